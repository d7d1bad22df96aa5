"""Reads a table of length frequencies, in any of the three layouts in which people save one."""

import re

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.files import Files, blaming
from mse.inputs.problems import Keys, Mistake
from mse.inputs.sources import TableSource
from mse.inputs.tables import vocabulary, years
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded, has_only
from mse.inputs.tables.stocks import one_stock
from operating_models.arrays import Floats

# The longest come first, or the space in `Length (cm)` would be taken for the separator of the columns.
LENGTH_HEADINGS = (
    *(f"{name} {unit}" for name in ("length class", "length", "size") for unit in ("(cm)", "(mm)", "cm", "mm")),
    *("length class", "length", "len", "size", "lngtclass", "class", "bin"),
)
MIN_WIDE_CLASSES = 3
NO_SUCH_HEADER = "no row names a column"  # as `read_grid` says it
# A class such as 25, 25.5, X25 (as R writes it), L_25, 25 cm, 25-30 or 60+.
CLASS = re.compile(r"(?:[A-Za-z]+[_ ]?)?(\d+(?:[.,]\d+)?)\s*(?:[-–]\s*\d+(?:[.,]\d+)?|\+)?\s*(?:[cm]m)?")
LAYOUTS = (
    "Give the columns year, length and numbers; or year and a column for each length class; or length and a column "
    "for each year."
)


def read_frequencies(keys: Keys, source: TableSource, files: Files) -> pd.DataFrame:
    """The numbers of fish, with a row for each year and a column for the lower bound of each length class."""
    grid = _grid(keys, source, files)
    with blaming(keys):
        if source.stock is not None:
            grid = one_stock(grid, str(source.stock))
        others = [grid.column(name) for name in source.columns or grid.header if grid.column(name) != grid.key]
        if grid.find("year") != grid.key and folded(grid.key) in map(folded, LENGTH_HEADINGS):
            table = _with_years_across(grid, _without_totals(others))
        elif sum(_lower_bound(name) is not None for name in others) >= MIN_WIDE_CLASSES:
            table = _with_classes_across(grid, _without_totals(others))
        else:
            table = _long(grid, others)
    return table.sort_index().sort_index(axis=1)


def _grid(keys: Keys, source: TableSource, files: Files) -> Grid:
    """The table whose rows are years, or else the one whose rows are length classes."""
    for heading in "year", *LENGTH_HEADINGS:
        try:
            return files.grid(keys, source, [heading])
        except Mistake as mistake:
            if NO_SUCH_HEADER not in mistake.message:
                raise
    raise Mistake(keys, f"{files.path(source.file)} has no column called year or length. {LAYOUTS}")


def _long(grid: Grid, others: list[str]) -> pd.DataFrame:
    named_length = [name for name in others if folded(name).startswith(("len", "size", "lngt", "class", "bin"))]
    if len(others) != 2 or len(named_length) != 1:
        raise InputError(
            f"{grid.location}: it is not clear which columns hold the lengths and the numbers. {LAYOUTS} "
            "If the table has more columns, list the two, as in {file: ..., columns: [length, numbers]}."
        )
    [length_column] = named_length
    [number_column] = [name for name in others if name != length_column]
    rows = pd.MultiIndex.from_arrays([grid.whole_numbers(grid.key, "year"), _lengths(grid, length_column)])
    if len(grid.header) == 3:  # further columns, such as the fleet or the quarter, divide a class into parts
        _refuse_repeats(grid, length_column, rows, "year and length")
    numbers = pd.Series(_numbers(grid, [number_column])[:, 0], rows)
    return numbers.groupby(level=[0, 1]).sum().unstack(fill_value=0)


def _with_classes_across(grid: Grid, columns: list[str]) -> pd.DataFrame:
    lengths = [_lower_bound(name) for name in columns]
    _check_headings(grid, columns, lengths, "length class")
    rows = pd.Index(grid.whole_numbers(grid.key, "year"))
    _refuse_repeats(grid, grid.key, rows, "year")
    return pd.DataFrame(_numbers(grid, columns), index=rows, columns=lengths)


def _with_years_across(grid: Grid, columns: list[str]) -> pd.DataFrame:
    headings = [name.lstrip("Xx") for name in columns]  # R puts an X before a number
    in_years = [int(name) if name.isdecimal() and years.is_calendar_year(name) else None for name in headings]
    _check_headings(grid, columns, in_years, "year")
    grid = grid.only([row for row, text in zip(grid.rows, grid.texts(grid.key), strict=True) if not _is_total(text)])
    rows = pd.Index(_lengths(grid, grid.key))
    _refuse_repeats(grid, grid.key, rows, "length")
    return pd.DataFrame(_numbers(grid, columns), index=rows, columns=in_years).T


def _is_total(text: str) -> bool:
    return has_only(text, vocabulary.TOTAL)


def _without_totals(columns: list[str]) -> list[str]:
    return [name for name in columns if not _is_total(name)]


def _lower_bound(text: str) -> float | None:
    match = CLASS.fullmatch(text.strip())
    return float(match[1].replace(",", ".")) if match else None


def _lengths(grid: Grid, column: str) -> list[float]:
    lengths = []
    for row, text in enumerate(grid.texts(column)):
        length = _lower_bound(text)
        if length is None:
            raise grid.error(row, column, f"'{text[:40]}' is not a length class. Give its lower bound, as a number.")
        lengths.append(length)
    return lengths


def _numbers(grid: Grid, columns: list[str]) -> Floats:
    """An empty cell is a class with no fish."""
    numbers = grid.numbers(columns)
    for row, column in np.argwhere(numbers < 0):
        raise grid.error(row, columns[column], "the number of fish is negative. Give zero or more.")
    return np.nan_to_num(numbers)


def _check_headings(grid: Grid, columns: list[str], meanings: list, what: str) -> None:
    for name, meaning in zip(columns, meanings, strict=True):
        if meaning is None:
            raise InputError(f"{grid.location}: column '{name}' is not a {what}. Remove it, or correct its heading.")
        if meanings.count(meaning) > 1:
            raise InputError(f"{grid.location}: column '{name}' is the same {what} as another. Add the two together.")


def _refuse_repeats(grid: Grid, column: str, rows: pd.Index, what: str) -> None:
    for row in np.flatnonzero(rows.duplicated()).tolist():
        raise grid.error(row, column, f"an earlier row has the same {what}. Add the two together, or remove one.")
