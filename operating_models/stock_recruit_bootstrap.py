"""Fits stock-recruit curves to many resamples of an assessment's estimates at once, and keeps the likeliest for each.

With spawning biomass S, let y = ln(R·φ/S), where φ is the unfished SSB per recruit. Every curve is then

    y = α − g(S) + ε

where exp(α) is how many times over a very small stock replaces itself, and g has one parameter, the scale k:

| curve         | g(S)            | steepness           | SSB0           |
|---------------|-----------------|---------------------|----------------|
| Beverton-Holt | ln(1 + S/k)     | exp(α)/(4 + exp(α)) | k·(exp(α) − 1) |
| Ricker        | S/k             | exp(α/1.25)/5       | k·α            |
| segmented     | max(ln(S/k), 0) | exp(α)/5            | k·exp(α)       |

The likeliest k gives y + g(S) the least variance σ², and α is then its mean. With bias correction, σ²/2 is added to α.
The curves have the same number of parameters, so the likeliest is also the one with the lowest AIC.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.deviations import MAX_AUTOCORRELATION
from operating_models.recruitment import BEVERTON_HOLT, RICKER, SEGMENTED, recruitment_of_each
from operating_models.stock_recruit_fit import SSB0_RANGE

MIN_STEEPNESS = 0.21  # an unfished stock must replace itself
MIN_SCALE = 1e-3  # of a Beverton-Holt curve, in multiples of the lowest SSB
MAX_SCALE = SSB0_RANGE[1]  # in multiples of the largest SSB
GRID_POINTS = 21
GRID_REFINEMENTS = 6  # each makes the grid ten times as fine


class Curves(NamedTuple):
    """One fitted curve for each replicate. The arrays are (replicates,), and are as in `StockRecruitFit`."""

    curve: Ints
    steepness: Floats
    ssb0: Floats
    sd: Floats
    autocorrelation: Floats


def _ricker_scale(ssb: Floats, y: Floats) -> Floats:
    """1/k = −cov(S, y)/var(S), as in linear regression."""
    centred = ssb - ssb.mean(axis=1, keepdims=True)
    slope = -(centred * y).sum(axis=1) / np.maximum((centred**2).sum(axis=1), 1e-300)
    return 1 / np.maximum(slope, 1 / (MAX_SCALE * ssb.max(axis=1)))


def _beverton_holt_scale(ssb: Floats, y: Floats) -> Floats:
    """The best k on a grid of ln k, which closes in around its best point."""
    low = np.log(MIN_SCALE * ssb.min(axis=1))
    high = np.log(MAX_SCALE * ssb.max(axis=1))
    rows = np.arange(len(ssb))
    for _ in range(GRID_REFINEMENTS):
        grid = np.linspace(low, high, GRID_POINTS)
        variances = [(y + np.log1p(ssb / np.exp(log_k)[:, None])).var(axis=1) for log_k in grid]
        best = np.argmin(variances, axis=0)
        low = grid[np.maximum(best - 1, 0), rows]
        high = grid[np.minimum(best + 1, GRID_POINTS - 1), rows]
    return np.exp(grid[best, rows])


def _segmented_scale(ssb: Floats, y: Floats) -> Floats:
    """The exact breakpoint, which is the best of those between each pair of neighbours in S.

    Let u = y + ln S. Years below the breakpoint have residuals y + ln k, and the others u, about one mean. So the best
    ln k between two neighbours is the mean u of the years above, less the mean y of the years below.
    """
    order = np.argsort(ssb, axis=1, kind="stable")
    log_ssb = np.log(np.take_along_axis(ssb, order, axis=1))
    y = np.take_along_axis(y, order, axis=1)
    u = y + log_ssb
    years = ssb.shape[1]
    years_below = np.arange(1, years)

    def sum_below(values: Floats) -> Floats:
        return np.cumsum(values, axis=1)[:, :-1]

    def sum_above(values: Floats) -> Floats:
        return np.cumsum(values[:, ::-1], axis=1)[:, -2::-1]

    crossing = sum_above(u) / (years - years_below) - sum_below(y) / years_below
    log_k = np.clip(crossing, log_ssb[:, :-1], log_ssb[:, 1:])
    total = sum_below(y) + years_below * log_k + sum_above(u)
    squares = sum_below(y**2) + 2 * log_k * sum_below(y) + years_below * log_k**2 + sum_above(u**2)
    best = np.argmin(squares - total**2 / years, axis=1)
    return np.exp(log_k[np.arange(len(ssb)), best])


class Form(NamedTuple):
    """One row of the table above."""

    best_scale: Callable[[Floats, Floats], Floats]
    g: Callable[[Floats], Floats]  # of S/k
    steepness: Callable[[Floats], Floats]  # of α
    ssb0_over_scale: Callable[[Floats], Floats]  # of α
    min_alpha: float


FORMS = {
    BEVERTON_HOLT: Form(
        best_scale=_beverton_holt_scale,
        g=np.log1p,
        steepness=lambda alpha: 1 / (1 + 4 * np.exp(-alpha)),
        ssb0_over_scale=np.expm1,
        min_alpha=np.log(4 * MIN_STEEPNESS / (1 - MIN_STEEPNESS)),
    ),
    RICKER: Form(
        best_scale=_ricker_scale,
        g=lambda ratio: ratio,
        steepness=lambda alpha: np.exp(alpha / 1.25) / 5,
        ssb0_over_scale=lambda alpha: alpha,
        min_alpha=1.25 * np.log(5 * MIN_STEEPNESS),
    ),
    SEGMENTED: Form(
        best_scale=_segmented_scale,
        g=lambda ratio: np.maximum(np.log(ratio), 0),
        steepness=lambda alpha: np.exp(alpha) / 5,
        ssb0_over_scale=np.exp,
        min_alpha=np.log(5 * MIN_STEEPNESS),
    ),
}


def fit_resamples(
    curves: Sequence[int],
    ssb: Floats,
    recruits: Floats,
    ssb_per_recruit: Floats,
    resamples: Ints,
    breakpoint: float | None,
    bias_correction: bool,
) -> Curves:
    """The likeliest of these curves for each replicate.

    `ssb` and `recruits` are (replicates, years), and `resamples` holds the columns that each replicate draws. A
    resample has no order in time, so the autocorrelation is that of the whole series about the replicate's curve.
    """
    all_y = np.log(recruits * ssb_per_recruit[:, None] / ssb)
    drawn_ssb = np.take_along_axis(ssb, resamples, axis=1)
    y = np.take_along_axis(all_y, resamples, axis=1)
    fits = []
    for curve in curves:
        form = FORMS[curve]
        is_scale_given = breakpoint is not None and curve == SEGMENTED
        scale = np.full(len(y), breakpoint) if is_scale_given else form.best_scale(drawn_ssb, y)
        levels = y + form.g(drawn_ssb / scale[:, None])
        sd = levels.std(axis=1)
        alpha = np.maximum(levels.mean(axis=1) + bias_correction * sd**2 / 2, form.min_alpha)
        fits.append([form.steepness(alpha), scale * form.ssb0_over_scale(alpha), sd])

    by_curve = np.array(fits)  # (curves, parameters, replicates)
    best = by_curve[:, -1].argmin(axis=0)
    steepness, ssb0, sd = by_curve[best, :, np.arange(len(y))].T
    kinds = np.array(curves, dtype=np.int64)[best]
    residuals = np.log(recruits / np.maximum(recruitment_of_each(kinds, steepness, ssb / ssb0[:, None]), 1e-300))
    return Curves(curve=kinds, steepness=steepness, ssb0=ssb0, sd=sd, autocorrelation=_lag_one_correlation(residuals))


def _lag_one_correlation(residuals: Floats) -> Floats:
    """Pearson's correlation (replicates,) of each year's residual with the next year's."""
    earlier = residuals[:, :-1] - residuals[:, :-1].mean(axis=1, keepdims=True)
    later = residuals[:, 1:] - residuals[:, 1:].mean(axis=1, keepdims=True)
    scale = np.sqrt((earlier**2).sum(axis=1) * (later**2).sum(axis=1))
    correlation = (earlier * later).sum(axis=1) / np.maximum(scale, 1e-20)
    return np.clip(correlation, -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION)
