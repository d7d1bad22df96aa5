"""Yield and spawning biomass per recruit, and the reference points that they give: F0.1, Fmax and F at an SPR."""

import math
from collections.abc import Callable

import numpy as np

from operating_models.arrays import Floats
from operating_models.population import PerRecruit, PerRecruitCurve
from operating_models.steady_state import steady_state
from operating_models.stocks import Stocks
from operating_models.yield_curve import catch_per_recruit, harvest_in, steady_stock, stock_f, under_f

# The efforts between which each point is bracketed. A point beyond the last is taken not to exist.
EFFORTS = np.geomspace(1e-4, 20, 40)
RELATIVE_STEP = 1e-4  # of effort, for a slope


def per_recruit_curve(stock: Stocks, steps: range, shares: Floats, r0: float) -> PerRecruitCurve:
    """For the only stock of `stock`, as it is in the `steps` of one year, with these shares (fleets,) of the catch."""
    steady = steady_stock(stock, steps[-1])
    harvest = harvest_in(stock, np.array(steps), shares, r0)
    unfished_ssb = under_f(steady, 0 * harvest.amount).ssb_per_recruit

    def at_effort(effort: float) -> PerRecruit:
        state = steady_state(steady, harvest, effort)
        return PerRecruit(
            f=stock_f(steady, state, stock.f_basis) * len(steps),
            catch=catch_per_recruit(steady, state, steady.schedule.dead_weight),
            landings=catch_per_recruit(steady, state, steady.schedule.retained_weight),
            spr=state.ssb_per_recruit / unfished_ssb,
        )

    return at_effort


def f_at_spr(curve: PerRecruitCurve, spr: float) -> float:
    """The F that leaves this share of the unfished SSB per recruit. It is NaN if no F does."""
    return _f_at_first_zero(curve, lambda effort: curve(effort).spr - spr)


def f_at_slope(curve: PerRecruitCurve, yield_of: str, share: float) -> float:
    """The F at which the slope of yield per recruit is this share of its slope at the origin. It is NaN if none is.

    A share of 0.1 gives F0.1, and a share of 0 gives Fmax. The yield is the "catch" or the "landings".
    """

    def slope(low_effort: float, high_effort: float) -> float:
        low = curve(low_effort)
        high = curve(high_effort)
        return (getattr(high, yield_of) - getattr(low, yield_of)) / max(high.f - low.f, 1e-300)

    wanted = share * slope(0.0, EFFORTS[0] * RELATIVE_STEP)
    return _f_at_first_zero(curve, lambda x: slope(x * (1 - RELATIVE_STEP), x * (1 + RELATIVE_STEP)) - wanted)


def _f_at_first_zero(curve: PerRecruitCurve, excess: Callable[[float], float]) -> float:
    from scipy.optimize import brentq

    for position, effort in enumerate(EFFORTS):
        if excess(effort) <= 0:
            return curve(brentq(excess, EFFORTS[position - 1], effort, rtol=1e-10)).f if position else math.nan
    return math.nan
