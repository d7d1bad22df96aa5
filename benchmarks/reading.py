"""The time to read a table of usual size and one ten times as large, in each form; and a large FLStock."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cpu_seconds

import mse

FORMS = {
    "wide.csv": lambda table, path: table.to_csv(path),
    "decimal-commas.csv": lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "long.csv": lambda table, path: table.stack().rename("value").to_csv(path),
    "book.xlsx": lambda table, path: table.to_excel(path),
}

with tempfile.TemporaryDirectory() as folder:
    (study := Path(folder, "study.yaml")).write_text("version: 1")
    for name, write in FORMS.items():
        seconds = []
        for years in 70, 700:
            values = np.random.default_rng(1).lognormal(size=(years, 20)).round(4)
            columns = pd.Index([f"Fleet {i}" for i in range(20)], name="series")
            write(pd.DataFrame(values, pd.RangeIndex(1300, 1300 + years, name="year"), columns), Path(folder, name))
            seconds.append(cpu_seconds(lambda name=name: mse.load_study(study, {"data.indices": name}), 5))
        print(
            f"{name:20} 1,400 values: {1e3 * seconds[0]:.0f} ms; "
            f"ten times as many take {seconds[1] / seconds[0]:.1f} times as long"
        )


def stock_table(iterations):
    """As R writes an FLStock of plaice's size, with 61 years and 10 ages. The values are simulated."""
    random = np.random.default_rng(1)
    at_age = ["catch.n", "catch.wt", "discards.n", "discards.wt", "landings.n", "landings.wt", "stock.n", "stock.wt"]
    at_age += ["m", "mat", "harvest", "harvest.spwn", "m.spwn"]
    levels = {"slot": at_age, "iter": range(1, iterations + 1), "year": range(1957, 2018), "age": range(1, 11)}
    table = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    return table.assign(unit="unique", season="all", area="unique", data=random.uniform(0.1, 1, len(table)).round(7))


with tempfile.TemporaryDirectory() as folder:
    (study := Path(folder, "study.yaml")).write_text("version: 1")
    stock_table(40).to_csv(Path(folder, "flstock.csv"), index=False, quoting=csv.QUOTE_NONNUMERIC)
    general_source = {"file": "flstock.csv", "encoding": "utf-8"}  # stating an encoding turns the quick reader off
    quick = cpu_seconds(lambda: mse.load_study(study, {"data.assessment": "flstock.csv"}))
    general = cpu_seconds(lambda: mse.load_study(study, {"data.assessment": general_source}), 1)
    bare = cpu_seconds(lambda: pd.read_csv(Path(folder, "flstock.csv")))
    print(
        f"An FLStock of 40 iterations: {quick:.2f} s. That is {quick / bare:.1f} times pandas.read_csv alone, "
        f"and {general / quick:.0f} times as fast as the general reader ({general:.1f} s)"
    )
