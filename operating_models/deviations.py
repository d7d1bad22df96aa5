"""Autocorrelated errors, for recruitment, observation and implementation alike."""

import numpy as np

from operating_models.arrays import Floats

MAX_AUTOCORRELATION = 0.95  # of one that is estimated; at 1 the errors would never change


def autocorrelate(
    normals: Floats, sd: Floats, rho: Floats, before: Floats | None = None, known: Floats | None = None
) -> Floats:
    """An AR(1) series with marginal `sd`, from standard `normals` (replicates, years).

    `sd`, `rho` and `before` are (replicates,). The series continues from the deviation `before`, or starts
    in its stationary distribution. It passes through any values of `known` (replicates, years) that are not NaN.
    """
    deviations = (sd * np.sqrt(1 - rho**2))[:, None] * normals
    if not rho.any():
        return deviations if known is None else or_else(known, deviations)
    for year in range(normals.shape[1]):
        drawn = sd * normals[:, 0] if before is None else rho * before + deviations[:, year]
        before = deviations[:, year] = drawn if known is None else or_else(known[:, year], drawn)
    return deviations


def or_else(values: Floats, otherwise: Floats) -> Floats:
    """`values`, with `otherwise` in place of each NaN."""
    return np.where(np.isnan(values), otherwise, values)


def residual_autocorrelation(residuals: Floats) -> Floats:
    """The lag-one autocorrelation (replicates,) of `residuals` (replicates, years), about zero. Gaps are NaN.

    With no gaps it is Σ r[t]·r[t+1] / Σ r². Otherwise pairs are taken at the commonest spacing d, and the sum is scaled
    up to the n − 1 pairs of a full series. That estimates ρ^d, from which ρ is taken to be positive.
    """
    seen = np.flatnonzero(np.isfinite(residuals[0]))
    spacing = int(np.bincount(np.diff(seen)).argmax())
    earlier = seen[np.isin(seen + spacing, seen)]
    products = np.ascontiguousarray(residuals[:, earlier] * residuals[:, earlier + spacing]).mean(axis=1)
    squares = np.ascontiguousarray(residuals[:, seen] ** 2).sum(axis=1)
    correlation = np.divide((len(seen) - 1) * products, squares, out=np.zeros_like(squares), where=squares > 0)
    if spacing > 1:
        correlation = np.maximum(correlation, 0) ** (1 / spacing)
    return np.clip(correlation, -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION)


def mean_one(deviations: Floats, sd: Floats) -> Floats:
    """Lognormal factors with a mean of 1, from `deviations` (replicates, years) with `sd` (replicates,)."""
    return np.exp(deviations - sd[:, None] ** 2 / 2)


def continue_from(last: Floats, fitted_sd: Floats, sd: Floats) -> Floats:
    """The last deviation of a history, rescaled to the sd of the future: a future with no variation has none."""
    return sd * np.divide(last, fitted_sd, out=np.zeros_like(last), where=fitted_sd > 0)
