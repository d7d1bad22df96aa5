"""What a faultless assessment could know at a decision. Only the benchmark estimators are given this."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.population import ReferencePoints


class Truth(NamedTuple):
    ssb: Floats  # (replicates, years) to two years after the decision
    last_data_year: int  # up to here SSB is true, and after it SSB is what was to be expected
    reference: ReferencePoints
    streams: Streams


class TruthEstimator(ABC):
    """An estimator that is told the truth in place of being fitted. It cannot be used on real data."""

    @abstractmethod
    def estimate(self, truth: Truth, observations: Observations) -> Estimates: ...
