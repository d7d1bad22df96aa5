"""The names and rows of a table, without row numbers, and without what is written under it."""

import itertools
import math
import re
from typing import NamedTuple

from mse.errors import InputError
from mse.inputs.tables import numbers, vocabulary, years
from mse.inputs.tables.cells import SPACES, Row, text_of
from mse.inputs.tables.header import ALIASES, Header, is_column, is_content
from mse.inputs.tables.headings import Kind, folded, has, has_only, meaning
from mse.inputs.text import Notice

MAX_COLUMNS = 1000
ROW_NAMES = {"", "x", "unnamed0", "1"}  # as R, pandas and readr head a column of row numbers, once folded
SUMMARIES = vocabulary.TOTAL | {"grand", "general", "mean", "average", "moyenne", "media", "promedio"}
CMSY_COLUMNS = {"stock", "yr", "ct"}


class Body(NamedTuple):
    names: list[str]
    rows: list[Row]
    key: str


def read_body(place: str, header: Header, key_name: str, notice: Notice) -> Body:
    """`key_name` is what the key holds, such as `year`."""
    names = _names(header)
    key = len(names) - header.key_from_end
    rows = [row for row in header.reading.rows if is_content(row)]
    if key_name == "year":
        rows = _without_next_section(place, names, rows, key, notice)
    if key_name == "year" and len(rows) > 1 and _gives_units(rows[0]):
        notice(f"{place}, row {rows[0].number}: this has no year and no numbers, and is read as units.")
        for j, unit in enumerate(rows.pop(0).cells[: len(names)]):
            if j != key and names[j] and not numbers.is_missing(text_of(unit)):
                names[j] += f" ({text_of(unit).strip('()')})"
    while key_name in ALIASES and rows and _is_footnote(rows[-1], key):
        notice(f"{place}, row {rows[-1].number}: this was taken for a note or a total under the table, and left out.")
        rows.pop()
    if not rows or len(names) > MAX_COLUMNS:
        raise InputError(
            f"{place}: give 1 or more rows under the header in row {header.row.number}, "
            f"and {MAX_COLUMNS:,} columns at most."
        )
    if all(len(row.cells) == len(names) + 1 and row.cells[-1] != "" for row in rows) and _counts_rows(rows):
        names = ["", *names]  # R's write.table gives its row names no heading
        key += 1
    if header.by_values and not has(names[key], vocabulary.YEAR):
        notice(f"{place}: {f'column {names[key]!r}' if names[key] else 'a column with no name'} is read as the year.")
        names[key] = names[key] or "year"
    _fill_rows(place, names, rows)
    kept = _named_columns(place, header.row, names, rows, key, notice)
    distinct = _distinct(place, header.row, [names[j] for j in kept])
    rows = [Row(row.number, [row.cells[j] for j in kept]) for row in rows]
    return Body(distinct, rows, distinct[kept.index(key)])


def _names(header: Header) -> list[str]:
    names = [" ".join(text_of(cell).split()) for cell in header.row.cells]
    if names[0] == "#" and header.reading.separator == SPACES:
        return names[1:]
    return [names[0].lstrip("# "), *names[1:]]


def _without_next_section(place: str, names: list[str], rows: list[Row], key: int, notice: Notice) -> list[Row]:
    """The table ends at an empty row if a title follows, and no row after that could belong to it."""
    width = max(j for j, name in enumerate(names) if name) + 1

    def could_belong(row: Row) -> bool:
        has_year = any(years.is_calendar_year(text_of(cell)) for cell in row.cells[: key + 1])
        return has_year and all(cell == "" for cell in row.cells[width + 1 :])

    last = max((i for i, row in enumerate(rows) if could_belong(row)), default=len(rows))
    for before, row in itertools.pairwise(rows[last : last + 2]):
        if row.number > before.number + 1 and _is_footnote(row, key) and row is not rows[-1]:
            notice(
                f"{place}: the table ends at row {before.number}. What is under it is no part of it, and is left out."
            )
            return rows[: last + 1]
    return rows


def _gives_units(row: Row) -> bool:
    texts = [text_of(cell) for cell in row.cells]
    return not any(re.match(r"[-+.]?\d", text) for text in texts)


def _is_footnote(row: Row, key: int) -> bool:
    """Words in the first cell and no numbers after them, or a word such as Total in place of the year."""
    first, *others = texts = [text_of(cell) for cell in row.cells]
    if key < len(texts) and has_only(texts[key], SUMMARIES):
        return True
    return bool(re.match(r"[^\W\d]|\*", first)) and not any(re.fullmatch(r"[-+\d.,eE]*\d", other) for other in others)


def _counts_rows(rows: list[Row], start: float = 1) -> bool:
    """Whether the first cells are row numbers: distinct whole numbers, the least at most `start`."""
    firsts = [text_of(row.cells[0]) for row in rows]
    return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(rows) and min(map(int, firsts)) <= start


def _fill_rows(place: str, names: list[str], rows: list[Row]) -> None:
    for row in rows:
        if any(cell != "" for cell in row.cells[len(names) :]) or any(names[len(row.cells) :]):
            remedy = "Write NA for a missing value, and put quotes round a number that has a comma in it."
            raise InputError(
                f"{place}, row {row.number}: there are {len(row.cells)} values for {len(names)} columns. {remedy}"
            )
        row.cells.extend([""] * (len(names) - len(row.cells)))


def _named_columns(place: str, head: Row, names: list[str], rows: list[Row], key: int, notice: Notice) -> list[int]:
    """The places of the columns that hold data. CMSY's files have notes in columns with no name, which get one here."""
    kept = list(range(len(names)))
    if key > 0 and folded(names[0]) in ROW_NAMES and _counts_rows(rows):
        kept.remove(0)
    elif not names[0] and _counts_rows(rows, math.inf):  # a subset in R keeps its old row numbers
        notice(f"{place}: its first column has no name, and is left out as row numbers.")
        kept.remove(0)
    is_cmsy = {folded(name) for name in names} >= CMSY_COLUMNS
    for j in [j for j in kept if not names[j]]:
        filled = next((row for row in rows if row.cells[j] != ""), None)
        if filled is None:
            kept.remove(j)
        elif is_cmsy:
            names[j] = f"(column {j + 1})"
        else:
            raise InputError(
                f"{place}, row {filled.number}: column {j + 1} has a value but no name. Name it in row {head.number}."
            )
    return kept


def _distinct(place: str, head: Row, names: list[str]) -> list[str]:
    """Each index may have its own `Year` or `CV`. The second of these is called `CV (2)`."""
    distinct = []
    for j, name in enumerate(names):
        earlier = names[:j].count(name)
        if earlier and not (is_column(name, "year") or meaning(name).kind is Kind.ERROR):
            raise InputError(f"{place}, row {head.number}: two columns are called '{name}'. Rename one.")
        distinct.append(f"{name} ({earlier + 1})" if earlier else name)
    return distinct
