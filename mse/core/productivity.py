"""How productive the true stock is, and how productive a fit says that it is.

Both are given as the same arrays, each of which begins with the replicates or draws:

    K             unfished biomass
    production    (DEPLETION) the catch that holds the stock at each depletion
    growth        (DEPLETION) the growth rate: production over biomass
    fleet_msy     (fleets) MSY, if that fleet took all the catch
    fleet_hmsy    (fleets) that MSY over its own SSBMSY
"""

import numpy as np

from operating_models.age_structured import Stock, stack
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibrium, new_fishery
from operating_models.numerics.compiler import kernel
from operating_models.production import Curves

Productivity = dict[str, Floats]

DEPLETION = np.arange(1, 41) / 40


F_GRID = np.append(0, np.geomspace(1e-3, 10, 400))


@kernel
def _equilibria(biology: Biology, selectivity: Floats, shares: Floats, f: Floats) -> tuple[Floats, Floats]:
    """Catch and SSB at each `f`, for as long as SSB falls and is above zero."""
    fishery = new_fishery(biology, selectivity, shares)
    catch = np.empty(len(f))
    ssb = np.empty(len(f))
    for i in range(len(f)):
        state = equilibrium(fishery, f[i])
        if i > 0 and not 0 < state.ssb < ssb[i - 1]:
            return catch[:i], ssb[:i]
        catch[i] = state.catch
        ssb[i] = state.ssb
    return catch, ssb


def productivity_at_age(stock: Stock, shares: Floats, k: float) -> Productivity:
    """Of one stock, with its last selectivities. The curves are NaN below the lowest depletion that F can reach."""
    catch, ssb = _equilibria(stock.biology, stock.selectivity[-1], shares, F_GRID)
    growth = np.interp(DEPLETION, ssb[::-1] / ssb[0], catch[::-1] / ssb[::-1], left=np.nan)
    alone = stack([stock] * len(shares), list(np.eye(len(shares))))
    return {
        "K": np.array(k),
        "production": growth * DEPLETION * k,
        "growth": growth,
        "fleet_msy": k * alone.msy / alone.ssb0,
        "fleet_hmsy": alone.msy / alone.ssbmsy,
    }


def productivity_of_curves(curves: Curves, fleet_hmsy: Floats) -> Productivity:
    biomass = np.outer(curves.k, DEPLETION)
    production = np.column_stack([curves.available(column) for column in biomass.T]) - biomass
    return {
        "K": curves.k,
        "production": production,
        "growth": production / biomass,
        "fleet_msy": fleet_hmsy * curves.bmsy[:, None],
        "fleet_hmsy": fleet_hmsy,
    }


def stacked(rows: list[Productivity]) -> Productivity:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
