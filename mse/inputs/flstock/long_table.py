"""The rows of an FLStock's long table: read quickly if the file is as R writes it, and otherwise as any table is."""

import io
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.flstock.slots import CATCH, REMEDIES, SLOTS, SPLIT_SLOTS, UNSPLIT
from mse.inputs.sources import TableSource
from mse.inputs.tables.grid import Grid, read_grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.numbers import MISSING_CODES
from mse.notices import Notices

REQUIRED = ["slot", "age", "year", "data"]
STOCK_NAME = "cname"  # the column that as.data.frame() adds for an FLStocks
LABELS = [*REMEDIES, "iter", STOCK_NAME]
# Numbers must be those of Python's float(), to the last bit. From version 3.1, pandas needs no option for that.
PANDAS_VERSION = tuple(int(part) for part in re.findall(r"\d+", pd.__version__)[:2])
EXACT_FLOATS = {"float_precision": "round_trip"} if PANDAS_VERSION < (3, 1) else {}
SPELLINGS = {folded(slot): slot for slot in [*SLOTS, *SPLIT_SLOTS]}


class LongTable(NamedTuple):
    """The rows of the slots that are used."""

    location: str  # the file, and the sheet if any
    frame: pd.DataFrame  # has the REQUIRED columns, any of LABELS, and `row`, as the file counts it
    slot_names: set[str]  # all that the table has


def read_long_table(content: bytes, path: Path, source: TableSource, notices: Notices) -> LongTable:
    could_be_regular = source.sheet is None and source.encoding is None and source.decimal != ","
    table = _regular_csv(content, path) if could_be_regular else None
    return table or _any_table(path, source, notices)


def _any_table(path: Path, source: TableSource, notices: Notices) -> LongTable:
    """Read the file with the general reader of tables."""
    grid = read_grid(path, REQUIRED, notices, sheet=source.sheet, decimal=source.decimal, encoding=source.encoding)
    try:
        return _rows_of_slots(grid, SPELLINGS)
    except InputError as error:
        table = _rows_of_slots(grid, {spelling: slot for spelling, slot in SPELLINGS.items() if slot in SLOTS})
        notices.warn(f"{error} {UNSPLIT}")
        return table


def _rows_of_slots(grid: Grid, spellings: dict[str, str]) -> LongTable:
    names = grid.texts("slot")
    slot_of = {name: spellings.get(folded(name)) for name in set(names)}
    used_rows = [row for row, name in zip(grid.rows, names, strict=True) if slot_of[name]]
    grid = grid.only(used_rows, decimal_from="data")
    frame = pd.DataFrame({column: pd.Categorical(grid.texts(column)) for column in LABELS if grid.find(column)})
    frame["slot"] = pd.Categorical([slot_of[name] for name in names if slot_of[name]])
    frame["year"] = grid.whole_numbers("year", "year")
    frame["data"] = grid.numbers(["data"])[:, 0]
    frame["row"] = [row.number for row in grid.rows]
    has_age = (frame["slot"] != CATCH).to_numpy()
    rows_with_age = list(itertools.compress(grid.rows, has_age))
    ages = np.zeros(len(frame), dtype=int)
    ages[has_age] = grid.only(rows_with_age).whole_numbers("age", "age")
    return LongTable(location=grid.location, frame=frame.assign(age=ages), slot_names=set(names))


def _regular_csv(content: bytes, path: Path) -> LongTable | None:
    """Read quickly a file that is exactly as R writes it.

    The answer is None at the least doubt, so that the general reader decides the meaning of anything unusual, or
    gives the error.
    """
    frame = _regular_frame(content)
    if frame is None:
        return None
    names = set(frame["slot"].cat.categories)
    has_other_spellings = any(SPELLINGS.get(folded(name), name) != name for name in names)
    if has_other_spellings:
        return None
    frame["row"] = np.arange(2, len(frame) + 2, dtype=np.int32)  # the header is row 1
    frame = frame[frame["slot"].isin(list(SPELLINGS.values()))]
    years = _whole_numbers(frame["year"])
    ages = np.where(frame["slot"] == CATCH, 0, _whole_numbers(frame["age"]))
    if frame.empty or years.min() < 0 or ages.min() < 0:
        return None
    values = frame["data"].mask(frame["data"].isin(MISSING_CODES))
    return LongTable(location=str(path), frame=frame.assign(year=years, age=ages, data=values), slot_names=names)


def _regular_frame(content: bytes) -> pd.DataFrame | None:
    """Return `data` as numbers and the other columns as labels, or None if the header or any line is unusual."""
    first_line = content[:200].partition(b"\n")[0].decode("utf-8-sig", errors="replace")
    header = [name.strip('"') for name in first_line.rstrip("\r").split(",")]
    columns = header[1:] if header[0] == "" else header  # without R's row names
    has_usual_columns = set(REQUIRED) <= set(columns) <= {*REQUIRED, *LABELS}
    if not has_usual_columns or len(set(columns)) < len(columns):
        return None
    line_count = content.count(b"\n")
    if not content.endswith(b"\n"):
        line_count += 1
    has_usual_commas = content.count(b",") == line_count * (len(header) - 1)
    if not has_usual_commas or b"#" in content or b"\0" in content:
        return None

    label_columns = [column for column in columns if column != "data"]
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            usecols=columns,
            dtype=dict.fromkeys(columns, "category") | {"data": float},
            keep_default_na=False,
            na_values={"data": ["NA", "NaN", ""]},
            **EXACT_FLOATS,
        )
        for column in label_columns:  # some versions of pandas make numbers of them
            frame[column] = frame[column].cat.rename_categories(str)
    except (ValueError, TypeError):
        return None
    if len(frame) != line_count - 1 or np.isinf(frame["data"]).any():
        return None
    for column in label_columns:
        has_padding = any(label != label.strip() for label in frame[column].cat.categories)
        if has_padding or frame[column].isna().any():
            return None
    return frame


def _whole_numbers(labels: pd.Series) -> np.ndarray:
    """Return the labels as whole numbers, with −1 for a label that is not one."""
    numbers = [int(label) if re.fullmatch(r"[0-9]{1,4}", label) else -1 for label in labels.cat.categories]
    return np.array(numbers, dtype=np.int32)[labels.cat.codes]
