"""The record of a posterior predictive check of catch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.estimators.diagnostics.residuals import Discrepancy
from mse.estimators.fit import Fit
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.model import FITTED_F, KNOWN


class CatchCheck(NamedTuple):
    by_year: pd.DataFrame  # the rows of `catch_check.csv`
    discrepancy: Discrepancy  # the root mean square of the log residuals


