"""The settings that say what procedures are tuned to, and how they are compared."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, Positive, Settings


class Target(Settings):
    statistic: Name
    value: float


class Constraint(Settings):
    at_least: float | None = None
    at_most: float | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if (self.at_least is None and self.at_most is None) or self.ends[0] > self.ends[1]:
            raise ValueError("give at_least or at_most, or both with at_least the lower.")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        return -math.inf if self.at_least is None else self.at_least, math.inf if self.at_most is None else self.at_most


class Comparison(Settings):
    """How the report judges the procedures. Names are those of statistics, unless stated."""

    catch: Name | None = None
    """By default, the first of catch."""
    stability: Name | None = None
    """By default, the first of TAC change."""
    risk: Name | None = None
    """By default, the first probability of low spawning biomass, preferring one with a constraint."""
    also: Annotated[list[Name], Field(max_length=6)] | None = None
    """The other key statistics. By default, those of the targets. Those with a constraint are always included."""
    constraints: dict[Name, Constraint] = {}
    """A procedure that misses one is marked."""
    precision: dict[Name, Positive] = {}
    """The wanted half-width of a 95% interval. By default 0.01 for a probability, and otherwise 1% of the largest."""
    baseline: Name | None = None
    """The procedure that the others are drawn against. By default, the first."""
