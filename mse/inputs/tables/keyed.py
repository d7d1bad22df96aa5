"""Tables of numbers by year or by age, from a wide or a long layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers, vocabulary
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keys import Keyed, by_key, separate_year_columns
from mse.inputs.tables.wording import how_many_more
from mse.notices import Notices


@dataclass(frozen=True)
class Table:
    """Series of numbers by year or by age, which remember where in the file each value was."""

    location: str  # the file, and the sheet or object if any
    frame: pd.DataFrame  # indexed by year or age, in order; NaN where a value is missing
    rows: pd.DataFrame  # the row of the file for each value, or for its year if the series has none
    companions: dict[str, pd.DataFrame] = field(default_factory=dict)  # a long table's other columns, such as `cv`

    def refuse_where(self, wrong: pd.DataFrame, message: str) -> None:
        """Stop at the first cell that is `wrong`. The message may use {value} and {key}."""
        cells = np.argwhere(wrong.to_numpy())
        if len(cells) == 0:
            return
        row, column = cells[0]
        key = wrong.index[row]
        name = wrong.columns[column]
        text = message.replace("{value}", f"{self.frame.loc[key, name]:g}").replace("{key}", str(key))
        location = f"{self.location}, row {self.rows.loc[key, name]:.0f}, column '{name}'"
        raise InputError(f"{location}: {text}{how_many_more(len(cells))}")

    def only(self, names: Sequence[str]) -> "Table":
        return Table(location=self.location, frame=self.frame[list(names)], rows=self.rows[list(names)])

    def in_years(self, years: Sequence[int] | None) -> "Table":
        if years is None:
            return self
        kept = self.frame.index.isin(years)
        if not kept.any():
            span = f"{self.frame.index[0]}-{self.frame.index[-1]}"
            raise InputError(
                f"{self.location}: the table covers {span}, and has none of the given `years`. Correct `years`."
            )
        companions = {name: frame[kept] for name, frame in self.companions.items()}
        return Table(location=self.location, frame=self.frame[kept], rows=self.rows[kept], companions=companions)

    def renamed(self, names: Mapping[str, str]) -> "Table":
        return replace(self, frame=self.frame.rename(columns=names), rows=self.rows.rename(columns=names))


class Selection(NamedTuple):
    """What to take from a grid."""

    key: str  # year or age
    columns: Sequence[str] | None  # by default, all that hold numbers
    adds_up: bool = False  # whether values for the parts of a year make the year's value, as catches do


def keyed_table(grid: Grid, selection: Selection, notices: Notices) -> Table:
    """Read a long or a wide table, whichever the grid is."""
    if series := series_column(grid):
        value_column = _value_column(grid, series, selection.columns)
        return long_table(grid, series, value_column, [], selection, notices)
    others = [name for name in grid.header if name != grid.key]
    names = selection.columns or grid.without_notes(others, notices)
    return wide_table(grid, names, selection, notices)


def series_column(grid: Grid) -> str | None:
    """Return the column that names each value's series, or None if the table is not a long one.

    A column headed `index` or `survey` may just as well hold the values of a wide table, so its cells decide too.
    """
    keys = grid.texts(grid.key)
    keys_repeat = len(set(keys)) < len(keys)

    def is_named_as_series(name: str) -> bool:
        return folded(name) in vocabulary.SERIES

    def tells_rows_apart(name: str) -> bool:
        return len(set(zip(keys, grid.texts(name), strict=True))) == len(keys)

    def could_name_series(name: str) -> bool:
        texts = set(grid.texts(name))
        are_words = not any(numbers.is_number(text) or numbers.is_missing(text) for text in texts)
        are_codes = keys_repeat and len(texts) < len(keys) / 2 and folded(name) in ("fleet", "series")
        if not (are_words or are_codes):
            return False
        return is_named_as_series(name) or (keys_repeat and (tells_rows_apart(name) or len(grid.header) == 3))

    if len(grid.header) <= 2:
        return None
    candidates = [name for name in grid.header if name != grid.key and could_name_series(name)]
    return max(candidates, key=lambda name: (tells_rows_apart(name), is_named_as_series(name)), default=None)


def wide_table(grid: Grid, names: Sequence[str], selection: Selection, notices: Notices) -> Table:
    """Read a table that has one column for each series."""
    values = grid.numbers(names)
    year_column_of = separate_year_columns(grid) if selection.key == "year" else {}
    series = {}
    for name, column in zip(names, values.T, strict=True):
        key_column = year_column_of.get(grid.column(name), grid.key)
        if key_column != grid.key:
            notices.note(
                f"{grid.location}: a series that has its own column of years takes its years from that column."
            )
        used = []
        for i, key_text in enumerate(grid.texts(key_column)):
            # Where series have separate columns of years, a short series is padded with empty cells.
            is_padding = year_column_of and np.isnan(column[i]) and numbers.is_missing(key_text)
            if not is_padding:
                used.append(i)
        part = grid.only([grid.rows[i] for i in used])
        series[name] = by_key(part, key_column, column[used], selection.key, selection.adds_up, notices)
    return _joined(grid.location, series, selection.key)


def _value_column(grid: Grid, series: str, columns: Sequence[str] | None) -> str:
    candidates = [name for name in grid.header if name not in (grid.key, series)]
    chosen = [grid.column(name) for name in columns or [] if grid.find(name) in candidates] or candidates
    if len(chosen) != 1:
        raise InputError(
            f"{grid.location}: this long table has several columns of values ({', '.join(chosen)}). "
            f"Choose one, as in {{file: ..., columns: [{chosen[0]}]}}."
        )
    return chosen[0]


def series_labels(grid: Grid, series: str) -> list[str]:
    """Return the series of each row, spelt as in the first row of that series."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(folded(text), text) for text in grid.texts(series)]


def series_among(names: Sequence[str] | None, grid: Grid, series: str, value_column: str) -> list[str]:
    """Return the `names` that are meant as series of a long table, and not as its column of values."""
    labels = {folded(label) for label in set(grid.texts(series))}
    return [name for name in names or [] if grid.find(name) != value_column or folded(name) in labels]


def long_table(
    grid: Grid, series: str, value_column: str, companions: Sequence[str], selection: Selection, notices: Notices
) -> Table:
    """Read a table that has one row for each value. `selection.columns` may name `value_column`, series, or both."""
    labels = series_labels(grid, series)
    spellings = {folded(label): label for label in labels}
    names = series_among(selection.columns, grid, series, value_column)
    for name in names:
        if folded(name) not in spellings:
            raise InputError(f"{grid.location}: there is no series '{name}'. {suggest(name, spellings.values())}")
    values = grid.numbers([value_column, *companions])
    rows_of_label = pd.Series(labels).groupby(labels).indices

    def table_of(column: int) -> Table:
        keyed = {}
        for name in names or spellings.values():
            used = rows_of_label[spellings[folded(name)]]
            part = grid.only([grid.rows[i] for i in used])
            keyed[name] = by_key(part, grid.key, values[used, column], selection.key, selection.adds_up, notices, name)
        return _joined(grid.location, keyed, selection.key)

    table = table_of(0)
    return replace(table, companions={name: table_of(j).frame for j, name in enumerate(companions, 1)})


def _joined(location: str, series: Mapping[str, Keyed], key: str) -> Table:
    frame = pd.DataFrame({name: keyed.values for name, keyed in series.items()}, dtype=float)
    rows = pd.DataFrame({name: keyed.rows for name, keyed in series.items()}, dtype=float)
    rows = rows.bfill(axis=1).ffill(axis=1)  # a series that lacks a year takes the row of another series
    return Table(location=location, frame=frame.sort_index().rename_axis(key), rows=rows.sort_index().rename_axis(key))
