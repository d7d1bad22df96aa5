"""Rows of cells, which every format of file is turned into, and the record that describes a format."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Final, Literal, NamedTuple

from mse.notices import Notices

Cell = str | float  # the numbers of a workbook or an R object are already numbers
SHEET: Final = "sheet"
OBJECT: Final = "object"
SPACES: Final = "spaces"


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet shows it
    cells: list[Cell]

    def only(self, columns: Iterable[int]) -> "Row":
        """Keep the cells at these indices."""
        return Row(self.number, [self.cells[j] for j in columns])


class Reading(NamedTuple):
    """One way to see a file as rows: one of its sheets or objects, or its text divided at one separator."""

    separator: str  # a character, SPACES, SHEET or OBJECT
    sheet: str | None  # the name of the sheet or object
    rows: Iterator[Row]
    has_formulas: bool = False  # whether a cell that starts with = is a formula that was never calculated


class TableFile(NamedTuple):
    """A file, with what the user has said about how to read it."""

    path: Path
    content: bytes
    sheet: str | int | None = None
    object: str | None = None
    encoding: str | None = None


class FileFormat(NamedTuple):
    """A format of file that holds tables. `formats.FORMATS` lists them all."""

    name: str  # completes the sentence "This is ..."
    suffixes: tuple[str, ...]  # only for searching a folder, since a file is recognised by its content
    recognises: Callable[[bytes], bool]
    read: Callable[[TableFile, Notices], list[Reading]]  # gives the most likely reading first
    table_key: Literal["sheet", "object"] | None = None  # the key of a study that chooses among the file's tables


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def number_cells(values: Iterable[float]) -> list[Cell]:
    """Make cells of numbers. NaN is an empty cell, and infinity is left as text for the reader of numbers to refuse."""
    return [_number_cell(value) for value in values]


def _number_cell(value: float) -> Cell:
    if math.isfinite(value):
        return float(value)
    return "" if math.isnan(value) else str(value)
