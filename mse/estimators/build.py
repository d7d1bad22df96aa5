"""From an estimator's settings to its model."""

from functools import partial

from mse.estimators.brem.block import BremBlock
from mse.estimators.in_loop import ModelEstimator
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.setup import production_setup
from mse.study.schema.estimators import Brem, FittedEstimator


def build_estimator(settings: FittedEstimator) -> ModelEstimator:
    """Values that come from the operating model must have been filled in."""
    if isinstance(settings, Brem):
        return ModelEstimator(settings, partial(BremBlock, settings))
    return ModelEstimator(settings, partial(ProductionBlock, production_setup(settings)))
