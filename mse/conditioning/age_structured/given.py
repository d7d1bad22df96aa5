"""The `given` history: a stock of a stated size, driven by the catch."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from mse.conditioning.age_structured.history import AgeStructuredHistory, RecruitmentDraws
from mse.conditioning.base import ConditioningInputs
from mse.core.assignment import Members
from mse.core.cells import Cell
from mse.inputs.fields import Positive
from mse.language import N_
from mse.streams import Streams
from operating_models.equilibrium import unfished_ssb_per_recruit

if TYPE_CHECKING:
    from mse.conditioning.age_structured.settings import Recruitment


class GivenHistory(AgeStructuredHistory):
    """The stock starts at a stated size, and is driven by the catch."""

    description = N_(
        "Each replicate's history starts from the given SSB0 and is driven by the catch. It is not fitted."
    )
    suits_simulation_tests = True

    type: Literal["given"]
    ssb0: Positive
    """The unfished spawning biomass, in the units of the catch."""
    deviations: bool = True
    """Whether recruitment varies in the history, as it does in the projection."""

    def recruitment_sd(self, recruitment: "Recruitment") -> float:
        return recruitment.sd if self.deviations else 0

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> RecruitmentDraws:
        streams = Streams(inputs.seed, members.replicates)
        r0 = self.ssb0 / unfished_ssb_per_recruit(cell.stock.biology)
        factor = self.random_factors(cell.model.recruitment, inputs.data.history, streams)
        return RecruitmentDraws(r0=np.full(len(factor), r0), factor=factor)
