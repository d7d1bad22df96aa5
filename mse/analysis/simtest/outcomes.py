"""What a simulation test hands to its tables and its report."""

from typing import NamedTuple

import pandas as pd

from mse.analysis.simtest.fit import Fits
from mse.estimators.model import Quantities
from mse.study.study import Study
from operating_models.arrays import Bools


class Outcome(NamedTuple):
    """The truth and the fits of some replicates."""

    truth: Quantities
    true_productivity: Quantities
    short: Bools  # whether the stock failed to give the catch
    fits: dict[str, Fits]  # by estimator


class FittedCell(NamedTuple):
    """One combination of the factors' levels, with the fits of all its replicates."""

    levels: dict[str, str]  # by factor
    study: Study  # with its built priors
    outcome: Outcome


class WithoutError(NamedTuple):
    """The fits to the first replicate's data, with no observation error."""

    cells: list[dict[str, str]]  # the levels of each shown cell that has these data and these estimators
    outcome: Outcome


class Examples(NamedTuple):
    """The cells whose single fits are drawn, and the further fits that were made for that."""

    shown: list[FittedCell]
    without_error: list[WithoutError]
    trajectories: pd.DataFrame  # of the first shown cell: its rows of `trajectories.csv`
