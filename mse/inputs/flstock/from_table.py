"""An FLStock from the long table that `as.data.frame` makes of it."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.flstock.from_r import choose_stock
from mse.inputs.flstock.long_table import STOCK_NAME, LongTable, read_long_table
from mse.inputs.flstock.slots import AT_AGE, CATCH, REMEDIES, Slots, several
from mse.inputs.sources import TableSource
from mse.inputs.text import Notice

MAX_CELLS_PER_ROW = 4  # a slot with fewer rows than this implies is not merely short of some years


def slots_of_table(content: bytes, path: Path, source: TableSource, notice: Notice) -> Slots:
    return arranged(read_long_table(content, path, source, notice), source)


def stock_names(table: LongTable) -> list[str]:
    """There are none unless it is the table of an FLStocks."""
    return list(table.frame[STOCK_NAME].unique()) if STOCK_NAME in table.frame else []


def arranged(table: LongTable, source: TableSource) -> Slots:
    """With all the years of stock.n. Rows of other years are refused, unless `source.years` leaves them out."""
    place, frame = table.place, _chosen_rows(table, source)
    _refuse_several(frame, place)
    parts = dict(list(frame.groupby("slot", observed=True)))
    if missing := [slot for slot in AT_AGE if slot not in parts]:
        raise InputError(f"{place}: there is no slot {', '.join(missing)}. Export the whole FLStock.")
    numbers = parts["stock.n"]
    years = range(int(numbers["year"].min()), int(numbers["year"].max()) + 1)
    ages = range(int(numbers["age"].min()), int(numbers["age"].max()) + 1)
    iterations = list(frame["iter"].unique()) if "iter" in frame else ["1"]
    slots = Slots(place, years, ages, iterations, values={}, rows={})
    for slot, part in parts.items():
        if source.years:
            part = part[part["year"].isin([*years, *source.years])]
        _fill(slots, slot, part)
    return slots


def _chosen_rows(table: LongTable, source: TableSource) -> pd.DataFrame:
    if names := stock_names(table):
        return table.frame[table.frame[STOCK_NAME] == choose_stock(names, source, table.place)]
    if source.object is not None:
        raise InputError(f"{table.place}: this table has one stock, and no column '{STOCK_NAME}'. Remove 'object'.")
    return table.frame


def _refuse_several(frame: pd.DataFrame, place: str) -> None:
    for column in REMEDIES:
        if column in frame and len(labels := frame[column].unique()) > 1:
            row = frame["row"][frame[column] == labels[1]].iloc[0]
            raise InputError(f"{place}, row {row}, column '{column}': {several(column, labels[0], labels[1])}")


def _fill(slots: Slots, slot: str, part: pd.DataFrame) -> None:
    """Put a slot's rows into its arrays."""
    ages = range(1) if slot == CATCH else slots.ages
    has_iterations = "iter" in part and part["iter"].nunique() > 1
    shape = (len(slots.iterations) if has_iterations else 1, len(slots.years), len(ages))
    if slot != CATCH and math.prod(shape) > MAX_CELLS_PER_ROW * len(part):
        raise InputError(
            f"{slots.place}: {slot} has {len(part):,} rows, but {shape[0]} iterations, {shape[1]} years and "
            f"{shape[2]} ages need {math.prod(shape):,}. Export the whole FLStock."
        )
    iteration = pd.Index(slots.iterations).get_indexer(part["iter"]) if has_iterations else np.zeros(len(part), int)
    year = part["year"].to_numpy() - slots.years.start
    age = part["age"].to_numpy() - ages.start
    rows = part["row"].to_numpy()

    def refuse(wrong: np.ndarray, column: str, fault: str, remedy: str) -> None:
        for i in np.flatnonzero(wrong)[:1]:
            cell = f"year {slots.years[0] + year[i]}" + f", age {ages[0] + age[i]}" * (slot != CATCH)
            more = f", and {wrong.sum() - 1:,} more like it" * int(wrong.sum() > 1)
            raise InputError(f"{slots.place}, row {rows[i]}, column '{column}': {fault} ({cell}{more}). {remedy}")

    outside = (year < 0) | (year >= shape[1]) | (age < 0) | (age >= shape[2])
    refuse(outside, "year", f"stock.n has no such year and age as this value of {slot}", "Remove the row.")
    cells = np.ravel_multi_index((iteration, year, age), shape)
    refuse(pd.Index(cells).duplicated(), "slot", f"this value of {slot} is given twice", "Keep one.")
    slots.values[slot] = np.full(shape, np.nan)
    slots.values[slot].flat[cells] = part["data"].to_numpy()
    slots.rows[slot] = np.zeros(shape, dtype=np.int64)
    slots.rows[slot].flat[cells] = rows
