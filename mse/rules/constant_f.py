"""A constant harvest rate."""

from typing import Literal

import numpy as np

import hcr
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.language import N_, _
from mse.rules.base import RuleCurve, curve_inputs
from mse.rules.on_biomass import OnBiomass


class ConstantF(OnBiomass):
    """The TAC is the same share of the estimated biomass at every decision."""

    formula = "{catch}"
    description = N_("The TAC is a share of the estimated biomass, and that share is not cut when the stock is low.")

    type: Literal["constant_f"]

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        biomass = estimates.current("biomass", self.percentile)
        rate = self.full_rate(estimates)
        healthy = np.ones_like(biomass)  # a hockey stick whose stock is always above the trigger
        tac = hcr.hockey_stick(biomass, healthy, rate, limit=0.0, trigger=0.0, instantaneous=self.rate_is_instantaneous)
        return Control(tac, {"biomass": biomass, "rate": rate})

    def curve(self, units: str) -> RuleCurve:
        depletion = curve_inputs() / 2
        return RuleCurve(depletion, np.full_like(depletion, self.curve_rate), _("Estimated B/B0"), self.curve_title)
