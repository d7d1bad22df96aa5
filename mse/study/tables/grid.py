"""A table's header and body, found among titles, comments and empty rows."""

import hashlib
import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.errors import InputError
from mse.study.problems import suggest
from mse.study.tables import numbers
from mse.study.tables.rows import SHEET, SPACES, Cell, Reading, Row, readings
from mse.study.text import Notice, read_bytes
from operating_models.arrays import Floats

MOST_MEGABYTES, MOST_COLUMNS, MOST_TITLE_ROWS = 200, 1000, 200
ALIASES = {
    "year": {"year", "years", "yr", "ano", "anno", "annee", "jahr", "ar"},
    "age": {"age", "ages", "edad", "idade"},
}
ROW_NAMES = {"", "x", "unnamed0", "1"}  # as R, pandas and readr head a column of row numbers, once folded


def folded(name: str) -> str:
    """Without case, accents, spaces or the punctuation that R puts in their place."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\s_.:#\u200b-]", "", plain).casefold()


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def _is_column(cell: Cell, wanted: str) -> bool:
    return folded(text_of(cell)) in ALIASES.get(wanted, {folded(wanted)})


@dataclass(frozen=True)
class Grid:
    place: str  # the file, and the sheet if any
    sha256: str
    separator: str
    header: list[str]
    rows: list[Row]
    decimal: str | None

    def find(self, wanted: str) -> str | None:
        """A column's name as the file spells it."""
        return (
            wanted if wanted in self.header else next((name for name in self.header if _is_column(name, wanted)), None)
        )

    def column(self, wanted: str) -> str:
        if (name := self.find(wanted)) is None:
            raise InputError(f"{self.place}: there is no column '{wanted}'. {suggest(wanted, self.header)}")
        return name

    def error(self, row: int, column: str, message: str) -> InputError:
        """`row` counts the body from 0."""
        return InputError(f"{self.place}, row {self.rows[row].number}, column '{column}': {message}")

    def only(self, rows: list[Row], deciding: str | None = None) -> "Grid":
        """Some of its rows. With `deciding`, that column of theirs settles the decimal mark for all later parts."""
        part = replace(self, rows=rows)
        if deciding and not part.decimal:
            return replace(part, decimal=part._decimal([deciding], [part.cells(deciding)]))
        return part

    def cells(self, column: str) -> list[Cell]:
        place = self.header.index(self.column(column))
        return [row.cells[place] for row in self.rows]

    def texts(self, column: str) -> list[str]:
        return [text_of(cell) for cell in self.cells(column)]

    def without_notes(self, columns: list[str], notice: Notice) -> list[str]:
        """A column of remarks has words, and not one digit."""

        def is_notes(column: str) -> bool:
            texts = {text for text in self.texts(column) if text.casefold() not in numbers.MISSING}
            return bool(texts) and all(text[0].isalpha() and not any(map(str.isdigit, text)) for text in texts)

        kept = [column for column in columns if not is_notes(column)] or columns
        for column in sorted(set(columns) - set(kept)):
            notice(f"{self.place}: column '{column}' has words and no numbers, and is left out.")
        return kept

    def numbers(self, columns: Sequence[str], codes: bool = True) -> Floats:
        """(rows, columns), NaN where missing. With `codes`, −999 is missing too."""
        by_column = [self.cells(column) for column in columns]
        decimal, values = self.decimal or self._decimal(columns, by_column), np.empty((len(self.rows), len(columns)))
        for j, (column, cells) in enumerate(zip(columns, by_column, strict=True)):
            known: dict[Cell, float | None] = {}
            for i, cell in enumerate(cells):
                if cell not in known:
                    known[cell] = cell if isinstance(cell, float) else numbers.parse(cell, decimal)
                if (value := known[cell]) is None:
                    formula = self.separator == SHEET and str(cell).startswith("=")
                    remedy = "Open and save the workbook, to calculate it." if formula else "Write a number, or NA."
                    raise self.error(i, self.column(column), f"'{str(cell)[:40]}' is not a number. {remedy}")
                values[i, j] = math.nan if codes and value in numbers.MISSING_CODES else value
        return values

    def whole_numbers(self, column: str, what: str) -> list[int]:
        found = []
        for i, text in enumerate(self.texts(column)):
            if not (match := re.fullmatch(r"(\d{1,4})([.,]0{1,2})?" + r"\+?" * (what == "age"), text, re.ASCII)):
                message = f"'{text[:40]}' is not a whole {what}. Correct it, or remove the row."
                raise self.error(i, self.column(column), message)
            found.append(int(match[1]))
        return found

    def _decimal(self, columns: Sequence[str], by_column: list[list[Cell]]) -> str:
        texts = [cell for cells in by_column for cell in cells if isinstance(cell, str)]
        found = numbers.evidence(texts)

        def refuse(text: str, message: str) -> InputError:
            j = next(j for j, cells in enumerate(by_column) if text in cells)
            return self.error(by_column[j].index(text), self.column(columns[j]), message)

        if "." in found and "," in found:
            raise refuse(found[","], f"'{found[',']}' and '{found['.']}' have different decimal marks. Use one.")
        if "." in found or "," in found or "either" not in found:
            return "," if "," in found else "."
        # Only numbers such as 1.234 or 1,234 are left. The first is usual where commas, tabs or spaces divide the
        # columns, unless it stands among whole numbers in the hundreds.
        doubtful = next((text for text in texts if "," in text and numbers.evidence([text])), None)
        hundreds = any(re.fullmatch(r"[1-9]\d\d", text) for text in texts)
        if doubtful or self.separator == ";" or (hundreds and self.separator != ","):
            text = doubtful or found["either"]
            raise refuse(
                text,
                f"'{text}' could be a whole number or a decimal, and nothing else in the table decides it. "
                "Remove any thousands separators, or give the file as {file: ..., decimal: '.'} or decimal: ','.",
            )
        return "."


def read_grid(
    path: Path,
    required: Sequence[str],
    notice: Notice,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Grid:
    """The header is the first row that names the `required` columns, and at least two in all."""
    content = read_bytes(path, MOST_MEGABYTES)
    found = []
    for reading in readings(content, path, sheet, notice, encoding):
        for row in itertools.islice(reading.rows, MOST_TITLE_ROWS):
            if _is_header(row, required, reading):
                found.append((reading, row))
                break
        if found and reading.separator != SHEET:
            break
    if not found:
        names = " and ".join(f"'{name}'" for name in required)
        raise InputError(f"{path}: no row names a column {names} and one of values. Add a header row that does.")
    if len(found) > 1:
        sheets = ", ".join(str(reading.sheet) for reading, _ in found)
        raise InputError(f"{path}: several sheets hold a table ({sheets}). Give {{file: ..., sheet: NAME}}.")
    reading, head = found[0]
    place = f"{path}, sheet '{reading.sheet}'" if reading.sheet else str(path)
    header, rows = _body(place, head, reading, notice, required[0] in ALIASES)
    return Grid(place, hashlib.sha256(content).hexdigest(), reading.separator, header, rows, decimal)


def _is_header(row: Row, required: Sequence[str], reading: Reading) -> bool:
    cells = [cell for cell in row.cells if cell not in ("", "#")]
    if len(cells) < 2 or not all(any(_is_column(cell, name) for cell in cells) for name in required):
        return False
    # A title or comment in plain words may mention a year. Among spaces, the header starts with its key.
    return reading.separator != SPACES or any(_is_column(cells[0], name) for name in required)


def _body(place: str, head: Row, reading: Reading, notice: Notice, keyed: bool) -> tuple[list[str], list[Row]]:
    header = [" ".join(text_of(cell).split()) for cell in head.cells]
    if header[0].startswith("#"):
        header = (
            header[1:] if header[0] == "#" and reading.separator == SPACES else [header[0].lstrip("# "), *header[1:]]
        )
    rows = [
        row
        for row in reading.rows
        if any(cell != "" for cell in row.cells) and not text_of(row.cells[0]).startswith("#")
    ]
    while keyed and rows and _is_footnote(rows[-1]):
        notice(f"{place}, row {rows[-1].number}: this was taken for a note under the table, and left out.")
        rows.pop()
    if not rows or len(header) > MOST_COLUMNS:
        raise InputError(
            f"{place}: give 1 or more rows under the header in row {head.number}, and {MOST_COLUMNS:,} columns at most."
        )
    if all(len(row.cells) == len(header) + 1 and row.cells[-1] != "" for row in rows) and _counts_rows(rows):
        header = ["", *header]  # R's write.table gives its row names no heading
    for row in rows:
        if any(cell != "" for cell in row.cells[len(header) :]) or any(header[len(row.cells) :]):
            remedy = "Write NA for a missing value, and put quotes round a number that has a comma in it."
            raise InputError(
                f"{place}, row {row.number}: there are {len(row.cells)} values for {len(header)} columns. {remedy}"
            )
        row.cells.extend([""] * (len(header) - len(row.cells)))
    kept = list(range(len(header)))
    if folded(header[0]) in ROW_NAMES and _counts_rows(rows):
        kept = kept[1:]
    elif not header[0] and _counts_rows(rows, math.inf):  # a subset in R keeps its old row numbers
        notice(f"{place}: its first column has no name, and is left out as row numbers.")
        kept = kept[1:]
    for j in [j for j in kept if not header[j]]:
        if filled := next((row for row in rows if row.cells[j] != ""), None):
            raise InputError(
                f"{place}, row {filled.number}: column {j + 1} has a value but no name. Name it in row {head.number}."
            )
        kept.remove(j)
    names = [header[j] for j in kept]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{place}, row {head.number}: two columns are called '{name}'. Rename one.")
    return names, [Row(row.number, [row.cells[j] for j in kept]) for row in rows]


def _counts_rows(rows: list[Row], start: float = 1) -> bool:
    """Whether the first cells are row numbers: distinct whole numbers, the least at most `start`."""
    firsts = [text_of(row.cells[0]) for row in rows]
    return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(rows) and min(map(int, firsts)) <= start


def _is_footnote(row: Row) -> bool:
    """Words in the first cell, and no numbers after them."""
    first, *others = [text_of(cell) for cell in row.cells]
    return bool(re.match(r"[^\W\d]|\*", first)) and not any(re.fullmatch(r"[-+\d.,eE]*\d", other) for other in others)
