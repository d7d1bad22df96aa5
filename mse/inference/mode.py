"""The mode of a density of a few parameters, by BFGS, and the covariance there."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mse.inference.nuts import LogDensity
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, merged
from operating_models.numerics.linear import copy_into, dot, solve_in_place

MAX_STEPS = 300
MAX_SHORTENINGS = 40  # of one step
TOLERANCE = 1e-9  # on the gain in log density that the gradient predicts for one more step
GRADIENT_TOLERANCE = 0.01  # in any one parameter
MAX_STEP = 1.0  # in any one parameter
MIN_GAIN_RATIO = 1e-4  # a step must gain this share of what the gradient predicts (Armijo's condition)


@inlined
def largest_magnitude(values: Floats) -> float:
    largest = 0.0
    for j in range(len(values)):
        largest = max(largest, abs(values[j]))
    return largest


@inlined
def _update_inverse_hessian(inverse: Floats, s: Floats, y: Floats, v: Floats) -> None:
    """The BFGS update of A, the inverse of minus the Hessian, after a step s over which the gradient fell by y.

    A ← A + (1 + v·y)/(s·y)·s·sᵀ − v·sᵀ − s·vᵀ,   where v = A·y/(s·y) is kept in the workspace `v`
    """
    size = len(s)
    curvature = dot(s, y)
    if curvature > 0:
        for j in range(size):
            v[j] = dot(inverse[j], y) / curvature
        weight = (1 + dot(v, y)) / curvature
        for j in range(size):
            for k in range(size):
                inverse[j, k] += weight * s[j] * s[k] - v[j] * s[k] - s[j] * v[k]
    else:  # the density curves upwards here, so longer steps are needed
        for j in range(size):
            for k in range(size):
                inverse[j, k] *= 2


def make_maximiser(log_density: LogDensity) -> Callable[[Any, Floats, Floats], float]:
    """Build maximise(problem, parameters, inverse_hessian), which returns the log density at the mode, or NaN.

    `parameters` moves to the mode. `inverse_hessian` is a guess of the inverse of minus the Hessian. It is improved
    in place, so that a similar problem can start from it.
    """

    @merged
    def maximise(problem: Any, parameters: Floats, inverse_hessian: Floats) -> float:
        size = len(parameters)
        workspace = np.zeros((5, size))
        gradient = workspace[0]
        trial = workspace[1]
        trial_gradient = workspace[2]
        step = workspace[3]
        gradient_fall = workspace[4]

        value = log_density(problem, parameters, gradient)
        if not math.isfinite(value):
            return math.nan
        for _ in range(MAX_STEPS):
            for j in range(size):
                step[j] = dot(inverse_hessian[j], gradient)
            predicted_gain = dot(step, gradient)
            if predicted_gain < TOLERANCE and largest_magnitude(gradient) < GRADIENT_TOLERANCE:
                return value

            # Shorten the step to the top of a parabola along it, by a factor of ten at most, until it gains enough.
            length = min(1.0, MAX_STEP / largest_magnitude(step))
            for _ in range(MAX_SHORTENINGS):
                for j in range(size):
                    trial[j] = parameters[j] + length * step[j]
                trial_value = log_density(problem, trial, trial_gradient)
                gain_ratio = (trial_value - value + 1e-11) / (length * predicted_gain)  # 1e-11 allows for rounding
                if gain_ratio > MIN_GAIN_RATIO:
                    break
                length *= 0.5 / (1 - gain_ratio) if gain_ratio > -4 else 0.1
            else:
                return value if predicted_gain < 1000 * TOLERANCE else math.nan

            for j in range(size):
                step[j] = trial[j] - parameters[j]
                gradient_fall[j] = gradient[j] - trial_gradient[j]
            copy_into(trial, parameters)
            copy_into(trial_gradient, gradient)
            value = trial_value
            _update_inverse_hessian(inverse_hessian, step, gradient_fall, trial)
        return math.nan

    return maximise


def make_covariance(log_density: LogDensity) -> Callable[[Any, Floats, Floats, float], bool]:
    """Build covariance(problem, mode, out, spacing), which fills `out`, or returns False if the mode is not a peak.

    The covariance is (D + Dᵀ)⁻¹, where D is half of minus the Hessian, by central differences of the gradient g:

        D[j, k] = (g[k](mode − spacing·e_j) − g[k](mode + spacing·e_j))/(4·spacing)
    """

    @merged
    def covariance(problem: Any, mode: Floats, out: Floats, spacing: float) -> bool:
        size = len(mode)
        system = np.zeros((size, 2 * size))  # [D + Dᵀ | I]
        moved = mode.copy()
        gradient = np.zeros(size)
        for j in range(size):
            for sign in (-1.0, 1.0):
                moved[j] = mode[j] + sign * spacing
                if not math.isfinite(log_density(problem, moved, gradient)):
                    return False
                for k in range(size):
                    system[j, k] -= sign * gradient[k] / (4 * spacing)
                    system[k, j] -= sign * gradient[k] / (4 * spacing)
            moved[j] = mode[j]
            system[j, size + j] = 1.0
        if not solve_in_place(system, size):
            return False
        for j in range(size):
            copy_into(system[j, size:], out[j])
        return True

    return covariance
