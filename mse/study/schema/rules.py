"""Harvest control rules and their control parameters."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, NonNegative, OneOf, Positive, Settings, Share, Years
from mse.inputs.sources import PythonFunction


class Parameter(NamedTuple):
    """A number of a rule, and the values that it may take."""

    value: float
    lowest: float
    highest: float
    whole: bool


class Rule(Settings):
    @property
    def estimates_needed(self) -> set[str]:
        return set()

    def controls(self) -> dict[str, Parameter]:
        """Those that can be tuned."""
        found = {}
        for name, field in type(self).model_fields.items():
            if field.annotation in (int, float):
                ends = {
                    end: getattr(m, end) for m in field.metadata for end in ("gt", "ge", "lt", "le") if hasattr(m, end)
                }
                lowest = ends.get("ge", ends.get("gt", -math.inf) + 1e-9)
                highest = ends.get("le", ends.get("lt", math.inf) - 1e-9)
                found[name] = Parameter(getattr(self, name), lowest, highest, field.annotation is int)
        return found

    def with_value(self, name: str, value: float) -> Self:
        return self.model_copy(update={name: round(value) if self.controls()[name].whole else value})


class Mp1(Rule):
    """Eqs 6-12 of Hillary & Preece 2011."""

    type: Literal["mp1"]
    delta: NonNegative
    """δ, the catch when biomass is at its target."""
    target_biomass: Positive = 1.2
    """B*, in the units of the estimated biomass."""
    window: Annotated[int, Field(ge=1)] = 5
    """τ, the years in each moving average."""
    biomass_asymmetry: Share = 0.5
    """ε_b."""
    recruitment_asymmetry: Share = 0.75
    """ε_r."""
    growth_exponent: Share = 1
    """γ."""
    memory: Share = 0.5
    """ψ, the weight of the previous TAC."""
    lookback: Annotated[int, Field(ge=0)] = 0
    """Biomass and both moving averages end this many years early. The old MP1 has 2."""

    @property
    def estimates_needed(self) -> set[str]:
        return {"biomass", "growth"}


class ConstantCatch(Rule):
    """The same TAC at every decision."""

    type: Literal["constant_catch"]
    tac: NonNegative


class NoFishing(Rule):
    """A TAC of zero from the first decision. `management.limits` do not apply to it."""

    type: Literal["no_fishing"]


class OnBiomass(Rule):
    rate: Annotated[Positive | Literal["fmsy", "msy_over_k"], OneOf("a number, fmsy or msy_over_k")] = "fmsy"
    """Catch over estimated biomass. `msy_over_k` is IOTC's: an instantaneous F of −ln(1 − MSY/K)."""
    multiplier: NonNegative = 1
    """Scales the rate."""
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """Use this percentile of the estimates in place of the point estimates."""

    @property
    def estimates_needed(self) -> set[str]:
        return {"biomass", *{"fmsy": ["fmsy"], "msy_over_k": ["msy", "K"]}.get(str(self.rate), [])}

    def controls(self) -> dict[str, Parameter]:
        found = super().controls()
        if self.percentile:
            found["percentile"] = Parameter(self.percentile, 0.1, 99.9, False)
        if not isinstance(self.rate, str):
            found["rate"] = Parameter(self.rate, 0, math.inf, False)
        return found


class ConstantF(OnBiomass):
    """The same share of estimated biomass at every decision."""

    type: Literal["constant_f"]


class HockeyStick(OnBiomass):
    """A harvest rate that falls in a straight line from `trigger` to `limit`, times estimated biomass."""

    type: Literal["hockey_stick"]
    status: Literal["depletion", "b_over_bmsy"] = "depletion"
    """What `limit` and `trigger` are levels of, at the start of the last year with data."""
    limit: NonNegative
    trigger: NonNegative
    floor: Share = 0
    """The share of the rate that remains at or below the limit."""
    percentile_of: Literal["each", "biomass"] = "each"
    """With `biomass`, as at IOTC, status is the percentile of biomass over the point estimate of K or Bmsy."""

    @model_validator(mode="after")
    def _ramp_rises(self) -> Self:
        if self.trigger < self.limit:
            raise ValueError("trigger is below limit. Raise it.")
        return self

    @property
    def estimates_needed(self) -> set[str]:
        return super().estimates_needed | {self.status}

    def controls(self) -> dict[str, Parameter]:
        found = super().controls()
        found["limit"] = found["limit"]._replace(highest=self.trigger)
        found["trigger"] = found["trigger"]._replace(lowest=self.limit)
        return found


class OnIndex(Rule):
    index: Name


class OnSlope(OnIndex):
    slope_window: Annotated[int, Field(ge=2)] = 5
    """The latest values that the slope of the log index is fitted to."""
    gain_up: NonNegative = 1
    """For a rising index."""
    gain_down: NonNegative = 2
    """For a falling index."""


class OnLevel(OnIndex):
    window: Annotated[int, Field(ge=1)] = 3
    """The latest values whose mean is the recent index."""
    reference_years: Years | None = None
    """Makes the rule's numbers relative to the means of these years, and so free of the index's units."""


class OnTarget(OnLevel):
    target: Positive
    """In the units of the index, or as a multiple of its mean in `reference_years`."""
    gain: NonNegative = 0.5


class IndexSlope(OnSlope):
    """previous TAC·multiplier·(1 + k·slope), where k is `gain_up` or `gain_down`."""

    type: Literal["index_slope"]
    multiplier: NonNegative = 1
    """Under 1, the TAC is cut even when the index is flat."""


class IndexTarget(OnTarget):
    """previous TAC·(1 + gain·(recent index/target − 1))."""

    type: Literal["index_target"]


class IndexSlopeTarget(OnTarget, OnSlope):
    """previous TAC·(1 + k·slope + gain·(recent index/target − 1))."""

    type: Literal["index_slope_target"]


class IndexRate(OnLevel):
    """rate·recent index: a constant harvest rate, if the index follows the stock."""

    type: Literal["index_rate"]
    rate: NonNegative
    """Catch for each unit of the index, or a multiple of mean catch over mean index in `reference_years`."""


class Average(Rule):
    """The weighted mean of other procedures' TACs before limits. Tune a member's parameter as `MEMBER.parameter`."""

    type: Literal["average"]
    of: Annotated[dict[Name, Positive], Field(min_length=2)]
    """Each member, NAME or NAME@TARGET, and its weight. The weights are scaled to sum to 1."""
    multiplier: NonNegative = 1


class PythonRule(Rule, PythonFunction):
    """Your own rule: function(observations, estimates, **parameters) returns each replicate's TAC."""

    type: Literal["python"]
    needs: list[Name] = []
    """What its estimator must provide."""

    @property
    def estimates_needed(self) -> set[str]:
        return set(self.needs)

    def controls(self) -> dict[str, Parameter]:
        numbers = {name: value for name, value in self.parameters.items() if type(value) in (int, float)}
        return {name: Parameter(value, -math.inf, math.inf, False) for name, value in numbers.items()}

    def with_value(self, name: str, value: float) -> Self:
        return self.model_copy(update={"parameters": self.parameters | {name: value}})


AnyRule = Annotated[
    Mp1
    | HockeyStick
    | ConstantF
    | IndexSlope
    | IndexTarget
    | IndexSlopeTarget
    | IndexRate
    | ConstantCatch
    | NoFishing
    | Average
    | PythonRule,
    OneOf(),
]
