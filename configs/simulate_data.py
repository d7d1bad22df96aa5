"""Makes the data files of the examples. Every number is simulated: none is a measurement of a real stock.

    python configs/simulate_data.py [FOLDER]

The population here is a plain loop that shares no code with the package, so the tests can also use its truth
to check that conditioning recovers it.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Example(NamedTuple):
    """The simulated data of one example."""

    tables: dict[str, pd.DataFrame]  # by the name of the file
    depletion: pd.Series | None = None  # the true SSB/SSB0 or B/K, by year


def dome(ages: np.ndarray, peak: float, left_sd: float, right_sd: float) -> np.ndarray:
    """A double normal curve, exp(−((age − peak)/sd)²/2), with a different sd on each side of the peak."""
    sd = np.where(ages < peak, left_sd, right_sd)
    return np.exp(-0.5 * ((ages - peak) / sd) ** 2)


def von_bertalanffy(ages: np.ndarray, linf: float, k: float, t0: float) -> np.ndarray:
    """Length at age: L∞·(1 − exp(−k·(age − t0)))."""
    return linf * (1 - np.exp(-k * (ages - t0)))


def one_year_older(numbers: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Next year's numbers at age, before recruitment: N[a + 1] = N[a]·exp(−Z[a]). The last age is a plus group."""
    survivors = numbers * np.exp(-z)
    return np.concatenate([[0], survivors[:-2], [survivors[-2:].sum()]])


def bluefin() -> Example:
    """A long-lived tuna that is fished down for forty years, and then fished more lightly."""
    random = np.random.default_rng(1)
    ages = np.arange(26)
    weight = 2e-5 * von_bertalanffy(ages, linf=185, k=0.17, t0=-1.4) ** 3
    adult_mortality = {"M_low": 0.09, "M_mid": 0.11, "M_high": 0.13}
    mortality = {name: adult_m + 0.28 * np.exp(-ages / 2.5) for name, adult_m in adult_mortality.items()}
    aerial_selectivity = np.select([ages == 2, (ages == 3) | (ages == 4)], [0.5, 1.0])
    truth = project_bluefin(ages, weight, mortality["M_mid"], aerial_selectivity, random)

    indices = truth[["CPUE", "Aerial"]] * random.lognormal(0, [0.2, 0.25], (len(truth), 2))
    indices = indices / indices.loc[2001:].mean() * [0.8, 180]
    indices.loc[[*range(1961, 2000), 2008, 2009, 2010], "Aerial"] = np.nan
    indices.loc[2020, "CPUE"] = np.nan
    at_age = pd.DataFrame({"weight": weight, **mortality, "Aerial": aerial_selectivity}, pd.Index(ages, name="age"))
    tables = {
        "catch": truth[["Longline", "Surface"]].round().astype(int),
        "indices": indices.loc[1972:].round({"CPUE": 3, "Aerial": 0}),
        "at_age": at_age.round(3),
    }
    return Example(tables=tables, depletion=truth.depletion)


def project_bluefin(
    ages: np.ndarray, weight: np.ndarray, m: np.ndarray, aerial_selectivity: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    """The true catch of each fleet, the indices without error, and the depletion D = SSB/SSB0, by year.

    recruits     = R0·4h·D/(1 − h + (5h − 1)·D)·exp(deviation − sd²/2)
    deviation[t] = rho·deviation[t − 1] + N(0, sd·√(1 − rho²))
    catch        = Σ F·N·weight·(1 − exp(−Z))/Z
    """
    h = 0.7
    sd = 0.6
    rho = 0.4
    ssb0 = 900_000
    fecundity = weight * (ages > 0) / (1 + 19 ** (-(ages - 10) / 3))
    years = np.arange(1961, 2021)
    longline_f = np.interp(years, [1961, 1967, 1985, 2005, 2014, 2020], [0.01, 0.09, 0.22, 0.25, 0.12, 0.06])
    surface_f = np.interp(years, [1961, 1975, 1990, 1998, 2020], [0.0, 0.06, 0.28, 0.15, 0.1])
    surface_selectivity = dome(ages, 3, 0.8, 1.2)

    # The stock starts in its unfished equilibrium.
    numbers = np.exp(-np.concatenate([[0], np.cumsum(m[:-1])]))
    numbers[-1] /= 1 - np.exp(-m[-1])
    numbers *= ssb0 / (numbers @ fecundity)
    r0 = numbers[0]
    deviation = random.normal(0, sd)
    rows = []
    for t, year in enumerate(years):
        depletion = numbers @ fecundity / ssb0
        if t > 0:
            deviation = rho * deviation + random.normal(0, sd * np.sqrt(1 - rho**2))
            relative_recruitment = 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
            numbers[0] = r0 * relative_recruitment * np.exp(deviation - sd**2 / 2)
        longline_selectivity = dome(ages, 10, 3.5, 7) if year < 1995 else dome(ages, 8, 3, 7)
        median_f = np.array([longline_f[t] * longline_selectivity, surface_f[t] * surface_selectivity])
        f = median_f * random.lognormal(0, 0.1, (2, 1))  # (fleets, ages)
        z = m + f.sum(axis=0)
        longline_catch, surface_catch = f @ (numbers * weight * (1 - np.exp(-z)) / z)
        rows.append(
            {
                "Longline": longline_catch,
                "Surface": surface_catch,
                "CPUE": numbers[4:19].sum(),
                "Aerial": numbers @ (aerial_selectivity * weight),
                "depletion": depletion,
            }
        )
        numbers = one_year_older(numbers, z)
    return pd.DataFrame(rows, index=pd.Index(years, name="year"))


def tropical_tuna() -> Example:
    """A stock with Fox's production curve and process error, which is fished a little too hard.

    With the depletion P = B/K:    P[t + 1] = (P·(1 − Fmsy·ln P) − catch/K)·exp(N(0, 0.06))
    """
    random = np.random.default_rng(2)
    years = pd.Index(range(1976, 2025), name="year")
    k = 600_000
    fmsy = 0.25
    depletion = 1.0
    rows = []
    for harvest_rate in np.interp(years, [1976, 1990, 2008, 2024], [0.01, 0.13, 0.34, 0.29]):
        catch = harvest_rate * random.lognormal(0, 0.08) * depletion * k
        rows.append({"Total": catch, "depletion": depletion})
        depletion = (depletion * (1 - fmsy * np.log(depletion)) - catch / k) * random.lognormal(0, 0.06)
    truth = pd.DataFrame(rows, index=years)
    cpue = (2.5 * truth.depletion * random.lognormal(0, 0.15, len(years))).to_frame("Longline")
    tables = {"catch": truth[["Total"]].round().astype(int), "cpue": cpue.loc[1980:].round(3)}
    return Example(tables=tables, depletion=truth.depletion)


def billfish() -> Example:
    """The tuna's CPUE and a twentieth of its catch, with lengths sampled from a stock in equilibrium at F = M.

    catch at age ∝ selectivity·exp(−∫ (M + F·selectivity) d age)
    """
    random = np.random.default_rng(3)
    linf = 300
    m = 0.35
    f = m
    age_step = 0.01
    class_width = 5
    length = von_bertalanffy(np.arange(0, 25, age_step), linf=linf, k=0.25, t0=0)
    selectivity = 1 / (1 + np.exp(-20 * (length / linf - 0.45)))
    caught = selectivity * np.exp(-age_step * np.cumsum(m + f * selectivity))
    rows = []
    for year in range(2021, 2025):
        sample = random.choice(length, 8000, p=caught / caught.sum())
        classes = pd.Series(sample // class_width * class_width).astype(int)
        for lower_bound, count in classes.value_counts().sort_index().items():
            rows.append({"year": year, "length": lower_bound, "number": count})
    lengths = pd.DataFrame(rows).set_index("year")

    tuna = tropical_tuna()
    tables = {"catch": tuna.tables["catch"] // 20, "cpue": tuna.tables["cpue"], "lengths": lengths}
    return Example(tables=tables, depletion=tuna.depletion)


def shark() -> Example:
    """Three catch histories, shaped like those of Geng et al. 2020, and a natural mortality like a blue shark's."""
    random = np.random.default_rng(4)
    years = pd.Index(range(1950, 2016), name="year")
    trends = {  # in thousands of tonnes
        "increasing": np.interp(years, [1950, 1955, 1980, 2003, 2015], [0, 1.5, 2, 17, 19]),
        "declining": np.interp(years, [1950, 1960, 1985, 1995, 2015], [0, 3, 22, 20, 0]),
        "stable": np.interp(years, [1950, 1960, 1978, 1986, 2015], [0, 5, 25, 9, 9]),
    }
    noise = random.lognormal(0, 0.1, len(years))
    tables = {}
    for name, trend in trends.items():
        catch = (1000 * trend * noise).round().astype(int)
        tables[name] = pd.DataFrame({"All": catch}, years)

    ages = pd.Index(range(27), name="age")
    decline_with_age = 1 / (1 + 0.62 * ages.to_numpy())
    mortality = {"M_female": 0.088 + 0.22 * decline_with_age, "M_male": 0.073 + 0.22 * decline_with_age}
    tables["at_age"] = pd.DataFrame(mortality, ages).round(3)
    return Example(tables=tables)


def flatfish() -> Example:
    """An assessment of a stock with ages 1-8 that spawns a quarter into the year, as an FLStock's long table.

    recruits = 400,000·SSB/(40,000 + SSB)·exp(N(−0.06, 0.35)),    with the SSB of the year before
    SSB      = Σ N·weight·maturity·exp(−Z·spawning_time)
    catch    = Σ N·weight·F/Z·(1 − exp(−Z))
    """
    random = np.random.default_rng(5)
    years = np.arange(1995, 2025)
    ages = np.arange(1, 9)
    m = 0.2
    spawning_time = 0.25
    maturity = np.array([0, 0.3, 0.8, 1, 1, 1, 1, 1])
    selectivity = np.array([0.1, 0.5, 0.9, 1, 1, 1, 0.9, 0.9])
    median_weight = 1.2 * von_bertalanffy(ages, linf=1, k=0.3, t0=-0.5) ** 3
    yearly_f = np.interp(years, [1995, 2006, 2014, 2024], [0.2, 0.8, 0.5, 0.35])

    numbers = 340_000 * np.exp(-0.3 * (ages - 1)) * np.where(ages < 8, 1, 3)
    ssb = 300_000
    rows = []
    survey = {}
    for year, f in zip(years, yearly_f, strict=True):
        weight = (median_weight * random.lognormal(0, 0.04)).round(3)
        numbers[0] = 400_000 * ssb / (40_000 + ssb) * random.lognormal(-0.06, 0.35)
        numbers = numbers.round()
        f_at_age = (f * selectivity).round(3)
        z = m + f_at_age
        ssb = numbers @ (weight * maturity * np.exp(-z * spawning_time))
        catch = numbers @ (weight * f_at_age / z * -np.expm1(-z))
        slots = {
            "stock.n": numbers,
            "harvest": f_at_age,
            "m": np.full(len(ages), m),
            "mat": maturity,
            "stock.wt": weight,
            "catch.wt": weight,
            "m.spwn": np.full(len(ages), spawning_time),
            "harvest.spwn": np.full(len(ages), spawning_time),
        }
        for slot, values in slots.items():
            for age, value in zip(ages, values, strict=True):
                rows.append({"slot": slot, "age": age, "year": year, "data": value})
        rows.append({"slot": "catch", "age": "all", "year": year, "data": round(catch)})
        survey[year] = round(ssb / 1000 * random.lognormal(0, 0.2), 1)
        numbers = one_year_older(numbers, z)
    tables = {
        "flstock": pd.DataFrame(rows).set_index("slot").sort_index(kind="stable"),
        "survey": pd.DataFrame({"Survey": survey}).rename_axis("year").loc[2005:],
    }
    return Example(tables=tables)


def reef_fish() -> Example:
    """A hundredth of the tuna's catch, and no index."""
    return Example(tables={"catch": tropical_tuna().tables["catch"] // 100})


EXAMPLES = {
    "assessment": flatfish,
    "data-poor": reef_fish,
    "shark-simtest": shark,
    "life-history": billfish,
    "bluefin-mp1": bluefin,
    "catch-and-cpue": tropical_tuna,
    "compare": tropical_tuna,
}


def main(folder: Path) -> None:
    """Write the tables of each example into a folder of its name, inside `folder`."""
    for example, simulate in EXAMPLES.items():
        (folder / example).mkdir(parents=True, exist_ok=True)
        for name, table in simulate().tables.items():
            table.to_csv(folder / example / f"{name}.csv", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
