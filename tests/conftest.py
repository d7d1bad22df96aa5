import os
from pathlib import Path

import hypothesis
import numpy as np
import pandas as pd
import pytest
from studies import SmallStudy

import mse

hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
hypothesis.settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, cases and expected answers."""
    folder = os.environ.get("FISHMSE_VALIDATION_DATA")
    if not folder:
        pytest.skip("FISHMSE_VALIDATION_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def fresh_results_cache(tmp_path_factory):
    """Compiled code is reused between test runs, as it is keyed by its source. Fitted histories are not."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("cache")
        patch.setattr("mse.cache.cache_folder", lambda: folder)
        yield folder


@pytest.fixture
def tuna(tmp_path):
    """Loads the catch-and-cpue example, with changes, and with one procedure and no tuning."""
    path = mse.init_study("catch-and-cpue", tmp_path)
    rule = {"type": "hockey_stick", "limit": 0.1, "trigger": 0.4}
    small = {"replicates": 6, "last_year": 2035, "robustness": None, "statistics": None, "targets": None}
    small |= {"procedures": {"only": {"estimator": "simple", "rule": rule}}, "estimators.assessment.mcmc.thin": 2}
    return lambda changes=None: mse.load_study(path, small | (changes or {}))


@pytest.fixture
def no_report(monkeypatch):
    """For tests of the numbers. Drawing the report takes several seconds."""
    monkeypatch.setattr("mse.jobs.run.write_outputs", lambda *_: None)


@pytest.fixture
def small(tmp_path):
    return SmallStudy(tmp_path)


@pytest.fixture
def flatfish(tmp_path):
    path = mse.init_study("assessment", tmp_path)

    def load(table, tac=100.0, changes=None):
        table.reset_index(drop=True).to_csv(tmp_path / "flstock.csv")
        settings = dict.fromkeys(["data.indices", "robustness", "statistic_sets", "targets"])
        settings |= {"operating_model": {"type": "assessment", "recruitment": {"steepness": 1}}, "replicates": 6}
        settings |= {"management": {"first_tac_year": 2013}, "last_year": 2080}
        settings["procedures"] = {"current_catch": {"rule": {"type": "constant_catch", "tac": float(tac)}}}
        return mse.load_study(path, settings | (changes or {}))

    return load


@pytest.fixture
def advise(monkeypatch, tmp_path):
    """The decision of a study's only procedure, with the terms that its sheet shows."""
    sheets = []
    monkeypatch.setattr("mse.jobs.advise.write_sheets", lambda settings, advice, folder: sheets.append(advice))

    def advise(path, changes=None):
        mse.advise_study(mse.load_study(path, changes, for_advice=True), tmp_path / "out")
        [advised] = sheets[-1].advised
        return advised

    return advise


@pytest.fixture(scope="session")
def check(shared):
    """Compares values with the rows of adopted.csv. A quantity that has several rows is named with its year."""
    rows = pd.read_csv(shared / "expected/adopted.csv")

    def check(case, values):
        of_case = rows[rows.case == case]
        for quantity, value in values.items():
            is_named = (of_case.quantity == quantity) | (of_case.quantity + " " + of_case.year == quantity)
            [row] = of_case[is_named].itertuples()
            expected = row.trial_value if np.isnan(row.published_value) else row.published_value
            assert value == pytest.approx(expected, abs=float(row.tolerance)), quantity

    return check


@pytest.fixture
def haddock(tmp_path):
    """Loads the ices example with changes. It has few replicates, and one procedure with no tuning."""
    path = mse.init_study("ices", tmp_path / "haddock")
    small = dict.fromkeys(["robustness", "targets", "statistic_sets"]) | {"replicates": 6, "last_year": 2040}
    rule = {"type": "msy_advice", "fmsy": 0.5, "btrigger": 70000}
    small["procedures"] = {"it": {"estimator": "Assessment", "rule": rule}}
    return lambda changes=None: mse.load_study(path, small | (changes or {}))
