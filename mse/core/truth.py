"""What a faultless assessment could know at a decision. Only the benchmark estimators are given this."""

from abc import ABC, abstractmethod
from typing import NamedTuple


class Truth(NamedTuple):
    ssb: Floats  # (replicates, years) to two years after the decision
    last_data_year: int  # up to here SSB is true, and after it SSB is what was to be expected
    reference: ReferencePoints
    streams: Streams


class TruthEstimator(ABC):
    """An estimator that is told the truth in place of being fitted. It cannot be used on real data."""

    @abstractmethod
    def estimate(self, truth: Truth, observations: Observations) -> Estimates: ...
