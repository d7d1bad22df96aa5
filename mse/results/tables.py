"""Writes tables as CSV files, and names files."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name such as `=1+1` as a formula; a leading apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text))
    safe.to_csv(path, index=False, lineterminator="\n")


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A distinct piece of a file name for each name, safe on any system."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.-]", "_", name)[:80]
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "_"
        stems[name] = stem
    return stems
