"""Makes the data files of the example `ices`. Every number is simulated: none is a measurement of a real stock.

    python configs/simulate_ices.py [FOLDER]

The stock has ages 1-8, spawns on 1 January, and has discards. Its files are in the Lowestoft format. The "estimates"
are the simulated truth, in tables like those of SAM. As in a real assessment, the last year has a survey but no catch.

    recruits = 250,000·min(SSB/45,000, 1)·exp(N(0, 0.45)),    with the SSB of the year before
    N[a+1]   = N[a]·exp(−Z[a])·exp(N(0, 0.05))
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

YEARS = np.arange(1981, 2026)
AGES = np.arange(1, 9)
M = np.array([0.5, 0.35, 0.28, 0.25, 0.22, 0.2, 0.2, 0.2])
MATURITY = np.array([0, 0.2, 0.65, 0.9, 1, 1, 1, 1])
SURVEY_CATCHABILITY = np.array([0.004, 0.008, 0.01, 0.01, 0.01])
SURVEY_TIME = 0.125
FIRST_SURVEY_YEAR = 1998


def simulate() -> dict[str, pd.DataFrame]:
    """A table by year and age for each file."""
    random = np.random.default_rng(3)
    median_weight = 2.2 * (1 - np.exp(-0.28 * (AGES + 0.6))) ** 3
    mean_f = np.interp(YEARS, [1981, 1992, 2003, 2013, 2025], [0.35, 0.95, 1.1, 0.45, 0.33])
    numbers = 250_000 * np.exp(-0.62 * (AGES - 1)) * np.where(AGES < 8, 1, 2)
    ssb = 150_000.0
    rows: dict[str, list[np.ndarray]] = {}
    for f_bar in mean_f:
        weight = (median_weight * random.lognormal(0, 0.05) * random.lognormal(0, 0.03, len(AGES))).round(3)
        selectivity = 1 / (1 + np.exp(-1.8 * (AGES - random.normal(2.5, 0.12))))
        f = (f_bar * selectivity / selectivity[2:6].mean()).round(4)
        landed = (1 / (1 + np.exp(-2.2 * (AGES - random.normal(2.1, 0.1))))).round(3)
        numbers[0] = 250_000 * min(ssb / 45_000, 1) * random.lognormal(0, 0.45)
        numbers = numbers.round(1)
        ssb = numbers @ (weight * MATURITY)
        z = M + f
        landed_weight = (1.12 * weight).round(3)
        discard_weight = (0.8 * weight).round(3)
        at_survey = (numbers * np.exp(-SURVEY_TIME * z))[:5]
        of_year = {
            "ntable": numbers,
            "faytable": f,
            "sw": weight,
            "cn": (numbers * f / z * -np.expm1(-z) * random.lognormal(0, 0.08, len(AGES))).round(1),
            "cw": (landed * landed_weight + (1 - landed) * discard_weight).round(4),
            "lf": landed,
            "lw": landed_weight,
            "dw": discard_weight,
            "survey": (SURVEY_CATCHABILITY * at_survey * random.lognormal(0, 0.25, 5)).round(2),
        }
        for name, values in of_year.items():
            rows.setdefault(name, []).append(values)
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[0], survivors[:-2], [survivors[-2:].sum()]]) * random.lognormal(0, 0.05, len(AGES))
    return {name: pd.DataFrame(values, YEARS, AGES[: len(values[0])]) for name, values in rows.items()}


def lines_of(table: pd.DataFrame) -> list[str]:
    return [" ".join(f"{value:.8g}" for value in row) for row in table.to_numpy()]


def lowestoft(title: str, values: pd.DataFrame | np.ndarray) -> list[str]:
    """A table has layout 1, with a row for each year. One row of values has layout 2, and holds for all years."""
    is_by_year = isinstance(values, pd.DataFrame)
    years = values.index if is_by_year else YEARS
    header = [f"{title} (simulated)", "1 2", f"{years[0]} {years[-1]}", f"{AGES[0]} {AGES[-1]}"]
    return [*header, "1", *lines_of(values)] if is_by_year else [*header, "2", *lines_of(pd.DataFrame([values]))]


def main(folder: Path) -> None:
    """Write the files into `folder`/ices."""
    tables = simulate()
    survey = tables["survey"].loc[FIRST_SURVEY_YEAR:]
    files = {
        "assessment/cn.dat": lowestoft("Catch in thousands", tables["cn"][:-1]),
        "assessment/cw.dat": lowestoft("Weight in the catch, kg", tables["cw"][:-1]),
        "assessment/lf.dat": lowestoft("Landed share", tables["lf"][:-1]),
        "assessment/lw.dat": lowestoft("Weight in the landings, kg", tables["lw"][:-1]),
        "assessment/dw.dat": lowestoft("Weight in the discards, kg", tables["dw"][:-1]),
        "assessment/sw.dat": lowestoft("Weight in the stock, kg", tables["sw"]),
        "assessment/nm.dat": lowestoft("Natural mortality", M),
        "assessment/mo.dat": lowestoft("Maturity", MATURITY),
        "assessment/pf.dat": lowestoft("Share of F before spawning", 0 * M),
        "assessment/pm.dat": lowestoft("Share of M before spawning", 0 * M),
        "survey.dat": [
            *["Surveys (simulated)", "101", "Spring survey", f"{FIRST_SURVEY_YEAR} {YEARS[-1]}", "1 1 0 0.25", "1 5"],
            *(f"1 {line}" for line in lines_of(survey)),
        ],
    }
    for name in "ntable", "faytable":
        files[f"assessment/{name}.csv"] = tables[name].to_csv(lineterminator="\n").splitlines()
    for name, lines in files.items():
        path = folder / "ices" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
