"""The records that a tuning has if its target has conditions, or is optimised."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from mse.statistics.comparison import Condition
from mse.statistics.summary import Z_95


class Standing(StrEnum):
    """How an estimate stands against a condition."""

    MET = "met"
    MISSED_WITHIN_ERROR = "missed within error"
    FAILED = "failed"


def standing(condition: Condition, value: float, se: float) -> Standing:
    """A condition has failed if it is missed by more than 1.96 standard errors, or if the error is not known."""
    margin = condition.margin(value)
    if margin >= 0:
        return Standing.MET
    return Standing.MISSED_WITHIN_ERROR if -margin <= Z_95 * se else Standing.FAILED


@dataclass(frozen=True)
class ConditionResult:
    """One condition of a target. Each standard error is that of the statistic, with the parameters held fixed."""

    statistic: str
    side: Literal["at_least", "at_most"]
    bound: float
    binds: bool = False  # whether it stops the search from going further
    is_met_exactly: bool = False  # whether the statistic is at its bound, within the tolerance of tuning
    achieved: float = math.nan  # on the replicates of the search
    achieved_se: float = math.nan
    validation: float = math.nan  # on fresh replicates
    validation_se: float = math.nan
    default: float = math.nan  # on fresh replicates, with the default settings; only in an optimisation
    default_se: float = math.nan
    tried: list[tuple[float, float]] = field(default_factory=list)  # each value of one parameter, and the statistic

    @property
    def condition(self) -> Condition:
        return Condition(statistic=self.statistic, side=self.side, bound=self.bound)

    @property
    def fresh_standing(self) -> Standing:
        return standing(self.condition, self.validation, self.validation_se)

    @property
    def default_standing(self) -> Standing:
        return standing(self.condition, self.default, self.default_se)


@dataclass(frozen=True)
class Optimum:
    """The best settings that an optimisation found. The default settings are those that the study gives the rule."""

    objective: str  # the name of the statistic
    is_maximised: bool
    values: dict[str, float]  # by parameter; NaN if no settings met the conditions
    default_values: dict[str, float]
    budget: int  # of evaluations
    has_converged: bool  # false if the budget ran out
    # For each evaluation, in order: the value of each parameter, the objective, and whether all conditions hold.
    tried_values: dict[str, list[float]]
    tried_objective: list[float]
    tried_is_allowed: list[bool]
    near_bounds: dict[str, float] = field(default_factory=dict)  # the end of its range that a parameter is at or near
    at_limit_of_rule: list[str] = field(default_factory=list)  # those of them whose rule allows nothing beyond it
    without_effect: list[str] = field(default_factory=list)  # the parameters that change nothing at the best settings
    # The rest are from the fresh replicates. A gain is positive if the best settings beat the default settings.
    default: float = math.nan  # the objective with the default settings
    default_se: float = math.nan
    gain: float = math.nan
    gain_se: float = math.nan
    gain_lower: float = math.nan  # of the 95% interval
    gain_upper: float = math.nan
