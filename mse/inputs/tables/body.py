"""The names and rows of a table, without row numbers, and without what is written under it."""

import math
import re
from typing import NamedTuple

from mse.errors import InputError
from mse.inputs.tables import layouts, numbers, vocabulary, years
from mse.inputs.tables.cells import SPACES, Row, text_of
from mse.inputs.tables.header import ALIASES, Header, is_column, is_content
from mse.inputs.tables.headings import Kind, folded, has, has_only, meaning
from mse.notices import Notices

MAX_COLUMNS = 1000
ROW_NAMES = {"", "x", "unnamed0", "1"}  # as R, pandas and readr head a column of row numbers, once folded
SUMMARIES = vocabulary.TOTAL | {"grand", "general", "mean", "average", "moyenne", "media", "promedio"}


class Body(NamedTuple):
    names: list[str]
    rows: list[Row]
    key: str  # the column that names each row, such as the year


def read_body(location: str, header: Header, key_name: str, notices: Notices) -> Body:
    """Read the rows under a header. `key_name` is what the key column holds, such as `year`."""
    names = _names(header)
    key_index = len(names) - header.key_from_end
    rows = [row for row in header.reading.rows if is_content(row)]
    if key_name == "year":
        rows = _without_next_section(location, names, rows, key_index, notices)
        if len(rows) > 1 and _gives_units(rows[0]):
            units = rows.pop(0)
            notices.note(f"{location}, row {units.number}: this row has no year and no numbers, and is read as units.")
            names = _with_units(names, units, key_index)
    if key_name in ALIASES:
        _remove_footnotes(location, rows, key_index, notices)
    if not rows or len(names) > MAX_COLUMNS:
        raise InputError(
            f"{location}: give 1 or more rows under the header in row {header.row.number}, "
            f"and {MAX_COLUMNS:,} columns at most."
        )

    if _has_row_names_without_heading(names, rows):
        names = ["", *names]
        key_index += 1
    if header.by_values and not has(names[key_index], vocabulary.YEAR):
        column = f"column {names[key_index]!r}" if names[key_index] else "a column with no name"
        notices.note(f"{location}: {column} is read as the year.")
        names[key_index] = names[key_index] or "year"
    _fill_rows(location, names, rows)

    first_column = 1 if _starts_with_row_numbers(location, names, rows, key_index, notices) else 0
    headings = _data_headings(location, header.row, names, rows, first_column)
    kept = list(headings)
    distinct = _distinct(location, header.row, list(headings.values()))
    return Body(names=distinct, rows=[row.only(kept) for row in rows], key=distinct[kept.index(key_index)])


def _names(header: Header) -> list[str]:
    """Return the headings with single spaces, and without the # of a header that is written as a comment."""
    names = [" ".join(text_of(cell).split()) for cell in header.row.cells]
    if names[0] == "#" and header.reading.separator == SPACES:
        return names[1:]
    return [names[0].lstrip("# "), *names[1:]]


def _without_next_section(
    location: str, names: list[str], rows: list[Row], key_index: int, notices: Notices
) -> list[Row]:
    """The table ends at an empty row if a title follows, and no row after that could belong to it."""
    width = max(j for j, name in enumerate(names) if name) + 1

    def could_belong(row: Row) -> bool:
        has_year = any(years.is_calendar_year(text_of(cell)) for cell in row.cells[: key_index + 1])
        return has_year and all(cell == "" for cell in row.cells[width + 1 :])

    last = max((i for i, row in enumerate(rows) if could_belong(row)), default=len(rows))
    following = rows[last + 1 :]
    if len(following) < 2:  # one row alone is a footnote, and not a section
        return rows
    last_number = rows[last].number
    is_after_gap = following[0].number > last_number + 1
    if is_after_gap and _is_footnote(following[0], key_index):
        notices.note(
            f"{location}: the table ends at row {last_number}. "
            "The rows below are not part of the table, and are left out."
        )
        return rows[: last + 1]
    return rows


def _gives_units(row: Row) -> bool:
    """Whether no cell of the row starts with a number."""
    return not any(re.match(r"[-+.]?\d", text_of(cell)) for cell in row.cells)


def _with_units(names: list[str], units: Row, key_index: int) -> list[str]:
    """Add its unit to each heading, as in `Catch (t)`."""
    headings = list(names)
    for j, cell in enumerate(units.cells[: len(names)]):
        unit = text_of(cell)
        if j != key_index and names[j] and not numbers.is_missing(unit):
            headings[j] += f" ({unit.strip('()')})"
    return headings


def _remove_footnotes(location: str, rows: list[Row], key_index: int, notices: Notices) -> None:
    while rows and _is_footnote(rows[-1], key_index):
        row = rows.pop()
        notices.note(
            f"{location}, row {row.number}: this row was taken for a note or a total under the table, and left out."
        )


def _is_footnote(row: Row, key_index: int) -> bool:
    """Whether a row has words in its first cell and no numbers after them, or a word such as Total as its year."""
    texts = [text_of(cell) for cell in row.cells]
    if key_index < len(texts) and has_only(texts[key_index], SUMMARIES):
        return True
    starts_with_words = bool(re.match(r"[^\W\d]|\*", texts[0]))
    has_numbers = any(re.fullmatch(r"[-+\d.,eE]*\d", text) for text in texts[1:])
    return starts_with_words and not has_numbers


def _has_row_names_without_heading(names: list[str], rows: list[Row]) -> bool:
    """R's write.table() gives its row names no heading, so each row has one more cell than the header."""
    have_extra_cell = all(len(row.cells) == len(names) + 1 and row.cells[-1] != "" for row in rows)
    return have_extra_cell and _counts_rows(rows)


def _counts_rows(rows: list[Row], max_start: float = 1) -> bool:
    """Whether the first cells are row numbers: distinct whole numbers, of which the least is at most `max_start`."""
    first_cells = [text_of(row.cells[0]) for row in rows]
    if not all(text.isdecimal() for text in first_cells) or len(set(first_cells)) < len(rows):
        return False
    return min(int(text) for text in first_cells) <= max_start


def _fill_rows(location: str, names: list[str], rows: list[Row]) -> None:
    """Pad each short row with empty cells. It may lack only the cells of columns that have no heading."""
    for row in rows:
        has_extra_values = any(cell != "" for cell in row.cells[len(names) :])
        lacks_values = any(names[len(row.cells) :])
        if has_extra_values or lacks_values:
            remedy = "Write NA for a missing value, and put quotes round a number that has a comma in it."
            raise InputError(
                f"{location}, row {row.number}: there are {len(row.cells)} values for {len(names)} columns. {remedy}"
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))


def _starts_with_row_numbers(
    location: str, names: list[str], rows: list[Row], key_index: int, notices: Notices
) -> bool:
    if key_index > 0 and folded(names[0]) in ROW_NAMES and _counts_rows(rows):
        return True
    if not names[0] and _counts_rows(rows, max_start=math.inf):  # a subset in R keeps its old row numbers
        notices.note(f"{location}: its first column has no name, and is left out as row numbers.")
        return True
    return False


def _data_headings(
    location: str, header_row: Row, names: list[str], rows: list[Row], first_column: int
) -> dict[int, str]:
    """Return the heading of each column that holds data, by its index.

    Some layouts have notes in columns with no heading. Such a column gets one here.
    """
    allows_unnamed = layouts.allows_unnamed_columns(names)
    headings = {}
    for j in range(first_column, len(names)):
        if names[j]:
            headings[j] = names[j]
            continue
        filled = next((row for row in rows if row.cells[j] != ""), None)
        if filled is None:
            continue
        if not allows_unnamed:
            raise InputError(
                f"{location}, row {filled.number}: column {j + 1} has a value but no name. "
                f"Name the column in row {header_row.number}."
            )
        headings[j] = f"(column {j + 1})"
    return headings


def _distinct(location: str, header_row: Row, names: list[str]) -> list[str]:
    """Make the headings distinct. Each index may have a `Year` or a `CV`, and the second `CV` is called `CV (2)`."""
    distinct = []
    for j, name in enumerate(names):
        earlier = names[:j].count(name)
        if earlier and not (is_column(name, "year") or meaning(name).kind is Kind.ERROR):
            raise InputError(
                f"{location}, row {header_row.number}: two columns are called '{name}'. Rename one of the two columns."
            )
        distinct.append(f"{name} ({earlier + 1})" if earlier else name)
    return distinct
