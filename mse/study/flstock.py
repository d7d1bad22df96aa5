"""Reads an FLR `FLStock` from the long table that `as.data.frame` makes of it."""

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.study.tables.grid import Grid, folded
from mse.study.text import Notice
from operating_models.arrays import Floats
from operating_models.assessed import Assessment

COLUMNS = ["slot", "age", "year", "data"]
# In the order of `Assessment`, with the highest value that each may take.
SLOTS = {
    **{"stock.n": np.inf, "harvest": 20, "m": 20, "mat": 1, "stock.wt": np.inf, "catch.wt": np.inf},
    **{"m.spwn": 1, "harvest.spwn": 1},
}
REMEDIES = {"season": "Make it yearly", "area": "Combine the areas", "unit": "Combine the units or sexes"}


def read_flstock(grid: Grid, notice: Notice) -> tuple[Assessment, range, range]:
    """With its years and ages."""
    for column, remedy in REMEDIES.items():
        values = grid.texts(column) if grid.find(column) else []
        if other := next((i for i, value in enumerate(values) if value != values[0]), None):
            message = (
                f"there is more than one {column} ('{values[0]}', '{values[other]}'), and fishmse models only one."
            )
            raise grid.error(other, grid.column(column), f"{message} {remedy} first, as FLR's simplify() does.")
    names = grid.texts("slot")
    spelt = {name: slot for name in set(names) for slot in [*SLOTS, "catch"] if folded(name) == folded(slot)}
    parts = {
        slot: [row for row, name in zip(grid.rows, names, strict=True) if spelt.get(name) == slot] for slot in SLOTS
    }
    if missing := [slot for slot, rows in parts.items() if not rows]:
        raise InputError(f"{grid.place}: there is no slot {', '.join(missing)}. Export the whole FLStock.")
    grid = grid.only([row for row, name in zip(grid.rows, names, strict=True) if name in spelt], "data")
    first = grid.only(parts["stock.n"])
    years, ages = (range(min(own), max(own) + 1) for own in (first.whole_numbers(key, key) for key in ("year", "age")))
    iterations = pd.Index(grid.texts("iter") if grid.find("iter") else ["1"]).unique()
    arrays = {slot: _slot(grid.only(rows), slot, iterations, years, ages) for slot, rows in parts.items()}
    catch_rows = [row for row, name in zip(grid.rows, grid.texts("slot"), strict=True) if spelt[name] == "catch"]
    catch = grid.only(catch_rows)
    assessment = Assessment(*arrays.values(), catch=np.empty(0))  # type: ignore[misc]
    if not catch_rows or np.isnan(catch.numbers(["data"])).all():
        notice(f"{grid.place} has no catch slot, so the catch is worked out from stock.n, harvest and catch.wt.")
        return assessment._replace(catch=assessment.implied_catch()), years, ages
    assessment = assessment._replace(catch=_slot(catch, "catch", iterations, years, None)[:, :, 0])
    _check_catch(grid.place, assessment, notice)
    return assessment, years, ages


def _slot(grid: Grid, slot: str, iterations: pd.Index, years: range, ages: range | None) -> Floats:
    """(iterations, years, ages). A slot with one iteration serves them all."""
    values, labels = grid.numbers(["data"])[:, 0], grid.texts("iter") if grid.find("iter") else ["1"] * len(grid.rows)
    own = iterations if len(set(labels)) > 1 else pd.Index(labels[:1])
    shape = len(own), len(years), len(ages or [0])
    year = np.array(grid.whole_numbers("year", "year")) - years.start
    age = np.array(grid.whole_numbers("age", "age")) - ages.start if ages else 0 * year
    highest, above_zero = SLOTS.get(slot, np.inf), slot == "m" or (slot == "stock.n") & (age == 0)
    allowed = f"from 0 to {highest:g}" if highest < np.inf else "of 0 or more"
    for wrong, column, message in (
        (
            (year < 0) | (year >= shape[1]) | (age < 0) | (age >= shape[2]),
            "year",
            "stock.n has no such year and age. Remove the row.",
        ),
        (
            pd.MultiIndex.from_arrays([labels, year, age]).duplicated(),
            "slot",
            f"this value of {slot} is given twice. Keep one.",
        ),
        (
            np.isnan(values),
            "data",
            f"this value of {slot} is missing. Fill it in, or cut that year with FLR's window().",
        ),
        ((values < 0) | (values > highest), "data", f"this is not a possible value of {slot}. Give one {allowed}."),
        ((values == 0) & above_zero, "data", f"{slot} is zero here. Give a value above zero."),
    ):
        for row in np.flatnonzero(wrong)[:1]:
            raise grid.error(int(row), grid.column(column), message)
    if len(values) < np.prod(shape):
        raise InputError(
            f"{grid.place}: {slot} has {len(values):,} rows, but {shape[0]} iterations, {shape[1]} years and "
            f"{shape[2]} ages need {np.prod(shape):,}. Export the whole FLStock."
        )
    array = np.empty(shape)
    array[own.get_indexer(labels), year, age] = values
    return np.broadcast_to(array, (len(iterations), *shape[1:])).copy()


def _check_catch(place: str, assessment: Assessment, notice: Notice) -> None:
    """The table carries no units, so this is the only sign of a harvest rate, or of weights in grams."""
    if not assessment.catch.any():
        raise InputError(f"{place}: the catch slot is zero throughout. Fill it, as with FLR's computeCatch().")
    ratio = assessment.implied_catch().sum() / assessment.catch.sum()
    told = f"{place}: stock.n, harvest and catch.wt give {ratio:.3g} times the catch slot"
    if not 0.5 < ratio < 2:
        raise InputError(f"{told}. Make numbers × weight the units of the catch, and harvest an instantaneous F.")
    if not 0.95 < ratio < 1.05:
        notice(f"Warning: {told}. A future TAC is taken in the units of the first three. Check that harvest is F.")
