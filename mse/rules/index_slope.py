"""A TAC that follows the trend of an index."""

from typing import Literal

import numpy as np

import hcr
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative
from mse.language import N_, _, quoted
from mse.rules.base import RuleCurve, curve_inputs
from mse.rules.on_index import OnSlope
from operating_models.arrays import Floats


class IndexSlope(OnSlope):
    """TAC = previous TAC × multiplier × (1 + k × slope). The gain k is `gain_up` if the index is rising, and
    `gain_down` if it is falling."""

    formula = N_("previous TAC × multiplier × (1 + gain_up or gain_down × slope)")
    description = N_("The TAC is raised when the index {index} has been rising, and cut when it has been falling.")

    type: Literal["index_slope"]
    multiplier: NonNegative = 1
    """With a value under 1, the TAC is cut even when the index is flat."""

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        slope = self.slope(observations)
        return Control(self._tac(observations.previous_tac, slope), {"slope": slope})

    def _tac(self, previous_tac: Floats, slope: Floats) -> Floats:
        return self.multiplier * hcr.index_rule(previous_tac, slope, gain_up=self.gain_up, gain_down=self.gain_down)

    def curve(self, units: str) -> RuleCurve:
        percent_a_year = 20 * (curve_inputs() - 1)
        tac = self._tac(np.ones_like(percent_a_year), percent_a_year / 100)
        return RuleCurve(percent_a_year, 100 * tac - 100, _("Index trend (% a year)"), _("TAC change (%)"))

    def in_a_sentence(self) -> str:
        if self.multiplier == 1:
            return super().in_a_sentence()
        return _(
            "The TAC follows the rise or fall of the index {index}, and is also multiplied by {multiplier:.4g} at "
            "every decision.",
            index=quoted(self.index),
            multiplier=self.multiplier,
        )
