"""How productive the true stock is, and how productive a fit says that it is.

Both are given as the same arrays, each of which begins with the replicates or draws:

    K             unfished biomass
    production    (DEPLETION) the catch that holds the stock at each depletion
    growth        (DEPLETION) the growth rate: production over biomass
    fleet_msy     (fleets) MSY, if that fleet took all the catch
    fleet_hmsy    (fleets) that MSY over its own SSBMSY
"""

import numpy as np

from mse.core.observations import Observations
from mse.estimators.aspm.block import AspmBlock
from mse.estimators.jabba_select.settings import JabbaSelect
from mse.estimators.jabba_select.setup import select_setup
from mse.estimators.model import Model, Quantities
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.model import PRODUCTIVITY
from mse.estimators.production.settings import SurplusProduction
from mse.estimators.production.setup import Scalar, production_setup
from mse.study.scenarios import Cell
from mse.study.schema.estimators import Estimator
from operating_models.age_structured import Stock, stack
from operating_models.arrays import Floats, Ints
from operating_models.equilibrium import Biology, equilibrium, new_fishery
from operating_models.numerics.compiler import kernel
from operating_models.population import Population
from operating_models.production import BiomassDynamics, Curves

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


def _of_age_structure(stock: Stock, shares: Floats, k: float) -> Quantities:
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


def _of_curves(curves: Curves, fleet_hmsy: Floats) -> Quantities:
    biomass = np.outer(curves.k, DEPLETION)
    production = np.column_stack([curves.available(column) for column in biomass.T]) - biomass
    return {
        "K": curves.k,
        "production": production,
        "growth": production / biomass,
        "fleet_msy": fleet_hmsy * curves.bmsy[:, None],
        "fleet_hmsy": fleet_hmsy,
    }


def stacked(rows: list[Quantities]) -> Quantities:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def true_productivity(population: Population, cells: list[Cell], fleets: int) -> Quantities:
    """`cells` has the operating model of each replicate."""
    if isinstance(population, BiomassDynamics):
        return _of_curves(population.curves, np.repeat(population.curves.fmsy[:, None], fleets, axis=1))
    ssb0 = population.reference_points().ssb0
    return stacked([_of_age_structure(cell.stock, cell.allocation, k) for cell, k in zip(cells, ssb0, strict=True)])


def estimated_productivity(
    model: Model, observations: Observations, replicates: Ints, positions: Floats, estimates: Quantities
) -> Quantities:
    """`estimates` are the model's quantities at `positions`."""
    if isinstance(model, AspmBlock):
        return stacked([_of_aspm(model, observations, i, estimates, row) for row, i in enumerate(replicates)])
    assert isinstance(model, ProductionBlock)
    setup = model.arrays.setup
    hybrid = np.full(len(positions), setup.options.hybrid)
    curves = Curves(k=estimates["K"], fmsy=estimates["fmsy"], shape=estimates["shape"], hybrid=hybrid)
    selectivity = {fleet: s for s, fleets in enumerate(setup.selectivities.values()) for fleet in fleets}
    columns = [selectivity.get(fleet, 0) for fleet in observations.catch_by_fleet]
    return _of_curves(curves, model.hmsy_by_selectivity(replicates, positions)[:, columns])


def _of_aspm(
    model: AspmBlock, observations: Observations, replicate: int, estimates: Quantities, row: int
) -> Quantities:
    """For the last year's shares of catch, like its MSY."""
    biology = model.stock.biology
    if "natural_mortality" in estimates:
        biology = biology._replace(m=biology.m * estimates["natural_mortality"][row] / biology.m[-1])
    catch = np.array([by_year[replicate] for by_year in observations.catch_by_fleet.values()])
    shares = catch[:, -1] + 1e-9 * catch.sum(axis=1)
    return _of_age_structure(model.stock._replace(biology=biology), shares / shares.sum(), estimates["K"][row])


def productivity_prior(settings: Estimator) -> Scalar | None:
    """The parameter that holds an estimator's prior on productivity: r, fmsy, msy or the first hmsy."""
    if not isinstance(settings, SurplusProduction | JabbaSelect):
        return None
    setup = select_setup(settings) if isinstance(settings, JabbaSelect) else production_setup(settings)
    parameter = setup.scalars[PRODUCTIVITY]
    return parameter if parameter.prior else None


def productivity_parameter(model: Model, replicates: Ints, positions: Floats, estimates: Quantities) -> Floats:
    """Its values (positions,), in the units of its prior. An ASPM has none."""
    if not isinstance(model, ProductionBlock):
        return np.full(len(positions), np.nan)
    name = model.arrays.scalars[PRODUCTIVITY].name
    if name == "msy":
        return estimates["msy"] / model.arrays.unit[replicates]
    return estimates["r"] if name == "r" else model.hmsy_by_selectivity(replicates, positions)[:, 0]
