"""An FLStock from the long table that `as.data.frame` makes of it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.flstock.choice import choose_stock
from mse.inputs.flstock.discards import split_of_slots
from mse.inputs.flstock.long_table import STOCK_NAME, LongTable, read_long_table
from mse.inputs.flstock.slots import (
    AT_AGE,
    CATCH,
    REMEDIES,
    SPLIT_SLOTS,
    UNSPLIT,
    Slots,
    Split,
    StockReader,
    cell_in_words,
    several_levels_message,
)
from mse.inputs.sources import TableSource
from mse.notices import Notices
from operating_models.arrays import Bools

MAX_CELLS_PER_ROW = 4  # a slot with fewer rows than this implies is not merely short of some years


def _read(content: bytes, path: Path, source: TableSource, notices: Notices) -> Slots:
    return arranged(read_long_table(content, path, source, notices), source, notices)


def stock_names(table: LongTable) -> list[str]:
    """Return the names of the stocks in the table of an FLStocks. The table of one FLStock has none."""
    return list(table.frame[STOCK_NAME].unique()) if STOCK_NAME in table.frame else []


def arranged(table: LongTable, source: TableSource, notices: Notices) -> Slots:
    """Arrange the rows as arrays that have all the years of stock.n.

    Rows of other years are refused, unless `source.years` leaves them out.
    """
    frame = _chosen_rows(table, source)
    _refuse_several_levels(frame, table.location)
    rows_by_slot = dict(list(frame.groupby("slot", observed=True)))
    if missing := [slot for slot in AT_AGE if slot not in rows_by_slot]:
        raise InputError(f"{table.location}: there is no slot {', '.join(missing)}. Export the whole FLStock.")
    numbers = rows_by_slot["stock.n"]
    years = range(int(numbers["year"].min()), int(numbers["year"].max()) + 1)
    ages = range(int(numbers["age"].min()), int(numbers["age"].max()) + 1)
    iterations = list(frame["iter"].unique()) if "iter" in frame else ["1"]
    slots = Slots(location=table.location, years=years, ages=ages, iterations=iterations, values={}, rows={})
    if source.years:
        read_years = [*years, *source.years]
        rows_by_slot = {slot: part[part["year"].isin(read_years)] for slot, part in rows_by_slot.items()}
    for slot, part in rows_by_slot.items():
        if slot not in SPLIT_SLOTS:
            _fill(slots, slot, part)
    return replace(slots, split=_split(slots, rows_by_slot, notices))


def _split(slots: Slots, rows_by_slot: dict[str, pd.DataFrame], notices: Notices) -> Split | None:
    parts = replace(slots, values={}, rows={})
    try:
        for slot, part in rows_by_slot.items():
            if slot in SPLIT_SLOTS:
                _fill(parts, slot, part)
    except InputError as error:
        notices.warn(f"{error} {UNSPLIT}")
        return None
    return split_of_slots(parts.values)


def _chosen_rows(table: LongTable, source: TableSource) -> pd.DataFrame:
    """Return the rows of the stock that `source.object` names, or of the only stock."""
    if names := stock_names(table):
        name = choose_stock(names, source, table.location)
        return table.frame[table.frame[STOCK_NAME] == name]
    if source.object is not None:
        raise InputError(f"{table.location}: this table has one stock, and no column '{STOCK_NAME}'. Remove 'object'.")
    return table.frame


def _refuse_several_levels(frame: pd.DataFrame, location: str) -> None:
    for column in REMEDIES:
        labels = frame[column].unique() if column in frame else []
        if len(labels) > 1:
            row = frame["row"][frame[column] == labels[1]].iloc[0]
            message = several_levels_message(column, labels[0], labels[1])
            raise InputError(f"{location}, row {row}, column '{column}': {message}")


def _fill(slots: Slots, slot: str, part: pd.DataFrame) -> None:
    """Put a slot's rows into its arrays."""
    ages = range(1) if slot == CATCH else slots.ages
    has_iterations = "iter" in part and part["iter"].nunique() > 1
    iteration_count = len(slots.iterations) if has_iterations else 1
    shape = (iteration_count, len(slots.years), len(ages))
    if slot != CATCH and math.prod(shape) > MAX_CELLS_PER_ROW * len(part):
        raise InputError(
            f"{slots.location}: {slot} has {len(part):,} rows, but {iteration_count} iterations, "
            f"{len(slots.years)} years and {len(ages)} ages need {math.prod(shape):,}. Export the whole FLStock."
        )
    if has_iterations:
        iteration_index = pd.Index(slots.iterations).get_indexer(part["iter"])
    else:
        iteration_index = np.zeros(len(part), int)
    year_index = part["year"].to_numpy() - slots.years.start
    age_index = part["age"].to_numpy() - ages.start
    rows = part["row"].to_numpy()

    def refuse(is_wrong: Bools, column: str, fault: str, remedy: str) -> None:
        wrong = np.flatnonzero(is_wrong)
        if len(wrong) == 0:
            return
        i = wrong[0]
        cell = cell_in_words(slot, year=slots.years[0] + year_index[i], age=ages[0] + age_index[i])
        more = f", and {len(wrong) - 1:,} more like it" if len(wrong) > 1 else ""
        raise InputError(f"{slots.location}, row {rows[i]}, column '{column}': {fault} ({cell}{more}). {remedy}")

    is_outside = (year_index < 0) | (year_index >= len(slots.years)) | (age_index < 0) | (age_index >= len(ages))
    refuse(is_outside, "year", f"stock.n has no such year and age as this value of {slot}", "Remove the row.")
    cells = np.ravel_multi_index((iteration_index, year_index, age_index), shape)
    refuse(pd.Index(cells).duplicated(), "slot", f"this value of {slot} is given twice", "Keep one.")
    slots.values[slot] = np.full(shape, np.nan)
    slots.values[slot].flat[cells] = part["data"].to_numpy()
    slots.rows[slot] = np.zeros(shape, dtype=np.int64)
    slots.rows[slot].flat[cells] = rows


READER = StockReader(recognises=lambda content: True, read=_read)
