"""BREM's posterior mode, in a time linear in the years.

The problem is least squares, solved here by Newton's method. The symbols are those of `density`.

Linearised, d ln B[t+1] = a·(d ln B[t] + dz[t]) + (1 − a)·dx[t], with a = g[t]·B[t]/B[t+1]. Given the few
parameters that all years share (the border: μ_R, μ_g and each estimated ln q), dx and dz can be eliminated
year by year, which leaves a tridiagonal system in d ln B. A scalar Kalman filter factorises that system. It
is run on one column for the residuals and one for each border parameter, which gives the border's own small
system; a backward pass then gives the step.

What Gauss-Newton leaves out is κ[t]·(d ln B[t] + dz[t] − dx[t])² in each year, where κ = −λ·a·(1 − a). The filter
takes this curvature term as one more observation, whose weight κ may be negative. That cuts some twenty steps to five.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.brem.density import (
    ADULT_SHARE,
    LOG_BIOMASS,
    TRAJECTORY_ROWS,
    BremModel,
    Problem,
    log_density,
    mean,
    q_shift,
)
from mse.inference.mode import largest_magnitude
from operating_models.arrays import Bools, Floats
from operating_models.numerics.compiler import allocating, inlined, kernel, routine
from operating_models.numerics.linear import copy_into, dot, dot3, solve_in_place

TOLERANCE = 1e-4  # a Newton step this small leaves an error of about its square
MAX_STEPS = 500
MAX_SHORTENINGS = 40  # of one step
MAX_STEP = 2  # in any one parameter
MIN_GAIN_RATIO = 0.3  # a step must gain this share of what was predicted

# The filter's first columns. Each estimated ln q has one, and the last is that of the residuals.
MU_R, MU_G, FIRST_Q = range(3)
# The rows of `Workspace.vectors`.
STEP, TRIAL, GRADIENT = range(3)


class Workspace(NamedTuple):
    """The arrays that one fit needs."""

    x_variance: Floats  # (years,), like the next three; of x, given the border and the recruit indices
    curvature: Floats  # κ
    gain: Floats  # of the filter, from the adult index
    covariance: Floats  # of next year's d ln B with the curvature term
    # The next two are in three parts of (years,): the adult index, the curvature term, and x.
    innovation: Floats  # (columns, 3·years); for x, the shift that its prior and indices ask for
    precision: Floats  # (3·years,)
    predicted: Floats  # (columns,) d ln B, given earlier years
    system: Floats  # (border, columns)
    vectors: Floats  # (3, parameters)


@allocating
def _new_workspace(years: int, estimated_qs: int) -> Workspace:
    border = FIRST_Q + estimated_qs
    columns = border + 1
    return Workspace(
        x_variance=np.zeros(years),
        curvature=np.zeros(years),
        gain=np.zeros(years),
        covariance=np.zeros(years),
        innovation=np.zeros((columns, 3 * years)),
        precision=np.zeros(3 * years),
        predicted=np.zeros(columns),
        system=np.zeros((border, columns)),
        vectors=np.zeros((3, 2 * years + estimated_qs)),
    )


@kernel
def fit_modes(model: BremModel, adult: Floats, recruit: Floats, parameters: Floats) -> Bools:
    """Move `parameters` (replicates, size) from a start to the mode, and say which replicates converged."""
    count, years = adult.shape
    work = _new_workspace(years, len(model.estimated))
    trajectory = np.zeros((TRAJECTORY_ROWS, years))
    converged = np.zeros(count, dtype=np.bool_)
    for i in range(count):
        problem = Problem(model=model, adult=adult[i], recruit=recruit[i], trajectory=trajectory)
        converged[i] = _fit(problem, parameters[i], work)
    return converged


@routine
def _fit(problem: Problem, parameters: Floats, work: Workspace) -> bool:
    """Move one replicate's parameters to the mode, and say whether they converged."""
    step = work.vectors[STEP]
    trial = work.vectors[TRIAL]
    gradient = work.vectors[GRADIENT]
    value = log_density(problem, parameters, gradient)
    work.curvature[:] = 0.0
    for steps_taken in range(MAX_STEPS):
        for _ in range(2):
            slope = dot(step, gradient) if _newton_step(problem, parameters, work) else math.nan
            if slope >= 0:
                break
            work.curvature[:] = 0.0  # far from the mode the Hessian may be indefinite; Gauss-Newton's never is
        if not (math.isfinite(slope) and math.isfinite(value)):
            return False
        largest = largest_magnitude(step)

        # A collapsed stock leaves large residuals, and then full steps overshoot. Shorten each step to the top
        # of a parabola along it, until it gains a fair share of what was predicted.
        length = min(1.0, MAX_STEP / largest)
        for _ in range(MAX_SHORTENINGS):
            for j in range(len(step)):
                trial[j] = parameters[j] + length * step[j]
            trial_value = log_density(problem, trial, gradient)
            gain_ratio = 2 * (trial_value - value) / (length * slope)
            if gain_ratio > MIN_GAIN_RATIO or slope < 1e-12 * (1 - value):  # below that, rounding hides any gain
                break
            length *= 1 / (2 - gain_ratio) if gain_ratio > -8 else 0.1
        else:
            return False
        copy_into(trial, parameters)
        value = trial_value

        # Only a step that gains just what was predicted shows that convergence is quadratic.
        is_quadratic = steps_taken > 0 and abs(gain_ratio - 1) < 0.005
        if largest < (TOLERANCE if is_quadratic else TOLERANCE**2):
            return True
    return False


@routine
def _newton_step(problem: Problem, parameters: Floats, work: Workspace) -> bool:
    """Fill in the step, and κ for the next one. The problem's trajectory must be that of these parameters.

    Returns False if the border's system is not positive definite.
    """
    years = len(problem.adult)
    mu_g = mean(parameters[years : 2 * years])
    _eliminate_recruit_indices(problem.model, problem.recruit, parameters, work)
    _filter(problem, parameters, mu_g, work)
    if not _solve_border(work):
        return False
    _backward_pass(problem, parameters, mu_g, work)
    return True


@routine
def _eliminate_recruit_indices(model: BremModel, recruit: Floats, parameters: Floats, work: Workspace) -> None:
    """Fill `x_variance` and the last part of `innovation` and `precision`, and start the border's system.

    Its prior and the recruit indices give each x the precision w_R + Σ w_index, and ask it to move by

        (w_R·(μ_R − x) + Σ w_index·(ln(I/q) − shift − x))/precision.

    The column of each border parameter holds the derivative of that move by the parameter.
    """
    system = work.system
    years = len(work.x_variance)
    border = len(system)
    x = parameters[:years]
    mu_r = mean(x)
    precision = work.precision[2 * years :]
    by_mu_r = work.innovation[MU_R, 2 * years :]
    x_move = work.innovation[border, 2 * years :]

    system[:] = 0.0
    system[MU_R, MU_R] = years * model.recruitment_weight
    for t in range(years):
        precision[t] = model.recruitment_weight
        by_mu_r[t] = model.recruitment_weight
        x_move[t] = model.recruitment_weight * (mu_r - x[t])
    for index in range(len(recruit)):
        weight = model.index_weight[index]
        shift = q_shift(model, parameters, index)
        for t in range(years):
            is_observed = not math.isnan(recruit[index, t])
            precision[t] += weight if is_observed else 0.0
            x_move[t] += weight * (recruit[index, t] - shift - x[t]) if is_observed else 0.0
    for k in range(len(model.estimated)):
        column = FIRST_Q + k
        index = model.estimated[k]
        weight = model.index_weight[index]
        shift = parameters[2 * years + k]
        system[column, column] = model.q_weight[k]
        system[column, border] = model.q_weight[k] * shift
        for t in range(years):
            work.innovation[column, 2 * years + t] = 0.0
            if not math.isnan(recruit[index, t]):
                work.innovation[column, 2 * years + t] = -weight
                system[column, column] += weight
                system[column, border] -= weight * (recruit[index, t] - shift - x[t])

    for t in range(years):
        work.x_variance[t] = 1 / precision[t]
        precision[t] = -precision[t]  # x is minimised out, which takes from the border's system
    for column in range(border + 1):
        moves = work.innovation[column, 2 * years :]
        for t in range(years):
            moves[t] *= work.x_variance[t]


@routine
def _filter(problem: Problem, parameters: Floats, mu_g: float, work: Workspace) -> None:
    """The forward pass, which fills the first two parts of `innovation` and `precision`.

    V is the variance of d ln B[t] given earlier years, G that of d ln B[t] + dz[t] given this year's adult index too,
    and X that of dx[t]. In each year,

        gain = V/(V + 1/w_adult)         G = V·(1 − gain) + 1/w_g
        covariance = a·G − (1 − a)·X     the curvature term's precision = κ/(1 + κ·(G + X))
        next V = a²·G + (1 − a)²·X − covariance²·that precision
    """
    adult = problem.adult
    log_biomass = problem.trajectory[LOG_BIOMASS]
    adult_share = problem.trajectory[ADULT_SHARE]
    innovation = work.innovation
    predicted = work.predicted
    years = len(adult)
    residual_column = len(predicted) - 1
    adult_variance = 1 / problem.model.adult_weight
    z_variance = 1 / problem.model.growth_weight

    variance = 0.0  # B in the first year is known
    predicted[:] = 0.0
    for t in range(years):
        a = adult_share[t]
        is_observed = not math.isnan(adult[t])
        work.precision[t] = 1 / (variance + adult_variance) if is_observed else 0.0
        gain = variance * work.precision[t]
        work.gain[t] = gain
        grown_variance = variance * (1 - gain) + z_variance
        x_variance = work.x_variance[t]
        curvature_precision = work.curvature[t] / max(1 + work.curvature[t] * (grown_variance + x_variance), 0.01)
        work.precision[years + t] = curvature_precision
        covariance = a * grown_variance - (1 - a) * x_variance
        work.covariance[t] = covariance
        variance = a * a * grown_variance + (1 - a) ** 2 * x_variance - covariance * covariance * curvature_precision

        for column in range(len(predicted)):
            adult_innovation = -predicted[column]
            dz = 1.0 if column == MU_G else 0.0
            if column == residual_column:
                adult_innovation += adult[t] - log_biomass[t] if is_observed else 0.0
                dz = mu_g - parameters[years + t]
            d_grown = predicted[column] + gain * adult_innovation + dz
            curvature_innovation = innovation[column, 2 * years + t] - d_grown
            innovation[column, t] = adult_innovation
            innovation[column, years + t] = curvature_innovation
            predicted[column] = d_grown + (1 - a + covariance * curvature_precision) * curvature_innovation


@inlined
def _solve_border(work: Workspace) -> bool:
    """Add Σ precision·innovation[i]·innovation[j] to each entry of the border's system, and solve it.

    Its last column then holds minus the step of the border.
    """
    system = work.system
    border = len(system)
    for i in range(border):
        for j in range(i, border + 1):
            system[i, j] += dot3(work.innovation[i], work.innovation[j], work.precision)
            if j < border:
                system[j, i] = system[i, j]
    return solve_in_place(system, border) != 0


@inlined
def _backward_pass(problem: Problem, parameters: Floats, mu_g: float, work: Workspace) -> None:
    """Fill in the step of every parameter, given that of the border, and κ for the next step."""
    system = work.system
    precision = work.precision
    step = work.vectors[STEP]
    adult_share = problem.trajectory[ADULT_SHARE]
    years = len(adult_share)
    border = len(system)

    residual = work.innovation[border]
    for column in range(border):
        minus_step = system[column, border]
        innovation = work.innovation[column]
        for t in range(3 * years):
            residual[t] -= minus_step * innovation[t]

    adjoint = 0.0  # λ, as it will be after the step
    for t in range(years - 1, -1, -1):
        a = adult_share[t]
        from_curvature = precision[years + t] * (residual[years + t] - work.covariance[t] * adjoint)
        step[t] = residual[2 * years + t] + work.x_variance[t] * ((1 - a) * adjoint - from_curvature)
        grown_adjoint = a * adjoint + from_curvature  # the gradient by d ln B[t] + dz[t]
        z_to_new_mean = mu_g - system[MU_G, border] - parameters[years + t]
        step[years + t] = z_to_new_mean + grown_adjoint / problem.model.growth_weight
        work.curvature[t] = -adjoint * a * (1 - a)
        adjoint = residual[t] * precision[t] + (1 - work.gain[t]) * grown_adjoint
    for k in range(border - FIRST_Q):
        step[2 * years + k] = -system[FIRST_Q + k, border]
