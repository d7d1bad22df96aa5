"""What every kind of file is turned into: rows of cells."""

from collections.abc import Iterator
from typing import NamedTuple

Cell = str | float  # the numbers of a workbook or an R object are already numbers
SHEET, OBJECT, SPACES = "sheet", "object", "spaces"


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet shows it
    cells: list[Cell]


class Reading(NamedTuple):
    separator: str  # a character, SPACES, SHEET or OBJECT
    sheet: str | None  # the name of the sheet or object
    rows: Iterator[Row]


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell
