"""Prior densities of positive parameters, on the scale on which they are fitted.

A prior is a row of four numbers: its kind, its two parameters a and b, and a power. It describes x = θ^power, where θ
is the model's parameter. The power is 2 for a prior on the variance of an sd, and otherwise 1.
"""

import math
from typing import NamedTuple

from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, routine

KIND, A, B, POWER = range(4)  # the columns of a prior

# The kinds. Those from BETA on have bounds.
FLAT, LOGNORMAL, NORMAL, GAMMA, INVERSE_GAMMA, PLATEAU, BETA, UNIFORM, LOG_UNIFORM = range(9)


class LogParameter(NamedTuple):
    """The log of a parameter θ, as a function of the unbounded variable u that is fitted."""

    value: float  # ln θ
    jacobian: float  # J = d ln θ/du
    log_jacobian_slope: float  # d ln J/du


@inlined
def has_bounds(prior: Floats) -> bool:
    return prior[KIND] >= BETA


@routine
def _bounds(prior: Floats) -> tuple[float, float]:
    return (0.0, 1.0) if prior[KIND] == BETA else (prior[A], prior[B])


@routine
def to_log(prior: Floats, unbounded: float) -> LogParameter:
    """ln θ, from the unbounded variable u.

    The two are the same unless the prior has bounds, which a sampler could not cross. Then

        x = low + (high − low)·share,   where share = 1/(1 + exp(−u)).
    """
    if not has_bounds(prior):
        return LogParameter(value=unbounded, jacobian=1.0, log_jacobian_slope=0.0)
    low, high = _bounds(prior)
    share = 1 / (1 + math.exp(-unbounded))
    x = low + (high - low) * share
    log_x_slope = (high - low) * share * (1 - share) / x
    return LogParameter(
        value=math.log(x) / prior[POWER],
        jacobian=log_x_slope / prior[POWER],
        log_jacobian_slope=1 - 2 * share - log_x_slope,
    )


@routine
def from_log(prior: Floats, log_value: float) -> float:
    """The inverse of `to_log`, for starting values. A value outside the bounds is brought well inside them."""
    if not has_bounds(prior):
        return log_value
    low, high = _bounds(prior)
    share = (math.exp(prior[POWER] * log_value) - low) / (high - low)
    share = min(max(share, 0.02), 0.98)
    return math.log(share / (1 - share))


@routine
def log_prior(prior: Floats, log_value: float) -> tuple[float, float]:
    """The log density of ln θ, less a constant, and its derivative by ln θ. With y = ln x, the log density is:

    flat, log-uniform   0
    lognormal           −½·((y − a)/b)²
    plateau             −z⁶, where z is linear in y, and runs from −1 at x = a to 1 at x = b
    normal              y − ½·((x − a)/b)²
    gamma               a·y − x/b
    inverse gamma       −a·y − b/x
    beta                a·y + (b − 1)·ln(1 − x)
    uniform             y
    """
    kind = prior[KIND]
    a = prior[A]
    b = prior[B]
    power = prior[POWER]
    y = power * log_value
    if kind in (FLAT, LOG_UNIFORM):
        return 0.0, 0.0
    if kind == LOGNORMAL:
        return -0.5 * ((y - a) / b) ** 2, -power * (y - a) / b**2
    if kind == PLATEAU:
        half_width = math.log(b / a) / 2
        z = (y - math.log(a)) / half_width - 1
        return -(z**6), -6 * power * z**5 / half_width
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
