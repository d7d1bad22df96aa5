"""The slots of an FLStock as arrays, before they are checked, and the record that describes a reader of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mse.inputs.sources import TableSource
from mse.notices import Notices
from operating_models.arrays import Floats, Ints


class Slot(NamedTuple):
    field: str  # of `Assessment`
    highest: float = math.inf  # the largest value that is possible


CATCH = "catch"  # the one slot that is not by age, and that may be left out
AT_AGE = {
    "stock.n": Slot("numbers"),
    "harvest": Slot("f", highest=20),
    "m": Slot("m", highest=20),
    "mat": Slot("maturity", highest=1),
    "stock.wt": Slot("weight"),
    "catch.wt": Slot("catch_weight"),
    "m.spwn": Slot("m_before_spawning", highest=1),
    "harvest.spwn": Slot("f_before_spawning", highest=1),
}
SLOTS = AT_AGE | {CATCH: Slot("catch")}
# These split the catch. A stock in which they are missing or faulty is still read, and all its catch counts as landed.
SPLIT_SLOTS = ("landings.n", "landings.wt", "discards.n", "discards.wt")
UNSPLIT = "Until then, all the catch counts as landed."
# The dimensions that must have only one level, each with the remedy if it has more.
REMEDIES = {"season": "Make the stock yearly", "area": "Combine the areas", "unit": "Combine the units or sexes"}


@dataclass(frozen=True)
class Slots:
    """Arrays are (iterations, years, ages). A slot may have one iteration for all, and the catch has one age."""

    location: str  # the file, and the object or sheet
    years: range
    ages: range
    iterations: list[str]
    values: dict[str, Floats]  # NaN where missing
    rows: dict[str, Ints] = field(default_factory=dict)  # of a table; 0 where it has no such row
    files: dict[str, str] = field(default_factory=dict)  # the file of each slot, if they are in several
    split: "Split | None" = None
    f_ages: range | None = None  # over which the assessment averages F, if it says
    reported_catch: Floats | None = None  # (years,) if the catch slot holds a model's fit to it; NaN where unknown


class Split(NamedTuple):
    """How the catch divides into landings and discards. Values are NaN where they are unknown."""

    landed_share: Floats  # (iterations, years, ages) of the weight that is caught
    total_landed_share: Floats | None = None  # (iterations, years) if it is observed, and not implied by F


class StockReader(NamedTuple):
    """A kind of file that can hold an FLStock. `flstock.READERS` lists them all."""

    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, Path, TableSource, Notices], Slots]


def cell_in_words(slot: str, year: int, age: int) -> str:
    return f"year {year}" if slot == CATCH else f"year {year}, age {age}"


def several_levels_message(dimension: str, first: str, second: str) -> str:
    """Return the message for more than one season, area or unit."""
    return (
        f"there is more than one {dimension} ('{first}', '{second}'), and fishmse models only one. "
        f"{REMEDIES[dimension]} first, as FLR's simplify() does."
    )
