"""The production model's entries from Python. Data are (replicates, ...). Each kernel is compiled only if used."""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.production.curvature import curvature
from mse.estimators.production.density import log_density, log_fmsy
from mse.estimators.production.model import (
    KNOWN,
    SHAPE,
    Problem,
    ProductionModel,
    group_rows,
    new_problem,
    observation_rows,
    scalar_rows,
    year_rows,
)
from mse.inference.banded import new_banded
from mse.inference.laplace import joint_covariance, make_marginal, new_marginal_problem
from mse.inference.mode import make_covariance, make_maximiser
from mse.inference.nuts import Sampling, make_sampler
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import kernel, routine
from operating_models.numerics.linear import copy_into
from operating_models.production import log_peak

# The spacings of the differences that give a covariance. The marginal density's gradient is itself a difference, and
# so is less exact.
SPACING = 1e-6
MARGINAL_SPACING = 1e-3

_sample = make_sampler(log_density)
_maximise = make_maximiser(log_density)
_covariance = make_covariance(log_density)
_marginal_density = make_marginal(log_density, curvature)
_maximise_marginal = make_maximiser(_marginal_density)
_marginal_covariance = make_covariance(_marginal_density)


class Evaluation(NamedTuple):
    """The model at several parameter vectors, over which the first axis runs. The names are those of `model`."""

    log_density: Floats
    scalars: Floats  # (vectors, scalars)
    fmsy: Floats  # of the first selectivity
    log_p: Floats  # (vectors, years), like the next four
    p: Floats
    yearly_fmsy: Floats
    removal: Floats
    expected: Floats
    log_q: Floats  # (vectors, q groups), like the next
    q_precision: Floats
    weight: Floats  # (vectors, observations), like the next
    residual: Floats


@kernel
def sample_chain(
    model: ProductionModel, catch: Floats, log_index: Floats, start: Floats, seed: int, sampling: Sampling
) -> Floats:
    """Run one chain, on the data of one replicate."""
    return _sample(new_problem(model, catch, log_index), start, seed, sampling)


@kernel
def fit_deterministic(
    model: ProductionModel,
    catch: Floats,
    log_index: Floats,
    parameters: Floats,
    inverse_hessians: Floats,
    covariances: Floats,
) -> Floats:
    """Move `parameters` to their modes, and return the log densities there, which are NaN on failure.

    `inverse_hessians` (replicates, size, size) are as for `make_maximiser`. `covariances` is filled in unless it is
    empty.
    """
    values = np.empty(len(parameters))
    for i in range(len(parameters)):
        problem = new_problem(model, catch[i], log_index[i])
        values[i] = _maximise(problem, parameters[i], inverse_hessians[i])
        if covariances.size and math.isfinite(values[i]):
            is_peak = _covariance(problem, parameters[i], covariances[i], SPACING)
            if not is_peak:
                values[i] = math.nan
    return values


@kernel
def fit_state_space(
    model: ProductionModel,
    catch: Floats,
    log_index: Floats,
    parameters: Floats,
    inverse_hessians: Floats,
    covariances: Floats,
    order: Ints,
    rows: Ints,
    integrate: bool,
) -> Floats:
    """Like `fit_deterministic`, for a model with process error. `order` and `integrate` are as in `MarginalProblem`.

    `covariances` covers the scalars, and then these `rows` of the latent variables' order.
    """
    scalar_count = len(model.free)
    values = np.empty(len(parameters))
    band_width = 1 if model.options.catch == KNOWN else 2
    hessian = new_banded(len(order), band_width, model.q_groups)
    gradient = np.empty(scalar_count)
    scalar_covariance = np.empty((scalar_count, scalar_count))
    for i in range(len(parameters)):
        problem = new_problem(model, catch[i], log_index[i])
        marginal = new_marginal_problem(problem, integrate, order, hessian, parameters[i])
        scalars = parameters[i, :scalar_count].copy()
        values[i] = _maximise_marginal(marginal, scalars, inverse_hessians[i])
        if not math.isfinite(values[i]):
            continue
        if covariances.size and not _marginal_covariance(marginal, scalars, scalar_covariance, MARGINAL_SPACING):
            values[i] = math.nan
            continue
        value_at_mode = _marginal_density(marginal, scalars, gradient)  # this also leaves parameters[i] at the mode
        if covariances.size and math.isfinite(value_at_mode):
            joint_covariance(marginal, scalar_covariance, rows, covariances[i])
    return values


@kernel
def evaluate(
    model: ProductionModel, catch: Floats, log_index: Floats, replicates: Ints, parameters: Floats
) -> Evaluation:
    """Evaluate the model at each row of `parameters`, given the data of that row's replicate."""
    count = len(parameters)
    by_year = (count, catch.shape[2])
    by_group = (count, model.q_groups)
    by_observation = (count, log_index.shape[1])
    evaluation = Evaluation(
        log_density=np.empty(count),
        scalars=np.empty((count, len(model.scalars))),
        fmsy=np.empty(count),
        log_p=np.empty(by_year),
        p=np.empty(by_year),
        yearly_fmsy=np.empty(by_year),
        removal=np.empty(by_year),
        expected=np.empty(by_year),
        log_q=np.empty(by_group),
        q_precision=np.empty(by_group),
        weight=np.empty(by_observation),
        residual=np.empty(by_observation),
    )
    gradient = np.empty(parameters.shape[1])
    for i in range(count):
        problem = new_problem(model, catch[replicates[i]], log_index[replicates[i]])
        evaluation.log_density[i] = log_density(problem, parameters[i], gradient)
        _store(problem, evaluation, i)
    return evaluation


@routine
def _store(problem: Problem, evaluation: Evaluation, i: int) -> None:
    """Copy a problem's workspace into row i of `evaluation`."""
    scalars = scalar_rows(problem)
    copy_into(scalars.value, evaluation.scalars[i])
    log_peak_depletion = log_peak(scalars.value[SHAPE])[0]
    evaluation.fmsy[i] = math.exp(log_fmsy(problem.model.options, scalars.log, log_peak_depletion))

    yearly = year_rows(problem)
    copy_into(yearly.log_p, evaluation.log_p[i])
    copy_into(yearly.p, evaluation.p[i])
    copy_into(yearly.fmsy, evaluation.yearly_fmsy[i])
    copy_into(yearly.removal, evaluation.removal[i])
    copy_into(yearly.expected, evaluation.expected[i])

    groups = group_rows(problem)
    copy_into(groups.log_q, evaluation.log_q[i])
    copy_into(groups.precision, evaluation.q_precision[i])

    observed = observation_rows(problem)
    copy_into(observed.weight, evaluation.weight[i])
    copy_into(observed.residual, evaluation.residual[i])
