import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tuning_studies import BEST_CATCH, RATE, RATE_AND_WINDOW, catches, risk3, simulator, study_with

import mse
from mse.analysis.optimiser import Optimiser, Score
from mse.results.tunings import stored_tunings
from mse.rules.base import Parameter


def optimised(function, parameters, budget, seed=1):
    optimiser = Optimiser(function, parameters, budget, seed)
    optimiser.run()
    return optimiser


@pytest.mark.parametrize("seed", range(3))
def test_the_optimiser_follows_a_constraint_that_moves_in_steps(seed):
    """The highest x·y with x + 2·y below 4 is 2, at x = 2 and y = 1."""

    def score(point):
        x, y = point
        return Score(cost=-x * y, margins=(39 - math.floor(10 * (x + 2 * y)),))

    x, y = optimised(score, [Parameter(0.1, 0, 5), Parameter(0.1, 0, 5)], 400, seed).best
    assert x + 2 * y < 4 and x * y == pytest.approx(2, rel=0.01)


def test_the_budget_is_kept_and_a_bound_is_reached():
    optimiser = optimised(lambda point: Score(-sum(point), ()), [Parameter(1, 0, 5), Parameter(1, 0, 3)], 40)
    assert len(optimiser.tried) <= 40 and not optimiser.has_converged
    assert optimiser.best == (5, 3)


def test_a_few_whole_numbers_are_all_tried():
    parameters = [Parameter(1, 1, 6, whole=True), Parameter(1, 1, 5, whole=True)]
    optimiser = optimised(lambda point: Score(-float(point == (4, 2)), ()), parameters, 40)
    assert len(optimiser.tried) == 30 and optimiser.has_converged and optimiser.best == (4, 2)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A whole run, in which B cannot meet its condition."""
    folder = tmp_path_factory.mktemp("optimised")
    hopeless = {"rule": RATE, "tune": {"parameter": "rate", "range": [5, 9], "evaluations": 20}}
    study = study_with(folder, BEST_CATCH, RATE_AND_WINDOW, changes={"procedures.B": hopeless})
    with pytest.raises(mse.TuningError, match=r"B@t: .*Nothing meets the condition risk3 at most 0.05"):
        mse.run_study(study, folder / "out")
    with mse.open_results(folder / "out") as results:
        json.loads(results.attrs["tuning"], parse_constant=pytest.fail)  # it is strict JSON
        return study, folder, stored_tunings(results)[0]


@pytest.mark.slow
@pytest.mark.xdist_group("optimised")
def test_the_optimum_is_that_of_a_grid(finished):
    study, _, tuning = finished
    run = simulator(study, range(100))
    runs = (run(rate=rate, window=window) for window in range(1, 5) for rate in np.arange(0.5, 3, 0.02))
    best_on_grid = max(catches(each).mean() for each in runs if risk3(each) <= 0.05)
    answer = run(**tuning.values)
    assert risk3(answer) == tuning.conditions[0].achieved <= 0.05 and tuning.conditions[0].binds
    assert catches(answer).mean() == pytest.approx(tuning.achieved)
    assert 0.998 * best_on_grid <= tuning.achieved <= 1.02 * best_on_grid  # a step of the grid is worth about 1%


@pytest.mark.slow
@pytest.mark.xdist_group("optimised")
def test_the_gain_is_the_paired_t_interval_on_the_next_replicates(finished):
    study, _, tuning = finished
    run = simulator(study, range(100, 200))
    best, default = run(**tuning.values), run()
    interval = stats.ttest_rel(catches(best), catches(default)).confidence_interval()
    assert (tuning.optimum.gain_lower, tuning.optimum.gain_upper) == pytest.approx(tuple(interval))
    assert tuning.validation == pytest.approx(catches(best).mean())
    assert (tuning.conditions[0].validation, tuning.conditions[0].default) == (risk3(best), risk3(default))


@pytest.mark.slow
@pytest.mark.xdist_group("optimised")
def test_the_run_the_report_and_the_advice_have_the_optimised_procedure(finished):
    study, folder, tuning = finished
    table = pd.read_csv(folder / "out/tuning.csv").set_index("procedure").loc["A@t"]
    assert dict(zip(table.parameter, table.value, strict=True)) == tuning.values
    performance = pd.read_csv(folder / "out/performance.csv").set_index("statistic")
    assert performance.value["catch"] == pytest.approx(tuning.achieved)
    page = (folder / "out/report.html").read_text(encoding="utf-8")
    assert (
        "This is the condition that binds" in page and "95% interval" in page and "That flatters their results" in page
    )

    advice = mse.advise_study(study, folder / "advice", results=folder / "out", procedure="A@t")
    assert not any("NOT" in caution for caution in advice.attrs["cautions"])
    assert advice.tac[0] == pytest.approx(table.first_tac.iloc[0])
    assert "The gain over them is" in (folder / "advice/advice.html").read_text(encoding="utf-8")
    changed = study_with(folder, BEST_CATCH, RATE_AND_WINDOW, RATE | {"reference_years": "2014-2019"})
    assert "NOT AS TESTED" in " ".join(mse.advise_study(changed, results=folder / "out").attrs["cautions"])
    with pytest.raises(mse.InputError, match="tuned rate, window, not rate"):
        mse.advise_study(study_with(folder, BEST_CATCH, {"parameters": {"rate": [1, 2]}}), results=folder / "out")


def test_the_answer_does_not_depend_on_workers_or_blocks(tmp_path, monkeypatch):
    tables = []
    for workers, block_size in (1, 500), (3, 7):
        monkeypatch.setattr("mse.cache.cache_folder", lambda folder=tmp_path / str(workers): folder)
        changes = {"replicates": 20, "block_size": block_size}
        study = study_with(tmp_path, BEST_CATCH, RATE_AND_WINDOW | {"evaluations": 40}, changes=changes)
        tables.append(mse.tune_study(study, workers=workers))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert "The budget of 40 evaluations ran out" in tables[0].summary[0]


def test_a_minimum_on_a_bound_and_a_default_that_fails(tmp_path):
    target = {"minimise": "catch", "conditions": {"risk3": {"at_most": 0.05}}}
    study = study_with(
        tmp_path, target, {"parameter": "rate", "range": [0.5, 2], "evaluations": 30}, RATE | {"rate": 3}
    )
    row = mse.tune_study(study).iloc[0]
    assert row.value == 0.5 and row.gain == pytest.approx(row.default - row.validation) and row.gain > 0
    for words in "No condition binds", "on its bound of 0.5", "(rate = 3)", "default settings fail the condition risk3":
        assert words in row.summary


def test_a_condition_that_fails_on_fresh_replicates_is_a_warning_everywhere(tmp_path, monkeypatch, no_report):
    """The fresh replicates are made harsher, so that the failure does not rest on the luck of a seed."""
    tune = {"parameter": "rate", "range": [0.5, 3], "evaluations": 30}
    harsher = study_with(tmp_path, BEST_CATCH, tune, changes={"operating_model.recruitment.multiplier": 0.6})
    study = study_with(tmp_path, BEST_CATCH, tune)
    condition = mse.analysis.candidates.condition
    monkeypatch.setattr("mse.analysis.candidates.condition", lambda _, *rest: condition(harsher, *rest))
    monkeypatch.setattr("mse.cache.cache_folder", lambda: tmp_path / "cache")
    table = mse.tune_study(study, tmp_path / "tuned")
    mse.run_study(study, tmp_path / "run").close()
    failure = "A@t FAILS the condition risk3 at most 0.05"
    assert failure in table.attrs["cautions"][0] and table.attrs["conditions"][0]["validation_standing"] == "failed"
    for folder in "tuned", "run":
        assert failure in " ".join(mse.advise_study(study, results=tmp_path / folder).attrs["cautions"])


@pytest.mark.slow
def test_levels_of_the_members_of_an_average_are_optimised_and_advised(tmp_path, no_report):
    line = {"0": 0, "0.5": 0.5, "1": 1, "9": 2}
    factor = {"index": "Survey", "reference_years": "2015-2019", "line": line}
    ranges = {
        "A@one.factors.x.line.2.level": [0.1, 0.7],
        "A@one.factors.x.line.3.level": [0.8, 2],
        "A@one.base": [500, 2000],
    }
    changes = {
        "replicates": 20,
        "targets.one": {"statistic": "above_40", "value": 0.5},
        "procedures.B": {"rule": RATE},
        "procedures.mixed": {
            "rule": {"type": "average", "of": {"A@one": 1, "B": 1}},
            "tune": {"parameters": ranges | {"B.window": [1, 3]}, "targets": ["t"], "evaluations": 80},
        },
    }
    rule = {"type": "product", "base": 900, "factors": {"x": factor}}
    study = study_with(tmp_path, BEST_CATCH, {"parameter": "base", "targets": ["one"]}, rule, changes)
    with mse.run_study(study, tmp_path / "out") as results:
        first_tac = float(results.tac.sel(procedure="mixed@t", year=2021)[0, 0])
        catch = mse.performance(results).set_index(["procedure", "statistic"]).value["mixed@t", "catch"]
        assert catch == pytest.approx(stored_tunings(results)[1].achieved)
    advice = mse.advise_study(study, results=tmp_path / "out", procedure="mixed@t")
    assert advice.tac[0] == pytest.approx(first_tac)
    assert not any("NOT" in caution for caution in advice.attrs["cautions"])


def gains_over_seeds(folder, seeds, over_replicates="mean", replicates=100):
    """For each seed, the gain with its interval, and the gain of the same settings on 5,000 other replicates."""
    tune = {"parameter": "rate", "range": [0.5, 3], "evaluations": 20}
    changes = {"replicates": replicates, "statistics.catch.over_replicates": over_replicates}
    run = simulator(study_with(folder, BEST_CATCH, tune, changes={"seed": 10**6}), range(5000))
    summarise = getattr(np, over_replicates)
    default = summarise(catches(run()))
    rows = []
    for seed in seeds:
        row = mse.tune_study(study_with(folder, BEST_CATCH, tune, changes=changes | {"seed": seed}), workers=1).iloc[0]
        rows.append(row.to_dict() | {"truth": summarise(catches(run(rate=row.value))) - default})
    return pd.DataFrame(rows)


@pytest.mark.slow
def test_the_interval_of_the_gain_covers_the_true_gain(tmp_path):
    """A true coverage of 95% gives fewer than 33 of 40 less than once in 1,000 times."""
    gains = gains_over_seeds(tmp_path, range(40))
    assert gains.truth.between(gains.gain_lower, gains.gain_upper).sum() >= 33
    assert 1 / 1.5 < ((gains.gain - gains.truth) / gains.gain_se).std() < 1.5
