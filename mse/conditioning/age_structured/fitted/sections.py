"""Follows the ridge of a history's posterior, from a small and depleted stock to a large and lightly fished one.

An index gives the trend of a stock and says little of its size. The way along the ridge is measured by the mean ln R of
the later years, which rises steadily with size. At each stop, a Gauss-Newton fit of all else gives the cross-section.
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
MAX_FIT_STEPS = 30
FIT_TOLERANCE = 0.01  # on the gain in χ² that one more step promises


class Target(NamedTuple):
    """A position x is ln(R/R at the mode) in each year or, if `linear`, R/R at the mode − 1."""

    model: HistoryModel
    mode: Floats
    linear: bool


class Linearised(NamedTuple):
    position: Floats  # x
    residuals: Floats
    jacobian: Floats  # (residuals, parameters)

    @property
    def misfit(self) -> float:
        """χ². NaN if the history cannot give the catch."""
        return float(self.residuals @ self.residuals)


class Stop(NamedTuple):
    section: Section
    position: Floats  # x
    tangent: Floats  # how it changes along the ridge
    spread: float  # the sd of s, were the posterior everywhere as it is here


def follow_ridge(model: HistoryModel, mode: Floats, linear: bool = False) -> Sections:
    target = Target(model, mode, linear)
    years = len(mode)
    direction = np.zeros(years)
    direction[years // 2 : max(years - UNSEEN_YEARS, years // 2 + 1)] = 1
    rotation = rotation_towards(direction)
    first = _stop_at(target, rotation, np.zeros(years))
    sections = []
    if first:
        sections = [first.section, *_walk(target, rotation, first, 1), *_walk(target, rotation, first, -1)]
    if len(sections) < 2:
        raise RunError("hardly any history can give this catch. Check the selectivities, and max_f.")
    return Sections(mode, linear, rotation, sorted(sections, key=lambda section: section.along))


def _walk(target: Target, rotation: Floats, start: Stop, sign: int) -> list[Section]:
    """Steps grow while the density changes slowly, and shrink where it falls fast or the catch cannot be taken."""
    sections: list[Section] = []
    here = start
    step = start.spread
    highest = start.section.log_density
    while len(sections) < MAX_STOPS and here.section.log_density > highest - END_DROP:
        for _ in range(6):
            ahead = _stop_at(target, rotation, here.position + sign * step * here.tangent)
            if ahead and here.section.log_density - ahead.section.log_density < MAX_DROP:
                break
            step /= 2
        else:
            break
        if abs(here.section.log_density - ahead.section.log_density) < 2:
            step *= 1.6
        here = ahead
        highest = max(highest, here.section.log_density)
        sections.append(here.section)
    return sections


def _linearise(target: Target, position: Floats) -> Linearised:
    if target.linear and (position <= -1).any():
        return Linearised(position, np.full(1, np.nan), np.full((1, len(position)), np.nan))
    log_recruits = target.mode + (np.log1p(position) if target.linear else position)
    _, _, with_slopes = fit_histories(target.model, target.model.no_targets, log_recruits[None], 0)
    rows = with_slopes.reshape(-1, 1 + len(position))
    rows = rows[rows.any(axis=1)]
    return Linearised(position, rows[:, 0], rows[:, 1:] / (1 + position) if target.linear else rows[:, 1:])


def _fit_across(target: Target, across: Floats, fit: Linearised) -> Linearised:
    """The least χ² that moves along the columns of `across` can reach."""
    for _ in range(MAX_FIT_STEPS):
        jacobian = fit.jacobian @ across
        gradient = jacobian.T @ fit.residuals
        step = -np.linalg.solve(jacobian.T @ jacobian, gradient)
        if -gradient @ step < FIT_TOLERANCE:
            break
        trials = (_linearise(target, fit.position + across @ step / 2**halvings) for halvings in range(12))
        better = next((trial for trial in trials if trial.misfit < fit.misfit), None)
        if better is None:
            break
        fit = better
    return fit


def _stop_at(target: Target, rotation: Floats, guess: Floats) -> Stop | None:
    """The cross-section through `guess`. None if that history cannot give the catch, or only at the very limit."""
    along, across = rotation[:, 0], rotation[:, 1:]
    fit = _linearise(target, guess)
    if not (np.isfinite(fit.residuals).all() and np.isfinite(fit.jacobian).all()):
        return None
    try:
        fit = _fit_across(target, across, fit)
        jacobian = fit.jacobian @ across
        covariance = np.linalg.inv(jacobian.T @ jacobian)
        cholesky = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return None
    tangent = along - across @ covariance @ jacobian.T @ (fit.jacobian @ along)
    log_jacobian = -np.log1p(fit.position).sum() if target.linear else 0
    section = Section(
        along=float(along @ fit.position),
        centre=fit.position @ across,
        cholesky=cholesky,
        log_density=-fit.misfit / 2 + float(np.log(np.diag(cholesky)).sum() + log_jacobian),
    )
    return Stop(section, fit.position, tangent, 1 / float(np.linalg.norm(fit.jacobian @ tangent)))
