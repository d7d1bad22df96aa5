"""A small age-structured stock in plain NumPy and SciPy, which shares no code with the package; and its study."""

import json

import numpy as np
import pandas as pd
from scipy import optimize, stats

import mse

AGES = np.arange(1, 11)
M, STEEPNESS, RECRUITMENT_SD, RHO, INDEX_SD, MAX_F = 0.25, 0.7, 0.5, 0.3, 0.2, 3
WEIGHT = (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3
MATURITY = 1 / (1 + 19.0 ** -(AGES - 3.0))
SELECTIVITY = 1 / (1 + 19.0 ** -(AGES - 2.5))
SELECTIVITY /= SELECTIVITY.max()
YEARS = np.arange(2001, 2021)
CATCH = np.interp(YEARS, [2001, 2010, 2020], [300, 1300, 700]).round()
SSB0_MEDIAN, SSB0_SD = 9000, 0.5


def per_recruit(f):
    z = M + f * SELECTIVITY
    numbers = np.exp(-np.concatenate([[0], np.cumsum(z[:-1])]))
    numbers[-1] /= 1 - np.exp(-z[-1])
    return numbers


def ssb(numbers):
    return numbers @ (WEIGHT * MATURITY)


def catch_at(f, numbers):
    z = M + f * SELECTIVITY
    return numbers @ (WEIGHT * f * SELECTIVITY / z * -np.expm1(-z))


def beverton_holt(depletion):
    return 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)


def equilibrium_at(depletion):
    """The F that holds the stock there, and its numbers per unfished recruit."""
    recruits = beverton_holt(depletion)
    f = optimize.brentq(
        lambda f: recruits * ssb(per_recruit(f)) / ssb(per_recruit(0)) - depletion, -0.01, 5, xtol=1e-14
    )
    return f, recruits * per_recruit(f)


def project(ssb0, factors, catch, initial_depletion=1):
    """Depletion, selected biomass and recruits by year. None if the stock cannot give the catch."""
    r0 = ssb0 / ssb(per_recruit(0))
    numbers, rows = r0 * equilibrium_at(initial_depletion)[1], []
    for t, wanted in enumerate(catch):
        if t:
            numbers[0] = r0 * beverton_holt(rows[-1][0]) * factors[t]
        if catch_at(MAX_F, numbers) < wanted:
            return None
        f = optimize.brentq(lambda f, n=numbers, c=wanted: catch_at(f, n) - c, 0, MAX_F, xtol=1e-14)
        rows.append([ssb(numbers) / ssb0, numbers @ (SELECTIVITY * WEIGHT), numbers[0]])
        survivors = numbers * np.exp(-M - f * SELECTIVITY)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])
    return pd.DataFrame(rows, columns=["depletion", "selected", "recruits"])


def deviations(years):
    """The joint distribution of the log deviations of the years after the first."""
    lags = np.abs(np.subtract.outer(range(years - 1), range(years - 1)))
    return stats.multivariate_normal(np.full(years - 1, -(RECRUITMENT_SD**2) / 2), RECRUITMENT_SD**2 * RHO**lags)


def draw_from_prior(random, initial_depletion=1):
    """SSB0 and a history that gives the catch."""
    while True:
        ssb0 = SSB0_MEDIAN * random.lognormal(0, SSB0_SD)
        factors = np.exp([0, *deviations(len(YEARS)).rvs(random_state=random)])
        if (history := project(ssb0, factors, CATCH, initial_depletion)) is not None:
            return ssb0, history


def observed(history, random):
    """An index that starts in the fourth year."""
    return pd.Series(0.001 * history.selected.to_numpy() * random.lognormal(0, INDEX_SD, len(history)), YEARS)[3:]


def study_of(folder, index, changes=None):
    """`index` is a series by year."""
    gear = SELECTIVITY.tolist()
    settings = {
        "version": 1,
        "replicates": 99,
        "last_year": 2040,
        "data": {"catch": "catch.csv", "indices": "index.csv"},
        "operating_model": {
            "type": "age_structured",
            "ages": "1-10",
            "weight": WEIGHT.tolist(),
            "maturity": MATURITY.tolist(),
            "natural_mortality": M,
            "recruitment": {"steepness": STEEPNESS, "sd": RECRUITMENT_SD, "autocorrelation": RHO},
            "fleets": {"Trawl": {"selectivity": gear}},
            "indices": {"Survey": {"selectivity": gear, "sd": INDEX_SD}},
            "history": {"type": "fitted", "ssb0_prior": {"lognormal": {"median": SSB0_MEDIAN, "sd": SSB0_SD}}},
        },
        "management": {"first_tac_year": 2021},
        "procedures": {"it": {"rule": {"type": "constant_catch", "tac": 700}}},
    }
    pd.DataFrame({"year": YEARS, "Trawl": CATCH}).to_csv(folder / "catch.csv", index=False)
    index.rename("Survey").rename_axis("year").to_csv(folder / "index.csv")
    (folder / "study.yaml").write_text(json.dumps(settings))
    return mse.load_study(folder / "study.yaml", changes)


def any_study(folder, changes=None):
    """With the index of one history from the prior."""
    random = np.random.default_rng(0)
    return study_of(folder, observed(draw_from_prior(random)[1], random), changes)


def given(ssb0=9000, **more):
    """The changes for a history that is not fitted."""
    return {"operating_model.history": {"type": "given", "ssb0": ssb0, "deviations": False, **more}}
