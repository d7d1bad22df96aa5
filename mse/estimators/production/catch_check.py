"""The posterior predictive check of catch, for a production model whose catch has an error (Ducharme-Barth 2025)."""

from typing import cast

import numpy as np
import pandas as pd

from mse.estimators.diagnostics.catch import CatchCheck
from mse.estimators.diagnostics.residuals import Discrepancy
from mse.estimators.fit import Fit
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.model import FITTED_F, KNOWN
from operating_models.arrays import Floats


def check_catch(fit: Fit, seed: int) -> CatchCheck | None:
    """Simulates the reported catch from each draw of the true catch C. None if there is nothing to check.

        ln reported ~ N(ln C + shift, sd)

    The shift is zero unless the error is mean-unbiased. With fitted F, the reported catch then has the mean C, and
    the shift is −sd²/2. With lognormal catch it is C that has the reported catch as its mean, and the shift is sd²/2.
    """
    if fit.draws is None:
        return None
    arrays = cast(ProductionBlock, fit.model).arrays
    options = arrays.model.options
    if options.catch == KNOWN:
        return None

    # The catch of the last year of data acts on no biomass that is seen, and a catch of zero has no error.
    years = np.arange(arrays.first_year, arrays.last_data_year)
    reported = arrays.removals[0, : len(years)] * arrays.unit[0]
    has_catch = reported > 0
    years = years[has_catch]
    reported = reported[has_catch]
    if not len(years):
        return None
    true_catch = fit.draws.catch.sel(year=years).values.reshape(-1, len(years))

    sd = options.catch_sd
    sign = -1 if options.catch == FITTED_F else 1
    shift = options.catch_bias * sd**2 / 2 * sign
    expected = np.log(true_catch) + shift
    errors = sd * np.random.default_rng([seed, 3]).normal(size=expected.shape)
    simulated = np.exp(expected + errors)
    by_year = pd.DataFrame(
        {
            "year": years,
            "reported": reported,
            "fitted": np.median(true_catch, axis=0),
            "lower": np.quantile(simulated, 0.025, axis=0),
            "upper": np.quantile(simulated, 0.975, axis=0),
            "p": (simulated > reported).mean(axis=0),
        }
    )
    residuals = np.log(reported) - expected
    discrepancy = Discrepancy(real=_root_mean_square(residuals), simulated=_root_mean_square(errors))
    return CatchCheck(by_year=by_year, discrepancy=discrepancy)


def _root_mean_square(residuals: Floats) -> Floats:
    """The size (draws,) of residuals (draws, years)."""
    return np.sqrt((residuals**2).mean(axis=1))
