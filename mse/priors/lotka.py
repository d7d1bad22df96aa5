"""The Euler-Lotka equation, which gives both the Leslie matrix's growth rate and Rmax."""

import math

from operating_models.arrays import Floats
from operating_models.numerics.compiler import routine


@routine
def growth_rate(offspring: Floats) -> float:
    """The r at which Σ offspring[a]·exp(−r·(a + 1)) is 1, or NaN if there are no offspring.

    The log of the sum is convex and nearly straight in r, so Newton's method on it converges from anywhere.
    """
    r = 0.0
    for _ in range(100):
        discount, total, aged = math.exp(-r), 0.0, 0.0
        for a in range(len(offspring) - 1, -1, -1):
            total, aged = (total + offspring[a]) * discount, (aged + offspring[a] * (a + 1)) * discount
        step = math.log(total) * total / aged
        r += step
        if not abs(step) > 1e-10:
            break
    return r
