"""Tables as an Excel workbook, in which numbers are numbers and text is never a formula."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

MAX_ROWS = 100_000
MAX_WIDTH = 120  # characters; longer text is wrapped
NUMBER_WIDTH = 10  # characters
LINE_HEIGHT = 15  # points


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """Writes each table as a sheet. An empty table gets no sheet."""
    book = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        if table.empty:
            continue
        if len(table) > MAX_ROWS:
            table = pd.DataFrame({"note": [f"This table has {len(table):,} rows. See its CSV file."]})
        _fill_sheet(book.create_sheet(name), table)
    book.save(path)


def _fill_sheet(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for column_number, (title, column) in enumerate(table.items(), start=1):
        sheet.column_dimensions[get_column_letter(column_number)].width = _column_width(str(title), column)

    header = [_text_cell(sheet, title) for title in table]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)

    rows = table.astype(object).to_numpy().tolist()
    for row_number, row in enumerate(rows, start=2):
        longest_text = max((len(value) for value in row if isinstance(value, str)), default=0)
        if longest_text > MAX_WIDTH:  # LibreOffice does not fit the height of a row to wrapped text
            sheet.row_dimensions[row_number].height = LINE_HEIGHT * math.ceil(longest_text / MAX_WIDTH)
        sheet.append([_cell(sheet, value) for value in row])


def _column_width(title: str, column: pd.Series) -> int:
    is_numeric = pd.api.types.is_numeric_dtype(column)
    longest_value = NUMBER_WIDTH if is_numeric else max(len(str(value)) for value in column)
    return min(max(longest_value, len(title)) + 2, MAX_WIDTH)


def _text_cell(sheet: Any, text: str) -> Any:
    """A cell that Excel treats as text, whatever it holds."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it is still text after someone edits the cell
    if len(text) > MAX_WIDTH:
        cell.alignment = Alignment(wrap_text=True)
    return cell


def _cell(sheet: Any, value: Any) -> Any:
    """What to write for a value. A missing or infinite number leaves its cell empty."""
    if isinstance(value, str):
        is_plain = value[:1].isalnum() and value.isprintable() and len(value) <= MAX_WIDTH
        return value if is_plain else _text_cell(sheet, value)
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
