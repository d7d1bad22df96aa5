"""The objects in a file from R that can be read as tables."""

import datetime
import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.tables.flr_objects import DIMENSIONS, Quant, as_quant, holds_indices, survey_indices
from mse.inputs.tables.r_objects import RValue, is_r_file, read_objects, walk
from operating_models.arrays import Floats

__all__ = ["is_r_file", "r_tables"]

Cells = list[str | float]
SPICT_HEADER = ("time_start", "time_end", "fleet", "obs", "stdevfac")
CATCH_FLEET, FIRST_INDEX_FLEET, EFFORT_FLEET = 1, 2, 999
SECONDS_PER_UNIT = {"Date": 86400, "POSIXct": 1}


def r_tables(content: bytes, path: Path) -> dict[str, list[Cells]]:
    """Each table as its header and then its rows, with "" for NA. There may be none. An FLStock is not one."""
    tables = {}
    for name, value in walk(read_objects(content, path), _is_table):
        if "data.frame" in value.classes:
            rows = _data_frame(value)
        elif holds_indices(value):
            rows = _indices(value, name)
        elif quant := as_quant(value):
            rows = _long_quant(quant)
        elif _row_years(value):
            rows = _matrix(value, name)
        else:
            rows = _spict(value.named_members(), f"{path}, object '{name}'")
        if len(rows) > 1:
            tables[name] = rows
    return tables


def _is_table(value: RValue) -> bool:
    is_spict = {"obsC", "timeC"} <= set(value.names) and value.members is not None
    return bool(
        "data.frame" in value.classes or holds_indices(value) or as_quant(value) or _row_years(value) or is_spict
    )


def _number_cells(numbers: Iterable[float]) -> Cells:
    """Infinity is left as text, for the reader of numbers to refuse."""
    return [float(x) if math.isfinite(x) else "" if math.isnan(x) else str(x) for x in numbers]


def _cells(vector: RValue) -> Cells:
    if vector.numbers is None:
        return list(vector.texts or [])
    cells = _number_cells(vector.numbers)
    if "factor" in vector.classes:
        levels = dict(enumerate(vector.attribute("levels").texts or [], 1))
        return [levels.get(int(cell), "") if isinstance(cell, float) else cell for cell in cells]
    if vector.is_logical:
        return [cell if cell == "" else "TRUE" if cell else "FALSE" for cell in cells]
    for kind, seconds in SECONDS_PER_UNIT.items():
        if kind in vector.classes:
            return [_date(cell * seconds) if isinstance(cell, float) else cell for cell in cells]
    return cells


def _date(seconds: float) -> str:
    try:
        return (datetime.date(1970, 1, 1) + datetime.timedelta(seconds=seconds)).isoformat()
    except OverflowError:
        return "a date"


def _rows(header: Iterable[str], columns: Iterable[Cells]) -> list[Cells]:
    return [list(header), *map(list, zip(*columns, strict=True))]


def _data_frame(frame: RValue) -> list[Cells]:
    """A matrix among its columns is spread out, as write.csv() does. A column of lists is left out."""
    header, columns = [], []
    for name, member in zip(frame.names, frame.members or [], strict=False):
        if member.members is not None or not (cells := _cells(member)):
            continue
        parts = _matrix_columns(member) if len(member.shape) == 2 and member.shape[1] > 1 else [("", cells)]
        for label, part in parts:
            header.append(f"{name}.{label}" if label else name)
            columns.append(part)
    return _rows(header, columns) if len({len(column) for column in columns}) == 1 else []


def _dimension_labels(matrix: RValue, axis: int) -> list[str]:
    dimnames = matrix.attribute("dimnames").members or []
    return (dimnames[axis].texts or []) if axis < len(dimnames) else []


def _row_years(matrix: RValue) -> list[float]:
    """The row names of a matrix of numbers, if they are all years."""
    labels = _dimension_labels(matrix, 0)
    is_matrix = len(matrix.shape) == 2 and matrix.numbers is not None and len(labels) == matrix.shape[0]
    are_years = all(re.fullmatch(r"(1[5-9]|2[01])\d\d", label, re.ASCII) for label in labels)
    return [float(label) for label in labels] if is_matrix and are_years else []


def _matrix_columns(matrix: RValue) -> list[tuple[str, Cells]]:
    height, width = matrix.shape
    cells = _cells(matrix)
    labels = _dimension_labels(matrix, 1) or [f"V{j + 1}" for j in range(width)]
    return [(label, cells[j * height : (j + 1) * height]) for j, label in enumerate(labels)]


def _matrix(matrix: RValue, name: str) -> list[Cells]:
    years: Cells = list(_row_years(matrix))
    columns = [(label, cells) for label, cells in _matrix_columns(matrix) if cells != years]
    if matrix.shape[1] == 1 and not _dimension_labels(matrix, 1):
        columns = [(name.rpartition("$")[2], cells) for _, cells in columns]
    return _rows(["year", *(label for label, _ in columns)], [years, *(cells for _, cells in columns)])


def _long_quant(quant: Quant) -> list[Cells]:
    """As FLR's as.data.frame() gives it, with age changing fastest."""
    labels: list[Cells] = [
        [float(label) if label.isdecimal() else label for label in quant.labels[dimension]] for dimension in DIMENSIONS
    ]
    positions = itertools.product(*reversed(labels))
    values = _number_cells(quant.values.ravel(order="F"))
    body: list[Cells] = [[*reversed(position), value] for position, value in zip(positions, values, strict=True)]
    return [[quant.first_dimension, *DIMENSIONS[1:], "data"], *body]


def _indices(value: RValue, name: str) -> list[Cells]:
    totals = pd.DataFrame({label: index.total() for label, index in survey_indices(value, name).items()}).sort_index()
    return _rows(["year", *totals], [_number_cells(totals.index), *(_number_cells(totals[label]) for label in totals)])


def _series(value: RValue | None) -> list[Floats]:
    """SPiCT takes one series as a vector, and several as a list."""
    vectors = [] if value is None else value.members if value.members is not None else [value]
    return [np.empty(0) if vector.numbers is None else vector.numbers for vector in vectors]


def _spict(inp: dict[str, RValue], place: str) -> list[Cells]:
    """An input list in the layout of SPiCT's text files."""
    rows: list[Cells] = [list(SPICT_HEADER)]
    for letter, first_fleet in ("C", CATCH_FLEET), ("I", FIRST_INDEX_FLEET), ("E", EFFORT_FLEET):
        observations = [series for series in _series(inp.get(f"obs{letter}")) if series.size]
        times = [series for series in _series(inp.get(f"time{letter}")) if series.size]
        if not observations:
            continue
        if [series.size for series in observations] != [series.size for series in times]:
            raise InputError(f"{place}: obs{letter} and time{letter} differ in length. Give each value its time.")
        if letter != "I" and len(observations) > 1:
            raise InputError(f"{place}: obs{letter} has several series, and SPiCT takes one. Add them up.")
        factors = [series for series in _series(inp.get(f"stdevfac{letter}")) if series.size]
        factors = factors or [np.ones(1)] * len(observations)
        if len(factors) != len(observations):
            raise InputError(f"{place}: stdevfac{letter} and obs{letter} differ in length. Give one for each series.")
        for k, (obs, start, factor) in enumerate(zip(observations, times, factors, strict=True)):
            duration = np.zeros(1) if letter == "I" else _duration(inp.get(f"dt{letter.lower()}"), start)
            for name, series in (f"stdevfac{letter}", factor), (f"dt{letter.lower()}", duration):
                if series.size not in (1, obs.size):
                    raise InputError(f"{place}: {name} and obs{letter} differ in length. Give one for each value.")
            columns = np.broadcast_arrays(start, start + duration, first_fleet + k, obs, factor)
            rows += [_number_cells(row) for row in np.column_stack(columns)]
    return rows


def _duration(given: RValue | None, times: Floats) -> Floats:
    """The period that each value covers. By default it is the shortest step between times, as in SPiCT."""
    if given is not None and given.numbers is not None and given.numbers.size:
        return given.numbers
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    return np.array([steps.min() if steps.size else 1.0])
