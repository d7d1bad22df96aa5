"""Tables of numbers by year or by age, from a wide or a long layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers, vocabulary
from mse.inputs.tables.grid import Grid, how_many_more
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keys import Keyed, by_key, own_year_columns
from mse.inputs.text import Notice


@dataclass(frozen=True)
class Table:
    place: str
    frame: pd.DataFrame  # indexed by year or age, in order; NaN where a value is missing
    rows: pd.DataFrame  # the row of the file for each value, or for its year if the series has none
    companions: dict[str, pd.DataFrame] = field(default_factory=dict)  # a long table's other columns, such as `cv`

    def refuse_where(self, wrong: pd.DataFrame, message: str) -> None:
        """Stop at the first cell that is `wrong`. The message may use {value} and {key}."""
        cells = np.argwhere(wrong.to_numpy())
        for row, column in cells[:1]:
            key, name = wrong.index[row], wrong.columns[column]
            text = message.replace("{value}", f"{self.frame.loc[key, name]:g}").replace("{key}", str(key))
            place = f"{self.place}, row {self.rows.loc[key, name]:.0f}, column '{name}'"
            raise InputError(f"{place}: {text}{how_many_more(len(cells))}")

    def only(self, names: Sequence[str]) -> "Table":
        return Table(self.place, self.frame[list(names)], self.rows[list(names)])

    def in_years(self, years: Sequence[int] | None) -> "Table":
        if years is None:
            return self
        kept = self.frame.index.isin(years)
        if not kept.any():
            span = f"{self.frame.index[0]}-{self.frame.index[-1]}"
            raise InputError(f"{self.place}: it covers {span}, and has none of the given `years`. Correct them.")
        companions = {name: frame[kept] for name, frame in self.companions.items()}
        return Table(self.place, self.frame[kept], self.rows[kept], companions)

    def renamed(self, names: Mapping[str, str]) -> "Table":
        return replace(self, frame=self.frame.rename(columns=names), rows=self.rows.rename(columns=names))


class Wanted(NamedTuple):
    """What to take from a grid."""

    key: str  # year or age
    columns: Sequence[str] | None  # by default, all that hold numbers
    adds_up: bool = False  # whether values for the parts of a year make the year's value, as catches do


def keyed_table(grid: Grid, wanted: Wanted, notice: Notice) -> Table:
    if series := series_column(grid):
        return long_table(grid, series, _value_column(grid, series, wanted.columns), [], wanted, notice)
    others = [name for name in grid.header if name != grid.key]
    return wide_table(grid, wanted.columns or grid.without_notes(others, notice), wanted, notice)


def series_column(grid: Grid) -> str | None:
    """In a long table, the column that names each value's series.

    A column headed `index` or `survey` may just as well hold the values of a wide table.
    """
    keys = grid.texts(grid.key)
    keys_repeat = len(set(keys)) < len(keys)
    candidates: list[tuple[bool, bool, int, str]] = []
    for name in grid.header if len(grid.header) > 2 else []:
        texts = set(grid.texts(name))
        are_words = not any(numbers.is_number(text) or numbers.is_missing(text) for text in texts)
        are_codes = keys_repeat and len(texts) < len(keys) / 2 and folded(name) in ("fleet", "series")
        if name != grid.key and (are_words or are_codes):
            is_distinct = len(set(zip(keys, grid.texts(name), strict=True))) == len(keys)
            is_named = folded(name) in vocabulary.SERIES
            if is_named or (keys_repeat and (is_distinct or len(grid.header) == 3)):
                candidates.append((not is_distinct, not is_named, len(candidates), name))
    return min(candidates)[-1] if candidates else None


def wide_table(grid: Grid, names: Sequence[str], wanted: Wanted, notice: Notice) -> Table:
    values = grid.numbers(names)
    own_years = own_year_columns(grid) if wanted.key == "year" else {}
    series = {}
    for name, column in zip(names, values.T, strict=True):
        key_column = own_years.get(grid.column(name), grid.key)
        if key_column != grid.key:
            notice(f"{grid.place}: a series that has its own column of years takes its years from that column.")
        # Where series have their own years, a short one is padded with empty cells.
        used = [
            i
            for i, text in enumerate(grid.texts(key_column))
            if not (own_years and np.isnan(column[i]) and numbers.is_missing(text))
        ]
        part = grid.only([grid.rows[i] for i in used])
        series[name] = by_key(part, key_column, column[used], wanted.key, wanted.adds_up, notice)
    return _joined(grid.place, series, wanted.key)


def _value_column(grid: Grid, series: str, columns: Sequence[str] | None) -> str:
    candidates = [name for name in grid.header if name not in (grid.key, series)]
    chosen = [grid.column(name) for name in columns or [] if grid.find(name) in candidates] or candidates
    if len(chosen) != 1:
        raise InputError(
            f"{grid.place}: this long table has several columns of values ({', '.join(chosen)}). "
            f"Choose one, as in {{file: ..., columns: [{chosen[0]}]}}."
        )
    return chosen[0]


def series_labels(grid: Grid, series: str) -> list[str]:
    """The series of each row, spelt as it first is."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(folded(text), text) for text in grid.texts(series)]


def long_table(
    grid: Grid, series: str, value_column: str, companions: Sequence[str], wanted: Wanted, notice: Notice
) -> Table:
    """`wanted.columns` may name the column of values, or series, or both."""
    labels = series_labels(grid, series)
    known = {folded(label): label for label in labels}
    names = [name for name in wanted.columns or [] if grid.find(name) != value_column or folded(name) in known]
    for name in names:
        if folded(name) not in known:
            raise InputError(f"{grid.place}: there is no series '{name}'. {suggest(name, known.values())}")
    values = grid.numbers([value_column, *companions])
    rows_of = pd.Series(labels).groupby(labels).indices

    def table_of(column: int) -> Table:
        keyed = {}
        for name in names or known.values():
            used = rows_of[known[folded(name)]]
            part = grid.only([grid.rows[i] for i in used])
            keyed[name] = by_key(part, grid.key, values[used, column], wanted.key, wanted.adds_up, notice, name)
        return _joined(grid.place, keyed, wanted.key)

    return replace(table_of(0), companions={name: table_of(j).frame for j, name in enumerate(companions, 1)})


def _joined(place: str, series: Mapping[str, Keyed], key: str) -> Table:
    frame = pd.DataFrame({name: keyed.values for name, keyed in series.items()}, dtype=float)
    rows = pd.DataFrame({name: keyed.rows for name, keyed in series.items()}, dtype=float)
    rows = rows.bfill(axis=1).ffill(axis=1)
    return Table(place, frame.sort_index().rename_axis(key), rows.sort_index().rename_axis(key))
