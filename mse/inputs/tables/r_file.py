"""Tables in a file from R: data frames, matrices by year, FLR's quants and indices, and SPiCT's input lists."""

import datetime
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables.cells import OBJECT, Cell, FileFormat, Reading, Row, TableFile, number_cells
from mse.inputs.tables.flr_objects import DIMENSIONS, as_quant, holds_indices, survey_indices
from mse.inputs.tables.layouts import spict
from mse.inputs.tables.r_objects import RValue, is_r_file, read_objects, walk
from mse.notices import Notices

Cells = list[Cell]
SECONDS_PER_UNIT = {"Date": 86400, "POSIXct": 1}


class RObject(NamedTuple):
    value: RValue
    name: str  # such as `pol$hake`
    location: str  # the file and the object, for messages


class TableKind(NamedTuple):
    """A kind of R object that can be read as a table."""

    recognises: Callable[[RValue], bool]
    rows: Callable[[RObject], list[Cells]]  # gives the header, and then the rows


class Column(NamedTuple):
    name: str
    cells: Cells


def _read(file: TableFile, notices: Notices) -> list[Reading]:
    """Read the object that the user chose, or else every object that is a table."""
    tables = r_tables(file.content, file.path)
    # The one object of an .rds file is named after the file, so any name will do for it.
    is_lone_object = file.path.suffix.casefold() == ".rds" and len(tables) == 1
    if file.object in tables:
        names = [file.object]
    elif file.object is None or is_lone_object:
        names = list(tables)
    else:
        raise InputError(f"{file.path}: there is no table called '{file.object}'. {suggest(file.object, tables)}")
    return [Reading(separator=OBJECT, sheet=name, rows=_numbered(tables[name])) for name in names]


def _numbered(rows: list[Cells]) -> Iterator[Row]:
    """The header is row 0, so that the other rows have the numbers that R shows."""
    for number, cells in enumerate(rows):
        yield Row(number, cells)


def r_tables(content: bytes, path: Path) -> dict[str, list[Cells]]:
    """Return each table as its header and then its rows, with "" for NA. There may be none. An FLStock is not one."""
    tables = {}
    for name, value in walk(read_objects(content, path), _is_table):
        kind = next(kind for kind in TABLE_KINDS if kind.recognises(value))
        rows = kind.rows(RObject(value=value, name=name, location=f"{path}, object '{name}'"))
        if len(rows) > 1:
            tables[name] = rows
    return tables


def _is_table(value: RValue) -> bool:
    return any(kind.recognises(value) for kind in TABLE_KINDS)


def _cells(vector: RValue) -> Cells:
    """Return the values of a vector as R prints them: a factor, a logical value or a date becomes text."""
    if vector.numbers is None:
        return list(vector.texts or [])
    cells = number_cells(vector.numbers)
    if "factor" in vector.classes:
        levels = dict(enumerate(vector.attribute("levels").texts or [], 1))
        return [levels.get(int(cell), "") if isinstance(cell, float) else cell for cell in cells]
    if vector.is_logical:
        return [_logical(cell) for cell in cells]
    for date_class, seconds in SECONDS_PER_UNIT.items():
        if date_class in vector.classes:
            return [_date(cell * seconds) if isinstance(cell, float) else cell for cell in cells]
    return cells


def _logical(cell: Cell) -> str:
    if cell == "":
        return ""
    return "TRUE" if cell else "FALSE"


def _date(seconds: float) -> str:
    try:
        return (datetime.date(1970, 1, 1) + datetime.timedelta(seconds=seconds)).isoformat()
    except OverflowError:
        return "a date"


def _rows(columns: list[Column]) -> list[Cells]:
    """Return the header and the rows of columns that have the same length."""
    header: Cells = [column.name for column in columns]
    cells_by_column = [column.cells for column in columns]
    body = [list(row) for row in zip(*cells_by_column, strict=True)]
    return [header, *body]


def _data_frame_rows(frame: RObject) -> list[Cells]:
    """A matrix among the columns is spread out, as write.csv() does. A column of lists is left out."""
    columns = []
    for name, member in zip(frame.value.names, frame.value.members or [], strict=False):
        if member.members is not None:
            continue
        cells = _cells(member)
        if not cells:
            continue
        if len(member.shape) == 2 and member.shape[1] > 1:
            for part in _matrix_columns(member):
                columns.append(Column(f"{name}.{part.name}" if part.name else name, part.cells))
        else:
            columns.append(Column(name, cells))
    lengths = {len(column.cells) for column in columns}
    return _rows(columns) if len(lengths) == 1 else []


def _dimension_labels(matrix: RValue, axis: int) -> list[str]:
    dimnames = matrix.attribute("dimnames").members or []
    return (dimnames[axis].texts or []) if axis < len(dimnames) else []


def _row_years(matrix: RValue) -> list[float]:
    """Return the row names of a matrix of numbers, if they are all years."""
    labels = _dimension_labels(matrix, 0)
    is_matrix = len(matrix.shape) == 2 and matrix.numbers is not None and len(labels) == matrix.shape[0]
    are_years = all(re.fullmatch(r"(1[5-9]|2[01])\d\d", label, re.ASCII) for label in labels)
    return [float(label) for label in labels] if is_matrix and are_years else []


def _matrix_columns(matrix: RValue) -> list[Column]:
    height, width = matrix.shape
    cells = _cells(matrix)
    labels = _dimension_labels(matrix, 1) or [f"V{j + 1}" for j in range(width)]
    return [Column(label, cells[j * height : (j + 1) * height]) for j, label in enumerate(labels)]


def _matrix_rows(matrix: RObject) -> list[Cells]:
    """The row names give the years. A single column with no name is named after the object."""
    years: Cells = list(_row_years(matrix.value))
    columns = [column for column in _matrix_columns(matrix.value) if column.cells != years]
    if matrix.value.shape[1] == 1 and not _dimension_labels(matrix.value, 1):
        short_name = matrix.name.rpartition("$")[2]
        columns = [Column(short_name, column.cells) for column in columns]
    return _rows([Column("year", years), *columns])


def _quant_rows(flquant: RObject) -> list[Cells]:
    """Lay out an FLQuant as FLR's as.data.frame() does, with age changing fastest."""
    quant = as_quant(flquant.value)
    assert quant is not None
    slowest_first = [_label_cells(quant.labels[dimension]) for dimension in reversed(DIMENSIONS)]
    values = number_cells(quant.values.ravel(order="F"))
    rows: list[Cells] = [[quant.first_dimension, *DIMENSIONS[1:], "data"]]
    for labels, value in zip(itertools.product(*slowest_first), values, strict=True):
        rows.append([*reversed(labels), value])
    return rows


def _label_cells(labels: list[str]) -> Cells:
    return [float(label) if label.isdecimal() else label for label in labels]


def _index_rows(flindices: RObject) -> list[Cells]:
    """Each of FLR's indices is one column, which is its sum over ages."""
    indices = survey_indices(flindices.value, flindices.name)
    totals = pd.DataFrame({name: index.total() for name, index in indices.items()}).sort_index()
    columns = [Column(name, number_cells(totals[name])) for name in totals]
    return _rows([Column("year", number_cells(totals.index)), *columns])


# The first kind that recognises an object reads it.
TABLE_KINDS = [
    TableKind(recognises=lambda value: "data.frame" in value.classes, rows=_data_frame_rows),
    TableKind(recognises=holds_indices, rows=_index_rows),
    TableKind(recognises=lambda value: as_quant(value) is not None, rows=_quant_rows),
    TableKind(recognises=lambda value: bool(_row_years(value)), rows=_matrix_rows),
    TableKind(recognises=spict.is_input_list, rows=lambda inputs: spict.input_list_rows(inputs.value, inputs.location)),
]

FORMAT = FileFormat(
    name="a file from R",
    suffixes=(".rdata", ".rda", ".rds"),
    recognises=is_r_file,
    read=_read,
    table_key=OBJECT,
)
