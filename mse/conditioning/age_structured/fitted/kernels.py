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
    """A model, its ridge and their workspaces. The sampler writes to these, so threads cannot share a problem."""

    model: HistoryModel
    ridge: Ridge
    work: Workspace
    ridge_work: RidgeWorkspace
    log_recruits: Floats
    log_recruits_gradient: Floats
    impossible: Ints  # (1,) counts the histories tried that could not give the catch


def new_problem(model: HistoryModel, ridge: Ridge, tolerance: float) -> Problem:
    """A problem with new workspaces. `tolerance` is that of the catch equation."""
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
    """The log posterior plus ln |∂(ln R)/∂coordinates|. Its derivatives by the coordinates are put in `gradient`."""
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
    """Run one chain. Each row of the result holds a draw's coordinates, and then the sampler's statistics."""
    return _sample(problem, start, seed, sampling)


class Described(NamedTuple):
    """The values of several histories, which are the first axis of each array.

    For a history that cannot give the catch, only `log_density` has a meaning.
    """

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
    histories = Described(
        log_density=np.zeros(count),
        gradient=np.zeros((count, years)),
        log_r0=np.zeros(count),
        deviations=np.zeros((count, years)),
        ssb=np.zeros((count, years)),
        log_q=np.zeros((count, len(work.log_q))),
    )
    for i in range(count):
        histories.log_density[i] = log_density(problem, coordinates[i], histories.gradient[i])
        histories.log_r0[i] = problem.log_recruits[0]
        copy_into(work.deviations, histories.deviations[i])
        copy_into(work.ssb, histories.ssb[i])
        copy_into(work.log_q, histories.log_q[i])
    return histories
