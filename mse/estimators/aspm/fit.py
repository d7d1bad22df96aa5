"""Levenberg-Marquardt fits of an age-structured history."""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.aspm.residuals import HistoryModel, fill_residuals
from operating_models.arrays import Bools, Floats
from operating_models.equilibrium import unfished_ssb_per_recruit
from operating_models.numerics.compiler import kernel, merged, routine
from operating_models.numerics.linear import copy_into, solve_in_place

TOLERANCE = 1e-3  # on the gain that one more step promises, in units of χ²
MAX_STEPS = 300

# Recruitment alone can explain any index a little, so under a flat prior about one bluefin draw in 4,000 runs
# off to an infinite stock. The default prior only stops that: it spans 0.2 to 500 times the largest catch.
SSB0_OVER_LARGEST_CATCH, SSB0_LOG_SD = 10, 2.0


def default_ssb0_prior(catch: Floats) -> tuple[float, float]:
    """The mean and sd of its log, from the catch (years, fleets)."""
    return math.log(SSB0_OVER_LARGEST_CATCH * catch.sum(axis=1).max()), SSB0_LOG_SD


class Mode(NamedTuple):
    position: Floats
    residuals: Floats  # (1, groups, years)
    converged: Bools  # (1,)


def find_modes(model: HistoryModel) -> list[Mode]:
    """Fits from stocks of three sizes, the best first. Empty if no stock of any size can give the catch."""
    log_r0 = math.log(model.catch.sum(axis=1).max() / unfished_ssb_per_recruit(model.stock.biology))
    modes = []
    for doublings in range(-8, 40, 2):
        position = np.full((1, model.size), log_r0 + doublings * math.log(2))
        position[0, model.size - bool(model.m_sd) :] = 0
        residuals, converged, _ = fit_histories(model, model.no_targets, position, MAX_STEPS)
        if np.isfinite(residuals).all():
            modes.append(Mode(position[0], residuals, converged))
        if len(modes) == 3:
            break
    return sorted(modes, key=lambda mode: (not mode.converged[0], (mode.residuals**2).sum()))


@kernel
def fit_histories(
    model: HistoryModel, targets: Floats, log_recruits: Floats, most_steps: int
) -> tuple[Floats, Bools, Floats]:
    """Move each row of `log_recruits` (draws, parameters) to where its residuals are closest to its `targets`.

    `targets` is (draws, groups, years); zeros give the mode. Returns the residuals, in the same shape; which
    fits converged; and the last draw's residuals with their derivatives. Residuals are NaN for a start that cannot
    give the catch.
    """
    (draws, groups, years), width = targets.shape, 1 + log_recruits.shape[1]
    residuals, converged = np.empty(targets.shape), np.empty(draws, dtype=np.bool_)
    current, trial = np.empty((groups, years, width)), np.empty((groups, years, width))
    for i in range(draws):
        converged[i] = _fit(model, targets[i], log_recruits[i], current, trial, most_steps)
        for group in range(groups):
            for t in range(years):
                residuals[i, group, t] = current[group, t, 0]
    return residuals, converged, current


@merged
def _fit(
    model: HistoryModel, target: Floats, log_recruits: Floats, current: Floats, trial: Floats, most_steps: int
) -> bool:
    """Leaves the last residuals in `current`."""
    size = len(log_recruits)
    if not fill_residuals(model, log_recruits, current):
        current[:] = math.nan
        return False
    value, damping = _misfit(current, target), 1e-3
    normal, system, moved = np.empty((size, size + 1)), np.empty((size, size + 1)), np.empty(size)
    normal_equations(current, target, normal)
    for _ in range(most_steps):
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
                for t in range(target.shape[1]):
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
