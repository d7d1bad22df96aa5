"""Stock-recruit curves by steepness, in units of their unfished values."""

import math
from typing import Any

import numpy as np

from operating_models.compiler import routine

BEVERTON_HOLT, RICKER = 0, 1


@routine
def relative_recruitment(curve: int, steepness: Any, depletion: Any) -> Any:
    """R/R0 at SSB/SSB0 = `depletion`. Both curves pass through (0.2, steepness) and (1, 1). It takes arrays too."""
    depletion = np.maximum(depletion, 0.0)
    if curve == RICKER:
        return depletion * (5 * steepness) ** (1.25 * (1 - depletion))
    return 4 * steepness * depletion / np.maximum(1 - steepness + (5 * steepness - 1) * depletion, 1e-300)


@routine
def recruitment_elasticity(curve: int, steepness: float, depletion: float) -> float:
    """d ln R / d ln SSB."""
    if curve == RICKER:
        return 1 - 1.25 * math.log(5 * steepness) * depletion
    return (1 - steepness) / (1 - steepness + (5 * steepness - 1) * depletion)


@routine
def equilibrium_recruitment(curve: int, steepness: float, spr: float) -> float:
    """R/R0 at equilibrium, when SSB per recruit is the share `spr` of its unfished value."""
    if spr <= 0:
        return 0.0
    if curve == RICKER:
        return max(0.0, (1 + math.log(spr) / (1.25 * math.log(5 * steepness))) / spr)
    return max(0.0, (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr))
