"""Prior densities of positive parameters, on the scale on which they are fitted.

A prior is a row of numbers: its kind, two parameters, and the power of the parameter that it describes, which is
2 for a prior on the variance of an sd.
"""

import math

from operating_models.arrays import Floats
from operating_models.numerics.compiler import routine

FLAT, LOGNORMAL, NORMAL, GAMMA, INVERSE_GAMMA, PLATEAU, BETA, UNIFORM, LOG_UNIFORM = range(9)


@routine
def _bounds(prior: Floats) -> tuple[float, float]:
    return (0.0, 1.0) if prior[0] == BETA else (prior[1], prior[2])


@routine
def to_log(prior: Floats, free: float) -> tuple[float, float, float]:
    """The log of the parameter, from its unbounded form; d log/d free; and the derivative of the log of that.

    The two are the same unless the prior has bounds, which would be walls to a sampler.
    """
    if prior[0] < BETA:
        return free, 1.0, 0.0
    low, high = _bounds(prior)
    share = 1 / (1 + math.exp(-free))
    value = low + (high - low) * share
    slope = (high - low) * share * (1 - share) / value
    return math.log(value) / prior[3], slope / prior[3], 1 - 2 * share - slope


@routine
def from_log(prior: Floats, log_value: float) -> float:
    """The inverse of `to_log`, for a start: a value outside the bounds is brought well inside."""
    if prior[0] < BETA:
        return log_value
    low, high = _bounds(prior)
    share = min(max((math.exp(prior[3] * log_value) - low) / (high - low), 0.02), 0.98)
    return math.log(share / (1 - share))


@routine
def log_prior(prior: Floats, log_value: float) -> tuple[float, float]:
    """The log density of the log of the parameter, less a constant, and its derivative."""
    kind, a, b, power = prior[0], prior[1], prior[2], prior[3]
    y = power * log_value
    if kind in (FLAT, LOG_UNIFORM):
        return 0.0, 0.0
    if kind == LOGNORMAL:
        return -0.5 * ((y - a) / b) ** 2, -power * (y - a) / b**2
    if kind == PLATEAU:  # −z⁶, with z = ±1 at the ends of the range
        half = math.log(b / a) / 2
        z = (y - math.log(a)) / half - 1
        return -(z**6), -6 * power * z**5 / half
    x = math.exp(y)
    if kind == NORMAL:
        return y - 0.5 * ((x - a) / b) ** 2, power * (1 - x * (x - a) / b**2)
    if kind == GAMMA:
        return a * y - x / b, power * (a - x / b)
    if kind == INVERSE_GAMMA:
        return -a * y - b / x, power * (b / x - a)
    if kind == BETA:
        return a * y + (b - 1) * math.log1p(-x), power * (a - (b - 1) * x / (1 - x))
    return y, power
