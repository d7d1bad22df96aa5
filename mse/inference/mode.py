"""The mode of a density of a few parameters, by BFGS, and the covariance there."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mse.inference.nuts import LogDensity
from operating_models.arrays import Floats
from operating_models.numerics.compiler import merged
from operating_models.numerics.linear import copy_into, dot, solve_in_place

MAX_STEPS = 300
TOLERANCE = 1e-9  # on the gain in log density that one more step promises
LONGEST_STEP = 1.0  # in any one parameter


def make_maximiser(log_density: LogDensity) -> Callable[[Any, Floats, Floats], float]:
    """Builds maximise(problem, position, inverse), which returns the log density at the mode, or NaN.

    `position` moves to the mode. `inverse` is a guess of the inverse of minus the Hessian, and is improved in
    place, so that a similar problem can start from it.
    """

    @merged
    def maximise(problem: Any, position: Floats, inverse: Floats) -> float:
        size = len(position)
        room = np.zeros((5, size))
        gradient, trial, trial_gradient, step, change = room[0], room[1], room[2], room[3], room[4]
        value = log_density(problem, position, gradient)
        if not math.isfinite(value):
            return math.nan
        for _ in range(MAX_STEPS):
            largest = steepest = 0.0
            for j in range(size):
                step[j] = dot(inverse[j], gradient)
                largest, steepest = max(largest, abs(step[j])), max(steepest, abs(gradient[j]))
            promised = dot(step, gradient)
            if promised < TOLERANCE and steepest < 0.01:
                return value
            length = min(1.0, LONGEST_STEP / largest)
            for _ in range(40):
                for j in range(size):
                    trial[j] = position[j] + length * step[j]
                new = log_density(problem, trial, trial_gradient)
                share = (new - value + 1e-11) / (length * promised)  # the allowance is for rounding
                if share > 1e-4:
                    break
                length *= 0.5 / (1 - share) if share > -4 else 0.1
            else:
                return value if promised < 1000 * TOLERANCE else math.nan
            for j in range(size):
                step[j], change[j] = trial[j] - position[j], gradient[j] - trial_gradient[j]
            copy_into(trial, position)
            copy_into(trial_gradient, gradient)
            value, bend = new, dot(step, change)
            if bend > 0:
                for j in range(size):
                    trial[j] = dot(inverse[j], change) / bend
                gain = (1 + dot(trial, change)) / bend
                for j in range(size):
                    for k in range(size):
                        inverse[j, k] += gain * step[j] * step[k] - trial[j] * step[k] - step[j] * trial[k]
            else:  # the density curves upwards here, so longer steps are in order
                for j in range(size):
                    for k in range(size):
                        inverse[j, k] *= 2
        return math.nan

    return maximise


def make_covariance(log_density: LogDensity) -> Callable[[Any, Floats, Floats, float], bool]:
    """Builds covariance(problem, mode, out, spacing), by central differences of the gradient.

    It returns False if the mode is not a peak.
    """

    @merged
    def covariance(problem: Any, mode: Floats, out: Floats, spacing: float) -> bool:
        size = len(mode)
        system, moved, gradient = np.zeros((size, 2 * size)), mode.copy(), np.zeros(size)
        for j in range(size):
            for sign in (-1.0, 1.0):
                moved[j] = mode[j] + sign * spacing
                if not math.isfinite(log_density(problem, moved, gradient)):
                    return False
                for k in range(size):
                    system[j, k] -= sign * gradient[k] / (4 * spacing)
                    system[k, j] -= sign * gradient[k] / (4 * spacing)
            moved[j], system[j, size + j] = mode[j], 1.0
        if not solve_in_place(system, size):
            return False
        for j in range(size):
            copy_into(system[j, size:], out[j])
        return True

    return covariance
