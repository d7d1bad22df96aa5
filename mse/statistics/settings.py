"""A performance statistic: a quantity, summarised over years and then over replicates."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.inputs.fields import Name, OneOf, Settings, Years
from mse.inputs.problems import suggest
from mse.statistics.quantities import QUANTITIES
from mse.statistics.quantity import DIRECTIONS, Quantity
from mse.statistics.run import Run


def _quantity(name: str) -> str:
    if name not in QUANTITIES:
        raise ValueError(f"'{name}' is not a quantity. {suggest(name, QUANTITIES)}")
    return name


QuantityName = Annotated[str, AfterValidator(_quantity), Field(json_schema_extra={"enum": list(QUANTITIES)})]


class Percentile(Settings):
    percentile: Annotated[float, Field(ge=0, le=100)]


class Statistic(Settings):
    """A yearly quantity, or a condition on it, summarised over years and then over replicates."""

    of: QuantityName
    relative_to: Years | None = None
    """Divides the quantity by the same replicate's mean in these years."""
    at_least: float | None = None
    """Makes the statistic a probability that the quantity is at least this."""
    below: float | None = None
    """Makes the statistic a probability that the quantity is below this."""
    years: Years
    over_years: Literal["mean", "median", "min", "max", "sum", "any", "all", "worst", "first"] = "mean"
    """For a condition: `mean`, `any`, `all`, `worst` (yearly probability) or `first` (years until it holds)."""
    over_replicates: Annotated[Literal["mean", "median"] | Percentile, OneOf("mean, median or {percentile: 10}")] = (
        "mean"
    )
    label: Name | None = None
    """What the report calls it. By default this is made from the definition."""
    better: Literal["higher", "lower", "neither"] | None = None
    """By default, more fish and more catch are better, as are less fishing and less change."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.at_least is not None and self.below is not None:
            raise ValueError("give at_least or below, not both.")
        if self.quantity.is_event and (self.level is not None or self.relative_to):
            raise ValueError(f"{self.of} is already a condition. Remove at_least, below and relative_to.")
        if self.by_decision and (self.relative_to or self.over_years == "first"):
            raise ValueError(f"{self.of} has a value at each decision only. Remove relative_to, or change over_years.")
        allowed = [
            "mean",
            *(["any", "all", "worst", "first"] if self.is_condition else ["median", "min", "max", "sum"]),
        ]
        if self.over_years not in allowed:
            kind = "For a condition" if self.is_condition else "Without at_least or below"
            raise ValueError(f"{kind}, over_years must be one of: {', '.join(allowed)}.")
        if self.over_years == "worst" and self.over_replicates != "mean":
            raise ValueError("'worst' compares yearly probabilities. Remove over_replicates.")
        return self

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.of]

    @property
    def level(self) -> float | None:
        return self.below if self.at_least is None else self.at_least

    @property
    def by_decision(self) -> bool:
        return self.quantity.earlier_decisions is not None

    @property
    def is_condition(self) -> bool:
        return self.level is not None or self.quantity.is_event

    @property
    def is_probability(self) -> bool:
        return self.is_condition and self.over_replicates == "mean" and self.over_years != "first"

    @property
    def worst_is_highest(self) -> bool:
        return self.direction < 0 if self.direction else self.at_least is None

    @property
    def direction(self) -> int:
        """1 if a higher value is better, −1 if a lower one is, and 0 if neither."""
        if self.better:
            return DIRECTIONS[self.better]
        direction = DIRECTIONS[self.quantity.better]
        if self.below is not None:
            direction = -direction
        if self.over_years == "first":  # a short wait for something good is good
            direction = -direction
        return direction

    @property
    def last_year(self) -> int:
        return max(self.years + (self.relative_to or []))

    def decisions(self, change_years: Sequence[int]) -> list[int]:
        """Which changes of the TAC it covers, as indices into `change_years`."""
        first = self.quantity.earlier_decisions or 0
        return [index for index, year in enumerate(change_years) if year in self.years and index >= first]

    def values(self, run: Run) -> np.ndarray:
        """The quantity in the statistic's own years or decisions: (replicates, years or decisions)."""
        series = self.quantity.calculate(run)
        if self.by_decision:
            return np.ascontiguousarray(series[:, self.decisions(run.change_years)])
        values = run.in_years(series, self.years)
        if not self.relative_to:
            return values
        base = run.in_years(series, self.relative_to).mean(axis=1, keepdims=True)
        with np.errstate(all="ignore"):  # a base of zero gives no number, and the summary says so
            return values / base
