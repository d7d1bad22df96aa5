"""Makes the data files of the examples. Every number is simulated: none is a measurement of a real stock.

    python configs/simulate_data.py [FOLDER]

The population here is a plain loop that shares no code with the package, so the tests can also use its truth
to check that conditioning recovers it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def dome(ages, peak, left_sd, right_sd):
    return np.exp(-0.5 * ((ages - peak) / np.where(ages < peak, left_sd, right_sd)) ** 2)


def bluefin():
    """A long-lived tuna, fished down for forty years and then spared. Returns its tables and its SSB/SSB0."""
    random = np.random.default_rng(1)
    ages, years = np.arange(26), np.arange(1961, 2021)
    weight = 2e-5 * (185 * (1 - np.exp(-0.17 * (ages + 1.4)))) ** 3
    mortality = {
        f"M_{name}": old + 0.28 * np.exp(-ages / 2.5) for name, old in [("low", 0.09), ("mid", 0.11), ("high", 0.13)]
    }
    aerial = np.select([ages == 2, (ages == 3) | (ages == 4)], [0.5, 1.0])
    fecundity = weight * (ages > 0) / (1 + 19 ** (-(ages - 10) / 3))
    m, steepness, sd, rho, ssb0 = mortality["M_mid"], 0.7, 0.6, 0.4, 900_000
    longline_f = np.interp(years, [1961, 1967, 1985, 2005, 2014, 2020], [0.01, 0.09, 0.22, 0.25, 0.12, 0.06])
    surface_f = np.interp(years, [1961, 1975, 1990, 1998, 2020], [0.0, 0.06, 0.28, 0.15, 0.1])

    numbers = np.exp(-np.concatenate([[0], np.cumsum(m[:-1])]))
    numbers[-1] /= 1 - np.exp(-m[-1])
    numbers *= ssb0 / (numbers @ fecundity)
    r0, deviation, rows = numbers[0], random.normal(0, sd), []
    for year, f_longline, f_surface in zip(years, longline_f, surface_f, strict=True):
        depletion = numbers @ fecundity / ssb0
        if year > years[0]:
            deviation = rho * deviation + random.normal(0, sd * np.sqrt(1 - rho**2))
            curve = 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)
            numbers[0] = r0 * curve * np.exp(deviation - sd**2 / 2)
        longline = dome(ages, 10, 3.5, 7) if year < 1995 else dome(ages, 8, 3, 7)
        f = np.array([f_longline * longline, f_surface * dome(ages, 3, 0.8, 1.2)]) * random.lognormal(0, 0.1, (2, 1))
        z = m + f.sum(axis=0)
        catch = f @ (numbers * weight * (1 - np.exp(-z)) / z)
        rows.append([*catch, numbers[4:19].sum(), numbers @ (aerial * weight), depletion])
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[0], survivors[:-2], [survivors[-2:].sum()]])

    truth = pd.DataFrame(rows, pd.Index(years, name="year"), ["Longline", "Surface", "CPUE", "Aerial", "depletion"])
    indices = truth[["CPUE", "Aerial"]] * random.lognormal(0, [0.2, 0.25], (len(years), 2))
    indices = indices / indices.loc[2001:].mean() * [0.8, 180]
    indices.loc[[*range(1961, 2000), 2008, 2009, 2010], "Aerial"] = np.nan
    indices.loc[2020, "CPUE"] = np.nan
    at_age = pd.DataFrame({"weight": weight, **mortality, "Aerial": aerial}, pd.Index(ages, name="age"))
    tables = {
        "catch": truth[["Longline", "Surface"]].round().astype(int),
        "indices": indices.loc[1972:].round({"CPUE": 3, "Aerial": 0}),
        "at_age": at_age.round(3),
    }
    return tables, truth.depletion


def tropical_tuna():
    """A Fox stock with process error, fished a little too hard. Returns its tables and its B/K."""
    random = np.random.default_rng(2)
    years = pd.Index(range(1976, 2025), name="year")
    k, fmsy, depletion, rows = 600_000, 0.25, 1.0, []
    for rate in np.interp(years, [1976, 1990, 2008, 2024], [0.01, 0.13, 0.34, 0.29]):
        catch = rate * random.lognormal(0, 0.08) * depletion * k
        rows.append([catch, depletion])
        depletion = (depletion * (1 - fmsy * np.log(depletion)) - catch / k) * random.lognormal(0, 0.06)
    truth = pd.DataFrame(rows, years, ["Total", "depletion"])
    cpue = (2.5 * truth.depletion * random.lognormal(0, 0.15, len(years))).to_frame("Longline")
    return {"catch": truth[["Total"]].round().astype(int), "cpue": cpue.loc[1980:].round(3)}, truth.depletion


def billfish():
    """The tuna's catch and CPUE at a twentieth of the size, and lengths caught from a steady stock with F = M."""
    random = np.random.default_rng(3)
    tables, depletion = tropical_tuna()
    linf, k, m, rows = 300, 0.25, 0.35, []
    age = np.arange(0, 25, 0.01)
    length = linf * (1 - np.exp(-k * age))
    selected = 1 / (1 + np.exp(-20 * (length / linf - 0.45)))
    caught = selected * np.exp(-0.01 * np.cumsum(m + m * selected))
    for year in range(2021, 2025):
        classes = pd.Series(random.choice(length, 8000, p=caught / caught.sum()) // 5 * 5).astype(int)
        rows += [(year, lower, count) for lower, count in classes.value_counts().sort_index().items()]
    lengths = pd.DataFrame(rows, columns=["year", "length", "number"]).set_index("year")
    return {"catch": tables["catch"] // 20, "cpue": tables["cpue"], "lengths": lengths}, depletion


def shark():
    """Three catch histories, shaped like those of Geng et al. 2020, and a natural mortality like a blue shark's."""
    random, years = np.random.default_rng(4), pd.Index(range(1950, 2016), name="year")
    shapes = {
        "increasing": ([1950, 1955, 1980, 2003, 2015], [0, 1.5, 2, 17, 19]),
        "declining": ([1950, 1960, 1985, 1995, 2015], [0, 3, 22, 20, 0]),
        "stable": ([1950, 1960, 1978, 1986, 2015], [0, 5, 25, 9, 9]),
    }
    noise = random.lognormal(0, 0.1, len(years))
    tables = {
        name: pd.DataFrame({"All": (1000 * np.interp(years, *shape) * noise).round().astype(int)}, years)
        for name, shape in shapes.items()
    }
    ages = pd.Index(range(27), name="age")
    young = 1 / (1 + 0.62 * ages.to_numpy())
    return tables | {
        "at_age": pd.DataFrame({"M_female": 0.088 + 0.22 * young, "M_male": 0.073 + 0.22 * young}, ages).round(3)
    }, None


def flatfish():
    """An assessment of a stock with ages 1-8 that spawns a quarter into the year, as an FLStock's long table."""
    random, years, ages = np.random.default_rng(5), np.arange(1995, 2025), np.arange(1, 9)
    m, maturity, selectivity = 0.2, np.array([0, 0.3, 0.8, 1, 1, 1, 1, 1]), np.array([0.1, 0.5, 0.9, 1, 1, 1, 0.9, 0.9])
    numbers, ssb, rows, survey = 340_000 * np.exp(-0.3 * (ages - 1)) * np.where(ages < 8, 1, 3), 300_000, [], {}
    for year, f in zip(years, np.interp(years, [1995, 2006, 2014, 2024], [0.2, 0.8, 0.5, 0.35]), strict=True):
        weight = (1.2 * (1 - np.exp(-0.3 * (ages + 0.5))) ** 3 * random.lognormal(0, 0.04)).round(3)
        numbers[0] = 400_000 * ssb / (40_000 + ssb) * random.lognormal(-0.06, 0.35)
        numbers, harvest = numbers.round(), (f * selectivity).round(3)
        z = m + harvest
        ssb, catch = numbers @ (weight * maturity * np.exp(-z / 4)), numbers @ (weight * harvest / z * -np.expm1(-z))
        slots = {
            "stock.n": numbers,
            "harvest": harvest,
            "m": m,
            "mat": maturity,
            "stock.wt": weight,
            "catch.wt": weight,
        }
        for slot, values in (slots | {"m.spwn": 0.25, "harvest.spwn": 0.25}).items():
            rows += [(slot, age, year, value) for age, value in zip(ages, values + 0 * ages, strict=True)]
        rows.append(("catch", "all", year, round(catch)))
        survey[year] = round(ssb / 1000 * random.lognormal(0, 0.2), 1)
        survivors = numbers * np.exp(-z)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])
    stock = pd.DataFrame(rows, columns=["slot", "age", "year", "data"]).set_index("slot").sort_index(kind="stable")
    return {"flstock": stock, "survey": pd.DataFrame({"Survey": survey}).rename_axis("year").loc[2005:]}, None


def reef_fish():
    """The tuna's catch at a hundredth of the size, and no index."""
    return {"catch": tropical_tuna()[0]["catch"] // 100}, None


EXAMPLES = {
    "assessment": flatfish,
    "data-poor": reef_fish,
    "shark-simtest": shark,
    "life-history": billfish,
    "bluefin-mp1": bluefin,
    "catch-and-cpue": tropical_tuna,
    "compare": tropical_tuna,
}


def main(folder):
    for example, simulate in EXAMPLES.items():
        (folder / example).mkdir(parents=True, exist_ok=True)
        for name, table in simulate()[0].items():
            table.to_csv(folder / example / f"{name}.csv", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
