"""The delta method: the variance of a quantity g(θ) that is derived from estimated parameters θ.

The covariance of θ is given as directions d, whose outer products sum to it: Σ = Σ_k d_k·d_kᵀ. Then

    var g = ∇gᵀ·Σ·∇g = Σ_k (∇g·d_k)²,   where   ∇g·d ≈ (g(θ + h·d) − g(θ))/h.

So each direction costs one evaluation of g, and no derivative of g has to be written.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from operating_models.arrays import Floats

SPACING = 1e-6  # h; a direction is one standard error long, so this is in standard errors

Values = TypeVar("Values")  # an array, or an xarray dataset of them


def displaced(mode: Floats, direction: Floats) -> Floats:
    """θ + h·d. The two arrays broadcast."""
    return mode + SPACING * direction


def variance_along(estimate: Values, moved: Values) -> Values:
    """One direction's term of the variance, ((g(θ + h·d) − g(θ))/h)², given g(θ) and g(θ + h·d)."""
    return ((moved - estimate) / SPACING) ** 2  # type: ignore[operator]


def variances(
    quantities: Callable[[Floats], dict[str, Floats]],
    estimates: dict[str, Floats],
    modes: Floats,
    directions: Floats,
    *,
    of_logs: bool = False,
) -> dict[str, Floats]:
    """The variance of each quantity, or of its log, for a block of replicates.

    `quantities` is g, and `estimates` is its value at `modes` (replicates, parameters). `directions` is
    (replicates, directions, parameters). The terms are added one at a time, which makes the last bit the same in any
    size of block.
    """
    totals = {name: np.zeros(estimate.shape) for name, estimate in estimates.items()}
    for direction in directions.swapaxes(0, 1):
        moved = quantities(displaced(modes, direction))
        for name, estimate in estimates.items():
            if of_logs:
                totals[name] += (np.log(moved[name] / estimate) / SPACING) ** 2
            else:
                totals[name] += variance_along(estimate, moved[name])
    return totals


def lognormal_interval(estimate: Floats, se: Floats, z: float) -> tuple[Floats, Floats]:
    """The bounds g·exp(±z·se/g) of a positive quantity g. By the delta method, se/g is the standard error of ln g."""
    with np.errstate(all="ignore"):
        factor = np.exp(z * np.where(se > 0, se / estimate, 0))
    return estimate / factor, estimate * factor


def standard_errors(
    quantities: Callable[[Floats], dict[str, float]], mode: Floats, covariance: np.ndarray, spacing: float
) -> dict[str, float]:
    """√(∇gᵀ·Σ·∇g) of each quantity, for one small model whose covariance Σ is given whole.

    Each parameter is moved by `spacing` in turn, to give the gradient.
    """
    moved = [quantities(mode + step) for step in spacing * np.eye(len(mode))]
    errors = {}
    for name, estimate in quantities(mode).items():
        gradient = np.array([values[name] - estimate for values in moved]) / spacing
        errors[name] = np.sqrt(gradient @ covariance @ gradient)
    return errors
