"""Fits a stock-recruit curve to an assessment's estimates, by maximum likelihood.

With bias correction the curve gives mean recruitment, so the log of recruitment over it has a mean of −σ²/2. Without,
it gives the median, and each σ²/2 in the formulas here is left out.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import optimize

from operating_models.arrays import Bools, Floats
from operating_models.recruitment import BEVERTON_HOLT, RICKER, SEGMENTED, relative_recruitment, segmented_steepness

STEEPNESS_RANGE = {BEVERTON_HOLT: (0.21, 0.99), RICKER: (0.21, 20.0)}
MAX_BREAKPOINT_OVER_SSB0 = 0.2 / 0.21  # as the lowest steepness: an unfished stock must replace itself
SSB0_RANGE = (0.01, 1000)  # in multiples of the largest SSB
GRID_POINTS = 9  # for each parameter, in the search for a start
MAX_BREAKPOINT_PASSES = 200


class StockRecruitFit(NamedTuple):
    """A fitted curve."""

    steepness: float
    ssb0: float
    sd: float
    autocorrelation: float
    curve: int
    misfit: float  # −2/n times the log likelihood, but for a constant

    @property
    def breakpoint(self) -> float:
        """The SSB at which segmented regression reaches its plateau."""
        return 0.2 * self.ssb0 / self.steepness


def fit_stock_recruit(
    curve: int,
    ssb: Floats,
    recruits: Floats,
    ssb_per_recruit: float,
    steepness: float | None,
    ssb0: float | None,
    bias_correction: bool = True,
) -> StockRecruitFit:
    """Fit ln R = ln R0 + ln f(SSB/SSB0) − σ²/2 + ε, where R0 = SSB0/`ssb_per_recruit`.

    `ssb` (years,) is the spawning biomass that gave `recruits`. Steepness and SSB0 are fitted unless given.
    """

    def residuals(log_parameters: Floats) -> Floats:
        trial_steepness, trial_ssb0 = np.exp(log_parameters)
        with np.errstate(divide="ignore"):
            recruits_over_r0 = recruits * ssb_per_recruit / trial_ssb0
            expected = relative_recruitment(curve, trial_steepness, ssb / trial_ssb0)
            return np.clip(np.log(recruits_over_r0 / expected), -50, 50)

    def misfit(log_parameters: Floats) -> float:
        return float(_misfit(residuals(log_parameters), bias_correction))

    steepness_bounds = [steepness, steepness] if steepness else STEEPNESS_RANGE[curve]
    ssb0_bounds = [ssb0, ssb0] if ssb0 else ssb.max() * np.array(SSB0_RANGE)
    log_bounds = [np.log(steepness_bounds), np.log(ssb0_bounds)]
    axes = [np.unique(np.linspace(low, high, GRID_POINTS)) for low, high in log_bounds]
    grid = [np.array(point) for point in itertools.product(*axes)]
    best = min(grid, key=misfit)
    if not (steepness and ssb0):
        best = optimize.minimize(misfit, best, bounds=log_bounds, method="L-BFGS-B", options={"ftol": 1e-13}).x
    best_steepness, best_ssb0 = np.exp(best).tolist()
    return _with_variation(curve, steepness or best_steepness, ssb0 or best_ssb0, residuals(best), bias_correction)


def fit_segmented(
    ssb: Floats,
    recruits: Floats,
    ssb_per_recruit: float,
    breakpoint: float | None,
    ssb0: float | None,
    bias_correction: bool = True,
) -> StockRecruitFit:
    """ln R = ln R0 + min(ln SSB − ln b, 0) − σ²/2 + ε. The breakpoint b and SSB0 are fitted unless given.

    The likelihood has a kink wherever b is one of the observed SSB. Between two of them, it is known which years are
    on the rising line, and there is one best b. These are all compared, so b is exact, and within the observed SSB.

    Here and in the functions below, x = ln SSB and y = ln(R·`ssb_per_recruit`), so that the plateau of y is ln SSB0.
    """
    x = np.log(ssb)
    y = np.log(recruits * ssb_per_recruit)
    if breakpoint:
        log_b = np.log([breakpoint])
    elif ssb0:
        log_b = _log_breakpoints_given_plateau(x, y, np.log(ssb0), bias_correction)
    else:
        log_b = _log_breakpoints(x, y)
    on_plateau = y - np.minimum(x - log_b[:, None], 0)  # (breakpoints, years)
    if ssb0:
        log_ssb0 = np.full(len(log_b), np.log(ssb0))
    else:
        # The best plateau is the mean plus σ²/2, unless that is too low for the breakpoint.
        log_ssb0 = on_plateau.mean(axis=1) + bias_correction * on_plateau.var(axis=1) / 2
        log_ssb0 = np.maximum(log_ssb0, log_b - np.log(MAX_BREAKPOINT_OVER_SSB0))
    residuals = on_plateau - log_ssb0[:, None]
    best = int(_misfit(residuals, bias_correction).argmin())
    ssb0 = ssb0 or float(np.exp(log_ssb0[best]))
    breakpoint = breakpoint or float(np.exp(log_b[best]))
    return _with_variation(SEGMENTED, segmented_steepness(breakpoint / ssb0), ssb0, residuals[best], bias_correction)


def _log_breakpoints(x: Floats, y: Floats) -> Floats:
    """The best ln b between each pair of neighbours in x, and the lowest x.

    Years on the line have a mean y − x of ln SSB0 − ln b − σ²/2, and the others a mean y of ln SSB0 − σ²/2.
    """
    ends = np.unique(x)
    is_rising = x <= ends[:-1, None]
    crossing = _mean_where(y, ~is_rising) - _mean_where(y - x, is_rising)
    return np.append(ends[0], np.clip(crossing, ends[:-1], ends[1:]))


def _log_breakpoints_given_plateau(x: Floats, y: Floats, log_ssb0: float, bias_correction: bool) -> Floats:
    """The best ln b between each pair of neighbours in x, and the lowest x, when SSB0 is given.

    ln b = ln SSB0 − σ²/2 − the mean y − x of the years on the line. As σ² depends on b, the two are improved in turn.
    """
    ends = np.unique(np.minimum(x, log_ssb0 + np.log(MAX_BREAKPOINT_OVER_SSB0)))
    log_slope = _mean_where(y - x, x <= ends[:-1, None])
    log_b = ends[:-1]
    for _ in range(MAX_BREAKPOINT_PASSES):
        variance = _best_variance(y - log_ssb0 - np.minimum(x - log_b[:, None], 0))
        previous = log_b
        log_b = np.clip(log_ssb0 - bias_correction * variance / 2 - log_slope, ends[:-1], ends[1:])
        if np.allclose(log_b, previous, rtol=0, atol=1e-12):
            break
    return np.append(ends[0], log_b)


def _mean_where(values: Floats, is_counted: Bools) -> Floats:
    """The mean of `values` (years,) over the years that each row of `is_counted` (rows, years) marks."""
    return is_counted @ values / is_counted.sum(axis=1)


def _best_variance(residuals: Floats) -> Floats:
    """σ² = 2·(√(1 + mean r²) − 1), for residuals r (..., years) about a curve of the mean."""
    return 2 * (np.sqrt(1 + np.mean(residuals**2, axis=-1)) - 1) + 1e-12


def _misfit(residuals: Floats, bias_correction: bool) -> Floats:
    """−2/n times the log likelihood, at the best σ²: ln σ² + mean (r + σ²/2)²/σ²."""
    if not bias_correction:
        return np.log(np.mean(residuals**2, axis=-1) + 1e-12) + 1
    variance = _best_variance(residuals)
    return np.log(variance) + np.mean((residuals + variance[..., None] / 2) ** 2, axis=-1) / variance


def _with_variation(
    curve: int, steepness: float, ssb0: float, residuals: Floats, bias_correction: bool
) -> StockRecruitFit:
    """The curve with sd = √(mean r²) and ρ = Σ r[t]·r[t+1]/Σ r², where r are the residuals about their mean."""
    centred = residuals - residuals.mean()
    sum_of_squares = float(centred @ centred)
    sum_of_products = float(centred[1:] @ centred[:-1])
    return StockRecruitFit(
        steepness=steepness,
        ssb0=ssb0,
        sd=(sum_of_squares / len(centred)) ** 0.5,
        autocorrelation=sum_of_products / sum_of_squares if sum_of_squares > 1e-20 else 0.0,
        curve=curve,
        misfit=float(_misfit(residuals, bias_correction)),
    )
