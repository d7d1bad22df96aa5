"""BREM's posterior mode, in a time linear in the years.

With x = ln R and z = ln g, the paper's penalty holds the mean deviations at exactly zero at the mode. So μ_R
and μ_g are the means of x and z, and what is left is least squares, solved here by Newton's method.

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

from operating_models.arrays import Bools, Floats, Ints
from operating_models.compiler import allocating, inlined, kernel, reduction, routine
from operating_models.elementary import exp, log
from operating_models.linear import copy_into, dot3, solve_in_place

TOLERANCE = 1e-4  # a Newton step this small leaves an error of about its square
MOST_STEPS = 500


class BremModel(NamedTuple):
    """Weights are 1/sd². Parameters are laid out as x (years), z (years), then each estimated ln q."""

    recruitment_weight: float
    growth_weight: float
    adult_weight: float
    index_weight: Floats  # (recruit indices,)
    estimated: Ints  # the recruit indices whose q is estimated, as a shift from the q that the data have
    q_weight: Floats  # (estimated,) of the normal prior on each shift, whose mean is zero


class Work(NamedTuple):
    """Room for one fit. Columns are the border parameters, and then the residuals."""

    exponentials: Floats  # (2·years,) R, then g
    log_biomass: Floats  # (years,), like the next five
    carried: Floats  # a: the share of next year's biomass that is not new recruits
    x_variance: Floats  # of x, given the border and the recruit indices
    curvature: Floats  # the weight of the term that Gauss-Newton leaves out
    gain: Floats  # of the filter, from the adult index
    covariance: Floats  # of next year's d ln B with that term
    # Each is in three parts of (years,): the adult index, the curvature term, and x.
    innovation: Floats  # (columns, 3·years); for x, the shift that its prior and indices ask for
    precision: Floats  # (3·years,)
    predicted: Floats  # (columns,)
    system: Floats  # (border, columns)
    step: Floats  # (parameters,)
    trial: Floats


@allocating
def new_work(years: int, estimated: int) -> Work:
    rows, vectors, columns = np.zeros((6, years)), np.zeros((2, 2 * years + estimated)), 3 + estimated
    return Work(
        np.zeros(2 * years), rows[0], rows[1], rows[2], rows[3], rows[4], rows[5],
        np.zeros((columns, 3 * years)), np.zeros(3 * years), np.zeros(columns), np.zeros((columns - 1, columns)),
        vectors[0], vectors[1],
    )  # fmt: skip


@kernel
def fit_modes(model: BremModel, adult: Floats, recruit: Floats, parameters: Floats) -> tuple[Floats, Bools]:
    """Move `parameters` (replicates, parameters) from a start to the mode. Returns ln B, and who converged.

    `adult` (replicates, years) and `recruit` (replicates, indices, years) are ln(I/q), NaN in gaps, and are
    placed in the year of the B or R that they observe.
    """
    work = new_work(adult.shape[1], len(model.estimated))
    log_biomass, converged = np.zeros(adult.shape), np.zeros(len(adult), dtype=np.bool_)
    for i in range(len(adult)):
        converged[i] = _fit(model, adult[i], recruit[i], parameters[i], work)
        copy_into(work.log_biomass, log_biomass[i])
    return log_biomass, converged


@routine
def _fit(model: BremModel, adult: Floats, recruit: Floats, parameters: Floats, work: Work) -> bool:
    step, trial = work.step, work.trial
    value = sum_of_squares(model, adult, recruit, parameters, work)
    work.curvature[:] = 0.0
    for count in range(MOST_STEPS):
        promised = _newton_step(model, adult, recruit, parameters, work)
        if not promised >= 0:  # far from the mode the Hessian may be indefinite; Gauss-Newton's never is
            work.curvature[:] = 0.0
            promised = _newton_step(model, adult, recruit, parameters, work)
        if not (math.isfinite(promised) and math.isfinite(value)):
            return False
        largest = 0.0
        for j in range(len(step)):
            largest = max(largest, abs(step[j]))

        # A collapsed stock leaves large residuals, and then full steps overshoot. Shorten each step to the
        # minimum of a parabola along it, until it gains a fair share of what was promised.
        length = min(1.0, 2 / largest)
        for _ in range(40):
            for j in range(len(step)):
                trial[j] = parameters[j] + length * step[j]
            new = sum_of_squares(model, adult, recruit, trial, work)
            share = (value - new) / (length * promised)
            if share > 0.3 or promised < 1e-12 * (1 + value):  # below that, rounding hides any gain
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


@reduction
def _mean(values: Floats) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total / len(values)


@reduction
def _squares(observed: Floats, predicted: Floats, shift: float) -> float:
    """Σ(observed − predicted − shift)², leaving out the gaps."""
    total = 0.0
    for t in range(len(observed)):
        total += 0.0 if math.isnan(observed[t]) else (observed[t] - predicted[t] - shift) ** 2
    return total


@reduction
def _spread(values: Floats) -> float:
    """Σ(value − mean)²."""
    mean, total = _mean(values), 0.0
    for t in range(len(values)):
        total += (values[t] - mean) ** 2
    return total


@inlined
def q_shift(model: BremModel, parameters: Floats, index: int) -> float:
    for k in range(len(model.estimated)):
        if model.estimated[k] == index:
            return parameters[len(parameters) - len(model.estimated) + k]
    return 0.0


@routine
def project(first_log_biomass: float, parameters: Floats, work: Work) -> None:
    """Eq. 1. Fills `log_biomass` and `carried`."""
    exponentials, biomass, carried = work.exponentials, work.log_biomass, work.carried
    n = len(biomass)
    for j in range(2 * n):
        exponentials[j] = exp(parameters[j])
    recruitment, growth = exponentials[:n], exponentials[n:]
    now = math.exp(first_log_biomass)
    for t in range(n):
        biomass[t], carried[t] = now, growth[t] * now
        now = recruitment[t] + growth[t] * now
    for t in range(n):
        carried[t] /= carried[t] + recruitment[t]
        biomass[t] = log(biomass[t])


@routine
def sum_of_squares(model: BremModel, adult: Floats, recruit: Floats, parameters: Floats, work: Work) -> float:
    """Twice the negative log posterior, less a constant."""
    n = len(adult)
    project(adult[0], parameters, work)
    total = model.recruitment_weight * _spread(parameters[:n]) + model.growth_weight * _spread(parameters[n : 2 * n])
    total += model.adult_weight * _squares(adult, work.log_biomass, 0.0)
    for k in range(len(recruit)):
        total += model.index_weight[k] * _squares(recruit[k], parameters, q_shift(model, parameters, k))
    for k in range(len(model.estimated)):
        total += model.q_weight[k] * parameters[2 * n + k] ** 2
    return total


@routine
def _newton_step(model: BremModel, adult: Floats, recruit: Floats, parameters: Floats, work: Work) -> float:
    """Fill `step`, and `curvature` for the next one. Returns the gain that the step promises, or NaN.

    `project` must have been called at these parameters.
    """
    _, _, carried, x_variance, curvature, gain, covariance, innovation, precision, _, system, step, _ = work
    n, border = len(adult), len(system)
    mu_g = _mean(parameters[n : 2 * n])
    _eliminate_recruit_indices(model, recruit, parameters, work)
    _filter(model, adult, parameters, mu_g, work)
    for i in range(border):
        for j in range(i, border + 1):
            system[i, j] += dot3(innovation[i], innovation[j], precision)
            if j < border:
                system[j, i] = system[i, j]
    if not solve_in_place(system, border):
        return math.nan

    # The last column of the system now holds minus the step of the border.
    residual = innovation[border]
    for j in range(border):
        minus_step, column = system[j, border], innovation[j]
        for t in range(3 * n):
            residual[t] -= minus_step * column[t]
    mu_r, promised = _mean(parameters[:n]), 0.0
    pull = 0.0  # of later years' data on next year's ln B, after the step
    slope = 0.0  # the same before it, which is minus half the gradient
    for t in range(n - 1, -1, -1):
        a, bend = carried[t], precision[n + t] * (residual[n + t] - covariance[t] * pull)
        step[t] = residual[2 * n + t] + x_variance[t] * ((1 - a) * pull - bend)
        step[n + t] = mu_g - system[1, border] - parameters[n + t] + (a * pull + bend) / model.growth_weight
        promised += step[t] * ((1 - a) * slope + model.recruitment_weight * (mu_r - parameters[t]))
        promised += step[n + t] * (a * slope + model.growth_weight * (mu_g - parameters[n + t]))
        curvature[t] = -pull * a * (1 - a)
        pull = residual[t] * precision[t] + (1 - gain[t]) * (a * pull + bend)
        slope = a * slope + (0.0 if math.isnan(adult[t]) else model.adult_weight * (adult[t] - work.log_biomass[t]))
    for k in range(border - 2):
        step[2 * n + k] = -system[2 + k, border]
        promised -= model.q_weight[k] * parameters[2 * n + k] * step[2 * n + k]
    for k in range(len(recruit)):
        shift, change = q_shift(model, parameters, k), q_shift(model, step, k)
        for t in range(n):
            if not math.isnan(recruit[k, t]):
                promised += model.index_weight[k] * (recruit[k, t] - shift - parameters[t]) * (change + step[t])
    return promised


@routine
def _filter(model: BremModel, adult: Floats, parameters: Floats, mu_g: float, work: Work) -> None:
    """The forward pass. Fills the first two parts of `innovation` and `precision`."""
    (
        _,
        log_biomass,
        carried,
        x_variance,
        curvature,
        gain,
        covariance,
        innovation,
        precision,
        predicted,
        _,
        _,
        _,
    ) = work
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
    mu_r = _mean(parameters[:n])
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
