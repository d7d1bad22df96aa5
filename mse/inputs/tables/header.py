"""Finds the header of a table, among titles, comments and empty rows."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mse.inputs.tables import numbers, years
from mse.inputs.tables.cells import SPACES, Cell, Reading, Row, text_of
from mse.inputs.tables.headings import folded, has
from mse.inputs.tables.vocabulary import YEAR

MAX_TITLE_ROWS = 200
MIN_ROWS_OF_YEARS = 3  # to recognise a column of years by its values
ALIASES = {
    "year": {"year", "years", "yr", "ano", "anno", "annee", "jahr", "ar"},
    "age": {"age", "ages", "edad", "idade"},
}


class Header(NamedTuple):
    reading: Reading  # its rows go on from the one after the header
    row: Row
    key_from_end: int  # the key's column, counted from the right, as R's row names may have no heading
    by_values: bool  # whether the key was known by its values, and not by its name


def is_column(cell: Cell, name: str) -> bool:
    """Whether a heading is that of the column `name`, in any spelling."""
    return folded(text_of(cell)) in ALIASES.get(name, {folded(name)})


def is_content(row: Row) -> bool:
    """Whether a row is neither empty nor a comment."""
    return any(cell != "" for cell in row.cells) and not text_of(row.cells[0]).startswith("#")


def find_headers(read: Callable[[], list[Reading]], required: Sequence[str]) -> list[Header]:
    """Return a header for each sheet or object that has a table, or one header for a text file.

    `read` gives the file's readings. It may be called twice, because a search uses up their rows.
    """
    headers = _in_each(read(), lambda reading: _by_names(reading, required))
    if not headers and list(required) == ["year"]:
        return _in_each(read(), _by_years_below)
    return headers


def _in_each(readings: list[Reading], find: Callable[[Reading], Header | None]) -> list[Header]:
    headers = []
    for reading in readings:
        if header := find(reading):
            headers.append(header)
            if reading.sheet is None:  # the other readings are of the same text
                break
    return headers


def _by_names(reading: Reading, required: Sequence[str]) -> Header | None:
    """Find the first row that names the `required` columns, and at least two in all."""
    for row in itertools.islice(reading.rows, MAX_TITLE_ROWS):
        cells = [cell for cell in row.cells if cell not in ("", "#")]
        if len(cells) < 2 or not all(any(is_column(cell, name) for cell in cells) for name in required):
            continue
        # A title or comment in plain words may mention a year. Among spaces, the header starts with its key.
        if reading.separator == SPACES and not any(is_column(cells[0], name) for name in required):
            continue
        if required[0] in row.cells:
            key_index = row.cells.index(required[0])
        else:
            key_index = next(j for j, cell in enumerate(row.cells) if is_column(cell, required[0]))
        return Header(reading=reading, row=row, key_from_end=len(row.cells) - key_index, by_values=False)
    return None


def _by_years_below(reading: Reading) -> Header | None:
    """Find a row of words with a column of years under it, such as SPiCT's `timeC`, or `Fishing season`."""
    content = filter(is_content, reading.rows)
    rows = list(itertools.islice(content, MAX_TITLE_ROWS))
    for i, row in enumerate(rows[:-MIN_ROWS_OF_YEARS]):
        headings = [text_of(cell) for cell in row.cells]
        below = rows[i + 1 :]
        if not _could_be_header(headings, below[0]):
            continue
        key_from_end = _year_column_from_end(headings, below)
        if key_from_end is not None:
            rest = reading._replace(rows=itertools.chain(below, content))
            return Header(reading=rest, row=row, key_from_end=key_from_end, by_values=True)
    return None


def _could_be_header(headings: list[str], next_row: Row) -> bool:
    """A header has no numbers, unless only its first cell is empty.

    The next row has some numbers, and has as many cells, or one more for R's row name.
    """
    has_row_names = len(headings) > 2 and headings[0] == "" and all(headings[1:])  # as R writes a matrix
    if len(headings) < 2 or (any(_is_number(text) for text in headings if text) and not has_row_names):
        return False
    extra_cells = len(next_row.cells) - len(headings)
    return extra_cells in (0, 1) and any(_is_number(text_of(cell)) for cell in next_row.cells if cell != "")


def _is_number(text: str) -> bool:
    return years.time_of(text) is not None or numbers.is_number(text)


def _year_column_from_end(headings: list[str], below: list[Row]) -> int | None:
    """Choose the time of the catch, `timeC`, or else the first column of years. It is counted from the right."""
    candidates = [
        from_end
        for from_end in range(len(headings), 0, -1)
        if _holds_years(below, from_end, is_headed_as_time=has(headings[-from_end], YEAR))
    ]
    for from_end in candidates:
        if folded(headings[-from_end]) == "timec":
            return from_end
    return candidates[0] if candidates else None


def _holds_years(rows: list[Row], from_end: int, is_headed_as_time: bool) -> bool:
    """Whether a column starts with years. Unless it is headed as a time, they must go up or down by one year."""
    texts = [text_of(row.cells[-from_end]) for row in rows if len(row.cells) >= from_end]
    first_texts = [text for text in texts if not numbers.is_missing(text)][:MIN_ROWS_OF_YEARS]
    if len(first_texts) < MIN_ROWS_OF_YEARS or not all(map(years.is_calendar_year, first_texts)):
        return False
    times = [years.time_of(text) or 0 for text in first_texts]
    steps = {later - earlier for earlier, later in itertools.pairwise(times)}
    return is_headed_as_time or steps in ({1}, {-1})
