"""A constant catch."""

from typing import Literal

import numpy as np

from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative
from mse.rules.base import Rule, RuleCurve, curve_inputs


class ConstantCatch(Rule):
    """The same TAC at every decision."""

    type: Literal["constant_catch"]
    tac: NonNegative
    """The TAC, in the units of the catch."""

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        return Control(np.full_like(observations.previous_tac, self.tac), {})

    def curve(self, units: str) -> RuleCurve:
        depletion = curve_inputs() / 2
        return RuleCurve(depletion, np.full_like(depletion, self.tac), "SSB/SSB0", f"TAC ({units})")
