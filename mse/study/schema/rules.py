"""Harvest control rules and their control parameters."""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from mse.study.fields import NonNegative, OneOf, Positive, Settings, Share


class Parameter(NamedTuple):
    """A number of a rule, and the values that it may take."""

    value: float
    lowest: float
    highest: float
    whole: bool


class Rule(Settings):
    needs: ClassVar[frozenset[str]] = frozenset()  # what its estimator must provide

    def parameters(self) -> dict[str, Parameter]:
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
        return self.model_copy(update={name: round(value) if self.parameters()[name].whole else value})


class Mp1(Rule):
    """Eqs 6-12 of Hillary & Preece 2011."""

    needs = frozenset({"biomass", "growth"})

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


class ConstantCatch(Rule):
    """The same TAC at every decision."""

    type: Literal["constant_catch"]
    tac: NonNegative


class HockeyStick(Rule):
    """A harvest rate that falls in a straight line from `trigger` to `limit`, times estimated biomass."""

    needs = frozenset({"biomass", "depletion", "b_over_bmsy", "fmsy"})

    type: Literal["hockey_stick"]
    status: Literal["depletion", "b_over_bmsy"] = "depletion"
    """What `limit` and `trigger` are levels of, at the start of the last year with data."""
    limit: NonNegative
    trigger: NonNegative
    rate: Annotated[Positive | Literal["fmsy", "msy_over_k"], OneOf("a number, fmsy or msy_over_k")] = "fmsy"
    """Catch over biomass at or above the trigger. `msy_over_k` is IOTC's: an instantaneous F of −ln(1 − MSY/K)."""
    multiplier: NonNegative = 1
    """Scales the rate."""
    floor: Share = 0
    """The share of the rate that remains at or below the limit."""
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """Use this percentile of the estimates in place of the point estimates."""
    percentile_of: Literal["each", "biomass"] = "each"
    """With `biomass`, as at IOTC, status is the percentile of biomass over the point estimate of K or Bmsy."""

    @model_validator(mode="after")
    def _ramp_rises(self) -> Self:
        if self.trigger < self.limit:
            raise ValueError("trigger is below limit. Raise it.")
        return self

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        found["limit"] = found["limit"]._replace(highest=self.trigger)
        found["trigger"] = found["trigger"]._replace(lowest=self.limit)
        if self.percentile:
            found["percentile"] = Parameter(self.percentile, 0.1, 99.9, False)
        if not isinstance(self.rate, str):
            found["rate"] = Parameter(self.rate, 0, math.inf, False)
        return found


AnyRule = Annotated[Mp1 | ConstantCatch | HockeyStick, OneOf()]
