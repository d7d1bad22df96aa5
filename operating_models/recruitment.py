"""Stock-recruit curves by steepness, in units of their unfished values.

With steepness h and depletion d = SSB/SSB0, recruitment over its unfished value is:

- Beverton-Holt: R/R0 = 4·h·d/(1 − h + (5·h − 1)·d)
- flat-topped Beverton-Holt: the same, with d at most 1
- Ricker: R/R0 = d·(5·h)^(1.25·(1 − d))
- survival, for sharks: R/R0 = d·exp(c·(1 − d^β)), where c = ln(5·h)/(1 − 0.2^β)
- segmented regression: R/R0 = min(5·h·d, 1)

Segmented regression is R = R0·min(SSB/breakpoint, 1). Its `steepness` here is the height that its rising line has, or
would have, at 20% of SSB0: 0.2·SSB0/breakpoint. That is the usual steepness up to 1, and goes on rising after it.
"""

import math
from typing import Any

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import routine

BEVERTON_HOLT = 0
RICKER = 1
SEGMENTED = 2
FLAT_TOPPED = 3
SURVIVAL = 4


def segmented_steepness(breakpoint_over_ssb0: float) -> float:
    """h = 0.2·SSB0/breakpoint."""
    return 0.2 / breakpoint_over_ssb0


def survival_steepness(compensation: float, beta: float) -> float:
    """h = 0.2·exp(c·(1 − 0.2^β)). Stock Synthesis has c = zfrac·ln(SSB0/R0)."""
    return 0.2 * math.exp(compensation * (1 - 0.2**beta))


@routine
def survival_compensation(steepness: Any, beta: float) -> Any:
    """The c of the survival curve: the log of how many times better pups survive in a tiny stock than when unfished."""
    return np.log(5 * steepness) / (1 - 0.2**beta)


@routine
def relative_recruitment(curve: int, steepness: Any, depletion: Any, beta: float = 1.0) -> Any:
    """R/R0 at SSB/SSB0 = `depletion`. Every curve passes through (1, 1). Steepness and depletion may be arrays."""
    depletion = np.maximum(depletion, 0.0)
    if curve == SURVIVAL:
        return depletion * np.exp(survival_compensation(steepness, beta) * (1 - depletion**beta))
    if curve == FLAT_TOPPED:
        depletion = np.minimum(depletion, 1.0)
    if curve == SEGMENTED:
        return np.minimum(5 * steepness * depletion, 1.0)
    if curve == RICKER:
        return depletion * (5 * steepness) ** (1.25 * (1 - depletion))
    denominator = 1 - steepness + (5 * steepness - 1) * depletion
    return 4 * steepness * depletion / np.maximum(denominator, 1e-300)


def recruitment_of_each(curves: Ints, steepness: Floats, depletion: Floats) -> Floats:
    """R/R0 at `depletion` (stocks, values), for stocks that each have their own kind of curve and steepness."""
    recruitment = np.empty_like(depletion)
    for curve in np.unique(curves).tolist():
        has_curve = curves == curve
        recruitment[has_curve] = relative_recruitment(curve, steepness[has_curve, None], depletion[has_curve])
    return recruitment


@routine
def recruitment_elasticity(curve: int, steepness: float, depletion: float, beta: float = 1.0) -> float:
    """The derivative of ln R by ln SSB."""
    if curve == SURVIVAL:
        return 1 - survival_compensation(steepness, beta) * beta * depletion**beta
    if curve == FLAT_TOPPED and depletion > 1:
        return 0.0
    if curve == SEGMENTED:
        return 1.0 if 5 * steepness * depletion < 1 else 0.0
    if curve == RICKER:
        return 1 - 1.25 * math.log(5 * steepness) * depletion
    return (1 - steepness) / (1 - steepness + (5 * steepness - 1) * depletion)


@routine
def equilibrium_recruitment(curve: int, steepness: float, spr: float, beta: float = 1.0) -> float:
    """R/R0 at equilibrium, when SSB per recruit is the share `spr` of its unfished value.

    It solves the stock-recruit curve together with d = spr·R/R0:

    - Beverton-Holt: R/R0 = (4·h·spr − (1 − h))/((5·h − 1)·spr)
    - Ricker: R/R0 = (1 + ln spr/(1.25·ln(5·h)))/spr
    - survival: R/R0 = (1 + ln spr/c)^(1/β)/spr
    """
    if spr <= 0:
        return 0.0
    if curve == SEGMENTED:  # the stock is on the plateau, or cannot replace itself at any size
        return 1.0 if 5 * steepness * spr >= 1 else 0.0
    if curve == RICKER:
        return max(0.0, (1 + math.log(spr) / (1.25 * math.log(5 * steepness))) / spr)
    if curve == SURVIVAL:
        return max(0.0, 1 + math.log(spr) / survival_compensation(steepness, beta)) ** (1 / beta) / spr
    if curve == FLAT_TOPPED and spr > 1:
        return 1.0
    return max(0.0, (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr))
