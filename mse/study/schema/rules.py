"""Harvest control rules and their control parameters."""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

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


AnyRule = Annotated[Mp1 | ConstantCatch, OneOf()]
