"""Autocorrelated errors, for recruitment, observation and implementation alike."""

import numpy as np

from operating_models.arrays import Floats


def autocorrelate(normals: Floats, sd: Floats, rho: Floats, before: Floats | None = None) -> Floats:
    """An AR(1) series with marginal `sd`, from standard `normals` (replicates, years).

    `sd`, `rho` and `before` are (replicates,). The series continues from the deviation `before`, or starts
    in its stationary distribution.
    """
    deviations = (sd * np.sqrt(1 - rho**2))[:, None] * normals
    if rho.any():
        for year in range(normals.shape[1]):
            before = deviations[:, year] = sd * normals[:, 0] if before is None else rho * before + deviations[:, year]
    return deviations


def mean_one(deviations: Floats, sd: Floats) -> Floats:
    """Lognormal factors with a mean of 1, from `deviations` (replicates, years) with `sd` (replicates,)."""
    return np.exp(deviations - sd[:, None] ** 2 / 2)


def continue_from(last: Floats, fitted_sd: Floats, sd: Floats) -> Floats:
    """The last deviation of a history, rescaled to the sd of the future: a future with no variation has none."""
    return sd * np.divide(last, fitted_sd, out=np.zeros_like(last), where=fitted_sd > 0)
