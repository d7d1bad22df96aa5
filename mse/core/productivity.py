"""How productive the true stock is, and how productive a fit says that it is.

Both are given as the same arrays, each of which begins with the replicates or draws:

    K             unfished biomass
    production    (DEPLETION) the catch that holds the stock at each depletion
    growth        (DEPLETION) the growth rate: production over biomass
    fleet_msy     (fleets) MSY, if that fleet took all the catch
    fleet_hmsy    (fleets) that MSY over its own SSBMSY
"""

import numpy as np

from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibrium, new_fishery
from operating_models.numerics.compiler import kernel
from operating_models.production import Curves
from operating_models.yearly_stock import Stock, stack

Productivity = dict[str, Floats]

DEPLETION = np.arange(1, 41) / 40  # the values of B/K at which the curves are given
F_GRID = np.append(0, np.geomspace(1e-3, 10, 400))  # the equilibria between which the curves are interpolated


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
    """The productivity of one age-structured stock, with its last selectivities and an unfished biomass of `k`.

    The curves are NaN below the lowest depletion that F can reach.
    """
    catch, ssb = _equilibria(stock.biology, stock.selectivity[-1], shares, F_GRID)
    # growth = catch/SSB. The equilibria are reversed, because interpolation needs depletion to rise.
    depletion = ssb[::-1] / ssb[0]
    growth = np.interp(DEPLETION, depletion, catch[::-1] / ssb[::-1], left=np.nan)
    all_to_one_fleet = list(np.eye(len(shares)))
    by_fleet = stack([stock] * len(shares), all_to_one_fleet).reference
    return {
        "K": np.array(k),
        "production": growth * DEPLETION * k,
        "growth": growth,
        "fleet_msy": k * by_fleet.msy / by_fleet.ssb0,
        "fleet_hmsy": by_fleet.msy / by_fleet.ssbmsy,
    }


def productivity_of_curves(curves: Curves, fleet_hmsy: Floats) -> Productivity:
    """The productivity of stocks that follow surplus production curves. `fleet_hmsy` is (stocks, fleets)."""
    biomass = np.outer(curves.k, DEPLETION)
    biomass_with_production = np.column_stack([curves.available(column) for column in biomass.T])
    production = biomass_with_production - biomass
    return {
        "K": curves.k,
        "production": production,
        "growth": production / biomass,
        "fleet_msy": fleet_hmsy * curves.bmsy[:, None],
        "fleet_hmsy": fleet_hmsy,
    }


def stacked(rows: list[Productivity]) -> Productivity:
    """The productivity of several stocks as one, in which each array begins with the stocks."""
    arrays = {}
    for name in rows[0]:
        arrays[name] = np.array([row[name] for row in rows])
    return arrays
