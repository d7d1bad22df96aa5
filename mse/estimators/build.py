"""From an estimator's settings to its model."""

from functools import partial

from mse.core.stock import aspm_stock
from mse.estimators.aspm.block import AspmBlock
from mse.estimators.aspm.settings import Aspm
from mse.estimators.brem.block import BremBlock
from mse.estimators.in_loop import ModelEstimator
from mse.estimators.jabba_select.settings import JabbaSelect
from mse.estimators.jabba_select.setup import select_setup
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.setup import production_setup
from mse.study.data import Data
from mse.study.schema.estimators import Brem, FittedEstimator


def build_estimator(settings: FittedEstimator, data: Data | None = None) -> ModelEstimator:
    """Values from the operating model and from built priors must have been filled in. Only an ASPM needs `data`."""
    if isinstance(settings, Brem):
        return ModelEstimator(settings, partial(BremBlock, settings))
    if isinstance(settings, Aspm):
        assert data
        return ModelEstimator(settings, partial(AspmBlock, settings, aspm_stock(settings, data)))
    setup = select_setup(settings) if isinstance(settings, JabbaSelect) else production_setup(settings)
    return ModelEstimator(settings, partial(ProductionBlock, setup))
