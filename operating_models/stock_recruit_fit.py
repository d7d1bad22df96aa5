"""Fits a stock-recruit curve to an assessment's estimates, by maximum likelihood."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import optimize

from operating_models.arrays import Bools, Floats
from operating_models.recruitment import BEVERTON_HOLT, RICKER, relative_recruitment, segmented_steepness

STEEPNESS_RANGE = {BEVERTON_HOLT: (0.21, 0.99), RICKER: (0.21, 20.0)}
MAX_BREAKPOINT_OVER_SSB0 = 0.2 / 0.21  # as the lowest steepness: an unfished stock must replace itself
SSB0_RANGE = (0.01, 1000)  # in multiples of the largest SSB


class StockRecruitFit(NamedTuple):
    """The curve gives mean recruitment, so the log of recruitment over it has a mean of −sd²/2."""

    steepness: float
    ssb0: float
    sd: float
    autocorrelation: float

    @property
    def breakpoint(self) -> float:
        """Of segmented regression."""
        return 0.2 * self.ssb0 / self.steepness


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
        return float(_misfit(residuals(logs)))

    ranges = (steepness, STEEPNESS_RANGE[curve]), (ssb0, ssb.max() * np.array(SSB0_RANGE))
    bounds = [np.log([given, given] if given else ends) for given, ends in ranges]
    best = min(
        map(np.array, itertools.product(*(np.unique(np.linspace(low, high, 9)) for low, high in bounds))), key=misfit
    )
    if not (steepness and ssb0):
        best = optimize.minimize(misfit, best, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-13}).x
    h, size = np.exp(best).tolist()
    return StockRecruitFit(steepness or h, ssb0 or size, *_sd_and_autocorrelation(residuals(best)))


def fit_segmented(
    ssb: Floats, recruits: Floats, ssb_per_recruit: float, breakpoint: float | None, ssb0: float | None
) -> StockRecruitFit:
    """ln R = ln R0 + min(ln SSB − ln b, 0) − σ²/2 + ε. The breakpoint b and SSB0 are fitted unless given.

    The likelihood has a kink wherever b is one of the observed SSB. Between two of them, it is known which years are
    on the rising line, and there is one best b. These are all compared, so b is exact, and within the observed SSB.
    """
    x = np.log(ssb)
    y = np.log(recruits * ssb_per_recruit)  # so that the plateau is ln SSB0
    if breakpoint:
        breaks = np.log([breakpoint])
    elif ssb0:
        breaks = _breaks_given_plateau(x, y, np.log(ssb0))
    else:
        breaks = _breaks(x, y)
    on_plateau = y - np.minimum(x - breaks[:, None], 0)  # (breaks, years)
    if ssb0:
        plateaus = np.full(len(breaks), np.log(ssb0))
    else:
        plateaus = on_plateau.mean(axis=1) + on_plateau.var(axis=1) / 2
        plateaus = np.maximum(plateaus, breaks - np.log(MAX_BREAKPOINT_OVER_SSB0))
    residuals = on_plateau - plateaus[:, None]
    best = int(_misfit(residuals).argmin())
    ssb0 = ssb0 or float(np.exp(plateaus[best]))
    breakpoint = breakpoint or float(np.exp(breaks[best]))
    return StockRecruitFit(segmented_steepness(breakpoint / ssb0), ssb0, *_sd_and_autocorrelation(residuals[best]))


def _breaks(x: Floats, y: Floats) -> Floats:
    """The best ln b between each pair of neighbours in x, and the lowest x.

    Years on the line have a mean y − x of ln SSB0 − ln b − σ²/2, and the others a mean y of ln SSB0 − σ²/2.
    """
    ends = np.unique(x)
    is_rising = x <= ends[:-1, None]
    crossing = _mean_where(y, ~is_rising) - _mean_where(y - x, is_rising)
    return np.append(ends[0], np.clip(crossing, ends[:-1], ends[1:]))


def _breaks_given_plateau(x: Floats, y: Floats, log_ssb0: float) -> Floats:
    """As `_breaks`. Each ln b then depends on σ², and σ² on it, so the two are improved in turn."""
    ends = np.unique(np.minimum(x, log_ssb0 + np.log(MAX_BREAKPOINT_OVER_SSB0)))
    log_slope = _mean_where(y - x, x <= ends[:-1, None])
    breaks = ends[:-1]
    for _ in range(200):
        variance = _best_variance(y - log_ssb0 - np.minimum(x - breaks[:, None], 0))
        before, breaks = breaks, np.clip(log_ssb0 - variance / 2 - log_slope, ends[:-1], ends[1:])
        if np.allclose(breaks, before, rtol=0, atol=1e-12):
            break
    return np.append(ends[0], breaks)


def _mean_where(values: Floats, is_counted: Bools) -> Floats:
    return is_counted @ values / is_counted.sum(axis=1)


def _best_variance(residuals: Floats) -> Floats:
    """σ² = 2·(√(1 + mean r²) − 1), for residuals r (..., years) about a curve of the mean."""
    return 2 * (np.sqrt(1 + np.mean(residuals**2, axis=-1)) - 1) + 1e-12


def _misfit(residuals: Floats) -> Floats:
    """−2/n times the log likelihood, at the best σ²: ln σ² + mean (r + σ²/2)²/σ²."""
    variance = _best_variance(residuals)
    return np.log(variance) + np.mean((residuals + variance[..., None] / 2) ** 2, axis=-1) / variance


def _sd_and_autocorrelation(residuals: Floats) -> tuple[float, float]:
    centred = residuals - residuals.mean()
    squares = float(centred @ centred)
    rho = float(centred[1:] @ centred[:-1]) / squares if squares > 1e-20 else 0.0
    return (squares / len(centred)) ** 0.5, rho
