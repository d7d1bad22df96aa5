"""The rows of an FLStock's long table: read quickly if the file is as R writes it, and otherwise as any table is."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.flstock.slots import CATCH, REMEDIES, SLOTS
from mse.inputs.sources import TableSource
from mse.inputs.tables.grid import read_grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.numbers import MISSING_CODES
from mse.inputs.text import Notice

REQUIRED = ["slot", "age", "year", "data"]
STOCK_NAME = "cname"  # the column that as.data.frame() adds for an FLStocks
LABELS = [*REMEDIES, "iter", STOCK_NAME]
# Numbers must be those of Python's float(), to the last bit. From version 3.1, pandas needs no option for that.
PANDAS_VERSION = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
EXACT_FLOATS = {"float_precision": "round_trip"} if PANDAS_VERSION < (3, 1) else {}
SPELLINGS = {folded(slot): slot for slot in SLOTS}


class LongTable(NamedTuple):
    """`frame` has the rows of the slots that are used: REQUIRED, any of LABELS, and `row`, as the file counts it."""

    place: str
    frame: pd.DataFrame
    slot_names: set[str]  # all that the table has


def read_long_table(content: bytes, path: Path, source: TableSource, notice: Notice) -> LongTable:
    is_plain = source.sheet is None and source.encoding is None and source.decimal != ","
    return (_regular_csv(content, path) if is_plain else None) or _any_table(path, source, notice)


def _any_table(path: Path, source: TableSource, notice: Notice) -> LongTable:
    grid = read_grid(path, REQUIRED, notice, sheet=source.sheet, decimal=source.decimal, encoding=source.encoding)
    names = grid.texts("slot")
    slots = {name: SPELLINGS.get(folded(name)) for name in set(names)}
    grid = grid.only([row for row, name in zip(grid.rows, names, strict=True) if slots[name]], "data")
    frame = pd.DataFrame({column: pd.Categorical(grid.texts(column)) for column in LABELS if grid.find(column)})
    frame["slot"] = pd.Categorical([slots[name] for name in names if slots[name]])
    frame["year"] = grid.whole_numbers("year", "year")
    frame["data"] = grid.numbers(["data"])[:, 0]
    frame["row"] = [row.number for row in grid.rows]
    has_age = (frame["slot"] != CATCH).to_numpy()
    ages = np.zeros(len(frame), dtype=int)
    ages[has_age] = grid.only([row for row, kept in zip(grid.rows, has_age, strict=True) if kept]).whole_numbers(
        "age", "age"
    )
    return LongTable(grid.place, frame.assign(age=ages), set(names))


def _regular_csv(content: bytes, path: Path) -> LongTable | None:
    """None at the least doubt, so that the general reader decides the meaning of anything unusual, or the error."""
    first_line = content[:200].partition(b"\n")[0].decode("utf-8-sig", errors="replace")
    header = [name.strip('"') for name in first_line.rstrip("\r").split(",")]
    columns = header[1:] if header[0] == "" else header  # without R's row names
    if not set(REQUIRED) <= set(columns) <= {*REQUIRED, *LABELS} or len(set(columns)) < len(columns):
        return None
    lines = content.count(b"\n") + (not content.endswith(b"\n"))
    if content.count(b",") != lines * (len(header) - 1) or b"#" in content or b"\0" in content:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            usecols=columns,
            dtype=dict.fromkeys(columns, "category") | {"data": float},
            keep_default_na=False,
            na_values={"data": ["NA", "NaN", ""]},
            **EXACT_FLOATS,
        )
        label_columns = [column for column in columns if column != "data"]
        for column in label_columns:  # some versions of pandas make numbers of them
            frame[column] = frame[column].cat.rename_categories(str)
    except (ValueError, TypeError):
        return None
    labels = [label for column in label_columns for label in frame[column].cat.categories]
    if len(frame) != lines - 1 or np.isinf(frame["data"]).any() or any(label != label.strip() for label in labels):
        return None
    if frame[label_columns].isna().any(axis=None):
        return None
    names = set(frame["slot"].cat.categories)
    if any(SPELLINGS.get(folded(name), name) != name for name in names):
        return None
    frame["row"] = np.arange(2, len(frame) + 2, dtype=np.int32)
    frame = frame[frame["slot"].isin(list(SLOTS))]
    years = _whole_numbers(frame["year"])
    ages = np.where(frame["slot"] == CATCH, 0, _whole_numbers(frame["age"]))
    if frame.empty or years.min() < 0 or ages.min() < 0:
        return None
    values = frame["data"].mask(frame["data"].isin(MISSING_CODES))
    return LongTable(str(path), frame.assign(year=years, age=ages, data=values), names)


def _whole_numbers(labels: pd.Series) -> np.ndarray:
    """−1 for a label that is not one."""
    numbers = [int(label) if re.fullmatch(r"[0-9]{1,4}", label) else -1 for label in labels.cat.categories]
    return np.array(numbers, dtype=np.int32)[labels.cat.codes]
