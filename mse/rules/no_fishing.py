"""No fishing, which shows how fast the stock could recover."""

from typing import Literal

import numpy as np

from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.language import N_, _
from mse.rules.base import Rule, RuleCurve, curve_inputs


class NoFishing(Rule):
    """The TAC is zero from the first decision on. `management.limits` do not apply to this rule."""

    description = N_("There is no fishing, which shows how fast the stock could grow.")
    is_benchmark = True

    type: Literal["no_fishing"]

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        return Control(np.zeros_like(observations.previous_tac), {})

    def curve(self, units: str) -> RuleCurve:
        depletion = curve_inputs() / 2
        return RuleCurve(depletion, np.zeros_like(depletion), "SSB/SSB0", _("TAC ({units})", units=units))
