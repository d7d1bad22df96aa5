"""A small study that needs no fitting, in a scratch folder, and the user's files beside it."""

import json
import textwrap

import mse

STUDY = {
    "version": 1,
    "replicates": 4,
    "last_year": 2030,
    "data": {"catch": "catch.csv"},
    "operating_model": {
        "type": "age_structured",
        "ages": "1-15",
        "growth": {"linf": 80, "k": 0.25, "t0": -0.5},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"age50": 3, "age95": 4},
        "natural_mortality": 0.25,
        "recruitment": {"steepness": 0.75, "sd": 0.3},
        "fleets": {"Trawl": {"selectivity": {"length50": 38, "length95": 46}}},
        "history": {"type": "given", "ssb0": 20000},
    },
    "management": {"first_tac_year": 2025},
    "procedures": {"Own": {"rule": {"type": "constant_catch", "tac": 500}}},
    "statistics": {"mean_catch": {"of": "catch", "years": "2025-2030"}},
    "targets": {"c600": {"statistic": "mean_catch", "value": 600}},
}


class OwnStock:
    def __init__(self, folder, files=None):
        self.folder = folder
        self.path = folder / "study.yaml"
        self.out = folder / "out"
        catch = "year,Trawl\n" + "".join(f"{year},400\n" for year in range(2015, 2025))
        self.write({"study.yaml": json.dumps(STUDY, indent=1), "catch.csv": catch} | (files or {}))

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(textwrap.dedent(text))

    def load(self, changes=None):
        return mse.load_study(self.path, changes)
