"""The slots of an FLStock as arrays, before they are checked."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from operating_models.arrays import Floats, Ints


class Slot(NamedTuple):
    field: str  # of `Assessment`
    highest: float = math.inf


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
REMEDIES = {"season": "Make it yearly", "area": "Combine the areas", "unit": "Combine the units or sexes"}


@dataclass(frozen=True)
class Slots:
    """Arrays are (iterations, years, ages). A slot may have one iteration for all, and the catch has one age."""

    place: str  # the file, and the object or sheet
    years: range
    ages: range
    iterations: list[str]
    values: dict[str, Floats]  # NaN where missing
    rows: dict[str, Ints] = field(default_factory=dict)  # of a table; 0 where it has no such row


def several(dimension: str, first: str, second: str) -> str:
    """The message for more than one season, area or unit."""
    return (
        f"there is more than one {dimension} ('{first}', '{second}'), and fishmse models only one. "
        f"{REMEDIES[dimension]} first, as FLR's simplify() does."
    )
