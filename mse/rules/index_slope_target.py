"""A TAC that follows the trend of an index, and also steers it towards a target."""

from typing import Literal

import hcr
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.language import N_
from mse.rules.on_index import OnSlope, OnTarget


class IndexSlopeTarget(OnTarget, OnSlope):
    """TAC = previous TAC × (1 + k × slope + gain × (recent index/target − 1)). The gain k is `gain_up` if the index is
    rising, and `gain_down` if it is falling."""

    formula = N_("previous TAC × (1 + gain_up or gain_down × slope + gain × (index over target − 1))")
    description = N_(
        "The TAC is raised when the index {index} is rising and above its target, and cut when it is falling and below "
        "its target; otherwise the two signs are weighed against each other."
    )

    type: Literal["index_slope_target"]

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        slope = self.slope(observations)
        recent_index = self.recent_index(observations)
        over_target = recent_index / self.target_index(observations)
        tac = hcr.index_rule(
            observations.previous_tac,
            slope,
            over_target,
            gain_up=self.gain_up,
            gain_down=self.gain_down,
            gain=self.gain,
        )
        return Control(tac, {"slope": slope, "recent_index": recent_index, "index_over_target": over_target})
