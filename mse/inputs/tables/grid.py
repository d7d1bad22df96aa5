"""A table's header and body, and the numbers in it."""

import hashlib
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers, years
from mse.inputs.tables.body import read_body
from mse.inputs.tables.cells import Cell, Reading, Row, TableFile, text_of
from mse.inputs.tables.formats import readings
from mse.inputs.tables.header import find_headers, is_column
from mse.inputs.tables.wording import how_many_more
from mse.inputs.text import MAX_TABLE_MEGABYTES, read_bytes
from mse.notices import Notices
from operating_models.arrays import Floats

DECIMAL_REMEDY = "give the file as {file: ..., decimal: '.'} or decimal: ','"
WHOLE_AGE = re.compile(years.WHOLE.pattern + r"\+?", re.ASCII)  # a plus group may be written as 10+


@dataclass(frozen=True)
class Grid:
    """A table as its file has it: the headings, and rows of cells that have not yet been read as numbers."""

    location: str  # the file, and the sheet or object if any
    sha256: str
    separator: str
    has_formulas: bool  # whether a cell that starts with = is a formula that was never calculated
    header: list[str]
    rows: list[Row]
    decimal: str | None  # the decimal mark, if the user gave it or it has been settled
    key: str  # the column that names each row, such as the year

    def find(self, name: str) -> str | None:
        """Return a column's name as the file spells it, or None if there is no such column."""
        if name in self.header:
            return name
        return next((heading for heading in self.header if is_column(heading, name)), None)

    def column(self, name: str) -> str:
        """Return a column's name as the file spells it. Raises `InputError` if there is no such column."""
        heading = self.find(name)
        if heading is None:
            raise InputError(f"{self.location}: there is no column '{name}'. {suggest(name, self.header)}")
        return heading

    def error(self, row: int, column: str, message: str) -> InputError:
        """Make the error for one cell. `row` counts the rows under the header from 0."""
        return InputError(f"{self.location}, row {self.rows[row].number}, column '{column}': {message}")

    def without(self, columns: Sequence[str]) -> "Grid":
        kept = [j for j, name in enumerate(self.header) if name not in columns]
        return replace(self, header=[self.header[j] for j in kept], rows=[row.only(kept) for row in self.rows])

    def only(self, rows: list[Row], decimal_from: str | None = None) -> "Grid":
        """Keep some rows. If a column is given, its cells in those rows settle the decimal mark for all later parts."""
        part = replace(self, rows=rows)
        if decimal_from and not part.decimal:
            return replace(part, decimal=part._decimal_mark([decimal_from], [part.cells(decimal_from)]))
        return part

    def cells(self, column: str) -> list[Cell]:
        j = self.header.index(self.column(column))
        return [row.cells[j] for row in self.rows]

    def texts(self, column: str) -> list[str]:
        return [text_of(cell) for cell in self.cells(column)]

    def without_notes(self, columns: list[str], notices: Notices) -> list[str]:
        """Leave out the columns of remarks, which have words and not one digit, unless no column would be left."""

        def is_notes(column: str) -> bool:
            texts = {text for text in self.texts(column) if not numbers.is_missing(text)}
            return bool(texts) and all(text[0].isalpha() and not any(map(str.isdigit, text)) for text in texts)

        kept = [column for column in columns if not is_notes(column)] or columns
        for column in sorted(set(columns) - set(kept)):
            notices.note(f"{self.location}: column '{column}' has words and no numbers, and is left out.")
        return kept

    def numbers(self, columns: Sequence[str], codes: bool = True) -> Floats:
        """Return the values as (rows, columns), with NaN where one is missing. With `codes`, −999 is missing too."""
        by_column = [self.cells(column) for column in columns]
        decimal = self.decimal or self._decimal_mark(columns, by_column)
        values = np.empty((len(self.rows), len(columns)))
        bad_cells = []
        for j, cells in enumerate(by_column):
            parsed: dict[Cell, float | None] = {}
            for i, cell in enumerate(cells):
                if cell not in parsed:
                    parsed[cell] = cell if isinstance(cell, float) else numbers.parse(cell, decimal)
                value = parsed[cell]
                if value is None:
                    bad_cells.append((i, columns[j]))
                elif codes and value in numbers.MISSING_CODES:
                    values[i, j] = math.nan
                else:
                    values[i, j] = value
        if bad_cells:
            row, column = bad_cells[0]
            raise self._not_a_number(row, column, count=len(bad_cells))
        return values

    def _not_a_number(self, row: int, column: str, count: int) -> InputError:
        text = self.texts(column)[row]
        is_formula = self.has_formulas and text.startswith("=")
        remedy = "Open and save the workbook, to calculate it." if is_formula else "Write a number, or NA."
        key = self.find("year") or self.key
        row_name = "" if key == self.column(column) else f" ({key} {self.texts(key)[row][:20]})"
        message = f"'{text[:40]}' is not a number{row_name}. {remedy}{how_many_more(count)}"
        return self.error(row, self.column(column), message)

    def whole_numbers(self, column: str, what: str) -> list[int]:
        """Read a column of whole numbers. `what` says what one of them is, such as `year` or `age`."""
        pattern = WHOLE_AGE if what == "age" else years.WHOLE
        values = []
        for i, text in enumerate(self.texts(column)):
            match = pattern.fullmatch(text)
            if not match:
                message = f"'{text[:40]}' is not a whole {what}. Correct the value, or remove the row."
                raise self.error(i, self.column(column), message)
            values.append(int(match[1]))
        return values

    def _decimal_mark(self, columns: Sequence[str], by_column: list[list[Cell]]) -> str:
        """Decide the decimal mark from the cells of some columns. Raises `InputError` if they leave it in doubt."""

        def error_at(text: str, message: str) -> InputError:
            j = next(j for j, cells in enumerate(by_column) if text in cells)
            return self.error(by_column[j].index(text), self.column(columns[j]), message)

        texts = [cell for cell in itertools.chain.from_iterable(by_column) if isinstance(cell, str)]
        evidence = numbers.decimal_evidence(texts)
        if evidence.point and evidence.comma:
            message = (
                f"'{evidence.comma}' and '{evidence.point}' have different decimal marks. "
                "Use one decimal mark in the whole table."
            )
            raise error_at(evidence.comma, message)
        if evidence.comma:
            return ","
        if evidence.point or not evidence.either:
            return "."
        # Only numbers such as 1.234 or 1,234 are left. The first is usual where commas, tabs or spaces divide the
        # columns, unless it stands among whole numbers in the hundreds.
        with_comma = next((text for text in texts if "," in text and numbers.possible_marks(text)), None)
        has_hundreds = any(re.fullmatch(r"[1-9]\d\d", text) for text in texts)
        if with_comma or self.separator == ";" or (has_hundreds and self.separator != ","):
            text = with_comma or evidence.either
            raise error_at(
                text,
                f"'{text}' could be a whole number or a decimal, and nothing else in the table decides it. "
                f"Remove any thousands separators, or {DECIMAL_REMEDY}.",
            )
        return "."


def read_grid(
    path: Path,
    required: Sequence[str],
    notices: Notices,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    object_name: str | None = None,
) -> Grid:
    """Read the table whose header names the `required` columns. The first of those is its key."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    file = TableFile(path=path, content=content, sheet=sheet, object=object_name, encoding=encoding)
    headers = find_headers(lambda: readings(file, notices), required)
    if not headers:
        names = " and ".join(f"'{name}'" for name in required)
        raise InputError(f"{path}: no row names a column {names} and one of values. Add a header row that does.")
    if len(headers) > 1:
        kind = headers[0].reading.separator
        names = ", ".join(str(header.reading.sheet) for header in headers)
        raise InputError(f"{path}: several {kind}s hold a table ({names}). Give {{file: ..., {kind}: NAME}}.")
    header = headers[0]
    reading = header.reading
    location = f"{path}, {reading.separator} '{reading.sheet}'" if reading.sheet else str(path)
    body = read_body(location, header, required[0], notices)
    return Grid(
        location=location,
        sha256=hashlib.sha256(content).hexdigest(),
        separator=reading.separator,
        has_formulas=reading.has_formulas,
        header=body.names,
        rows=body.rows,
        decimal=decimal,
        key=body.key,
    )


def tables_by_year(path: Path, notices: Notices) -> list[Reading]:
    """Return the sheets or objects of a file that have a column of years. A text file has one at most."""
    file = TableFile(path=path, content=read_bytes(path, MAX_TABLE_MEGABYTES))
    headers = find_headers(lambda: readings(file, notices), ["year"])
    return [header.reading for header in headers]
