import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import command, run_of

import mse
from mse.analysis.search import Search
from mse.results.tunings import stored_tunings
from mse.rules.base import Parameter


def searched(function, start, target, tolerance, lowest=0, highest=math.inf, whole=False, probability=False):
    search = Search(function, Parameter(start, lowest, highest, whole), target, tolerance, probability)
    search.run()
    return search


@given(st.integers(0, 10**6), st.floats(-2, 2), st.floats(0.2, 1), st.floats(0.1, 0.9), st.booleans())
def test_a_probability_is_met_in_about_ten_evaluations(seed, log_centre, spread, target, rising):
    thresholds = np.random.default_rng(seed).lognormal(log_centre, spread, 2000)
    search = searched(lambda x: np.mean((thresholds < x) == rising), 1.0, target, 0.0025, probability=True)
    assert abs(search.tried[search.best] - target) <= 0.0025
    assert len(search.tried) <= 11


@pytest.mark.parametrize(
    "function, start, target, limits, answer",
    [
        (lambda x: x, 0, 25_000, {}, 25_000),
        (lambda x: 3 - x, 1, 10, {"lowest": -math.inf}, -7),
        (lambda x: x * x, 0.5, 0.81, {"highest": 1}, 0.9),
        (lambda x: 2 * x, 5, 26, {"lowest": 1, "whole": True}, 13),
        (lambda x: math.exp(-(math.log(x / 90 + 1e-9) ** 2)), 1, 1, {}, 90),
    ],
    ids=["from zero", "negative", "bounded", "whole", "top of a hump"],
)
def test_search_finds_its_own_way(function, start, target, limits, answer):
    assert searched(function, start, target, 1e-4 * target, **limits).best == pytest.approx(answer, rel=0.011)


def test_another_parameter_to_another_statistic(small):
    changes = {
        "procedures.MP1.tune.parameter": "target_biomass",
        "targets.by_2045": {"statistic": "mean_catch", "value": 12000},
    }
    row = mse.tune_study(small.load(changes)).iloc[0]
    run = run_of(small.load({"procedures.MP1.rule.target_biomass": row.value}), "MP1")
    assert np.median(run.read("catch")[:, 61:85].mean(axis=1)) == pytest.approx(row.achieved)
    assert row.achieved == pytest.approx(12000, rel=0.002)
    assert row.validation != row.achieved


@pytest.mark.slow
def test_an_unreachable_target_is_explained_and_loses_nothing_else(small, capsys):
    small.out.mkdir()
    (small.out / "tuning.csv").write_text("earlier")
    settings = [
        "replicates=40",
        "management.limits.max_change=300",
        "robustness=null",
        "targets.by_2045.value=0.05",
    ]
    code, _, error = command(capsys, "run", small.path, "--out", small.out, *(f"--set={s}" for s in settings))
    assert code == 1
    assert "MP1@by_2045: rebuilt_2045 cannot reach 0.05" in error
    assert "the statistic ranges from" in error and "limits.max_change (up) binds" in error
    assert "current_catch" in set(pd.read_csv(small.out / "performance.csv").procedure)
    assert pd.read_csv(small.out / "tuning.csv").value.isna()[0]
    assert "cannot reach" in (small.out / "report.html").read_text()
    assert (small.out / "earlier-1/tuning.csv").read_text() == "earlier"


@pytest.mark.slow
def test_the_bluefin_case_as_written(shared, tmp_path):
    with mse.run_study(shared / "cases/sbt-mp1.yaml", tmp_path) as results:
        assert dict(results.ssb.sizes) == {"procedure": 5, "scenario": 5, "replicate": 2000, "year": 89}
        assert (results.fit_status != 0).mean() < 1e-4
        for tuning in stored_tunings(results):
            depletion = results.ssb_over_ssb0.sel(
                procedure=tuning.procedure, scenario="reference", year=int(tuning.target[-4:])
            )
            assert (depletion >= 0.2).mean() == tuning.achieved == pytest.approx(0.7, abs=0.005)
            assert len(tuning.tried) <= 12  # with up to three for the slope
            assert tuning.validation == pytest.approx(0.7, abs=4 * math.hypot(tuning.achieved_se, tuning.validation_se))
    (tmp_path / "results.nc").unlink()


@pytest.mark.slow
def test_bluefin_cannot_be_tuned_to_0_3_under_a_3000_t_cap(shared):
    changes = {"replicates": 400, "management.limits.max_change": 3000, "targets.by_2035.value": 0.3}
    study = mse.load_study(
        shared / "cases/sbt-mp1.yaml", changes | {"procedures.MP1_old": None, "targets.by_2040": None}
    )
    with pytest.raises(mse.TuningError, match=r"cannot reach 0.3.*ranges from 0.[67].*max_change"):
        mse.tune_study(study)
