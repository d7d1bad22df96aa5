"""The sampler's metric, as a linear map from whitened coordinates to a model's own.

Each coordinate is regressed on the first few (the border) and on the one before it. That is the pattern of the
Cholesky factor of a state-space model, so it removes most correlation at a cost linear in the dimension.

A metric is (2 + border, size): each coordinate's residual sd, its slope on the one before, and those on the border.
"""

import math

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, routine
from operating_models.numerics.linear import dot, solve_in_place

SCALE, PREVIOUS, BORDER = 0, 1, 2


@routine
def colour(metric: Floats, white: Floats, position: Floats) -> None:
    size = len(position)
    for j in range(size):
        position[j] = metric[SCALE, j] * white[j]
    for b in range(len(metric) - BORDER):
        value, slopes, later = position[b], metric[BORDER + b, b + 1 :], position[b + 1 :]
        for j in range(len(later)):
            later[j] += slopes[j] * value
    value = 0.0
    for j in range(size):
        value = position[j] = position[j] + metric[PREVIOUS, j] * value


@routine
def whiten(metric: Floats, position: Floats, white: Floats) -> None:
    """The inverse of `colour`."""
    for j in range(len(position)):
        residual = position[j] - (metric[PREVIOUS, j] * position[j - 1] if j else 0.0)
        for b in range(len(metric) - BORDER):
            residual -= metric[BORDER + b, j] * position[b]
        white[j] = residual / metric[SCALE, j]


@routine
def whiten_gradient(metric: Floats, gradient: Floats) -> None:
    """The transpose of `colour`, in place."""
    carried = 0.0
    for j in range(len(gradient) - 1, -1, -1):
        gradient[j] += carried
        carried = metric[PREVIOUS, j] * gradient[j]
    for b in range(len(metric) - BORDER - 1, -1, -1):
        gradient[b] += dot(metric[BORDER + b], gradient)
    for j in range(len(gradient)):
        gradient[j] *= metric[SCALE, j]


@allocating
def estimate_metric(draws: Floats, metric: Floats) -> None:
    """From `draws` (count, size), by ridge regressions, which fall back on a diagonal metric when draws are few."""
    (count, size), border = draws.shape, len(metric) - BORDER
    centred = np.empty((size, count))
    for j in range(size):
        mean = 0.0
        for i in range(count):
            mean += draws[i, j] / count
        for i in range(count):
            centred[j, i] = draws[i, j] - mean
    for j in range(size):
        used = min(j, border + 1)
        system = np.empty((used, used + 1))
        for a in range(used):
            row = centred[a if a < border else j - 1]
            for b in range(used):
                system[a, b] = dot(row, centred[b if b < border else j - 1])
            system[a, a] *= 1 + 30 / count**1.5
            system[a, used] = dot(row, centred[j])
        solved = solve_in_place(system, used)
        squares = 0.0
        for a in range(used):
            metric[BORDER + a if a < border else PREVIOUS, j] = system[a, used] if solved else 0.0
        for i in range(count):
            residual = centred[j, i] - (metric[PREVIOUS, j] * centred[j - 1, i] if j else 0.0)
            for b in range(min(j, border)):
                residual -= metric[BORDER + b, j] * centred[b, i]
            squares += residual**2
        metric[SCALE, j] = math.sqrt((squares + metric[SCALE, j] ** 2) / max(count - used, 1))
