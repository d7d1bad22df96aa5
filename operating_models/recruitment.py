"""Stock-recruit curves by steepness, in units of their unfished values.

Segmented regression is R = R0·min(SSB/breakpoint, 1). Its `steepness` here is the height that its rising line has, or
would have, at 20% of SSB0: 0.2·SSB0/breakpoint. That is the usual steepness up to 1, and goes on rising after it.
"""

import math
from typing import Any

import numpy as np

from operating_models.numerics.compiler import routine

BEVERTON_HOLT, RICKER, SEGMENTED = 0, 1, 2


def segmented_steepness(breakpoint_over_ssb0: float) -> float:
    return 0.2 / breakpoint_over_ssb0


@routine
def relative_recruitment(curve: int, steepness: Any, depletion: Any) -> Any:
    """R/R0 at SSB/SSB0 = `depletion`. Every curve passes through (1, 1). It takes arrays too."""
    depletion = np.maximum(depletion, 0.0)
    if curve == SEGMENTED:
        return np.minimum(5 * steepness * depletion, 1.0)
    if curve == RICKER:
        return depletion * (5 * steepness) ** (1.25 * (1 - depletion))
    return 4 * steepness * depletion / np.maximum(1 - steepness + (5 * steepness - 1) * depletion, 1e-300)


@routine
def recruitment_elasticity(curve: int, steepness: float, depletion: float) -> float:
    """d ln R / d ln SSB."""
    if curve == SEGMENTED:
        return 1.0 if 5 * steepness * depletion < 1 else 0.0
    if curve == RICKER:
        return 1 - 1.25 * math.log(5 * steepness) * depletion
    return (1 - steepness) / (1 - steepness + (5 * steepness - 1) * depletion)


@routine
def equilibrium_recruitment(curve: int, steepness: float, spr: float) -> float:
    """R/R0 at equilibrium, when SSB per recruit is the share `spr` of its unfished value."""
    if spr <= 0:
        return 0.0
    if curve == SEGMENTED:  # the stock is on the plateau, or cannot replace itself at any size
        return 1.0 if 5 * steepness * spr >= 1 else 0.0
    if curve == RICKER:
        return max(0.0, (1 + math.log(spr) / (1.25 * math.log(5 * steepness))) / spr)
    return max(0.0, (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr))
