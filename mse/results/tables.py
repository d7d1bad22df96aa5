"""Writes tables as CSV files, and names files."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")
MAX_STEM_LENGTH = 80


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name such as `=1+1` as a formula; a leading apostrophe keeps it text."""
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def _without_formulas(column: pd.Series) -> pd.Series:
    return column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table.apply(_without_formulas).to_csv(path, index=False, lineterminator="\n")


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A distinct piece of a file name for each name. It is safe on any system, including those that ignore case."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.-]", "_", name)[:MAX_STEM_LENGTH]
        in_use = {earlier.casefold() for earlier in stems.values()}
        while stem.casefold() in in_use:
            stem += "_"
        stems[name] = stem
    return stems
