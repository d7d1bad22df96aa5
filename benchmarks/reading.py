"""The time to read a table of usual size, and one ten times as large, in each form."""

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
