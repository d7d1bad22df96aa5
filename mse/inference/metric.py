"""The sampler's metric, as a linear map from whitened coordinates w to a model's parameters x.

Each parameter is regressed on the first few (the border) and on the one before it:

    x[j] = scale[j]·w[j] + previous[j]·x[j − 1] + Σ_b border[b, j]·x[b]

That is the pattern of the Cholesky factor of a state-space model, so it removes most correlation at a cost linear in
the dimension. A metric is an array (2 + border size, parameters), whose rows are the three kinds of coefficient.
"""

import math

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, routine
from operating_models.numerics.linear import dot, solve_in_place

SCALE = 0  # the row of residual sds
PREVIOUS = 1  # the row of slopes on the parameter before
BORDER = 2  # the first of the rows of slopes on the border


@routine
def unwhiten(metric: Floats, white: Floats, parameters: Floats) -> None:
    """Fill `parameters` with x, given w."""
    size = len(parameters)
    for j in range(size):
        parameters[j] = metric[SCALE, j] * white[j]
    for b in range(len(metric) - BORDER):
        border_value = parameters[b]
        slopes = metric[BORDER + b, b + 1 :]
        later = parameters[b + 1 :]
        for j in range(len(later)):
            later[j] += slopes[j] * border_value
    previous = 0.0
    for j in range(size):
        previous = parameters[j] + metric[PREVIOUS, j] * previous
        parameters[j] = previous


@routine
def whiten(metric: Floats, parameters: Floats, white: Floats) -> None:
    """Fill `white` with w, given x. This is the inverse of `unwhiten`."""
    for j in range(len(parameters)):
        from_previous = metric[PREVIOUS, j] * parameters[j - 1] if j else 0.0
        residual = parameters[j] - from_previous
        for b in range(len(metric) - BORDER):
            residual -= metric[BORDER + b, j] * parameters[b]
        white[j] = residual / metric[SCALE, j]


@routine
def whiten_gradient(metric: Floats, gradient: Floats) -> None:
    """Turn a gradient by x into the gradient by w, in place. This is the transpose of `unwhiten`."""
    from_next = 0.0
    for j in range(len(gradient) - 1, -1, -1):
        gradient[j] += from_next
        from_next = metric[PREVIOUS, j] * gradient[j]
    for b in range(len(metric) - BORDER - 1, -1, -1):
        gradient[b] += dot(metric[BORDER + b], gradient)
    for j in range(len(gradient)):
        gradient[j] *= metric[SCALE, j]


@allocating
def estimate_metric(draws: Floats, metric: Floats) -> None:
    """Update `metric` from `draws` (count, parameters), by a ridge regression for each parameter.

    When the draws are few, the regressions fall back on a diagonal metric. The old scale counts as one more residual:

        scale² = (Σ residual² + old scale²)/(count − predictors)
    """
    count, size = draws.shape
    border_size = len(metric) - BORDER
    centred = np.empty((size, count))
    _centre(draws, centred)
    for j in range(size):
        predictors = min(j, border_size + 1)
        _regress(centred, j, np.empty((predictors, predictors + 1)), metric)
        squares = _residual_squares(centred, j, metric)
        metric[SCALE, j] = math.sqrt((squares + metric[SCALE, j] ** 2) / max(count - predictors, 1))


@inlined
def _centre(draws: Floats, centred: Floats) -> None:
    """Fill `centred` (parameters, count) with each parameter's draws less their mean."""
    count, size = draws.shape
    for j in range(size):
        mean = 0.0
        for i in range(count):
            mean += draws[i, j] / count
        for i in range(count):
            centred[j, i] = draws[i, j] - mean


@inlined
def _regress(centred: Floats, j: int, system: Floats, metric: Floats) -> None:
    """Set the slopes of parameter j. `system` is the workspace for its normal equations, [XᵀX | Xᵀy]."""
    count = centred.shape[1]
    border_size = len(metric) - BORDER
    predictors = len(system)
    for a in range(predictors):
        predictor = centred[a if a < border_size else j - 1]
        for b in range(predictors):
            system[a, b] = dot(predictor, centred[b if b < border_size else j - 1])
        system[a, a] *= 1 + 30 / count**1.5  # the ridge penalty
        system[a, predictors] = dot(predictor, centred[j])
    solved = solve_in_place(system, predictors)
    for a in range(predictors):
        row = BORDER + a if a < border_size else PREVIOUS
        metric[row, j] = system[a, predictors] if solved else 0.0


@inlined
def _residual_squares(centred: Floats, j: int, metric: Floats) -> float:
    """The sum of the squared residuals of the regression of parameter j."""
    squares = 0.0
    for i in range(centred.shape[1]):
        from_previous = metric[PREVIOUS, j] * centred[j - 1, i] if j else 0.0
        residual = centred[j, i] - from_previous
        for b in range(min(j, len(metric) - BORDER)):
            residual -= metric[BORDER + b, j] * centred[b, i]
        squares += residual**2
    return squares
