"""An assessment of a stock at equilibrium, whose SSB and catch are known in closed form."""

import numpy as np
import pandas as pd

AGES, YEARS = np.arange(5), range(2001, 2013)


def steady_stock(first_age=1, m_before=0.0, f_before=0.0, size=1.0):
    """A stock at equilibrium under F, with constant recruitment, as a long table; and its SSB and catch."""
    m, f, maturity, weight = 0.25, 0.4 * np.array([0.2, 0.7, 1, 1, 0.8]), np.array([0, 0.5, 1, 1, 1]), 1 + AGES
    z = m + f
    numbers = size * 1000 * np.exp(-np.append(0, np.cumsum(z[:-1]))) / np.where(AGES < 4, 1, 1 - np.exp(-z))
    ssb = numbers @ (weight * maturity * np.exp(-m * m_before - f * f_before))
    catch = numbers @ (1.1 * weight * f / z * (1 - np.exp(-z)))
    slots = {"stock.n": numbers, "harvest": f, "m": m, "mat": maturity, "stock.wt": weight, "catch.wt": 1.1 * weight}
    slots |= {"m.spwn": m_before, "harvest.spwn": f_before}
    rows = [(s, first_age + a, y, (v + 0.0 * AGES)[a]) for s, v in slots.items() for y in YEARS for a in AGES]
    table = pd.DataFrame(rows + [("catch", "all", y, catch) for y in YEARS], columns=["slot", "age", "year", "data"])
    return table.assign(unit="unique", season="all", area="unique", iter=1), ssb, catch
