"""The sheets of a workbook: .xlsx, .xls or .ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables.cells import SHEET, Cell, Reading, Row
from mse.inputs.text import Notice

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 500 * 10**6
MAX_CELLS = 20 * 10**6  # in the rectangle round a sheet's values, all of which is held in memory


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OLD_EXCEL_MARK))


def sheets(content: bytes, path: Path, wanted: str | int | None, notice: Notice) -> list[Reading]:
    """The sheet that is wanted, or else all that are visible. Sheets are numbered as the user sees them."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    book = _open(content, path)
    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in worksheets]
    visible = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    hidden = ", ".join(f"'{name}'" for name in names if name not in visible)
    if isinstance(wanted, int) and str(wanted) not in names and 1 <= wanted <= len(visible):
        if hidden:
            notice(f"{path}: sheet {wanted} is '{visible[wanted - 1]}'. Hidden sheets ({hidden}) are not counted.")
        wanted = visible[wanted - 1]
    if wanted is None and hidden:
        notice(f"{path}: hidden sheets ({hidden}) are read only if you name them.")
    if wanted is not None and str(wanted) not in names:
        raise InputError(f"{path}: there is no sheet '{wanted}'. {suggest(str(wanted), names)}")
    chosen = visible if wanted is None else [str(wanted)]
    return [Reading(SHEET, name, _rows(book, content, path, name)) for name in chosen]


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: this is not a workbook that can be read, or it has a password. Save it again as .xlsx or CSV."
    )


def _open(content: bytes, path: Path) -> "CalamineWorkbook":
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(ZIP_MARK):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: the workbook is too large. Copy the table into a new one.")
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile):
        raise _damaged(path) from None


def _rows(book: "CalamineWorkbook", content: bytes, path: Path, name: str) -> Iterator[Row]:
    from python_calamine import CalamineError

    try:
        faulty = _faulty_cells(content, path, name)
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError):
        raise _damaged(path) from None
    height = max([len(values), *(row + 1 for row, _ in faulty)])
    width = max([0, *map(len, values), *(column + 1 for _, column in faulty)])
    table: list[list[Cell]] = [[""] * width for _ in range(height)]
    for row, row_values in zip(table, values, strict=False):
        row[: len(row_values)] = map(_cell, row_values)
    for (row_index, column_index), text in faulty.items():
        table[row_index][column_index] = text
    for number, cells in enumerate(table, 1):
        yield Row(number, cells)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _faulty_cells(content: bytes, path: Path, name: str) -> dict[tuple[int, int], str]:
    """The errors, such as #DIV/0!, and the formulas that were never calculated, by row and column from 0.

    Calamine gives both as empty cells, and they must not pass for gaps. Only .xlsx is searched.
    """
    if not content.startswith(ZIP_MARK):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    faulty = {}
    height = width = 0
    for _, element in ElementTree.iterparse(archive.open(_part_of(archive, name))):
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            element.clear()
        address = re.fullmatch(r"([A-Z]+)(\d+)", element.get("r", "")) if tag == "c" and len(element) else None
        if address is None:
            continue
        row = int(address[2]) - 1
        column = sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(address[1]))) - 1
        height, width = max(height, row + 1), max(width, column + 1)
        if height * width > MAX_CELLS:
            raise InputError(
                f"{path}, sheet '{name}': cell {address[0]} makes the sheet too large. Copy the table to a new sheet."
            )
        value = element.findtext("{*}v")
        formula = element.findtext("{*}f")
        if element.get("t") == "e":
            faulty[row, column] = value or "#VALUE!"
        elif formula is not None and not value and element.get("t") != "str":
            faulty[row, column] = f"={formula}"
    return faulty


def _part_of(archive: zipfile.ZipFile, name: str) -> str:
    """The file inside an .xlsx that holds a sheet."""
    listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    attributes = {sheet.get("name"): sheet.attrib for sheet in listed}[name]
    link = next((value for key, value in attributes.items() if key.endswith("}id")), None)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
    return target.lstrip("/") if target.startswith("/") else f"xl/{target}"
