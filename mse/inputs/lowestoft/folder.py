"""Finds the files of an assessment in a folder. Their contents do not say what they hold, so their names must."""

import re
from pathlib import Path
from typing import NamedTuple

from mse.errors import InputError

SUFFIXES = (".dat", ".txt", ".csv", ".tsv", ".prn", ".xlsx", "")


class Part(NamedTuple):
    """One file of an assessment."""

    contents: str
    names: tuple[str, ...]  # the first is the usual one
    is_needed: bool = True


PARTS = {
    "n": Part("the estimated numbers at age", ("ntable", "natage", "stockn", "n")),
    "f": Part("the estimated F at age", ("faytable", "fatage", "harvest", "f")),
    "summary": Part("the summary", ("summary",), is_needed=False),
    "nm": Part("natural mortality", ("nm", "natmor")),
    "mo": Part("maturity", ("mo", "matprop")),
    "sw": Part("the weights in the stock", ("sw", "west")),
    "cw": Part("the weights in the catch", ("cw", "weca")),
    "pf": Part("the share of F before spawning", ("pf", "fprop")),
    "pm": Part("the share of M before spawning", ("pm", "mprop")),
    "cn": Part("the catch in numbers", ("cn", "canum"), is_needed=False),
    "lf": Part("the landed share of the numbers", ("lf", "landfrac"), is_needed=False),
    "lw": Part("the weights in the landings", ("lw",), is_needed=False),
    "dw": Part("the weights in the discards", ("dw",), is_needed=False),
}


def part_of(path: Path) -> str | None:
    """The part that a file's name stands for. Other words may come first, and numbers last, as in PLE4CN_2015.DAT."""
    stem = path.stem.casefold()
    if path.suffix.casefold() not in SUFFIXES or stem.startswith((".", "~$")):
        return None
    last_word = re.split(r"[^a-z]", re.sub(r"[^a-z]+$", "", stem))[-1]
    for words in re.sub(r"[^a-z]", "", stem), last_word:
        for key, part in PARTS.items():
            if words in part.names:
                return key
    return None


def files_in(folder: Path) -> list[Path]:
    """The files of a folder and of two levels of folders inside it, such as `boot/data` and `output`."""
    return [path for pattern in ("*", "*/*", "*/*/*") for path in sorted(folder.glob(pattern)) if path.is_file()]


def holds_assessment(folder: Path) -> bool:
    """Whether so many files have the names of parts that the folder must be meant as an assessment."""
    return len({part_of(path) for path in files_in(folder)} - {None, "summary", "n", "f"}) >= 3


def find_parts(folder: Path) -> dict[str, Path]:
    """The file of each part. Raises `InputError` if one that is needed is missing, or if two could be the same part."""
    paths: dict[str, Path] = {}
    for path in files_in(folder):
        key = part_of(path)
        if key is None:
            continue
        if key in paths and paths[key].read_bytes() != path.read_bytes():
            raise InputError(
                f"{folder}: both {paths[key].relative_to(folder)} and {path.relative_to(folder)} are named as "
                f"{PARTS[key].contents}. Move one of them out of this folder."
            )
        paths.setdefault(key, path)
    missing = [key for key, part in PARTS.items() if part.is_needed and key not in paths]
    if missing:
        wanted = "; ".join(f"{PARTS[key].contents}, named {' or '.join(PARTS[key].names[:2])}" for key in missing)
        from_sam = ' For SAM, run write.csv(ntable(fit), "ntable.csv") in R, and likewise for faytable.'
        raise InputError(
            f"{folder}: no file holds {wanted}. Put those files in this folder, as text, or rename them."
            + (from_sam if {"n", "f"} & set(missing) else "")
        )
    return paths
