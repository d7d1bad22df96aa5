"""Fits a stock-recruit curve to an assessment's estimates, by maximum likelihood."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import optimize

from operating_models.arrays import Floats
from operating_models.recruitment import BEVERTON_HOLT, RICKER, relative_recruitment

STEEPNESS_RANGE = {BEVERTON_HOLT: (0.21, 0.99), RICKER: (0.21, 20.0)}
SSB0_RANGE = (0.01, 1000)  # in multiples of the largest SSB


class StockRecruitFit(NamedTuple):
    """The curve gives mean recruitment, so the log of recruitment over it has a mean of −sd²/2."""

    steepness: float
    ssb0: float
    sd: float
    autocorrelation: float


def fit_stock_recruit(
    curve: int, ssb: Floats, recruits: Floats, ssb_per_recruit: float, steepness: float | None, ssb0: float | None
) -> StockRecruitFit:
    """`ssb` (years,) are the parents of `recruits`. Steepness and SSB0 are fitted unless given."""

    def residuals(logs: Floats) -> Floats:
        h, size = np.exp(logs)
        with np.errstate(divide="ignore"):
            return np.clip(
                np.log(recruits * ssb_per_recruit / size / relative_recruitment(curve, h, ssb / size)), -50, 50
            )

    def misfit(logs: Floats) -> float:
        own = residuals(logs)
        variance = 2 * (np.sqrt(1 + np.mean(own**2)) - 1) + 1e-12  # its best value, given the curve
        return float(np.log(variance) + np.mean((own + variance / 2) ** 2) / variance)

    ranges = (steepness, STEEPNESS_RANGE[curve]), (ssb0, ssb.max() * np.array(SSB0_RANGE))
    bounds = [np.log([given, given] if given else ends) for given, ends in ranges]
    best = min(
        map(np.array, itertools.product(*(np.unique(np.linspace(low, high, 9)) for low, high in bounds))), key=misfit
    )
    if not (steepness and ssb0):
        best = optimize.minimize(misfit, best, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-13}).x
    centred = residuals(best) - residuals(best).mean()
    squares = float(centred @ centred)
    rho = float(centred[1:] @ centred[:-1]) / squares if squares > 1e-20 else 0.0
    h, size = np.exp(best).tolist()
    return StockRecruitFit(steepness or h, ssb0 or size, (squares / len(centred)) ** 0.5, rho)
