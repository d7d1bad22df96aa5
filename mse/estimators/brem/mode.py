"""BREM's posterior mode, in a time linear in the years.

The problem is least squares, solved here by Newton's method.

Linearised, d ln B[t+1] = a·(d ln B[t] + dz[t]) + (1 − a)·dx[t], with a = g[t]·B[t]/B[t+1]. Given the few
parameters that all years share (the border: μ_R, μ_g and each estimated ln q), dx and dz can be eliminated
year by year, which leaves a tridiagonal system in d ln B. A scalar Kalman filter factorises that system. It
is run on one column for the residuals and one for each border parameter, which gives the border's own small
system; a backward pass then gives the step.

What Gauss-Newton leaves out is a multiple of (d ln B[t] + dz[t] − dx[t])² in each year. The filter takes it
as one more observation, whose weight may be negative. That cuts some twenty steps to five.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.brem.density import CARRIED, LOG_BIOMASS, BremModel, Problem, log_density, mean, q_shift
from operating_models.arrays import Bools, Floats
from operating_models.numerics.compiler import allocating, kernel, routine
from operating_models.numerics.linear import copy_into, dot, dot3, solve_in_place

TOLERANCE = 1e-4  # a Newton step this small leaves an error of about its square
MAX_STEPS = 500


class Work(NamedTuple):
    """Room for one fit. Columns are the border parameters, and then the residuals."""

    x_variance: Floats  # (years,), like the next three; of x, given the border and the recruit indices
    curvature: Floats  # the weight of the term that Gauss-Newton leaves out
    gain: Floats  # of the filter, from the adult index
    covariance: Floats  # of next year's d ln B with that term
    # The next two are in three parts of (years,): the adult index, the curvature term, and x.
    innovation: Floats  # (columns, 3·years); for x, the shift that its prior and indices ask for
    precision: Floats  # (3·years,)
    predicted: Floats  # (columns,)
    system: Floats  # (border, columns)
    vectors: Floats  # (3, parameters): the step, a trial position and the gradient


@allocating
def new_work(years: int, estimated: int) -> Work:
    rows, columns = np.zeros((4, years)), 3 + estimated
    innovation, system = np.zeros((columns, 3 * years)), np.zeros((columns - 1, columns))
    vectors = np.zeros((3, 2 * years + estimated))
    return Work(rows[0], rows[1], rows[2], rows[3], innovation, np.zeros(3 * years), np.zeros(columns), system, vectors)


@kernel
def fit_modes(model: BremModel, adult: Floats, recruit: Floats, positions: Floats) -> Bools:
    """Move `positions` (replicates, parameters) from a start to the mode, and say which converged."""
    work, path = new_work(adult.shape[1], len(model.estimated)), np.zeros((4, adult.shape[1]))
    converged = np.zeros(len(adult), dtype=np.bool_)
    for i in range(len(adult)):
        converged[i] = _fit(Problem(model, adult[i], recruit[i], path), positions[i], work)
    return converged


@routine
def _fit(problem: Problem, parameters: Floats, work: Work) -> bool:
    step, trial, gradient = work.vectors[0], work.vectors[1], work.vectors[2]
    value = log_density(problem, parameters, gradient)
    work.curvature[:] = 0.0
    for count in range(MAX_STEPS):
        for _ in range(2):
            slope = dot(step, gradient) if _newton_step(problem, parameters, work) else math.nan
            if slope >= 0:
                break
            work.curvature[:] = 0.0  # far from the mode the Hessian may be indefinite; Gauss-Newton's never is
        if not (math.isfinite(slope) and math.isfinite(value)):
            return False
        largest = 0.0
        for j in range(len(step)):
            largest = max(largest, abs(step[j]))

        # A collapsed stock leaves large residuals, and then full steps overshoot. Shorten each step to the top
        # of a parabola along it, until it gains a fair share of what was promised.
        length = min(1.0, 2 / largest)
        for _ in range(40):
            for j in range(len(step)):
                trial[j] = parameters[j] + length * step[j]
            new = log_density(problem, trial, gradient)
            share = 2 * (new - value) / (length * slope)
            if share > 0.3 or slope < 1e-12 * (1 - value):  # below that, rounding hides any gain
                break
            length *= 1 / (2 - share) if share > -8 else 0.1
        else:
            return False
        copy_into(trial, parameters)
        value = new
        # Only a step that gains just what it promised shows that convergence is quadratic.
        if largest < (TOLERANCE if count > 0 and abs(share - 1) < 0.005 else TOLERANCE**2):
            return True
    return False


@routine
def _newton_step(problem: Problem, parameters: Floats, work: Work) -> bool:
    """Fill in the step, and `curvature` for the next one. The problem's path must be that of these parameters."""
    x_variance, curvature, gain, covariance, innovation, precision, _, system, vectors = work
    model, carried, step = problem.model, problem.path[CARRIED], vectors[0]
    n, border = len(carried), len(system)
    mu_g = mean(parameters[n : 2 * n])
    _eliminate_recruit_indices(model, problem.recruit, parameters, work)
    _filter(problem, parameters, mu_g, work)
    for i in range(border):
        for j in range(i, border + 1):
            system[i, j] += dot3(innovation[i], innovation[j], precision)
            if j < border:
                system[j, i] = system[i, j]
    if not solve_in_place(system, border):
        return False

    # The last column of the system now holds minus the step of the border.
    residual = innovation[border]
    for j in range(border):
        minus_step, column = system[j, border], innovation[j]
        for t in range(3 * n):
            residual[t] -= minus_step * column[t]
    pull = 0.0  # of later years' data on next year's ln B, after the step
    for t in range(n - 1, -1, -1):
        a, bend = carried[t], precision[n + t] * (residual[n + t] - covariance[t] * pull)
        step[t] = residual[2 * n + t] + x_variance[t] * ((1 - a) * pull - bend)
        step[n + t] = mu_g - system[1, border] - parameters[n + t] + (a * pull + bend) / model.growth_weight
        curvature[t] = -pull * a * (1 - a)
        pull = residual[t] * precision[t] + (1 - gain[t]) * (a * pull + bend)
    for k in range(border - 2):
        step[2 * n + k] = -system[2 + k, border]
    return True


@routine
def _filter(problem: Problem, parameters: Floats, mu_g: float, work: Work) -> None:
    """The forward pass. Fills the first two parts of `innovation` and `precision`."""
    x_variance, curvature, gain, covariance, innovation, precision, predicted, _, _ = work
    model, adult, log_biomass, carried = problem.model, problem.adult, problem.path[LOG_BIOMASS], problem.path[CARRIED]
    n, border = len(adult), len(predicted) - 1
    adult_variance, z_variance = 1 / model.adult_weight, 1 / model.growth_weight
    variance = 0.0  # of d ln B, given earlier years; B in the first year is known
    predicted[:] = 0.0
    for t in range(n):
        a, seen = carried[t], not math.isnan(adult[t])
        precision[t] = 1 / (variance + adult_variance) if seen else 0.0
        gain[t] = update = variance * precision[t]
        grown, recruits = (
            variance * (1 - update) + z_variance,
            x_variance[t],
        )  # the variances of the two parts
        precision[n + t] = bend = curvature[t] / max(1 + curvature[t] * (grown + recruits), 0.01)
        covariance[t] = both = a * grown - (1 - a) * recruits
        variance = a * a * grown + (1 - a) ** 2 * recruits - both * both * bend
        for j in range(border + 1):
            surprise, dz = -predicted[j], 1.0 if j == 1 else 0.0
            if j == border:
                surprise += adult[t] - log_biomass[t] if seen else 0.0
                dz = mu_g - parameters[n + t]
            d_grown = predicted[j] + update * surprise + dz
            gap = innovation[j, 2 * n + t] - d_grown
            innovation[j, t], innovation[j, n + t] = surprise, gap
            predicted[j] = d_grown + (1 - a + both * bend) * gap


@routine
def _eliminate_recruit_indices(model: BremModel, recruit: Floats, parameters: Floats, work: Work) -> None:
    """Fill `x_variance` and the last part of `innovation` and `precision`, and start the border's system."""
    x_variance, system, innovation = work.x_variance, work.system, work.innovation
    n, border = len(x_variance), len(system)
    mu_r = mean(parameters[:n])
    precision, by_mean, wanted = work.precision[2 * n :], innovation[0, 2 * n :], innovation[border, 2 * n :]
    system[:] = 0.0
    system[0, 0] = n * model.recruitment_weight
    for t in range(n):
        precision[t] = by_mean[t] = model.recruitment_weight
        wanted[t] = model.recruitment_weight * (mu_r - parameters[t])
    for k in range(len(recruit)):
        weight, shift = model.index_weight[k], q_shift(model, parameters, k)
        for t in range(n):
            seen = not math.isnan(recruit[k, t])
            precision[t] += weight if seen else 0.0
            wanted[t] += weight * (recruit[k, t] - shift - parameters[t]) if seen else 0.0
    for j in range(2, border):
        k, shift = model.estimated[j - 2], parameters[2 * n + j - 2]
        system[j, j], system[j, border] = model.q_weight[j - 2], model.q_weight[j - 2] * shift
        for t in range(n):
            innovation[j, 2 * n + t] = 0.0
            if not math.isnan(recruit[k, t]):
                weight = model.index_weight[k]
                innovation[j, 2 * n + t] = -weight
                system[j, j] += weight
                system[j, border] -= weight * (recruit[k, t] - shift - parameters[t])
    for t in range(n):
        x_variance[t] = 1 / precision[t]
        precision[t] = -precision[t]  # x is minimised out, which takes from the border's system
    for j in range(border + 1):
        column = innovation[j, 2 * n :]
        for t in range(n):
            column[t] *= x_variance[t]
