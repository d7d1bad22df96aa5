"""Levenberg-Marquardt fits of an age-structured history."""

import math

import numpy as np

from mse.conditioning.residuals import HistoryModel, fill_residuals
from operating_models.arrays import Bools, Floats
from operating_models.compiler import allocating, kernel, routine
from operating_models.linear import copy_into, solve_in_place

TOLERANCE = 1e-3  # on the gain that one more step promises, in units of χ²
MOST_STEPS = 300


@kernel
def fit_histories(model: HistoryModel, targets: Floats, log_recruits: Floats) -> tuple[Floats, Bools]:
    """Move each row of `log_recruits` (draws, years) to where its residuals are closest to its `targets`.

    `targets` is (draws, groups, years); zeros give the mode. Returns the residuals, in the same shape, and
    which fits converged. Residuals are NaN for a start that cannot give the catch.
    """
    draws, groups, years = targets.shape
    residuals, converged = np.empty(targets.shape), np.empty(draws, dtype=np.bool_)
    current, trial = np.empty((groups, years, 1 + years)), np.empty((groups, years, 1 + years))
    for i in range(draws):
        converged[i] = _fit(model, targets[i], log_recruits[i], current, trial)
        for group in range(groups):
            for t in range(years):
                residuals[i, group, t] = current[group, t, 0]
    return residuals, converged


@allocating
def _fit(model: HistoryModel, target: Floats, log_recruits: Floats, current: Floats, trial: Floats) -> bool:
    """Leaves the last residuals in `current`."""
    size = len(log_recruits)
    if not fill_residuals(model, log_recruits, current):
        current[:] = math.nan
        return False
    value, damping = _misfit(current, target), 1e-3
    normal, system, moved = np.empty((size, size + 1)), np.empty((size, size + 1)), np.empty(size)
    normal_equations(current, target, normal)
    for _ in range(MOST_STEPS):
        for i in range(size):
            for j in range(size + 1):
                system[i, j] = normal[i, j]
            system[i, i] += damping
        if not solve_in_place(system, size):
            return False
        promised = 0.0
        for i in range(size):
            step = system[i, size]
            promised += step * (normal[i, size] + damping * step)
            # The catch ties recruitments together almost linearly, so steps are taken along R, not ln R.
            moved[i] = log_recruits[i] + (math.log1p(step) if step > -0.5 else math.log(0.5) + 2 * (step + 0.5))
        if promised < TOLERANCE * min(1.0, 10 / damping):
            return True
        new = _misfit(trial, target) if fill_residuals(model, moved, trial) else math.inf
        share = (value - new) / promised
        if share > 0:
            value = new
            copy_into(moved, log_recruits)
            for group in range(len(target)):
                for t in range(size):
                    copy_into(trial[group, t], current[group, t])
            normal_equations(current, target, normal)
        if share > 0.6:
            damping = max(damping / 4, 1e-6)
        elif not share > 0.2:
            damping = max(damping * 4, 0.5)
    return False


@routine
def _misfit(residuals: Floats, target: Floats) -> float:
    total = 0.0
    for group in range(len(target)):
        for t in range(target.shape[1]):
            total += (residuals[group, t, 0] - target[group, t]) ** 2
    return total


@routine
def normal_equations(residuals: Floats, target: Floats, out: Floats) -> None:
    """[JᵀJ | Jᵀ(target − residual)] into `out`."""
    size = len(out)
    out[:] = 0.0
    for group in range(len(target)):
        for t in range(target.shape[1]):
            slopes, gap = residuals[group, t, 1:], target[group, t] - residuals[group, t, 0]
            for i in range(size):
                slope = slopes[i]
                if slope != 0:
                    for j in range(i + 1):
                        out[i, j] += slope * slopes[j]
                    out[i, size] += slope * gap
    for i in range(size):
        for j in range(i):
            out[j, i] = out[i, j]
