"""BREM's posterior in x = ln R and z = ln g, with μ_R and μ_g taken out.

With ε = x − μ, the prior splits into the spread of x about its own mean, and a part in the mean of ε alone. The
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

# The rows of a path (4, years). CARRIED is a, the share of next year's biomass that is not new recruits.
RECRUITMENT, GROWTH, LOG_BIOMASS, CARRIED = range(4)


class BremModel(NamedTuple):
    """Weights are 1/sd². Parameters are laid out as x (years), z (years), then each estimated ln q."""

    recruitment_weight: float
    growth_weight: float
    adult_weight: float
    index_weight: Floats  # (recruit indices,)
    estimated: Ints  # the recruit indices whose q is estimated, as a shift from the q that the data have
    q_weight: Floats  # (estimated,) of the normal prior on each shift, whose mean is zero


class Problem(NamedTuple):
    """One replicate. Its indices are ln(I/q), NaN in gaps, placed in the year of the B or R that they observe."""

    model: BremModel
    adult: Floats  # (years,)
    recruit: Floats  # (indices, years)
    path: Floats  # room for (4, years)


@reduction
def mean(values: Floats) -> float:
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
    centre, total = mean(values), 0.0
    for t in range(len(values)):
        total += (values[t] - centre) ** 2
    return total


@inlined
def q_shift(model: BremModel, parameters: Floats, index: int) -> float:
    for k in range(len(model.estimated)):
        if model.estimated[k] == index:
            return parameters[len(parameters) - len(model.estimated) + k]
    return 0.0


@routine
def project(first_log_biomass: float, parameters: Floats, path: Floats) -> None:
    """Eq. 1."""
    recruitment, growth, biomass, carried = path[RECRUITMENT], path[GROWTH], path[LOG_BIOMASS], path[CARRIED]
    n = len(biomass)
    x, z = parameters[:n], parameters[n:]
    for t in range(n):
        recruitment[t] = exp(x[t])
    for t in range(n):
        growth[t] = exp(z[t])
    now = math.exp(first_log_biomass)
    for t in range(n):
        biomass[t], carried[t] = now, growth[t] * now
        now = recruitment[t] + growth[t] * now
    for t in range(n):
        carried[t] /= carried[t] + recruitment[t]
        biomass[t] = log(biomass[t])


@routine
def log_density(problem: Problem, parameters: Floats, gradient: Floats) -> float:
    model, adult, recruit, path = problem
    n = len(adult)
    x, z, d_x, d_z = parameters[:n], parameters[n : 2 * n], gradient[:n], gradient[n : 2 * n]
    project(adult[0], parameters, path)
    total = model.recruitment_weight * _spread(x) + model.growth_weight * _spread(z)
    total += model.adult_weight * _squares(adult, path[LOG_BIOMASS], 0.0)
    mu_r, mu_g, pull = mean(x), mean(z), 0.0
    for t in range(n - 1, -1, -1):
        a = path[CARRIED, t]
        d_x[t] = (1 - a) * pull + model.recruitment_weight * (mu_r - x[t])
        d_z[t] = a * pull + model.growth_weight * (mu_g - z[t])
        pull = a * pull + (0.0 if math.isnan(adult[t]) else model.adult_weight * (adult[t] - path[LOG_BIOMASS, t]))
    for k in range(len(recruit)):
        weight, shift, observed = model.index_weight[k], q_shift(model, parameters, k), recruit[k]
        total += weight * _squares(observed, x, shift)
        for t in range(n):
            d_x[t] += 0.0 if math.isnan(observed[t]) else weight * (observed[t] - shift - x[t])
    for j in range(len(model.estimated)):
        k, shift = model.estimated[j], parameters[2 * n + j]
        total += model.q_weight[j] * shift**2
        gradient[2 * n + j] = -model.q_weight[j] * shift
        for t in range(n):
            if not math.isnan(recruit[k, t]):
                gradient[2 * n + j] += model.index_weight[k] * (recruit[k, t] - shift - x[t])
    return -total / 2


def mean_deviations(uniforms: Floats, years: int, sd: float) -> Floats:
    """Draws of the mean of ε, whose density is its prior, N(−sd²/2, sd/√years), times the penalty."""
    grid = np.linspace(-0.4, 0.4, 8001)
    density = np.exp(-years * (grid + sd**2 / 2) ** 2 / (2 * sd**2) - MEAN_PENALTY * np.abs(grid) + years * sd**2 / 8)
    return np.interp(uniforms, (np.cumsum(density) - density / 2) / density.sum(), grid)


_sample = make_sampler(log_density)


@kernel
def sample_chain(
    model: BremModel, adult: Floats, recruit: Floats, start: Floats, seed: int, sampling: Sampling
) -> Floats:
    """For one replicate."""
    return _sample(Problem(model, adult, recruit, np.zeros((4, len(adult)))), start, seed, sampling)


@kernel
def evaluate(
    model: BremModel, adult: Floats, recruit: Floats, replicates: Ints, positions: Floats
) -> tuple[Floats, Floats, Floats]:
    """The log density, its gradient and the path of each position, given the data of its replicate."""
    count = len(positions)
    values, gradients, paths = np.empty(count), np.empty(positions.shape), np.empty((count, 4, adult.shape[1]))
    for i in range(count):
        problem = Problem(model, adult[replicates[i]], recruit[replicates[i]], paths[i])
        values[i] = log_density(problem, positions[i], gradients[i])
    return values, gradients, paths
