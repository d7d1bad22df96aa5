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
from mse.inputs.tables.cells import SHEET, Cell, FileFormat, Reading, Row, TableFile
from mse.notices import Notices

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 500 * 10**6
MAX_CELLS = 20 * 10**6  # in the rectangle round a sheet's values, all of which is held in memory


def _is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OLD_EXCEL_MARK))


def _read(file: TableFile, notices: Notices) -> list[Reading]:
    book = _open(file.content, file.path)
    return [
        Reading(separator=SHEET, sheet=name, rows=_rows(book, file, name), has_formulas=True)
        for name in _chosen_sheets(book, file, notices)
    ]


def _chosen_sheets(book: "CalamineWorkbook", file: TableFile, notices: Notices) -> list[str]:
    """Return the sheet that the user chose, or else all that are visible. Sheets are numbered as the user sees them."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in worksheets]
    visible = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
    hidden = ", ".join(f"'{name}'" for name in names if name not in visible)
    choice = file.sheet
    if choice is None:
        if hidden:
            notices.note(f"{file.path}: hidden sheets ({hidden}) are read only if you name them.")
        return visible
    if str(choice) in names:
        return [str(choice)]
    if isinstance(choice, int) and 1 <= choice <= len(visible):
        name = visible[choice - 1]
        if hidden:
            notices.note(f"{file.path}: sheet {choice} is '{name}'. Hidden sheets ({hidden}) are not counted.")
        return [name]
    raise InputError(f"{file.path}: there is no sheet '{choice}'. {suggest(str(choice), names)}")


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
                raise InputError(f"{path}: the workbook is too large. Copy the table into a new workbook.")
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile):
        raise _damaged(path) from None


def _rows(book: "CalamineWorkbook", file: TableFile, name: str) -> Iterator[Row]:
    from python_calamine import CalamineError

    try:
        faulty = _faulty_cells(file.content, file.path, name)
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError):
        raise _damaged(file.path) from None
    height = len(values)
    width = max((len(row_values) for row_values in values), default=0)
    for row_index, column_index in faulty:
        height = max(height, row_index + 1)
        width = max(width, column_index + 1)
    table: list[list[Cell]] = [[""] * width for _ in range(height)]
    for row, row_values in zip(table, values, strict=False):
        row[: len(row_values)] = [_cell(value) for value in row_values]
    for (row_index, column_index), text in faulty.items():
        table[row_index][column_index] = text
    for number, cells in enumerate(table, 1):
        yield Row(number, cells)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _faulty_cells(content: bytes, path: Path, name: str) -> dict[tuple[int, int], str]:
    """Return the errors, such as #DIV/0!, and the formulas that were never calculated, by row and column from 0.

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
        if tag != "c" or len(element) == 0:  # only cells that hold something count
            continue
        address = re.fullmatch(r"([A-Z]+)(\d+)", element.get("r", ""))
        if address is None:
            continue
        row = int(address[2]) - 1
        column = _column_number(address[1]) - 1
        height = max(height, row + 1)
        width = max(width, column + 1)
        if height * width > MAX_CELLS:
            raise InputError(
                f"{path}, sheet '{name}': cell {address[0]} makes the sheet too large. Copy the table to a new sheet."
            )
        if fault := _fault(element):
            faulty[row, column] = fault
    return faulty


def _column_number(letters: str) -> int:
    """Column A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _fault(cell: ElementTree.Element) -> str | None:
    """Return the error that a cell holds, or its formula if that was never calculated."""
    value = cell.findtext("{*}v")
    formula = cell.findtext("{*}f")
    cell_type = cell.get("t")
    if cell_type == "e":
        return value or "#VALUE!"
    if formula is not None and not value and cell_type != "str":
        return f"={formula}"
    return None


def _part_of(archive: zipfile.ZipFile, name: str) -> str:
    """Return the path of the file inside an .xlsx that holds a sheet."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    attributes_by_name = {sheet.get("name"): sheet.attrib for sheet in sheets}
    link_id = next((value for key, value in attributes_by_name[name].items() if key.endswith("}id")), None)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    target = targets[link_id]
    return target.lstrip("/") if target.startswith("/") else f"xl/{target}"


FORMAT = FileFormat(
    name="a workbook",
    suffixes=(".xlsx", ".xlsm", ".xls", ".ods"),
    recognises=_is_workbook,
    read=_read,
    table_key=SHEET,
)
