"""Tables in text files, with tabs, semicolons, commas, bars or spaces between the cells."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mse.errors import InputError
from mse.inputs.tables.cells import SPACES, FileFormat, Reading, Row, TableFile
from mse.inputs.text import decode
from mse.notices import Notices

SEPARATORS = ["\t", ";", ",", "|"]  # in the order in which they are tried
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*\n')
WORD = re.compile(r'"([^"]*)"|(\S+)')


def _read(file: TableFile, notices: Notices) -> list[Reading]:
    """Divide the text at each possible separator in turn, and last at spaces."""
    text = decode(file.content, file.path, notices, file.encoding)
    declared = DECLARED_SEPARATOR.match(text)
    separators = [declared[1]] if declared else SEPARATORS
    readings = [
        Reading(separator=separator, sheet=None, rows=_delimited_rows(text, separator, file.path))
        for separator in separators
    ]
    return [*readings, Reading(separator=SPACES, sheet=None, rows=_spaced_rows(text))]


def _delimited_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    # A quote in a comment must not swallow the lines after it.
    lines = (line.replace('"', "") if line.lstrip().startswith("#") else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error:
        raise InputError(
            f"{path}, row {reader.line_num}: a quote is never closed. Remove the quotation mark, or close it."
        ) from None


def _spaced_rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        yield Row(number, [quoted or plain for quoted, plain in WORD.findall(line)])


FORMAT = FileFormat(
    name="a text file",
    suffixes=(".csv", ".tsv", ".txt", ".dat"),
    recognises=lambda content: True,
    read=_read,
)
