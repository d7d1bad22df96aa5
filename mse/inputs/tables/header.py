"""Finds the header of a table, among titles, comments and empty rows."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mse.inputs.tables import numbers, years
from mse.inputs.tables.cells import SPACES, Cell, Reading, Row, text_of
from mse.inputs.tables.headings import folded, has
from mse.inputs.tables.vocabulary import YEAR

MAX_TITLE_ROWS = 200
MIN_ROWS_OF_YEARS = 3  # to know a column of years by its values
ALIASES = {
    "year": {"year", "years", "yr", "ano", "anno", "annee", "jahr", "ar"},
    "age": {"age", "ages", "edad", "idade"},
}


class Header(NamedTuple):
    reading: Reading  # its rows go on from the one after the header
    row: Row
    key_from_end: int  # the place of the key among the cells, from the right, as R's row names may have no heading
    by_values: bool  # whether the key was known by its values, and not by its name


def is_column(cell: Cell, wanted: str) -> bool:
    return folded(text_of(cell)) in ALIASES.get(wanted, {folded(wanted)})


def is_content(row: Row) -> bool:
    """Neither empty nor a comment."""
    return any(cell != "" for cell in row.cells) and not text_of(row.cells[0]).startswith("#")


def find_headers(read: Callable[[], list[Reading]], required: Sequence[str]) -> list[Header]:
    """One for each sheet or object that has a table, or one for a text file. `read` gives the file's readings."""
    headers = _in_each(read(), lambda reading: _by_names(reading, required))
    if not headers and list(required) == ["year"]:
        return _in_each(read(), _by_years_below)
    return headers


def _in_each(readings: list[Reading], find: Callable[[Reading], Header | None]) -> list[Header]:
    headers = []
    for reading in readings:
        if header := find(reading):
            headers.append(header)
            if reading.sheet is None:
                break
    return headers


def _by_names(reading: Reading, required: Sequence[str]) -> Header | None:
    """The first row that names the `required` columns, and at least two in all."""
    for row in itertools.islice(reading.rows, MAX_TITLE_ROWS):
        cells = [cell for cell in row.cells if cell not in ("", "#")]
        if len(cells) < 2 or not all(any(is_column(cell, name) for cell in cells) for name in required):
            continue
        # A title or comment in plain words may mention a year. Among spaces, the header starts with its key.
        if reading.separator == SPACES and not any(is_column(cells[0], name) for name in required):
            continue
        key = next(j for j, cell in enumerate(row.cells) if is_column(cell, required[0]))
        key = row.cells.index(required[0]) if required[0] in row.cells else key
        return Header(reading, row, len(row.cells) - key, by_values=False)
    return None


def _by_years_below(reading: Reading) -> Header | None:
    """A row of words with a column of years under it, such as SPiCT's `timeC`, or `Fishing season`."""
    content = filter(is_content, reading.rows)
    rows = list(itertools.islice(content, MAX_TITLE_ROWS))
    for i, row in enumerate(rows[:-MIN_ROWS_OF_YEARS]):
        texts = [text_of(cell) for cell in row.cells]
        below = rows[i + 1 :]
        if (
            len(texts) < 2
            or any(map(_is_number, filter(None, texts)))
            or len(below[0].cells) - len(texts) not in (0, 1)
        ):
            continue
        if not any(_is_number(text_of(cell)) for cell in below[0].cells if cell != ""):
            continue
        places = [back for back in range(len(texts), 0, -1) if _holds_years(below, back, has(texts[-back], YEAR))]
        if places:
            key = next((back for back in places if folded(texts[-back]) == "timec"), places[0])
            return Header(reading._replace(rows=itertools.chain(below, content)), row, key, by_values=True)
    return None


def _is_number(text: str) -> bool:
    return years.time_of(text) is not None or numbers.is_number(text)


def _holds_years(rows: list[Row], from_end: int, is_named_so: bool) -> bool:
    """Unless its heading speaks of time, the first values must go up or down one year at a time."""
    texts = [text_of(row.cells[-from_end]) for row in rows if len(row.cells) >= from_end]
    texts = [text for text in texts if not numbers.is_missing(text)][:MIN_ROWS_OF_YEARS]
    if len(texts) < MIN_ROWS_OF_YEARS or not all(map(years.is_calendar_year, texts)):
        return False
    steps = {later - earlier for earlier, later in itertools.pairwise(years.time_of(text) or 0 for text in texts)}
    return is_named_so or steps in ({1}, {-1})
