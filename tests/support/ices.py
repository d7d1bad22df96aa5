"""Studies of assessments, for the tests of the ICES way of working."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

EXAMPLE = Path(__file__).parents[2] / "configs/ices/assessment"

SAITHE = {
    "version": 1,
    "replicates": 1000,
    "operating_model": {
        "type": "assessment",
        "f_ages": "3-6",
        "resample": {"biology": "2004-2013", "selectivity": "2004-2013"},
        "recruitment": {
            "type": ["ricker", "segmented"],
            "bootstrap": True,
            "bias_correction": False,
            "max_deviation": 3,
        },
    },
    "equilibrium": {"f": {"range": [0, 1.2], "steps": 40}, "fcv": 0.24, "fphi": 0.42, "blim": 106000},
}


def write_study(folder, values):
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(values, sort_keys=False), encoding="utf-8")
    return path


def saithe_study(shared, folder):
    return write_study(folder, SAITHE | {"data": {"assessment": str(shared / "data/adopted/saithe-eqsim/at_age.csv")}})


def table_of(name):
    """A file of the ices example as years by ages, read without the package."""
    if name in ("ntable", "faytable"):
        return pd.read_csv(EXAMPLE / f"{name}.csv", index_col=0).to_numpy()
    values = np.loadtxt(EXAMPLE / f"{name}.dat", skiprows=5, ndmin=2)
    return np.tile(values, (45, 1)) if len(values) == 1 else values


def older(numbers, z):
    """The survivors, one age older, with a plus group and no recruits."""
    alive = numbers * np.exp(-z)
    return np.concatenate([[0], alive[:-2], [alive[-2] + alive[-1]]])


def baranov(numbers, f, m, weight):
    return float(np.sum(numbers * weight * f / (f + m) * (1 - np.exp(-f - m))))
