"""The time to read tables of the usual size and ten times as large, in each form, and to read a large FLStock."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cpu_seconds

import mse

WRITERS = {
    "wide.csv": lambda table, path: table.to_csv(path),
    "decimal-commas.csv": lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "long.csv": lambda table, path: table.stack().rename("value").to_csv(path),
    "book.xlsx": lambda table, path: table.to_excel(path),
}
AT_AGE_SLOTS = [
    "catch.n",
    "catch.wt",
    "discards.n",
    "discards.wt",
    "landings.n",
    "landings.wt",
    "stock.n",
    "stock.wt",
    "m",
    "mat",
    "harvest",
    "harvest.spwn",
    "m.spwn",
]


def index_table(years: int) -> pd.DataFrame:
    """Twenty series of simulated values."""
    values = np.random.default_rng(1).lognormal(size=(years, 20)).round(4)
    index = pd.RangeIndex(1300, 1300 + years, name="year")
    columns = pd.Index([f"Fleet {i}" for i in range(20)], name="series")
    return pd.DataFrame(values, index, columns)


def stock_table(iterations: int) -> pd.DataFrame:
    """The table that R writes for an FLStock of plaice's size, with 61 years and 10 ages. The values are simulated."""
    levels = {"slot": AT_AGE_SLOTS, "iter": range(1, iterations + 1), "year": range(1957, 2018), "age": range(1, 11)}
    table = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    values = np.random.default_rng(1).uniform(0.1, 1, len(table)).round(7)
    return table.assign(unit="unique", season="all", area="unique", data=values)


def seconds_to_read_indices(study: Path, file_name: str, years: int) -> float:
    """Write a table beside the study, in the form that belongs to this file name, and time the reading of it."""
    WRITERS[file_name](index_table(years), study.with_name(file_name))
    return cpu_seconds(lambda: mse.load_study(study, {"data.indices": file_name}), 5)


def time_tables(study: Path) -> None:
    for file_name in WRITERS:
        usual = seconds_to_read_indices(study, file_name, years=70)
        large = seconds_to_read_indices(study, file_name, years=700)
        print(
            f"{file_name:20} 1,400 values: {1e3 * usual:.0f} ms; "
            f"ten times as many take {large / usual:.1f} times as long"
        )


def time_flstock(study: Path) -> None:
    path = study.with_name("flstock.csv")
    stock_table(40).to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
    general_source = {"file": path.name, "encoding": "utf-8"}  # stating an encoding turns the quick reader off
    quick = cpu_seconds(lambda: mse.load_study(study, {"data.assessment": path.name}))
    general = cpu_seconds(lambda: mse.load_study(study, {"data.assessment": general_source}), 1)
    pandas_alone = cpu_seconds(lambda: pd.read_csv(path))
    print(
        f"An FLStock of 40 iterations: {quick:.2f} s. That is {quick / pandas_alone:.1f} times pandas.read_csv alone, "
        f"and {general / quick:.0f} times as fast as the general reader ({general:.1f} s)"
    )


for benchmark in time_tables, time_flstock:
    with tempfile.TemporaryDirectory() as folder:
        empty_study = Path(folder, "study.yaml")
        empty_study.write_text("version: 1")
        benchmark(empty_study)
