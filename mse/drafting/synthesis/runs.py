"""Finds the runs of Stock Synthesis among the paths that a user gives, and what their names say of the grid."""

import gzip
import itertools
import os
from pathlib import Path

from mse.inputs.synthesis.folder import GZIP_MARK, REPORT, REPORT_NAME, beside_report, find_file, is_report_name

MAX_DEPTH = 4  # of the folders that are searched below the one that is given
FILES_BESIDE_REPORT = ("Forecast-report.sso", "wtatage.ss_new")


def find_reports(path: Path, depth: int = 0) -> list[Path]:
    """The reports at or below a path. The subfolders of a run are not searched."""
    if path.is_file():
        return [path] if is_report_name(path.name) else []
    if not path.is_dir() or depth > MAX_DEPTH:
        return []
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
    if report := find_file(path, REPORT):
        renamed = [
            entry
            for entry in entries
            if is_report_name(entry.name) and not entry.name.lower().startswith(REPORT.lower())
        ]
        return [report, *renamed]
    return [report for entry in entries for report in find_reports(entry, depth + 1)]


def run_names(reports: list[Path]) -> list[str]:
    """A name for each run: its folder and any label in its report's name, as seen from above them all."""
    places = []
    for report in map(Path.absolute, reports):
        parts = REPORT_NAME.fullmatch(report.name)
        label = f"{parts['before']}{parts['after']}".strip(" ._-") if parts else ""
        places.append(Path(os.path.normpath(report.parent / label)))
    try:
        top = Path(os.path.commonpath([place.parent for place in places]))
    except ValueError:  # they are on different drives
        return [f"{number}-{place.name}" for number, place in enumerate(places, start=1)]
    return [place.relative_to(top).as_posix() for place in places]


def copies_of_run(report: Path) -> dict[str, bytes]:
    """The files that fishmse reads of a run, gzipped, by their names."""
    files = {REPORT: report}
    for name in FILES_BESIDE_REPORT:
        if beside := beside_report(report, name):
            files[name] = beside
    contents = {name: path.read_bytes() for name, path in files.items()}
    return {
        f"{name}.gz": content if content.startswith(GZIP_MARK) else gzip.compress(content, compresslevel=3, mtime=0)
        for name, content in contents.items()
    }


def factors_in(names: list[str]) -> dict[str, list[str]]:
    """The factors of a grid whose names are all like `h0.7_M0.3` or `G_25-M_50`. It is empty for any other names."""
    for separator in "/", "_", "-":
        parts = [name.split(separator) for name in names]
        if len({len(of_name) for of_name in parts}) > 1 or len(parts[0]) < 2:
            continue
        varying = [list(levels) for levels in zip(*parts, strict=True) if len(set(levels)) > 1]
        factors = {_factor_name(levels): levels for levels in varying}
        if len(factors) == len(varying) > 1 and all(factors):
            return factors
    return {}


def _factor_name(levels: list[str]) -> str:
    """The letters with which all the levels start."""
    shared = itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*levels, strict=False))
    return "".join(itertools.takewhile(str.isalpha, (letters[0] for letters in shared)))
