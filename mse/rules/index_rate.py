"""A TAC in proportion to an index."""

from typing import Literal

import numpy as np

from mse.core.available import Available
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative
from mse.language import N_, _
from mse.rules.base import RuleCurve, curve_inputs
from mse.rules.on_index import OnLevel


class IndexRate(OnLevel):
    """TAC = rate × recent index. If the index is proportional to the stock, this is a constant harvest rate."""

    formula = N_("recent index × catch for each unit of the index")
    description = N_("The TAC rises and falls in proportion to the recent level of the index {index}.")

    type: Literal["index_rate"]
    rate: NonNegative
    """The catch for each unit of the index. With `reference_years`, it is a multiple of the mean catch divided by the
    mean index in those years."""

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        recent_index = self.recent_index(observations)
        catch_per_index = np.full_like(recent_index, self.rate)
        if self.reference_years:
            reference_catch = self.reference_mean(observations, observations.catch)
            reference_index = self.reference_mean(observations, observations.indices[self.index])
            catch_per_index *= reference_catch / reference_index
        tac = catch_per_index * recent_index
        return Control(tac, {"recent_index": recent_index, "catch_per_index": catch_per_index})

    @property
    def reads_catch(self) -> bool:
        return bool(self.reference_years)

    def last_reference_year(self, available: Available) -> int:
        return min(super().last_reference_year(available), available.last_catch_year)

    def curve(self, units: str) -> RuleCurve | None:
        if not self.reference_years:
            return None  # nothing says over what range of the index to draw it
        index = curve_inputs()
        return RuleCurve(index, self.rate * index, _("Index/reference years"), _("TAC/their catch"))
