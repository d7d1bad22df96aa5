"""Autocorrelated errors, for recruitment, observation and implementation alike."""

import numpy as np

from operating_models.arrays import Floats

MAX_AUTOCORRELATION = 0.95  # the limit on an estimate; at 1 the errors would never change


def autocorrelate(
    normals: Floats, sd: Floats, rho: Floats, before: Floats | None = None, known: Floats | None = None
) -> Floats:
    """An AR(1) series with marginal `sd`, from standard `normals` (replicates, years).

    ε[t] = ρ·ε[t−1] + sd·√(1 − ρ²)·normal[t]

    `sd`, `rho` and `before` are (replicates,). The series continues from the deviation `before`, or starts
    in its stationary distribution. It passes through any values of `known` (replicates, years) that are not NaN.
    """
    innovations = (sd * np.sqrt(1 - rho**2))[:, None] * normals
    if not rho.any():
        return innovations if known is None else or_else(known, innovations)
    deviations = np.empty_like(innovations)
    previous = before
    for year in range(normals.shape[1]):
        deviation = sd * normals[:, 0] if previous is None else rho * previous + innovations[:, year]
        if known is not None:
            deviation = or_else(known[:, year], deviation)
        deviations[:, year] = deviation
        previous = deviation
    return deviations


def or_else(values: Floats, otherwise: Floats) -> Floats:
    """`values`, with `otherwise` in place of each NaN."""
    return np.where(np.isnan(values), otherwise, values)


def residual_autocorrelation(residuals: Floats) -> Floats:
    """The lag-one autocorrelation (replicates,) of `residuals` (replicates, years), about zero. Gaps are NaN.

    With no gaps it is Σ r[t]·r[t+1] / Σ r². Otherwise pairs are taken at the commonest spacing d, and the sum is scaled
    up to the n − 1 pairs of a full series. That estimates ρ^d, from which ρ is taken to be positive.
    """
    years = np.flatnonzero(np.isfinite(residuals[0]))
    spacing = int(np.bincount(np.diff(years)).argmax())
    first_of_pair = years[np.isin(years + spacing, years)]
    products = residuals[:, first_of_pair] * residuals[:, first_of_pair + spacing]
    # Contiguous copies make the order of summation, and so the last bit, the same in any size of block.
    sum_of_products = (len(years) - 1) * np.ascontiguousarray(products).mean(axis=1)
    sum_of_squares = np.ascontiguousarray(residuals[:, years] ** 2).sum(axis=1)
    correlation = np.zeros_like(sum_of_squares)
    np.divide(sum_of_products, sum_of_squares, out=correlation, where=sum_of_squares > 0)
    if spacing > 1:
        correlation = np.maximum(correlation, 0) ** (1 / spacing)
    return np.clip(correlation, -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION)


def mean_one(deviations: Floats, sd: Floats) -> Floats:
    """Lognormal factors exp(ε − sd²/2), whose mean is 1. `deviations` is ε (replicates, years); `sd` (replicates,)."""
    return np.exp(deviations - sd[:, None] ** 2 / 2)


def continue_from(last: Floats, fitted_sd: Floats, sd: Floats) -> Floats:
    """The last deviation of a history, rescaled to the sd of the future: a future with no variation has none."""
    standardised = np.divide(last, fitted_sd, out=np.zeros_like(last), where=fitted_sd > 0)
    return sd * standardised
