"""What a faultless assessment could know at a decision. Only the benchmark estimators are given this."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.assessment import Assessment
from operating_models.population import ReferencePoints


class AssessedYears(NamedTuple):
    """A stock at age, year by year: the simulated truth, or a real assessment."""

    ages: range
    years: range
    in_year: Callable[[int], Assessment]  # its arrays are (replicates, ages)
    recruits: Floats  # (replicates, years)
    ssb: Floats  # (replicates, years)


class Truth(NamedTuple):
    ssb: Floats  # (replicates, years) to two years after the decision
    last_data_year: int  # up to here SSB is true, and after it SSB is what was to be expected
    reference: ReferencePoints
    streams: Streams
    at_age: AssessedYears | None  # if the operating model has one area and one season, and ages


class TruthEstimator(ABC):
    """An estimator that is told the truth in place of being fitted."""

    @abstractmethod
    def estimate(self, truth: Truth, observations: Observations) -> Estimates: ...

    def from_real_assessment(self, observations: Observations) -> Estimates:
        """What stands in for it in advice, if its settings' `gives_advice` is true."""
        raise TypeError("this estimator cannot be used on real data")
