"""A performance statistic: a quantity, summarised over years and then over replicates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.inputs.fields import Name, OneOf, Settings, Years
from mse.inputs.problems import suggest
from mse.statistics.quantities import QUANTITIES
from mse.statistics.quantity import DIRECTIONS, Quantity
from mse.statistics.run import Run

OVER_YEARS_OF_CONDITIONS = ("mean", "any", "all", "worst", "first")
OVER_YEARS_OF_AMOUNTS = ("mean", "median", "min", "max", "sum")


def _known_quantity(name: str) -> str:
    if name not in QUANTITIES:
        raise ValueError(f"'{name}' is not a quantity. {suggest(name, QUANTITIES)}")
    return name


QuantityName = Annotated[str, AfterValidator(_known_quantity), Field(json_schema_extra={"enum": list(QUANTITIES)})]


class Percentile(Settings):
    """A percentile over the replicates."""

    percentile: Annotated[float, Field(ge=0, le=100)]
    """The percentage of the replicates that lie below the value. For example, 10 gives a low value, which nine
    replicates in ten exceed."""


OverReplicates = Annotated[Literal["mean", "median"] | Percentile, OneOf("mean, median or {percentile: 10}")]


class Statistic(Settings):
    """A performance statistic. It starts from a yearly quantity, or from a condition that is true or false in each
    year. This is summarised first over the years of each replicate, and then over the replicates."""

    of: QuantityName
    """The quantity that is summarised. Some quantities, such as `kobe_green` and `shutdown`, are already conditions."""
    fleet: Name | None = None
    """The fleet whose catch, landings, discards or catch rate is summarised. By default, the fleets are added together.
    `catch_rate` needs a fleet if the study has more than one."""
    relative_to: Years | None = None
    """If you give these years, the quantity is first divided by its mean over them in the same replicate."""
    at_least: float | None = None
    """Turns the quantity into the condition that it is at or above this value. By default, the statistic is then the
    probability of that condition."""
    below: float | None = None
    """Turns the quantity into the condition that it is below this value. By default, the statistic is then the
    probability of that condition. Do not give both `at_least` and `below`."""
    years: Years
    """The years over which the statistic is calculated."""
    over_years: Literal["mean", "median", "min", "max", "sum", "any", "all", "worst", "first"] = "mean"
    """How the years are summarised. For a quantity, choose `mean`, `median`, `min`, `max` or `sum`. For a condition,
    `mean` is the share of the years in which it holds, `any` is whether it holds in at least one year, and `all` is
    whether it holds in every year. `worst` calculates its probability in each year, and takes the worst of these.
    `first` is the number of years until it first holds."""
    over_replicates: OverReplicates = "mean"
    """How the replicates are summarised. Give `mean`, `median`, or a percentile such as `{percentile: 10}`."""
    label: Name | None = None
    """The name that the report shows for the statistic. By default, a name is made from its definition."""
    better: Literal["higher", "lower", "neither"] | None = None
    """Whether a higher or a lower value is better, when procedures are compared. By default, more fish and more catch
    are better, and so are lower fishing mortality and smaller changes in the TAC."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.at_least is not None and self.below is not None:
            raise ValueError("give at_least or below, not both.")
        if self.fleet and self.quantity.fleet == "refused":
            by_fleet = ", ".join(name for name, quantity in QUANTITIES.items() if quantity.fleet != "refused")
            raise ValueError(f"{self.of} has no value for one fleet. Remove fleet, or choose from: {by_fleet}.")
        if self.quantity.is_event and (self.level is not None or self.relative_to):
            raise ValueError(f"{self.of} is already a condition. Remove at_least, below and relative_to.")
        if self.by_decision and (self.relative_to or self.over_years == "first"):
            raise ValueError(f"{self.of} has a value at each decision only. Remove relative_to, or change over_years.")
        allowed = OVER_YEARS_OF_CONDITIONS if self.is_condition else OVER_YEARS_OF_AMOUNTS
        if self.over_years not in allowed:
            case = "For a condition" if self.is_condition else "Without at_least or below"
            raise ValueError(f"{case}, over_years must be one of: {', '.join(allowed)}.")
        if self.over_years == "worst" and self.over_replicates != "mean":
            raise ValueError("'worst' compares yearly probabilities. Remove over_replicates.")
        return self

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.of]

    @property
    def requested_variable(self) -> str:
        """The variable that must be stored specially for this statistic. It is empty if there is none."""
        is_of_one_fleet = self.fleet is not None or self.quantity.fleet == "required"
        return self.quantity.on_request if is_of_one_fleet else ""

    @property
    def level(self) -> float | None:
        """The value that the quantity is compared with, if there is one."""
        return self.below if self.at_least is None else self.at_least

    @property
    def by_decision(self) -> bool:
        """Whether the quantity has a value only in the years in which the TAC can change."""
        return self.quantity.earlier_decisions is not None

    @property
    def is_condition(self) -> bool:
        """Whether each year's value is true or false."""
        return self.level is not None or self.quantity.is_event

    @property
    def is_probability(self) -> bool:
        return self.is_condition and self.over_replicates == "mean" and self.over_years != "first"

    @property
    def worst_is_highest(self) -> bool:
        """Whether the worst year is the one with the highest probability, as it is for a risk."""
        if self.direction:
            return self.direction < 0
        return self.at_least is None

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
        """The last year that must be simulated to calculate the statistic."""
        return max(self.years + (self.relative_to or []))

    def decisions(self, change_years: Sequence[int]) -> list[int]:
        """The changes of the TAC that the statistic covers, as indices into `change_years`."""
        first = self.quantity.earlier_decisions or 0
        return [index for index, year in enumerate(change_years) if year in self.years and index >= first]

    def values(self, run: Run) -> np.ndarray:
        """The quantity in the years or decisions that the statistic covers, as (replicates, years or decisions)."""
        series = self.quantity.calculate(replace(run, fleet=self.fleet))
        if self.by_decision:
            return np.ascontiguousarray(series[:, self.decisions(run.change_years)])
        values = run.in_years(series, self.years)
        if not self.relative_to:
            return values
        base = run.in_years(series, self.relative_to).mean(axis=1, keepdims=True)
        with np.errstate(all="ignore"):  # a base of zero gives no number, and the summary says so
            return values / base
