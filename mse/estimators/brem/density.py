"""BREM's posterior in x = ln R and z = ln g, with μ_R and μ_g taken out (Hillary & Preece 2011).

Adult biomass follows B[t+1] = R[t] + g[t]·B[t] (eq. 1), from a first value that the adult index gives without error.
With each weight w the inverse of a variance, the log posterior L is minus half of

    w_R·Σ (x − mean x)² + w_g·Σ (z − mean z)² + w_adult·Σ (ln(I_adult/q) − ln B)²
        + Σ over the recruit indices of w_index·Σ (ln(I/q) − shift − x)² + Σ w_q·shift²

where a shift is the change in ln q of an index whose q is estimated.

With ε = x − μ, the paper's prior splits into the spread of x about its own mean, and a part in the mean of ε alone. The
paper's penalty is in that second part too. So x and z do not depend on it, and μ is their mean less an independent
variable, which at the mode is exactly zero.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.inference.nuts import Sampling, make_sampler
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import inlined, kernel, reduction, routine
from operating_models.numerics.elementary import exp, log

MEAN_PENALTY = 100  # times |mean ε|, taken from the log likelihood

# The rows of a trajectory. ADULT_SHARE is a[t] = g[t]·B[t]/B[t+1], the share of next year's biomass that is not new
# recruits.
TRAJECTORY_ROWS = 4
RECRUITMENT, GROWTH, LOG_BIOMASS, ADULT_SHARE = range(TRAJECTORY_ROWS)


class BremModel(NamedTuple):
    """What the replicates of a block share. A parameter vector is x (years), z (years), and then each shift of ln q."""

    recruitment_weight: float  # w_R
    growth_weight: float  # w_g
    adult_weight: float
    index_weight: Floats  # (recruit indices,)
    estimated: Ints  # the recruit indices whose q is estimated, as a shift from the q that the data have
    q_weight: Floats  # (estimated,) of the normal prior on each shift, whose mean is zero


class Problem(NamedTuple):
    """One replicate. Its indices are ln(I/q), NaN in gaps, placed in the year of the B or R that they observe."""

    model: BremModel
    adult: Floats  # (years,)
    recruit: Floats  # (indices, years)
    trajectory: Floats  # (TRAJECTORY_ROWS, years), which `log_density` fills in


class Evaluation(NamedTuple):
    """The model at several parameter vectors, over which the first axis runs."""

    log_density: Floats
    gradient: Floats
    trajectory: Floats


@reduction
def mean(values: Floats) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total / len(values)


@reduction
def _squared_residuals(observed: Floats, predicted: Floats, shift: float) -> float:
    """Σ(observed − predicted − shift)², leaving out the gaps."""
    total = 0.0
    for t in range(len(observed)):
        total += 0.0 if math.isnan(observed[t]) else (observed[t] - predicted[t] - shift) ** 2
    return total


@reduction
def _squared_deviations(values: Floats) -> float:
    """Σ(value − mean)²."""
    centre = mean(values)
    total = 0.0
    for t in range(len(values)):
        total += (values[t] - centre) ** 2
    return total


@inlined
def q_shift(model: BremModel, parameters: Floats, index: int) -> float:
    """The shift of a recruit index's ln q, which is zero if its q is known."""
    first_shift = len(parameters) - len(model.estimated)
    for k in range(len(model.estimated)):
        if model.estimated[k] == index:
            return parameters[first_shift + k]
    return 0.0


@routine
def _project(first_log_biomass: float, parameters: Floats, trajectory: Floats) -> None:
    """Fill in the trajectory, by eq. 1. The exponentials and logarithms have loops of their own, which vectorise."""
    recruitment = trajectory[RECRUITMENT]
    growth = trajectory[GROWTH]
    log_biomass = trajectory[LOG_BIOMASS]
    adult_share = trajectory[ADULT_SHARE]
    years = len(growth)
    x = parameters[:years]
    z = parameters[years:]
    for t in range(years):
        recruitment[t] = exp(x[t])
    for t in range(years):
        growth[t] = exp(z[t])

    # B and g·B are held in the rows that they are about to be turned into.
    biomass = log_biomass
    grown = adult_share
    current = math.exp(first_log_biomass)
    for t in range(years):
        grown[t] = growth[t] * current
        biomass[t] = current
        current = recruitment[t] + growth[t] * current
    for t in range(years):
        adult_share[t] = grown[t] / (grown[t] + recruitment[t])
        log_biomass[t] = log(biomass[t])


@routine
def log_density(problem: Problem, parameters: Floats, gradient: Floats) -> float:
    """L, less a constant. Fills in `gradient` and the problem's trajectory.

    The adjoint λ[t] = ∂L/∂ln B[t+1] is zero in the last year, and runs backwards:

        λ[t−1] = a[t]·λ[t] + w_adult·(ln(I_adult[t]/q) − ln B[t])

    Through the adult index, ∂L/∂x[t] then gains (1 − a[t])·λ[t], and ∂L/∂z[t] gains a[t]·λ[t].
    """
    model, adult, recruit, trajectory = problem
    years = len(adult)
    x = parameters[:years]
    z = parameters[years : 2 * years]
    x_gradient = gradient[:years]
    z_gradient = gradient[years : 2 * years]
    _project(adult[0], parameters, trajectory)

    squares = model.recruitment_weight * _squared_deviations(x) + model.growth_weight * _squared_deviations(z)
    squares += model.adult_weight * _squared_residuals(adult, trajectory[LOG_BIOMASS], 0.0)
    mu_r = mean(x)
    mu_g = mean(z)
    adjoint = 0.0
    for t in range(years - 1, -1, -1):
        a = trajectory[ADULT_SHARE, t]
        x_gradient[t] = (1 - a) * adjoint + model.recruitment_weight * (mu_r - x[t])
        z_gradient[t] = a * adjoint + model.growth_weight * (mu_g - z[t])
        adjoint = a * adjoint + (
            0.0 if math.isnan(adult[t]) else model.adult_weight * (adult[t] - trajectory[LOG_BIOMASS, t])
        )

    for index in range(len(recruit)):
        weight = model.index_weight[index]
        shift = q_shift(model, parameters, index)
        observed = recruit[index]
        squares += weight * _squared_residuals(observed, x, shift)
        for t in range(years):
            x_gradient[t] += 0.0 if math.isnan(observed[t]) else weight * (observed[t] - shift - x[t])

    for k in range(len(model.estimated)):
        index = model.estimated[k]
        shift = parameters[2 * years + k]
        squares += model.q_weight[k] * shift**2
        gradient[2 * years + k] = -model.q_weight[k] * shift
        for t in range(years):
            if not math.isnan(recruit[index, t]):
                gradient[2 * years + k] += model.index_weight[index] * (recruit[index, t] - shift - x[t])
    return -squares / 2


def mean_deviations(uniforms: Floats, years: int, sd: float) -> Floats:
    """Draws of e, the mean of ε, by inverting its distribution on a grid.

    Its density is its prior, N(−sd²/2, sd/√years), times exp(−MEAN_PENALTY·|e|). It is scaled to be 1 at e = 0.
    """
    grid = np.linspace(-0.4, 0.4, 8001)
    log_prior = -years * (grid + sd**2 / 2) ** 2 / (2 * sd**2)
    density = np.exp(log_prior - MEAN_PENALTY * np.abs(grid) + years * sd**2 / 8)
    cumulative = (np.cumsum(density) - density / 2) / density.sum()
    return np.interp(uniforms, cumulative, grid)


_sample = make_sampler(log_density)


@kernel
def sample_chain(
    model: BremModel, adult: Floats, recruit: Floats, start: Floats, seed: int, sampling: Sampling
) -> Floats:
    """Run one chain, on the data of one replicate."""
    problem = Problem(model=model, adult=adult, recruit=recruit, trajectory=np.zeros((TRAJECTORY_ROWS, len(adult))))
    return _sample(problem, start, seed, sampling)


@kernel
def evaluate(model: BremModel, adult: Floats, recruit: Floats, replicates: Ints, parameters: Floats) -> Evaluation:
    """Evaluate the model at each row of `parameters`, given the data of that row's replicate."""
    count = len(parameters)
    values = np.empty(count)
    gradients = np.empty(parameters.shape)
    trajectories = np.empty((count, TRAJECTORY_ROWS, adult.shape[1]))
    for i in range(count):
        replicate = replicates[i]
        problem = Problem(model=model, adult=adult[replicate], recruit=recruit[replicate], trajectory=trajectories[i])
        values[i] = log_density(problem, parameters[i], gradients[i])
    return Evaluation(log_density=values, gradient=gradients, trajectory=trajectories)
