"""The record of advice, from which its table and its sheet are made."""

from dataclasses import dataclass

import pandas as pd

from hcr import Limit
from mse.core.estimates import Estimates, Status
from mse.core.observations import Observations
from mse.language import _
from mse.rules.base import AdviceTable, Rule

COLUMNS = ["series", "year", "observed", "lower", "median", "upper", "percentile", "outside"]


@dataclass(frozen=True)
class Advised:
    """One procedure's decision."""

    procedure: str
    rule: Rule  # with any tuned value
    basis: str  # where its values come from, in words
    tac: float  # or the F or the effort, if the rule sets one of those
    tac_before_limits: float
    limit: Limit
    status: Status
    terms: dict[str, float]
    observations: Observations  # with any combined indices that it follows
    estimates: Estimates
    cautions: list[str]

    def tables(self) -> list[AdviceTable]:
        """Those that its rule adds. A decision that failed has none."""
        return self.rule.advice_tables(self.observations, self.estimates, self.tac) if self.status == Status.OK else []


@dataclass(frozen=True)
class Comparisons:
    """New observations against one procedure's simulations."""

    table: pd.DataFrame  # with COLUMNS
    bands: dict[str, pd.DataFrame]  # by series: lower, median and upper by year, and all the real values
    chance: float  # the share of replicates with at least as many values outside


@dataclass(frozen=True)
class Advice:
    """The decision of each procedure on the real data, and the comparison of those data with the simulations."""

    years: list[int]  # of the TAC, up to any later year that is agreed
    observations: Observations
    advised: list[Advised]
    comparisons: dict[str, Comparisons]  # by procedure
    cautions: list[str]

    def table(self) -> pd.DataFrame:
        rows = [
            {
                "procedure": advised.procedure,
                "year": self.years[0],
                advised.rule.controlled: advised.tac,
                f"{advised.rule.controlled}_before_limits": advised.tac_before_limits,
            }
            for advised in self.advised
        ]
        columns = ["procedure", "year", "tac", "tac_before_limits", *(column for row in rows for column in row)]
        return pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))

    def rule_tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the rules add, by their names, each with the rows of all the procedures."""
        parts: dict[str, dict[str, pd.DataFrame]] = {}
        for advised in self.advised:
            for table in advised.tables():
                parts.setdefault(table.name, {})[advised.procedure] = table.frame
        return {name: pd.concat(frames, names=["procedure"]).reset_index(0) for name, frames in parts.items()}

    def all_cautions(self) -> list[str]:
        """The general cautions, then those of each procedure, then any exceptional observations. None is repeated."""
        cautions = list(self.cautions)
        for advised in self.advised:
            cautions += advised.cautions
        for procedure, comparisons in self.comparisons.items():
            outside = int(comparisons.table.outside.sum())
            if outside:
                cautions.append(
                    _(
                        "{procedure}: new observations outside the simulated range: {count}.",
                        procedure=procedure,
                        count=outside,
                    )
                )
        return list(dict.fromkeys(cautions))
