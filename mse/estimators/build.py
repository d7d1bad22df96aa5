"""From an estimator's settings to the function that fits it."""

from mse.estimators.brem.estimator import BremEstimator
from mse.estimators.estimates import Estimator
from mse.study.schema import estimators as schema


def build_estimator(settings: schema.Estimator) -> Estimator:
    return BremEstimator(settings)
