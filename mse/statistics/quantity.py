"""How a quantity for statistics is declared: its calculation, with its label and its unit beside it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.statistics.run import Run

Better = Literal["higher", "lower", "neither"]
Calculation = Callable[[Run], np.ndarray]
DIRECTIONS: dict[Better, int] = {"higher": 1, "lower": -1, "neither": 0}


@dataclass(frozen=True, kw_only=True)
class quantity:
    """A decorator that makes a function of a `Run` into a quantity. The function's name is its name in study files.

    The function returns (replicates, years), or (replicates, `run.change_years`) if `earlier_decisions` is given.
    """

    definition: str  # exact, for scientists
    better: Better
    label: str = ""  # plain, for managers; by default the definition
    share_of: str = ""  # for a ratio, what the label is a share of, so that 0.4 reads as "40% of ..."
    unit: Literal["", "catch", "percent"] = ""  # "catch" is the study's unit of catch and biomass
    note: str = ""  # a sentence to follow the definition of any statistic of it
    is_event: bool = False  # whether its values are true or false
    earlier_decisions: int | None = None  # for a value at each decision, how many earlier decisions that needs
    needs_tac: bool = False  # whether it has no values before the projection
    is_stored: bool = False  # whether the loop stores it, which needs an entry in `Simulation.read`
    fleet: Literal["refused", "optional", "required"] = "refused"  # a study with one fleet need never name it
    on_request: str = ""  # the variable that it reads for one fleet, if that is stored only when a statistic needs it
    measures: Literal["", "spawning biomass", "stock", "catch"] = ""  # lets tuning say why a target was missed

    def __call__(self, calculate: Calculation) -> "Quantity":
        return Quantity(name=calculate.__name__, calculate=calculate, **vars(self))


@dataclass(frozen=True, kw_only=True)
class Quantity(quantity):
    name: str
    calculate: Calculation

    @property
    def is_of_the_stock(self) -> bool:
        """Whether more fishing makes it worse."""
        return self.measures in ("spawning biomass", "stock")
