"""JABBA-Select's curves, beside the age-structured equilibria that they stand for (Winker et al. 2020, Fig. 1)."""

import numpy as np
import pandas as pd

from mse.estimators.jabba_select.settings import JabbaSelect
from mse.estimators.jabba_select.setup import exploitable_curve, exploitable_equilibria, fished_curves, schedules
from mse.priors.equilibrium.model import MAX_F, shape_for_peak
from operating_models.arrays import Floats
from operating_models.equilibrium import equilibria, maximum_yield, unfished_ssb_per_recruit
from operating_models.production import Curves

DEPLETION = np.arange(1, 101) / 100


def equilibrium_curves(settings: JabbaSelect) -> pd.DataFrame:
    """The rows of `equilibrium.csv`. All are at the mean M and steepness of the priors."""
    return pd.concat([*_yields(settings), *_exploitable(settings)], ignore_index=True)


def _yields(settings: JabbaSelect) -> list[pd.DataFrame]:
    """Yield over SB0. As in the model, each selectivity has its own Hmsy, and all share the mean shape."""
    stock = schedules(settings.life_history)
    biology = stock.mean_biology()
    ssb0 = unfished_ssb_per_recruit(biology)
    selectivities = {name: stock.selectivity(curve) for name, curve in fished_curves(settings).items()}
    at_msy = {
        name: maximum_yield(biology, selectivity[None], np.ones(1), MAX_F)
        for name, selectivity in selectivities.items()
    }
    peak_depletions = np.array([point.ssb / ssb0 for point in at_msy.values()])
    shape = shape_for_peak(peak_depletions).mean()
    f = np.append(0, np.geomspace(1e-3, MAX_F, 1000))
    ones = np.ones(len(DEPLETION))
    tables = []
    for name, selectivity in selectivities.items():
        catch, ssb, _ = equilibria(biology, selectivity, f)
        hmsy = at_msy[name].catch / at_msy[name].ssb
        curves = Curves(k=ones, fmsy=hmsy * ones, shape=shape * ones, hybrid=np.zeros(len(ones), dtype=bool))
        production = curves.available(DEPLETION) - DEPLETION
        tables.append(_table("yield", name, ssb / ssb0, catch / ssb0, production))
    return tables


def _exploitable(settings: JabbaSelect) -> list[pd.DataFrame]:
    """What an index sees, over spawning biomass: a + b·exp(−c·P) in the model (eq. 12)."""
    if settings.pella_tomlinson:
        return []
    stock = schedules(settings.life_history)
    indices = [settings.series[name] for name in settings.indices or []]
    distinct_kinds = dict.fromkeys((index.selectivity, index.measures) for index in indices)
    tables = []
    for name, measures in distinct_kinds:
        curve = settings.selectivities[name]
        in_numbers = measures == "numbers"
        ssb, exploitable = exploitable_equilibria(stock, curve, in_numbers)
        a, b, c = exploitable_curve(stock, curve, in_numbers)
        approximation = a + b * np.exp(-c * DEPLETION)
        survives = ssb > 0
        ratio = exploitable[survives] / ssb[survives]
        tables.append(_table(f"exploitable_{measures}", name, ssb[survives] / ssb[0], ratio, approximation))
    return tables


def _table(quantity: str, selectivity: str, depletion: Floats, values: Floats, approximation: Floats) -> pd.DataFrame:
    """The rows of one curve, with the age-structured `values` interpolated to `DEPLETION`.

    `depletion` falls as F rises. There is no equilibrium below the lowest that fishing can reach.
    """
    return pd.DataFrame(
        {
            "quantity": quantity,
            "selectivity": selectivity,
            "depletion": DEPLETION,
            "age_structured": np.interp(DEPLETION, depletion[::-1], values[::-1], left=np.nan),
            "approximation": approximation,
        }
    )
