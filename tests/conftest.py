import os
from pathlib import Path

import hypothesis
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
