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
WIDEST = 120  # characters; longer text is wrapped


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    """An empty table gets no sheet."""
    book = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        if table.empty:
            continue
        if len(table) > MAX_ROWS:
            table = pd.DataFrame({"note": [f"This table has {len(table):,} rows. See its CSV file."]})
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for j, (title, column) in enumerate(table.items(), 1):
            longest = 10 if pd.api.types.is_numeric_dtype(column) else max(len(str(text)) for text in column)
            sheet.column_dimensions[get_column_letter(j)].width = min(max(longest, len(str(title))) + 2, WIDEST)
        header = [_text(sheet, title) for title in table]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for i, row in enumerate(table.astype(object).to_numpy().tolist(), 2):
            if (longest := max(len(value) if isinstance(value, str) else 0 for value in row)) > WIDEST:
                sheet.row_dimensions[i].height = 15 * math.ceil(longest / WIDEST)  # LibreOffice would not fit it
            sheet.append([_value(sheet, value) for value in row])
    book.save(path)


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it is still text after someone edits the cell
    if len(text) > WIDEST:
        cell.alignment = Alignment(wrap_text=True)
    return cell


def _value(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        plain = value[:1].isalnum() and value.isprintable() and len(value) <= WIDEST
        return value if plain else _text(sheet, value)
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
