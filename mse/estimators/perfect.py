"""The `perfect` estimator: the truth, with no error."""

from collections.abc import Mapping
from typing import Literal

from mse.core.data import Data
from mse.core.noise import Noise
from mse.core.truth import TruthEstimator
from mse.estimators.base import STATUS, EstimatorSettings
from mse.estimators.shortcut import IGNORED_THE_LAG, TruthWithError
from mse.inputs.functions import UserFunction


class Perfect(EstimatorSettings):
    """This estimator knows the truth, as far as the data lag allows. It is a benchmark, and cannot be used on real
    data."""

    sees_truth = True
    fault_in_0_1 = IGNORED_THE_LAG

    type: Literal["perfect"]

    @property
    def quantities(self) -> frozenset[str]:
        return STATUS

    def build(self, data: Data, functions: Mapping[str, UserFunction]) -> TruthEstimator:
        return TruthWithError(Noise())
