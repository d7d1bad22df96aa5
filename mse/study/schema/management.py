"""When decisions are made, how far they may go, and the procedures that make them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

import hcr
from mse.inputs.fields import ByYear, Name, NonNegative, OneOf, Settings, Year
from mse.study.schema.rules import AnyRule


def _percentage(text: str) -> str:
    if not re.fullmatch(r"\d+(\.\d+)?\s*%", text):
        raise ValueError(f"give an amount of catch or a percentage such as 15%, not '{text}'.")
    return text


Percentage = Annotated[str, AfterValidator(_percentage)]
Amount = Annotated[NonNegative | Percentage, OneOf("an amount of catch, or a percentage such as 15%")]
Lag = Annotated[int, Field(ge=0, le=50)]


class UpAndDown(Settings):
    up: Amount | None = None
    down: Amount | None = None


Change = Annotated[NonNegative | Percentage | UpAndDown, OneOf("an amount, a percentage, or {up: ..., down: ...}")]


class PlainLimits(Settings):
    min_change: Change | None = None
    """A smaller change is not made."""
    max_change: Change | None = None
    """A larger change is cut to this."""
    min_tac: NonNegative | None = None
    """A floor. It wins over the limits on change."""
    max_tac: NonNegative | None = None
    """A cap. It wins over the limits on change."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = self.resolved()
        if limits.min_tac > limits.max_tac:
            raise ValueError("min_tac is above max_tac. Lower it.")
        for low, high in (
            (limits.min_increase, limits.max_increase),
            (limits.min_decrease, limits.max_decrease),
        ):
            if low.relative == high.relative and low.size > high.size > 0:
                raise ValueError("min_change is above max_change. Lower it.")
        return self

    def resolved(self, others: hcr.Limits | None = None) -> hcr.Limits:
        """Those that are not given are taken from `others`."""
        given: dict = self.model_dump(include={"min_tac", "max_tac"}, exclude_none=True)
        for end, change in ("min", self.min_change), ("max", self.max_change):
            sizes = (change.up, change.down) if isinstance(change, UpAndDown) else (change, change)
            for direction, size in zip(("increase", "decrease"), sizes, strict=True):
                if isinstance(size, str):
                    given[f"{end}_{direction}"] = hcr.Change(float(size.rstrip("% ")) / 100, relative=True)
                elif size is not None:
                    given[f"{end}_{direction}"] = hcr.Change(size)
        return replace(others or hcr.Limits(), **given)


class StatusLimits(PlainLimits):
    """Limits that replace the usual ones while the stock is thought to be low. Those not given stay as they are."""

    of: Name
    """An estimate, such as `depletion` or `b_over_bmsy`; or an index, whose latest value is used."""
    below: float


class Limits(PlainLimits):
    """A change is an amount of catch, a percentage of the previous TAC, or `{up: ..., down: ...}`."""

    when: list[StatusLimits] = []
    """Limits that depend on status. If several hold, the first is used."""


class Management(Settings):
    first_tac_year: Year
    """The first year whose TAC a procedure sets."""
    interval: Annotated[int, Field(ge=1)] = 1
    """The years for which each TAC holds."""
    lag: Lag = 0
    """The TAC for year T is decided in year T − 1 − lag."""
    data_lag: Annotated[Lag | dict[Name, Lag], OneOf("a number of years, or numbers by series")] = 1
    """In year D a series is known up to D − data_lag. One number, or one for each index and for `catch`."""
    agreed_tac: ByYear[NonNegative] = {}
    """TACs that are already fixed, each for its one year."""
    limits: Limits = Limits()

    def lag_of(self, series: str) -> int:
        """The data lag of an index, or of 'catch'."""
        return self.data_lag if isinstance(self.data_lag, int) else self.data_lag.get(series, 1)

    def assessment_lag(self, indices: Iterable[str]) -> int:
        """The data lag of an assessment, whose last year is the latest with both the catch and some index."""
        return max(self.lag_of("catch"), min(map(self.lag_of, indices), default=0))

    def change_years(self, last_year: int) -> list[int]:
        """Those in which the TAC can change: the first of each decision, each agreed one, and the one after that."""
        years = {*range(self.first_tac_year, last_year + 1, self.interval), *self.agreed_tac}
        years |= {year + 1 for year in self.agreed_tac}
        return sorted(year for year in years if self.first_tac_year <= year <= last_year)


class Tune(Settings):
    parameter: Name
    """Any numeric parameter of the rule. Its value there is where the search starts."""
    targets: Annotated[list[Name], Field(min_length=1)] | None = None
    """By default, all of `targets`."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The lowest and highest values to try. By default the search finds its own."""


class Steps(Settings):
    """Evenly spaced values."""

    range: Annotated[list[float], Field(min_length=2, max_length=2)]
    steps: Annotated[int, Field(ge=2, le=100)] = 4

    @property
    def values(self) -> list[float]:
        low, high = self.range
        return [float(f"{low + (high - low) * i / (self.steps - 1):.6g}") for i in range(self.steps)]


Values = Annotated[
    Annotated[list[int | float], Field(min_length=1)] | Steps, OneOf("a list, or {range: [low, high], steps: 4}")
]


class Fallback(Settings):
    tac_multiplier: NonNegative = 1
    """When a fit fails, the TAC before limits is the previous one times this."""


class Procedure(Settings):
    estimator: Name | None = None
    """A name from `estimators`, if the rule needs estimates."""
    rule: AnyRule
    limits: Limits | None = None
    """Replaces `management.limits`, as a whole, for this procedure."""
    fallback: Fallback = Fallback()
    tune: Tune | None = None
    """The procedure is tuned to each target, and is then called NAME@TARGET."""
    frontier: dict[Name, Values] = {}
    """Other parameters of the rule, and their values. Every combination is retuned to each target."""

    @property
    def frontier_values(self) -> dict[str, list[float]]:
        return {name: own.values if isinstance(own, Steps) else own for name, own in self.frontier.items()}

    def limits_under(self, management: Management) -> Limits:
        return self.limits or (Limits() if self.rule.type == "no_fishing" else management.limits)
