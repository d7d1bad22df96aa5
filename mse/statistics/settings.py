"""Performance statistics, and the targets that procedures are tuned to."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from mse.inputs.fields import Name, OneOf, Positive, Settings, Years
from mse.inputs.problems import suggest


class Meaning(NamedTuple):
    words: str
    better: int  # 1 if more is better, −1 if less is, 0 if neither
    is_event: bool = False
    earlier_decisions: int | None = None  # that it needs, if it has a value at each decision and not in each year


# The yearly quantities that results hold.
STORED = {
    "ssb": Meaning("spawning biomass", 1),
    "ssb_over_ssb0": Meaning("SSB/SSB0", 1),
    "ssb_over_ssbmsy": Meaning("SSB/SSBMSY", 1),
    "ssb_over_dynamic_ssb0": Meaning("SSB/dynamic SSB0", 1),
    "recruitment": Meaning("recruitment", 1),
    "f": Meaning("fishing mortality", -1),
    "f_over_fmsy": Meaning("F/FMSY", -1),
    "catch": Meaning("catch", 1),
    "tac": Meaning("TAC", 1),
    "catch_shortfall": Meaning("catch not taken", -1),
}
QUANTITIES = STORED | {
    "catch_over_msy": Meaning("catch/MSY", 1),
    "kobe_green": Meaning("SSB ≥ SSBMSY and F ≤ FMSY", 1, True),
    "kobe_yellow": Meaning("SSB < SSBMSY and F ≤ FMSY", 0, True),
    "kobe_orange": Meaning("SSB ≥ SSBMSY and F > FMSY", 0, True),
    "kobe_red": Meaning("SSB < SSBMSY and F > FMSY", -1, True),
    "shutdown": Meaning("the TAC is zero", -1, True),
    "tac_change": Meaning("TAC change", -1, False, 0),
    "tac_cut": Meaning("TAC cut", -1, False, 0),
    "tac_rise_then_cut": Meaning("the TAC is cut straight after a rise", -1, True, 1),
    "tac_cut_after_two_rises": Meaning("the TAC is cut straight after two rises", -1, True, 2),
}


def _quantity(name: str) -> str:
    if name not in QUANTITIES:
        raise ValueError(f"'{name}' is not a quantity. {suggest(name, QUANTITIES)}")
    return name


Quantity = Annotated[str, AfterValidator(_quantity), Field(json_schema_extra={"enum": list(QUANTITIES)})]


class Percentile(Settings):
    percentile: Annotated[float, Field(ge=0, le=100)]


class Statistic(Settings):
    """A yearly quantity, or a condition on it, summarised over years and then over replicates."""

    of: Quantity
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
        if self.meaning.is_event and (self.level is not None or self.relative_to):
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
    def meaning(self) -> Meaning:
        return QUANTITIES[self.of]

    @property
    def level(self) -> float | None:
        return self.below if self.at_least is None else self.at_least

    @property
    def by_decision(self) -> bool:
        return self.meaning.earlier_decisions is not None

    @property
    def is_condition(self) -> bool:
        return self.level is not None or self.meaning.is_event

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
            return {"higher": 1, "lower": -1, "neither": 0}[self.better]
        return self.meaning.better * (1 if self.below is None else -1) * (-1 if self.over_years == "first" else 1)

    @property
    def last_year(self) -> int:
        return max(self.years + (self.relative_to or []))

    def decisions(self, change_years: Sequence[int]) -> list[int]:
        """The places of the changes of TAC that it covers, given the year of each."""
        return [
            i
            for i, year in enumerate(change_years)
            if year in self.years and i >= (self.meaning.earlier_decisions or 0)
        ]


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
