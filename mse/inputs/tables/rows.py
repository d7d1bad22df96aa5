"""From a file to rows of cells, in each of the ways that it might be divided."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables.cells import OBJECT, SPACES, Reading, Row
from mse.inputs.tables.r_file import r_tables
from mse.inputs.tables.r_objects import is_r_file
from mse.inputs.tables.workbook import is_workbook, sheets
from mse.inputs.text import Notice, decode

WORD = re.compile(r'"([^"]*)"|(\S+)')


def readings(
    content: bytes, path: Path, sheet: str | int | None, object_name: str | None, notice: Notice, encoding: str | None
) -> list[Reading]:
    """The likeliest first."""
    if sheet is not None and not is_workbook(content):
        raise InputError(f"{path}: this is not a workbook, so it has no sheets. Remove 'sheet'.")
    if is_r_file(content):
        return _objects(content, path, object_name)
    if object_name is not None:
        raise InputError(f"{path}: this is not a file from R, so it has no objects. Remove 'object'.")
    if is_workbook(content):
        return sheets(content, path, sheet, notice)
    text = decode(content, path, notice, encoding)
    declared = re.match(r'"?sep=(.)"?\s*\n', text)
    separators = [declared[1]] if declared else ["\t", ";", ",", "|"]
    return [
        *(Reading(mark, None, _delimited(text, mark, path)) for mark in separators),
        Reading(SPACES, None, _spaced(text)),
    ]


def _objects(content: bytes, path: Path, wanted: str | None) -> list[Reading]:
    tables = r_tables(content, path)
    if wanted is not None and wanted not in tables:
        if path.suffix.casefold() == ".rds" and len(tables) == 1:  # its one object is named after the file
            wanted = None
        else:
            raise InputError(f"{path}: there is no table called '{wanted}'. {suggest(wanted, tables)}")
    return [
        Reading(OBJECT, name, (Row(number, cells) for number, cells in enumerate(rows)))
        for name, rows in tables.items()
        if wanted in (None, name)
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
