"""Performance statistics, and the targets that procedures are tuned to."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.study.fields import Name, OneOf, Settings, Years
from mse.study.problems import suggest

# Every yearly quantity that results hold and statistics can use, with its name in plain words.
QUANTITIES = {
    "ssb": "spawning biomass",
    "ssb_over_ssb0": "SSB/SSB0",
    "ssb_over_ssbmsy": "SSB/SSBMSY",
    "ssb_over_dynamic_ssb0": "SSB/dynamic SSB0",
    "recruitment": "recruitment",
    "f": "fishing mortality",
    "f_over_fmsy": "F/FMSY",
    "catch": "catch",
    "tac": "TAC",
    "catch_shortfall": "catch not taken",
}


def _quantity(name: str) -> str:
    if name not in QUANTITIES:
        raise ValueError(f"'{name}' is not a yearly quantity. {suggest(name, QUANTITIES)}")
    return name


Quantity = Annotated[str, AfterValidator(_quantity), Field(json_schema_extra={"enum": list(QUANTITIES)})]


class Percentile(Settings):
    percentile: Annotated[float, Field(ge=0, le=100)]


class Statistic(Settings):
    """A yearly quantity, or a condition on it, summarised over years and then over replicates."""

    of: Quantity
    at_least: float | None = None
    """Makes the statistic a probability that the quantity is at least this."""
    below: float | None = None
    """Makes the statistic a probability that the quantity is below this."""
    years: Years
    over_years: Literal["mean", "median", "min", "max", "sum", "any", "all", "worst"] = "mean"
    """For a condition: `mean`, `any`, `all`, or `worst` (the worst yearly probability)."""
    over_replicates: Annotated[Literal["mean", "median"] | Percentile, OneOf("mean, median or {percentile: 10}")] = (
        "mean"
    )

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.at_least is not None and self.below is not None:
            raise ValueError("give at_least or below, not both.")
        allowed = ("mean", "any", "all", "worst") if self.is_condition else ("mean", "median", "min", "max", "sum")
        if self.over_years not in allowed:
            kind = "With" if self.is_condition else "Without"
            raise ValueError(f"{kind} at_least or below, over_years must be one of: {', '.join(allowed)}.")
        if self.over_years == "worst" and self.over_replicates != "mean":
            raise ValueError("'worst' compares yearly probabilities. Remove over_replicates.")
        return self

    @property
    def is_condition(self) -> bool:
        return self.at_least is not None or self.below is not None

    @property
    def is_probability(self) -> bool:
        return self.is_condition and self.over_replicates == "mean"


class Target(Settings):
    statistic: Name
    value: float
