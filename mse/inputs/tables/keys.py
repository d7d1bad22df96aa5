"""The year or age of each value in a column."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.tables import numbers, vocabulary, years
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded, has, stem
from mse.inputs.tables.wording import how_many_more
from mse.notices import Notices
from operating_models.arrays import Floats


class Keyed(NamedTuple):
    """One series, indexed by year or age."""

    values: pd.Series
    rows: pd.Series  # the row of the file that each value came from


def year_columns(grid: Grid) -> list[str]:
    """Return the key, and any other column that holds years: it is named so, or its values follow the key's."""
    return [
        name
        for name in grid.header
        if name == grid.key or _follows_key(grid, name) or (has(name, vocabulary.YEAR) and _are_years(grid, name))
    ]


def _are_years(grid: Grid, column: str) -> bool:
    filled = (text for text in grid.texts(column) if not numbers.is_missing(text))
    return all(years.is_calendar_year(text) or re.match(r"\d{4}-\d\d-\d\d", text) for text in filled)


def _follows_key(grid: Grid, column: str) -> bool:
    """Whether a column has three or more years, and each is within one year of the key in its row."""
    if not _are_years(grid, column):
        return False
    count = 0
    for text, key_text in zip(grid.texts(column), grid.texts(grid.key), strict=True):
        if numbers.is_missing(text):
            continue
        year = int(text[:4])
        key_time = years.time_of(key_text)
        if not key_time or abs(year - int(key_time)) > 1:
            return False
        count += 1
    return count > 2


def separate_year_columns(grid: Grid) -> dict[str, str]:
    """Return the year column of each series that does not take its years from the key.

    It is known by its name, as `timeI` is for `obsI`, and `Year2` for `CPUE2`. Tables may also stand side by side:
    a year column that repeats the key's heading, or that does not follow the key, serves the columns to its right.
    """
    times = year_columns(grid)
    varying = [name for name in times if len(set(grid.texts(name))) > 1]  # unlike the year of an assessment
    by_stem = {stem(name): name for name in varying if stem(name)}
    year_column_of = {}
    to_the_left = None
    for before, name in itertools.pairwise([grid.key, *grid.header]):
        if name == grid.key:
            to_the_left = None
        elif name in times:
            repeats_key = re.fullmatch(re.escape(grid.key) + r"( \(\d+\)|\.+\d+)", name)
            if name in varying and before not in times and (repeats_key or not _follows_key(grid, name)):
                to_the_left = name
        else:
            final_digits = re.sub(r".*\D", "", stem(name))
            year_column = by_stem.get(stem(name)) or by_stem.get(final_digits) or to_the_left
            if year_column:
                year_column_of[name] = year_column
    return year_column_of


def by_key(
    grid: Grid, column: str, values: Floats, key: str, adds_up: bool, notices: Notices, series: str | None = None
) -> Keyed:
    """Index `values`, one for each row of the grid, by the years or ages in `column`.

    `key` is "year" or "age". With `adds_up`, the values for the parts of a year are summed. `series` is the name of
    the values in a long table.
    """
    times = np.array(grid.whole_numbers(column, key) if key == "age" else _times(grid, column, notices), dtype=float)
    keys = np.floor(times).astype(int)
    row_numbers = pd.Series([row.number for row in grid.rows], keys)
    period = next((name for name in grid.header if folded(name) in vocabulary.PERIOD and name != column), None)
    times_repeat = len(set(times)) < len(times)
    if adds_up and period and key == "year" and times_repeat:  # each month or quarter gets a time within its year
        period_numbers, periods = pd.factorize(np.array(grid.texts(period)))
        times = keys + period_numbers / len(periods)
    is_divided = adds_up and len(set(times)) > len(set(keys))
    _refuse_repeats(grid, column, times if is_divided else keys, key, series)
    if is_divided:
        return _summed_by_year(grid, pd.Series(values, keys), row_numbers, notices)
    if (times != keys).any():
        notices.note(f"{grid.location}: a time with decimals is read as the year that it falls in, so 1990.75 is 1990.")
    return Keyed(values=pd.Series(values, keys), rows=row_numbers)


def _times(grid: Grid, column: str, notices: Notices) -> list[float]:
    texts = grid.texts(column)
    times = [years.time_of(text) for text in texts]
    if None in times:
        row = times.index(None)
        message = f"'{texts[row][:40]}' is not a year. Write it as 1990, 1990/91 or 1990.5, or remove the row."
        raise grid.error(row, column, message + how_many_more(times.count(None)))
    if label := next(filter(years.is_split, texts), None):
        notices.note(
            f"{grid.location}: a fishing year is known by the year in which it begins, so {label} is {label[:4]}."
        )
    return [time for time in times if time is not None]


def _refuse_repeats(grid: Grid, column: str, keys: np.ndarray, key: str, series: str | None) -> None:
    first_rows: dict[float, int] = {}
    for i, value in enumerate(keys):
        first = first_rows.setdefault(value, i)
        if first != i:
            label = f"{int(value)} of '{series}'" if series else f"{key} {int(value)}"
            is_copy = grid.rows[first].cells == grid.rows[i].cells
            remedy = (
                "Keep only one of the two rows."
                if is_copy
                else f"Give one value for each {key}, or a series for each part."
            )
            raise grid.error(i, column, f"{label} is also in row {grid.rows[first].number}. {remedy}")


def _summed_by_year(grid: Grid, values: pd.Series, row_numbers: pd.Series, notices: Notices) -> Keyed:
    """Add up the parts of each year. A year that lacks some of them has no value, since its sum would be too small."""
    by_year = values.groupby(level=0)
    parts = by_year.size()
    usual = parts.max()
    if parts.min() < usual and values.notna().any():
        short_years = ", ".join(map(str, parts.index[parts < usual][:8]))
        notices.note(f"{grid.location}: {short_years} lacks some of the {usual} parts of a year, and so has no catch.")
    notices.note(f"{grid.location}: the catches of the {usual} parts of each year are added up.")
    is_complete = by_year.count() == usual
    return Keyed(values=by_year.sum().where(is_complete), rows=row_numbers.groupby(level=0).first())
