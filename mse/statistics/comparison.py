"""The settings that say what procedures are tuned to, and how they are compared."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, Positive, Settings


class Target(Settings):
    """A tuning target. Tuning changes one parameter of a rule until the statistic has this value in the reference
    set."""

    statistic: Name
    """The name of one of the study's statistics."""
    value: float
    """The value that the statistic should have. For a probability, give a value from 0 to 1."""


class Constraint(Settings):
    """The values of a statistic that are acceptable. Give `at_least`, `at_most`, or both."""

    at_least: float | None = None
    """The lowest acceptable value of the statistic."""
    at_most: float | None = None
    """The highest acceptable value of the statistic."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        has_no_bound = self.at_least is None and self.at_most is None
        lowest, highest = self.bounds
        if has_no_bound or lowest > highest:
            raise ValueError("give at_least or at_most. If you give both, at_least must not be above at_most.")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest acceptable value. A bound that is not given is infinite."""
        lowest = -math.inf if self.at_least is None else self.at_least
        highest = math.inf if self.at_most is None else self.at_most
        return lowest, highest

    def allows(self, value: float) -> bool:
        lowest, highest = self.bounds
        return lowest <= value <= highest


class Comparison(Settings):
    """How the report compares the procedures. The key statistics are those that its summary shows, and that decide
    whether one procedure dominates another. They are `catch`, `stability`, `risk`, those in `also`, and those that
    have a constraint."""

    catch: Name | None = None
    """The name of the statistic that measures the catch. By default, it is the first statistic of `catch`. A
    statistic that has a constraint is preferred."""
    stability: Name | None = None
    """The name of the statistic that measures how much the TAC changes. By default, it is the first statistic of
    `tac_change`. A statistic that has a constraint is preferred."""
    risk: Name | None = None
    """The name of the statistic that measures the risk to the stock. By default, it is the first probability that
    spawning biomass is below some level. A statistic that has a constraint is preferred."""
    also: Annotated[list[Name], Field(max_length=6)] | None = None
    """The names of up to six other key statistics. By default, they are the statistics of the first three tuning
    targets. A statistic that has a constraint is always a key statistic."""
    constraints: dict[Name, Constraint] = {}
    """The acceptable values of some statistics, by the name of the statistic. The report marks each procedure that
    misses a constraint."""
    precision: dict[Name, Positive] = {}
    """The precision that you need, by the name of the statistic, as half the width of a 95% interval. The report says
    how many replicates would give it. By default, it is 0.01 for a probability. For any other statistic, it is 1% of
    the largest value among the procedures."""
    baseline: Name | None = None
    """The name of the procedure that the figures compare the other procedures with. By default, it is the first
    procedure that fishes."""
