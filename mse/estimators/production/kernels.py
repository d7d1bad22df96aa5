"""The production model's entries from Python. Data are (replicates, ...), and each is compiled only if used."""

import math

import numpy as np

from mse.estimators.production import model as m
from mse.estimators.production.curvature import curvature
from mse.estimators.production.density import log_density, log_fmsy
from mse.estimators.production.model import ProductionModel, new_problem
from mse.inference.banded import new_banded
from mse.inference.laplace import joint_covariance, make_marginal, new_nested
from mse.inference.mode import make_covariance, make_maximiser
from mse.inference.nuts import Sampling, make_sampler
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import kernel
from operating_models.numerics.linear import copy_into
from operating_models.production import log_peak

_sample = make_sampler(log_density)
_maximise, _covariance = make_maximiser(log_density), make_covariance(log_density)
_marginal = make_marginal(log_density, curvature)
_maximise_marginal, _marginal_covariance = make_maximiser(_marginal), make_covariance(_marginal)


@kernel
def sample_chain(
    model: ProductionModel, catch: Floats, log_index: Floats, start: Floats, seed: int, sampling: Sampling
) -> Floats:
    """For one replicate."""
    return _sample(new_problem(model, catch, log_index), start, seed, sampling)


@kernel
def fit_deterministic(
    model: ProductionModel, catch: Floats, log_index: Floats, positions: Floats, inverses: Floats, spread: Floats
) -> Floats:
    """Move `positions` to their modes, and return the log densities there, NaN on failure.

    `inverses` (replicates, size, size) are as for `make_maximiser`. Unless it is empty, `spread` gets the
    covariances.
    """
    values = np.empty(len(positions))
    for i in range(len(positions)):
        problem = new_problem(model, catch[i], log_index[i])
        values[i] = _maximise(problem, positions[i], inverses[i])
        if spread.size and math.isfinite(values[i]) and not _covariance(problem, positions[i], spread[i], 1e-6):
            values[i] = math.nan
    return values


@kernel
def fit_state_space(
    model: ProductionModel,
    catch: Floats,
    log_index: Floats,
    positions: Floats,
    inverses: Floats,
    spread: Floats,
    order: Ints,
    rows: Ints,
    integrate: bool,
) -> Floats:
    """The same with process error. `spread` is of the scalars, and then of these `rows` of the latent `order`."""
    outer, values = len(model.free), np.empty(len(positions))
    matrix = new_banded(len(order), 1 if model.options.catch == m.KNOWN else 2, model.q_groups)
    gradient, covariance = np.empty(outer), np.empty((outer, outer))
    for i in range(len(positions)):
        nested = new_nested(new_problem(model, catch[i], log_index[i]), integrate, order, matrix, positions[i])
        scalars = positions[i, :outer].copy()
        values[i] = _maximise_marginal(nested, scalars, inverses[i])
        if not math.isfinite(values[i]):
            continue
        if spread.size and not _marginal_covariance(nested, scalars, covariance, 1e-3):
            values[i] = math.nan
        elif math.isfinite(_marginal(nested, scalars, gradient)) and spread.size:
            joint_covariance(nested, covariance, rows, spread[i])
    return values


@kernel
def unpack(
    model: ProductionModel, catch: Floats, log_index: Floats, replicates: Ints, positions: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """What each position means, given the data of its replicate.

    Returns the log density; the scalars, with Fmsy as PRODUCTIVITY; the rows of `by_year` up to EXPECTED;
    `by_group`; and `by_observation` up to RESIDUAL.
    """
    count, gradient = len(positions), np.empty(positions.shape[1])
    values, scalars = np.empty(count), np.empty((count, len(model.scalars)))
    by_year, by_group = np.empty((count, m.EXPECTED + 1, catch.shape[2])), np.empty((count, 2, model.q_groups))
    by_observation = np.empty((count, 2, log_index.shape[1]))
    for i in range(count):
        problem = new_problem(model, catch[replicates[i]], log_index[replicates[i]])
        values[i] = log_density(problem, positions[i], gradient)
        copy_into(problem.by_scalar[m.VALUE], scalars[i])
        peak = log_peak(scalars[i, m.SHAPE])[0]
        scalars[i, m.PRODUCTIVITY] = math.exp(log_fmsy(model.options, problem.by_scalar[m.LOG], peak))
        for row in range(m.EXPECTED + 1):
            copy_into(problem.by_year[row], by_year[i, row])
        for row in range(2):
            copy_into(problem.by_group[row], by_group[i, row])
            copy_into(problem.by_observation[row], by_observation[i, row])
    return values, scalars, by_year, by_group, by_observation
