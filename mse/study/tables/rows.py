"""From a file to rows of cells, in each of the ways that it might be divided."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mse.errors import InputError
from mse.study.problems import suggest
from mse.study.text import Notice, decode

Cell = str | float  # a workbook's numbers are already numbers
SHEET, SPACES = "sheet", "spaces"
MOST_UNPACKED_BYTES = 500 * 10**6
WORD = re.compile(r'"([^"]*)"|(\S+)')


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet shows it
    cells: list[Cell]


class Reading(NamedTuple):
    separator: str  # a character, SPACES or SHEET
    sheet: str | None
    rows: Iterator[Row]


def readings(
    content: bytes, path: Path, sheet: str | int | None, notice: Notice, encoding: str | None
) -> list[Reading]:
    """The likeliest first."""
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, path, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: this is a text file, which has no sheets. Remove 'sheet'.")
    text = decode(content, path, notice, encoding)
    declared = re.match(r'"?sep=(.)"?\s*\n', text)
    separators = [declared[1]] if declared else ["\t", ";", ",", "|"]
    return [
        *(Reading(mark, None, _delimited(text, mark, path)) for mark in separators),
        Reading(SPACES, None, _spaced(text)),
    ]


def _delimited(text: str, separator: str, path: Path) -> Iterator[Row]:
    # A quote in a comment must not swallow the lines after it.
    lines = (line.replace('"', "") if line.lstrip().startswith("#") else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error:
        raise InputError(f"{path}, row {reader.line_num}: a quote is never closed. Remove it.") from None


def _spaced(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        yield Row(number, [quoted or plain for quoted, plain in WORD.findall(line)])


def _sheets(content: bytes, path: Path, wanted: str | int | None) -> list[Reading]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{path}: the workbook is too large. Copy the table into a new one.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=flag) for flag in (True, False))
    except InputError:
        raise
    except Exception:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"{path}: this is not a workbook that can be read. Save it again as .xlsx or CSV.") from None
    names = [sheet.title for sheet in values.worksheets]
    if isinstance(wanted, int) and str(wanted) not in names and 1 <= wanted <= len(names):
        wanted = names[wanted - 1]
    if wanted is not None and str(wanted) not in names:
        raise InputError(f"{path}: there is no sheet '{wanted}'. {suggest(str(wanted), names)}")

    def cell(name: str, value: object, row: int, column: int) -> Cell:
        if value is None:  # a formula that was never calculated must not pass for a gap
            return str(formulas[name].cell(row, column).value or "")
        return float(value) if type(value) in (int, float) else str(value).strip()  # type: ignore[arg-type]

    def rows(name: str) -> Iterator[Row]:
        for number, own in enumerate(values[name].iter_rows(values_only=True), 1):
            yield Row(number, [cell(name, value, number, column) for column, value in enumerate(own, 1)])

    return [Reading(SHEET, name, rows(name)) for name in (names if wanted is None else [str(wanted)])]
