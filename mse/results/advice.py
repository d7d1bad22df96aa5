"""The record of advice, from which its table and its sheet are made."""

from dataclasses import dataclass

import pandas as pd

from hcr import Limit
from mse.core.estimates import Estimates, Status
from mse.core.observations import Observations
from mse.rules.base import Rule

COLUMNS = ["series", "year", "observed", "lower", "median", "upper", "percentile", "outside"]


@dataclass(frozen=True)
class Advised:
    """One procedure's decision."""

    procedure: str
    rule: Rule  # with any tuned value
    basis: str  # where its values come from, in words
    tac: float
    tac_before_limits: float
    limit: Limit
    status: Status
    terms: dict[str, float]
    estimates: Estimates
    cautions: list[str]


@dataclass(frozen=True)
class Comparisons:
    """New observations against one procedure's simulations."""

    table: pd.DataFrame  # with COLUMNS
    bands: dict[str, pd.DataFrame]  # by series: lower, median and upper by year, and all the real values
    chance: float  # the share of replicates with at least as many values outside


@dataclass(frozen=True)
class Advice:
    years: list[int]  # of the TAC, up to any later year that is agreed
    observations: Observations
    advised: list[Advised]
    comparisons: dict[str, Comparisons]  # by procedure
    cautions: list[str]

    def table(self) -> pd.DataFrame:
        rows = [(one.procedure, self.years[0], one.tac, one.tac_before_limits) for one in self.advised]
        return pd.DataFrame(rows, columns=["procedure", "year", "tac", "tac_before_limits"])

    def all_cautions(self) -> list[str]:
        strays = {name: int(own.table.outside.sum()) for name, own in self.comparisons.items()}
        exceptional = [f"{name}: new observations outside the simulated range: {n}." for name, n in strays.items() if n]
        return list(
            dict.fromkeys([*self.cautions, *(text for one in self.advised for text in one.cautions), *exceptional])
        )
