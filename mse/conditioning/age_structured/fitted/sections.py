"""Follows the ridge of a history's posterior, from a small and depleted stock to a large and lightly fished one.

An index gives the trend of a stock and says little of its size. The distance s along the ridge is measured by the mean
ln R of the later years, which rises steadily with size. At each stop, a Gauss-Newton fit of all else gives the
cross-section.

A history is written as its offsets x from the mode: ln(R/R at the mode) in each year or, if the ridge is `linear`,
R/R at the mode − 1.
"""

from typing import NamedTuple

import numpy as np

from mse.errors import RunError
from mse.estimators.aspm.fit import fit_histories
from mse.estimators.aspm.residuals import HistoryModel
from mse.inference.ridge import Section, Sections, rotation_towards
from operating_models.arrays import Floats

UNSEEN_YEARS = 3  # the last recruits, of which the data say little
MAX_STOPS = 25  # each way from the mode
END_DROP = 9  # in log density below the highest stop, where the walk ends
MAX_DROP = 6  # from one stop to the next
SMALL_CHANGE = 2  # in log density from one stop to the next, below which the step grows
STEP_GROWTH = 1.6
MAX_WALK_TRIALS = 6  # for each stop; the step is halved after each
MAX_FIT_STEPS = 30
MAX_FIT_TRIALS = 12  # for each step of a fit; the step is halved after each
FIT_TOLERANCE = 0.01  # on the gain in χ² that one more step promises


class Posterior(NamedTuple):
    """A model, and the meaning of the offsets from its mode."""

    model: HistoryModel
    mode: Floats  # ln R (years,)
    linear: bool


class Linearised(NamedTuple):
    """The residuals of one history, and their derivatives by its offsets."""

    offsets: Floats  # x
    residuals: Floats
    jacobian: Floats  # (residuals, parameters)

    @property
    def misfit(self) -> float:
        """χ², the sum of the squared residuals."""
        return float(self.residuals @ self.residuals)


class Stop(NamedTuple):
    """A point on the ridge, with its cross-section and the direction in which the ridge goes on."""

    section: Section
    offsets: Floats  # x
    tangent: Floats  # dx/ds
    spread: float  # the sd of s, were the posterior everywhere as it is here


def follow_ridge(model: HistoryModel, mode: Floats, linear: bool = False) -> Sections:
    """The cross-sections of the ridge, on both sides of the mode. Raises `RunError` if there are fewer than two."""
    posterior = Posterior(model=model, mode=mode, linear=linear)
    years = len(mode)
    middle_year = years // 2
    direction = np.zeros(years)
    direction[middle_year : max(years - UNSEEN_YEARS, middle_year + 1)] = 1
    rotation = rotation_towards(direction)
    at_mode = _stop_at(posterior, rotation, np.zeros(years))
    sections = []
    if at_mode:
        sections.append(at_mode.section)
        sections += _walk(posterior, rotation, at_mode, sign=1)
        sections += _walk(posterior, rotation, at_mode, sign=-1)
    if len(sections) < 2:
        raise RunError("hardly any history can give this catch. Check the selectivities and max_f.")
    sections.sort(key=lambda section: section.along)
    return Sections(origin=mode, linear=linear, rotation=rotation, sections=sections)


def _walk(posterior: Posterior, rotation: Floats, start: Stop, sign: int) -> list[Section]:
    """The cross-sections on one side of `start`, until the density has fallen far.

    Steps grow while the density changes slowly, and shrink where it falls fast or the catch cannot be taken.
    """
    sections: list[Section] = []
    here = start
    step = start.spread
    max_log_density = start.section.log_density
    while len(sections) < MAX_STOPS and here.section.log_density > max_log_density - END_DROP:
        for _ in range(MAX_WALK_TRIALS):
            ahead = _stop_at(posterior, rotation, here.offsets + sign * step * here.tangent)
            if ahead and here.section.log_density - ahead.section.log_density < MAX_DROP:
                break
            step /= 2
        else:
            return sections
        if abs(here.section.log_density - ahead.section.log_density) < SMALL_CHANGE:
            step *= STEP_GROWTH
        here = ahead
        max_log_density = max(max_log_density, here.section.log_density)
        sections.append(here.section)
    return sections


def _linearise(posterior: Posterior, offsets: Floats) -> Linearised | None:
    """The residuals at `offsets`, or None if that history has no recruits in some year or cannot give the catch."""
    if posterior.linear and (offsets <= -1).any():
        return None
    model = posterior.model
    log_recruits = posterior.mode + (np.log1p(offsets) if posterior.linear else offsets)
    fit = fit_histories(model, model.no_targets, log_recruits[None], 0)
    rows = fit.last_with_slopes.reshape(-1, 1 + len(offsets))
    rows = rows[rows.any(axis=1)]  # a year with no data has a row of zeros
    residuals = rows[:, 0]
    if not np.isfinite(residuals).all():
        return None
    jacobian = rows[:, 1:]
    if posterior.linear:
        jacobian = jacobian / (1 + offsets)  # d ln R/dx = 1/(1 + x)
    return Linearised(offsets=offsets, residuals=residuals, jacobian=jacobian)


def _fit_across(posterior: Posterior, across: Floats, fit: Linearised) -> Linearised:
    """The history of least χ² that moves along the columns of `across` can reach.

    With J the Jacobian in those directions and r the residuals, each Gauss-Newton step is −(JᵀJ)⁻¹·Jᵀr.
    """
    for _ in range(MAX_FIT_STEPS):
        jacobian = fit.jacobian @ across
        gradient = jacobian.T @ fit.residuals
        step = -np.linalg.solve(jacobian.T @ jacobian, gradient)
        promised_gain = -gradient @ step
        if promised_gain < FIT_TOLERANCE:
            break
        better = _first_improvement(posterior, fit, across @ step)
        if better is None:
            break
        fit = better
    return fit


def _first_improvement(posterior: Posterior, fit: Linearised, change: Floats) -> Linearised | None:
    """Halve a `change` of the offsets until it lowers χ². Returns None if it never does."""
    for halvings in range(MAX_FIT_TRIALS):
        trial = _linearise(posterior, fit.offsets + change / 2**halvings)
        if trial and trial.misfit < fit.misfit:
            return trial
    return None


def _stop_at(posterior: Posterior, rotation: Floats, guess: Floats) -> Stop | None:
    """The cross-section through `guess`, or None if that history cannot give the catch, or only at the very limit.

    With J the Jacobian across the ridge, the covariance is Σ = (JᵀJ)⁻¹. By Laplace's approximation, the log density
    of s is −χ²/2 + ½·ln |Σ| + ln |∂(ln R)/∂x|.
    """
    along = rotation[:, 0]
    across = rotation[:, 1:]
    fit = _linearise(posterior, guess)
    if fit is None or not np.isfinite(fit.jacobian).all():
        return None
    try:
        fit = _fit_across(posterior, across, fit)
        jacobian = fit.jacobian @ across
        covariance = np.linalg.inv(jacobian.T @ jacobian)
        cholesky = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return None
    log_jacobian = -np.log1p(fit.offsets).sum() if posterior.linear else 0
    section = Section(
        along=float(along @ fit.offsets),
        centre=fit.offsets @ across,
        cholesky=cholesky,
        log_density=-fit.misfit / 2 + float(np.log(np.diag(cholesky)).sum() + log_jacobian),
    )
    # The tangent is a unit step along the ridge, plus the move across it that best restores the residuals.
    tangent = along - across @ covariance @ jacobian.T @ (fit.jacobian @ along)
    spread = 1 / float(np.linalg.norm(fit.jacobian @ tangent))
    return Stop(section=section, offsets=fit.offsets, tangent=tangent, spread=spread)
