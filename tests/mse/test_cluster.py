"""Dask, on a cluster of two processes on this machine's loopback address."""

import importlib
import os
import shutil
import socket
import sys

import pandas as pd
import pytest
import xarray as xr
from own_stock import OwnStock
from studies import QUICK, RATE, ROOT, command
from user_code_layouts import BASE, each_layout, edit_last, load, rule_text

import mse
from mse.cache import Store

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]

RULE = """
import os
from pathlib import Path

def rule(observations, estimates, gain, fuse):
    if observations.year == 2035 and len(observations.seeds) == 5 and Path(fuse).exists():
        Path(fuse).unlink()
        os._exit(1)
    return 30000 * gain * observations.latest("CPUE")[:, 0]
"""


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(autouse=True)
def no_remembered_tuning(monkeypatch, no_report):
    monkeypatch.setattr("mse.analysis.trials.lasting_store", Store)


def both(study, small, client):
    with (
        mse.run_study(study, small.out, scheduler=client) as remote,
        mse.run_study(study, small.folder / "here") as local,
    ):
        xr.testing.assert_identical(remote, local)
        return remote.load()


def test_conditioning_tuning_frontier_and_scenarios_are_identical_with_a_function_from_memory(small, client):
    here = os.getpid()

    def rule(observations, estimates):
        return 0.9 * observations.previous_tac

    def where(observations, estimates):
        return observations.previous_tac, {"remote": float(os.getpid() != here)}

    changes = {
        "robustness": {"stable": {"indices.CPUE.power": 0.8}},
        "block_size": 7,
        "procedures.MP1.frontier.memory": [0.3, 0.6],
    }
    results = both(small.load(changes, {"procedures.own.rule": {"type": "python", "function": rule}}), small, client)
    assert "memory 0.6" in results.attrs["frontier"]
    study = small.load(QUICK, {"procedures": {"it": {"rule": {"type": "python", "function": where}}}})
    with mse.run_study(study, small.out, scheduler=client.scheduler.address) as results:
        assert results.decision_remote.all()


@pytest.mark.parametrize("tuned", [True, False], ids=["in tuning", "in the scenarios"])
def test_a_worker_that_dies_loses_nothing(small, client, tuned):
    (small.folder / "own.py").write_text(RULE)
    (fuse := small.folder / "fuse").touch()
    own = {"rule": {"type": "python", "function": "own.py:rule", "parameters": {"gain": 1, "fuse": str(fuse)}}}
    procedures = {"own": own | ({"tune": {"parameter": "gain"}} if tuned else {}), "rate": {"rule": RATE}}
    study = small.load(QUICK, {"procedures": procedures, "block_size": 5})
    (small.folder / "own.py").unlink()  # the workers are sent the text
    assert both(study, small, client).sizes["procedure"] == 2 and not fuse.exists()


@each_layout
def test_workers_use_the_helpers_of_each_load_and_need_no_copy_of_them(tmp_path, client, files):
    stock = OwnStock(tmp_path / "study", files)
    assert mse.tune_study(load(stock), scheduler=client).value[0] == pytest.approx(600 / 300, rel=0.01)
    edit_last(stock, files)
    study = load(stock)
    shutil.rmtree(stock.folder)
    assert mse.tune_study(study, scheduler=client).value[0] == pytest.approx(600 / 150, rel=0.01)


def test_a_function_from_python_takes_the_code_of_its_modules_to_the_workers(tmp_path, client, monkeypatch):
    stock = OwnStock(
        tmp_path, {"my_rules.py": rule_text("import my_helper", value="my_helper.base()"), "my_helper.py": BASE}
    )
    monkeypatch.syspath_prepend(tmp_path)
    try:
        study = load(stock, importlib.import_module("my_rules").rule)
        assert mse.tune_study(study, scheduler=client).value[0] == pytest.approx(600 / 300, rel=0.01)
    finally:
        del sys.modules["my_rules"], sys.modules["my_helper"]


def test_a_simulation_test_is_identical(client):
    changes = {"replicates": 7, "simtest.factors": None, "estimators.Select": None, "estimators.Pella-Tomlinson": None}
    study = mse.load_study(ROOT / "configs/kob-simtest/study.yaml", changes)
    pd.testing.assert_frame_equal(
        mse.simtest_study(study, scheduler=client), mse.simtest_study(study), check_exact=True
    )


def test_a_worker_with_other_code_is_refused(small, client, monkeypatch):
    monkeypatch.setattr("mse.cache.__version__", "99")
    with pytest.raises(mse.InputError, match="other versions"):
        mse.tune_study(small.load(), scheduler=client)


def test_a_scheduler_that_does_not_answer(small, capsys, monkeypatch):
    monkeypatch.setattr("mse.cluster.SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        code, _, error = command(
            capsys, "tune", small.path, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        )
    assert code == 2 and "No Dask scheduler answers" in error
