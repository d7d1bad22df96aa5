"""The compiled sampler of histories, in the coordinates of their ridge."""

import math
from typing import NamedTuple

import numpy as np

from mse.conditioning.age_structured.fitted.density import Workspace, log_posterior, new_workspace
from mse.estimators.aspm.residuals import HistoryModel
from mse.inference.nuts import Sampling, make_sampler
from mse.inference.ridge import Ridge, RidgeWorkspace, new_ridge_workspace, to_coordinate_gradient, to_parameters
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import kernel, routine
from operating_models.numerics.linear import copy_into


class Problem(NamedTuple):
    """It is changed as it is used, so each thread needs its own."""

    model: HistoryModel
    ridge: Ridge
    work: Workspace
    ridge_work: RidgeWorkspace
    log_recruits: Floats
    log_recruits_gradient: Floats
    impossible: Ints  # (1,) counts the histories tried that could not give the catch


def new_problem(model: HistoryModel, ridge: Ridge, tolerance: float) -> Problem:
    """`tolerance` is that of the catch equation."""
    return Problem(
        model=model,
        ridge=ridge,
        work=new_workspace(model, tolerance),
        ridge_work=new_ridge_workspace(ridge),
        log_recruits=np.zeros(model.size),
        log_recruits_gradient=np.zeros(model.size),
        impossible=np.zeros(1, dtype=np.int64),
    )


@routine
def log_density(problem: Problem, coordinates: Floats, gradient: Floats) -> float:
    log_jacobian = to_parameters(problem.ridge, problem.ridge_work, coordinates, problem.log_recruits)
    value = -math.inf
    if log_jacobian > -math.inf:
        value = log_posterior(problem.model, problem.work, problem.log_recruits, problem.log_recruits_gradient)
    if value == -math.inf:
        problem.impossible[0] += 1
        return value
    to_coordinate_gradient(problem.ridge, problem.ridge_work, coordinates, problem.log_recruits_gradient, gradient)
    return value + log_jacobian


_sample = make_sampler(log_density)


@kernel
def sample_chain(problem: Problem, start: Floats, seed: int, sampling: Sampling) -> Floats:
    return _sample(problem, start, seed, sampling)


class Described(NamedTuple):
    """Each array begins with the histories. Only `log_density` has a meaning for one that cannot give the catch."""

    log_density: Floats
    gradient: Floats
    log_r0: Floats
    deviations: Floats  # (histories, years)
    ssb: Floats  # (histories, years)
    log_q: Floats  # (histories, indices)


@kernel
def describe(problem: Problem, coordinates: Floats) -> Described:
    """The histories at `coordinates` (histories, years)."""
    count, years = coordinates.shape
    work = problem.work
    out = Described(
        np.zeros(count),
        np.zeros((count, years)),
        np.zeros(count),
        np.zeros((count, years)),
        np.zeros((count, years)),
        np.zeros((count, len(work.log_q))),
    )
    for i in range(count):
        out.log_density[i] = log_density(problem, coordinates[i], out.gradient[i])
        out.log_r0[i] = problem.log_recruits[0]
        copy_into(work.deviations, out.deviations[i])
        copy_into(work.ssb, out.ssb[i])
        copy_into(work.log_q, out.log_q[i])
    return out
