"""The silver kob of the simulation test at equilibrium, written out plainly."""

import numpy as np
import pandas as pd

AGES = np.arange(21)
LENGTH = 1372 * (1 - np.exp(-0.115 * (AGES + 0.815)))
WEIGHT = 6e-6 * LENGTH**3.07
MATURITY = 1 / (1 + 19 ** (-(AGES - 2.5) / 0.1))
SELECTIVITY_LENGTHS = {"early": (300, 344), "late": (500, 574)}


def kob_equilibria(fleet, m=0.18, h=0.8):
    """Depletion, and catch and selected biomass over SSB0, as F falls to zero."""
    length50, length95 = SELECTIVITY_LENGTHS[fleet]
    selectivity = 1 / (1 + 19 ** (-(LENGTH - length50) / (length95 - length50)))
    f = np.linspace(2, 0, 8001)[:, None] * selectivity
    z = m + f
    numbers = np.exp(z - z.cumsum(axis=1))
    ssb = numbers @ (WEIGHT * MATURITY)
    spr = ssb / ssb[-1]
    recruits = (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr) / ssb[-1]
    table = pd.DataFrame(
        {
            "depletion": recruits * ssb,
            "catch": recruits * ((numbers * f / z * (1 - np.exp(-z))) @ WEIGHT),
            "selected": recruits * (numbers @ (selectivity * WEIGHT)),
        }
    )
    return table[table.depletion > 0]


def at_msy(equilibria):
    return equilibria.loc[equilibria.catch.idxmax()]
