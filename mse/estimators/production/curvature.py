"""Minus the Hessian of the log posterior in the latent variables, for the Laplace approximation.

Rows run year by year: ln P, and then that year's catch variable u if there is one. Each year touches only the next,
which makes a band. Each ln q depends on all its years, which takes one outer product from it.

The symbols are those of `density` and `likelihood`. The process error of a year, e = ln P[t+1] − μ[t], adds

    ∇e·∇eᵀ/σ² − λ[t]·∇²μ[t]
"""

import math

from mse.estimators.production.density import PENALTY, beyond_bounds, catch_residual
from mse.estimators.production.model import (
    F_SD,
    KNOWN,
    LOGNORMAL,
    PRECISION,
    PROCESS_SD,
    Q_GROUP,
    YEAR,
    Problem,
    group_rows,
    observation_rows,
    scalar_rows,
    year_rows,
)
from mse.inference.banded import Banded
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, routine


@routine
def curvature(problem: Problem, hessian: Banded) -> None:
    """Fill in `hessian`, at the parameters that `log_density` was last given."""
    options = problem.model.options
    yearly = year_rows(problem)
    band = hessian.band
    rows_per_year = len(band) - 1
    process_precision = scalar_rows(problem).value[PROCESS_SD] ** -2.0
    band[:] = 0.0
    hessian.updates[:] = 0.0

    band[0, -1] = 0.0 if options.catch == KNOWN else 1.0  # the last year's u has only its standard normal prior
    band[0, 0] = options.initial_sd**-2.0 if options.initial_sd > 0 else process_precision
    for t in range(len(yearly.p)):
        is_penalised = options.soft_bounds and beyond_bounds(yearly.log_p[t]) != 0
        band[0, rows_per_year * t] += problem.model.depletion_priors[PRECISION, t] + (PENALTY if is_penalised else 0.0)
    for t in range(len(yearly.p) - 1):
        row = rows_per_year * t
        by_log_p = yearly.by_log_p[t]
        band[0, row] += process_precision * by_log_p**2 - yearly.adjoint[t] * yearly.by_log_p_twice[t]
        band[rows_per_year, row] = -process_precision * by_log_p
        band[0, row + rows_per_year] += process_precision
        if options.catch != KNOWN:
            _add_catch_variable(problem, t, process_precision, band)
    _add_indices(problem, hessian)


@inlined
def _add_catch_variable(problem: Problem, t: int, process_precision: float, band: Floats) -> None:
    """Add the terms in u[t], whose row lies between those of ln P[t] and ln P[t+1].

    With lognormal catch, ∂²μ/∂u∂ln P = −∂μ/∂u·∂μ/∂ln P and ∂²μ/∂u² = ∂μ/∂u·(σ_C − ∂μ/∂u).
    With fitted F, ∂²μ/∂u² = −F, and the prior on F and the residual of the catch add their own terms.
    """
    options = problem.model.options
    yearly = year_rows(problem)
    state_row = 2 * t
    catch_row = state_row + 1
    next_state_row = state_row + 2
    by_log_p = yearly.by_log_p[t]
    by_catch = yearly.by_catch[t]
    adjoint = yearly.adjoint[t]

    band[1, state_row] = process_precision * by_log_p * by_catch
    band[1, catch_row] = -process_precision * by_catch
    band[0, catch_row] = process_precision * by_catch**2
    if options.catch == LOGNORMAL or yearly.catch[t] == 0:
        band[1, state_row] += adjoint * by_log_p * by_catch
        band[0, catch_row] += 1 - adjoint * by_catch * (options.catch_sd - by_catch)
    else:
        f = yearly.removal[t]
        catch_precision = options.catch_sd**-2.0
        residual, slope = catch_residual(problem, t)
        band[0, catch_row] += adjoint * f + 2 * (f / scalar_rows(problem).value[F_SD]) ** 2
        band[0, catch_row] += catch_precision * slope * (slope - residual * (1 - slope * math.exp(-f)))
        band[1, catch_row] += catch_precision * slope
        band[0, next_state_row] += catch_precision


@inlined
def _add_indices(problem: Problem, hessian: Banded) -> None:
    """Each observation adds w·slope² − curvature to its year's diagonal, and w·slope/√W to its group's update."""
    keys = problem.model.observation_keys
    observed = observation_rows(problem)
    q_precision = group_rows(problem).precision
    rows_per_year = len(hessian.band) - 1
    for i in range(len(observed.weight)):
        row = rows_per_year * keys[YEAR, i]
        group = keys[Q_GROUP, i]
        w = observed.weight[i]
        slope = observed.slope[i]
        hessian.band[0, row] += w * slope**2 - observed.curvature[i]
        hessian.updates[group, row] += w * slope / math.sqrt(q_precision[group])
