"""A constant catch."""

from typing import Literal

import numpy as np

from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative
from mse.language import N_, _
from mse.rules.base import Rule, RuleCurve, curve_inputs


class ConstantCatch(Rule):
    """The same TAC at every decision."""

    description = N_("The rule asks for the same TAC, {tac:,.10g}, at every decision, whatever the state of the stock.")

    type: Literal["constant_catch"]
    tac: NonNegative
    """The TAC, in the units of the catch."""

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        return Control(np.full_like(observations.previous_tac, self.tac), {})

    def curve(self, units: str) -> RuleCurve:
        depletion = curve_inputs() / 2
        return RuleCurve(depletion, np.full_like(depletion, self.tac), "SSB/SSB0", _("TAC ({units})", units=units))

    def in_a_sentence(self) -> str:
        return _(self.description, tac=round(self.tac) if self.tac >= 1000 else float(f"{self.tac:.4g}"))
