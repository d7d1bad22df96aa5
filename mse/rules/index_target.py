"""A TAC that steers an index towards a target."""

from typing import Literal

import hcr
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.language import N_
from mse.rules.on_index import OnTarget


class IndexTarget(OnTarget):
    """TAC = previous TAC × (1 + gain × (recent index/target − 1))."""

    formula = N_("previous TAC × (1 + gain × (index over target − 1))")
    description = N_("The TAC is raised when the index {index} is above its target, and cut when it is below.")

    type: Literal["index_target"]

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        recent_index = self.recent_index(observations)
        over_target = recent_index / self.target_index(observations)
        tac = hcr.index_rule(observations.previous_tac, 0, over_target, gain=self.gain)
        return Control(tac, {"recent_index": recent_index, "index_over_target": over_target})
