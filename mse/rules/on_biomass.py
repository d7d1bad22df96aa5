"""What the rules that take a share of the estimated biomass have in common."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mse.core.estimates import Estimates
from mse.inputs.fields import NonNegative, OneOf, Positive
from mse.language import _
from mse.rules.base import Parameter, Rule
from operating_models.arrays import Floats


class OnBiomass(Rule):
    rate: Annotated[Positive | Literal["fmsy", "msy_over_k"], OneOf("a number, fmsy or msy_over_k")] = "fmsy"
    """The catch as a share of the estimated biomass. `fmsy` is the estimator's own FMSY. `msy_over_k` is the form used
    at IOTC: an instantaneous fishing mortality of −ln(1 − MSY/K)."""
    multiplier: NonNegative = 1
    """The rate is multiplied by this."""
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """With this, the rule uses that percentile of the estimates in place of the point estimates."""

    @property
    def rate_is_instantaneous(self) -> bool:
        return self.rate == "msy_over_k"

    @property
    def estimates_needed(self) -> set[str]:
        if self.rate == "fmsy":
            return {"biomass", "fmsy"}
        if self.rate == "msy_over_k":
            return {"biomass", "msy", "K"}
        return {"biomass"}

    @property
    def spread_key(self) -> str | None:
        return "percentile" if self.percentile else None

    def full_rate(self, estimates: Estimates) -> Floats:
        """The rate (replicates,) for a healthy stock, with the multiplier."""
        if self.rate == "msy_over_k":
            # F = −ln(1 − MSY/K)
            return self.multiplier * -np.log1p(-estimates["msy"] / estimates["K"])
        if self.rate == "fmsy":
            return self.multiplier * estimates["fmsy"]
        return self.multiplier * np.full(len(estimates.status), float(self.rate))

    def controls(self) -> dict[str, Parameter]:
        controls = super().controls()
        if self.percentile:
            controls["percentile"] = Parameter(self.percentile, lowest=0.1, highest=99.9)
        if not isinstance(self.rate, str):
            controls["rate"] = Parameter(self.rate, lowest=0, highest=math.inf)
        return controls

    @property
    def curve_rate(self) -> float:
        """The full rate, on the scale that `curve_title` names."""
        return self.multiplier * (1 if isinstance(self.rate, str) else self.rate)

    @property
    def curve_title(self) -> str:
        return {"fmsy": "F/FMSY", "msy_over_k": _("F/F at MSY/K")}.get(str(self.rate), _("Catch/biomass"))

    def formula_in_words(self) -> str:
        """Each rule's `formula` has {catch} in place of the catch at the full rate."""
        catch = _("biomass × (1 − exp(−F)), where F = rate") if self.rate_is_instantaneous else _("biomass × rate")
        return _(self.formula, catch=catch)
