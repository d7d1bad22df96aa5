"""A table's header and body, and the numbers in it."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers
from mse.inputs.tables.body import read_body
from mse.inputs.tables.cells import SHEET, Cell, Reading, Row, text_of
from mse.inputs.tables.header import find_headers, is_column
from mse.inputs.tables.headings import folded
from mse.inputs.tables.rows import readings
from mse.inputs.text import MAX_TABLE_MEGABYTES, Notice, read_bytes
from operating_models.arrays import Floats

__all__ = ["Grid", "folded", "read_grid", "tables_by_year"]

DECIMAL_REMEDY = "give the file as {file: ..., decimal: '.'} or decimal: ','"


def how_many_more(count: int) -> str:
    """The end of a message about the first of `count` bad cells."""
    return (
        "" if count < 2 else f" There {'is 1 more such cell' if count == 2 else f'are {count - 1:,} more such cells'}."
    )


@dataclass(frozen=True)
class Grid:
    place: str  # the file, and the sheet or object if any
    sha256: str
    separator: str
    header: list[str]
    rows: list[Row]
    decimal: str | None
    key: str  # the column that names each row, such as the year

    def find(self, wanted: str) -> str | None:
        """A column's name as the file spells it."""
        if wanted in self.header:
            return wanted
        return next((name for name in self.header if is_column(name, wanted)), None)

    def column(self, wanted: str) -> str:
        if (name := self.find(wanted)) is None:
            raise InputError(f"{self.place}: there is no column '{wanted}'. {suggest(wanted, self.header)}")
        return name

    def error(self, row: int, column: str, message: str) -> InputError:
        """`row` counts the body from 0."""
        return InputError(f"{self.place}, row {self.rows[row].number}, column '{column}': {message}")

    def without(self, columns: Sequence[str]) -> "Grid":
        kept = [j for j, name in enumerate(self.header) if name not in columns]
        rows = [Row(row.number, [row.cells[j] for j in kept]) for row in self.rows]
        return replace(self, header=[self.header[j] for j in kept], rows=rows)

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
        decimal = self.decimal or self._decimal(columns, by_column)
        values = np.empty((len(self.rows), len(columns)))
        bad_cells = []
        for j, cells in enumerate(by_column):
            known: dict[Cell, float | None] = {}
            for i, cell in enumerate(cells):
                if cell not in known:
                    known[cell] = cell if isinstance(cell, float) else numbers.parse(cell, decimal)
                if (value := known[cell]) is None:
                    bad_cells.append((i, columns[j]))
                else:
                    values[i, j] = math.nan if codes and value in numbers.MISSING_CODES else value
        if bad_cells:
            raise self._not_a_number(*bad_cells[0], count=len(bad_cells))
        return values

    def _not_a_number(self, row: int, column: str, count: int) -> InputError:
        text = self.texts(column)[row]
        is_formula = self.separator == SHEET and text.startswith("=")
        remedy = "Open and save the workbook, to calculate it." if is_formula else "Write a number, or NA."
        key = self.find("year") or self.key
        name = "" if key == self.column(column) else f" ({key} {self.texts(key)[row][:20]})"
        message = f"'{text[:40]}' is not a number{name}. {remedy}{how_many_more(count)}"
        return self.error(row, self.column(column), message)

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
                f"Remove any thousands separators, or {DECIMAL_REMEDY}.",
            )
        return "."


def read_grid(
    path: Path,
    required: Sequence[str],
    notice: Notice,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    object_name: str | None = None,
) -> Grid:
    """The table whose header names the `required` columns. The first of those is its key."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    headers = find_headers(lambda: readings(content, path, sheet, object_name, notice, encoding), required)
    if not headers:
        names = " and ".join(f"'{name}'" for name in required)
        raise InputError(f"{path}: no row names a column {names} and one of values. Add a header row that does.")
    if len(headers) > 1:
        kind = headers[0].reading.separator
        names = ", ".join(str(header.reading.sheet) for header in headers)
        raise InputError(f"{path}: several {kind}s hold a table ({names}). Give {{file: ..., {kind}: NAME}}.")
    header = headers[0]
    reading = header.reading
    place = f"{path}, {reading.separator} '{reading.sheet}'" if reading.sheet else str(path)
    body = read_body(place, header, required[0], notice)
    return Grid(place, hashlib.sha256(content).hexdigest(), reading.separator, body.names, body.rows, decimal, body.key)


def tables_by_year(path: Path, notice: Notice) -> list[Reading]:
    """The sheets or objects of a file that have a column of years. A text file has one at most."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    headers = find_headers(lambda: readings(content, path, None, None, notice, None), ["year"])
    return [header.reading for header in headers]
