"""The record of a posterior predictive check of catch."""

from typing import NamedTuple

import pandas as pd

from mse.estimators.diagnostics.residuals import Discrepancy


class CatchCheck(NamedTuple):
    """The reported catch, compared with catches that are simulated from the posterior."""

    by_year: pd.DataFrame  # the rows of `catch_check.csv`
    discrepancy: Discrepancy  # the root mean square of the log residuals
