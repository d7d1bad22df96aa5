"""The Euler-Lotka equation, which gives both the Leslie matrix's growth rate and Rmax."""

import math

from operating_models.arrays import Floats
from operating_models.numerics.compiler import routine

MAX_NEWTON_STEPS = 100
TOLERANCE = 1e-10  # the search ends when a step in r is no larger than this


@routine
def growth_rate(offspring: Floats) -> float:
    """The r that solves the Euler-Lotka equation, or NaN if there are no offspring.

        total = Σ offspring[a]·exp(−r·(a + 1)) = 1

    ln(total) is convex and nearly straight in r, so Newton's method on it converges from anywhere. Its slope is
    −age_weighted/total, which gives the step:

        age_weighted = Σ (a + 1)·offspring[a]·exp(−r·(a + 1))
        step         = ln(total)·total/age_weighted
    """
    r = 0.0
    for _ in range(MAX_NEWTON_STEPS):
        discount = math.exp(-r)
        total = 0.0
        age_weighted = 0.0
        for a in range(len(offspring) - 1, -1, -1):  # Horner's rule, from the oldest age down
            total = (total + offspring[a]) * discount
            age_weighted = (age_weighted + offspring[a] * (a + 1)) * discount
        step = math.log(total) * total / age_weighted
        r += step
        if not abs(step) > TOLERANCE:  # this is also true if the step is NaN
            break
    return r
