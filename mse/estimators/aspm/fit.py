"""Levenberg-Marquardt fits of an age-structured history."""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.aspm.residuals import HistoryModel, fill_residuals
from operating_models.arrays import Bools, Floats
from operating_models.equilibrium import unfished_ssb_per_recruit
from operating_models.numerics.compiler import inlined, kernel, merged, routine
from operating_models.numerics.linear import copy_into, solve_in_place

TOLERANCE = 1e-3  # on the gain that one more step promises, in units of χ²
MAX_STEPS = 300
STARTS = 3  # the number of stock sizes from which a mode is sought

# Recruitment alone can explain any index a little, so under a flat prior about one bluefin draw in 4,000 runs
# off to an infinite stock. The default prior only stops that: it spans 0.2 to 500 times the largest catch.
SSB0_OVER_LARGEST_CATCH = 10
SSB0_LOG_SD = 2.0


def default_ssb0_prior(catch: Floats) -> tuple[float, float]:
    """The mean and sd of ln SSB0, from the catch (years, fleets)."""
    return math.log(SSB0_OVER_LARGEST_CATCH * catch.sum(axis=1).max()), SSB0_LOG_SD


class Mode(NamedTuple):
    """The end of one fit."""

    parameters: Floats  # (parameters,)
    residuals: Floats  # (1, groups, years)
    converged: bool


def find_modes(model: HistoryModel) -> list[Mode]:
    """Fit from stocks of three sizes, and put the best first. The list is empty if no stock can give the catch."""
    largest_catch = model.catch.sum(axis=1).max()
    log_r0 = math.log(largest_catch / unfished_ssb_per_recruit(model.stock.biology))
    modes = []
    for doublings in range(-8, 40, 2):
        parameters = np.full((1, model.size), log_r0 + doublings * math.log(2))
        if model.estimates_m:
            parameters[0, -1] = 0
        fit = fit_histories(model, model.no_targets, parameters, MAX_STEPS)
        if np.isfinite(fit.residuals).all():
            modes.append(Mode(parameters=parameters[0], residuals=fit.residuals, converged=bool(fit.converged[0])))
        if len(modes) == STARTS:
            break
    return sorted(modes, key=lambda mode: (not mode.converged, (mode.residuals**2).sum()))


class HistoryFits(NamedTuple):
    """The results of `fit_histories`. Residuals are NaN for a start that cannot give the catch."""

    residuals: Floats  # (draws, groups, years)
    converged: Bools  # (draws,)
    last_with_slopes: Floats  # (groups, years, 1 + parameters): each residual of the last draw, and its derivatives


@kernel
def fit_histories(model: HistoryModel, targets: Floats, parameters: Floats, max_steps: int) -> HistoryFits:
    """Move each row of `parameters` (draws, parameters) to where its residuals are closest to its `targets`.

    `targets` is (draws, groups, years), and zeros give the mode. With no steps, this only computes the residuals.
    """
    draws, groups, years = targets.shape
    width = 1 + parameters.shape[1]
    residuals = np.empty(targets.shape)
    converged = np.empty(draws, dtype=np.bool_)
    current = np.empty((groups, years, width))
    trial = np.empty((groups, years, width))
    for i in range(draws):
        converged[i] = _fit(model, targets[i], parameters[i], current, trial, max_steps)
        for group in range(groups):
            for t in range(years):
                residuals[i, group, t] = current[group, t, 0]
    return HistoryFits(residuals=residuals, converged=converged, last_with_slopes=current)


@merged
def _fit(
    model: HistoryModel, target: Floats, parameters: Floats, current: Floats, trial: Floats, max_steps: int
) -> bool:
    """Fit one history, leave its last residuals in `current`, and return whether it converged.

    Each step δ solves (JᵀJ + λ·I)·δ = g, where g = Jᵀ(target − residuals) and λ is the damping. If the residuals were
    linear, χ² would fall by δ·(g + λ·δ). λ falls when most of that gain is achieved, and rises when little is.
    """
    size = len(parameters)
    if not fill_residuals(model, parameters, current):
        current[:] = math.nan
        return False
    misfit = _misfit(current, target)
    damping = 1e-3
    undamped = np.empty((size, size + 1))
    system = np.empty((size, size + 1))
    trial_parameters = np.empty(size)
    _fill_normal_equations(current, target, undamped)
    for _ in range(max_steps):
        for i in range(size):
            for j in range(size + 1):
                system[i, j] = undamped[i, j]
            system[i, i] += damping
        if not solve_in_place(system, size):
            return False

        promised_gain = 0.0
        for i in range(size):
            step = system[i, size]
            promised_gain += step * (undamped[i, size] + damping * step)
            trial_parameters[i] = parameters[i] + _change_of_log(step)
        if promised_gain < TOLERANCE * min(1.0, 10 / damping):
            return True

        trial_misfit = _misfit(trial, target) if fill_residuals(model, trial_parameters, trial) else math.inf
        gain_ratio = (misfit - trial_misfit) / promised_gain
        if gain_ratio > 0:
            misfit = trial_misfit
            copy_into(trial_parameters, parameters)
            for group in range(len(target)):
                for t in range(target.shape[1]):
                    copy_into(trial[group, t], current[group, t])
            _fill_normal_equations(current, target, undamped)
        if gain_ratio > 0.6:
            damping = max(damping / 4, 1e-6)
        elif not gain_ratio > 0.2:  # which includes NaN
            damping = max(damping * 4, 0.5)
    return False


@inlined
def _change_of_log(step: float) -> float:
    """ln(1 + step), continued as a straight line below a step of −½, so that R stays positive.

    The catch ties recruitments together almost linearly, so steps are taken along R, not ln R.
    """
    if step > -0.5:
        return math.log1p(step)
    return math.log(0.5) + 2 * (step + 0.5)


@routine
def _misfit(residuals: Floats, target: Floats) -> float:
    """χ² = Σ (residual − target)²."""
    total = 0.0
    for group in range(len(target)):
        for t in range(target.shape[1]):
            total += (residuals[group, t, 0] - target[group, t]) ** 2
    return total


@routine
def _fill_normal_equations(residuals: Floats, target: Floats, out: Floats) -> None:
    """Fill `out` with [JᵀJ | Jᵀ(target − residuals)], where J is the Jacobian of the residuals."""
    size = len(out)
    out[:] = 0.0
    for group in range(len(target)):
        for t in range(target.shape[1]):
            slopes = residuals[group, t, 1:]
            difference = target[group, t] - residuals[group, t, 0]
            for i in range(size):
                slope = slopes[i]
                if slope != 0:
                    for j in range(i + 1):
                        out[i, j] += slope * slopes[j]
                    out[i, size] += slope * difference
    for i in range(size):
        for j in range(i):
            out[j, i] = out[i, j]
