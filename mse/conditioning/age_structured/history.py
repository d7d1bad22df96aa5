"""What the histories of an age-structured model share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from mse.conditioning.base import Draws, History
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.deviations import mean_one

if TYPE_CHECKING:
    from mse.conditioning.age_structured.settings import Recruitment


@dataclass(frozen=True, kw_only=True)
class RecruitmentDraws(Draws):
    r0: Floats  # (replicates,)
    factor: Floats  # (replicates, history years) recruitment over that of the curve
    later_factor: Floats | None = None  # (replicates, projected years) in the years that later data were fitted in


class AgeStructuredHistory(History):
    initial_depletion: Annotated[float, Field(gt=0, le=1)] = 1
    """SSB/SSB0 in the first year. With a value under 1, the stock starts at the equilibrium of the constant fishing
    mortality that gives this depletion."""

    @abstractmethod
    def recruitment_sd(self, recruitment: "Recruitment") -> float:
        """The sd of the recruitment deviations in the history."""

    def random_factors(self, recruitment: "Recruitment", years: range, streams: Streams, attempt: int = 0) -> Floats:
        """Recruitment over that of the curve (replicates, years), owing nothing to data. It is 1 in the first year."""
        count = len(streams.replicates)
        sd = np.full(count, float(self.recruitment_sd(recruitment)))
        rho = np.full(count, float(recruitment.autocorrelation))
        source = f"history recruitment {attempt}" if attempt else "history recruitment"
        deviations = streams.errors(source, years[1:], sd, rho)
        return np.column_stack([np.ones(count), mean_one(deviations, sd)])
