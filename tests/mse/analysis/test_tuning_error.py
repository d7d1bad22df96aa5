import shutil

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from scipy import stats
from studies import ROOT

import mse
from mse.analysis.findings import build_findings
from mse.analysis.noise import Error, Sampled
from mse.analysis.tuning_error import NearbyOutcomes, tuned_value_error
from mse.results.tunings import tuning_table
from mse.statistics.settings import Statistic
from mse.statistics.summary import Summary

SEEDS = 150
RATE = {"type": "index_rate", "index": "Survey", "reference_years": "2015-2019", "rate": 1}
TWO_RULES = plain.given(14_000) | {
    "replicates": 200,
    "last_year": 2032,
    "management": {"first_tac_year": 2021, "interval": 2},
    "procedures": {
        "A": {"rule": RATE | {"window": 2}, "tune": {"parameter": "rate"}},
        "B": {"rule": RATE | {"window": 3}, "tune": {"parameter": "rate"}},
    },
    "statistics": {
        "above": {"of": "ssb_over_ssb0", "at_least": 0.3, "years": 2032},
        "mean_catch": {"of": "catch", "years": "2021-2032"},
    },
    "targets": {"t": {"statistic": "above", "value": 0.7}},
}


@pytest.fixture(scope="module")
def repeated(tmp_path_factory):
    """A whole study under many seeds. One of its statistics is asked for only after the run."""
    folder, tables = tmp_path_factory.mktemp("repeated"), {"performance": [], "differences": [], "tuning": []}
    more = {"procedures.mixed": {"rule": {"type": "average", "of": {"A@t": 1, "B@t": 1}}}}
    more["robustness"] = {"poor": {"recruitment.multiplier": 0.8}}
    later = {"statistics.median_ssb": {"of": "ssb", "years": 2026, "over_replicates": "median"}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mse.jobs.run.write_outputs", lambda *_: None)
        for seed in range(SEEDS):
            with mse.run_study(
                plain.any_study(folder, TWO_RULES | more | {"seed": seed}), folder, workers=1
            ) as results:
                findings = build_findings(results.load(), later)
            assert not findings.cautions
            tables["performance"].append(findings.table)
            tables["differences"].append(findings.differences)
            tables["tuning"].append(tuning_table(findings.tunings))
    return {name: pd.concat(parts) for name, parts in tables.items()}


# The sd of 150 values is itself uncertain by 6%, so a ratio of 1.25 is four of those errors.
@pytest.mark.xdist_group("repeated")
@pytest.mark.slow
def test_the_stated_error_of_a_tuned_value_matches_its_spread_over_seeds(repeated):
    for _, own in repeated["tuning"].groupby("procedure"):
        assert 1 / 1.25 < np.sqrt((own.value_se**2).mean()) / own.value.std() < 1.25


@pytest.mark.xdist_group("repeated")
@pytest.mark.slow
def test_the_stated_errors_of_statistics_match_their_spread_over_seeds(repeated):
    table = repeated["performance"].query("statistic in ['mean_catch', 'median_ssb']")
    groups = table.groupby(["procedure", "scenario", "statistic"])
    assert len(groups) == 12
    for key, own in groups:
        assert 1 / 1.25 < np.sqrt((own.se**2).mean()) / own.value.std() < 1.25, key


@pytest.mark.xdist_group("repeated")
@pytest.mark.slow
def test_intervals_of_a_difference_between_tuned_rules_cover_the_truth(repeated):
    pairs = repeated["differences"].query("procedure == 'B@t' and other == 'A@t'")
    for scenario in "reference", "poor":
        own = pairs[(pairs.scenario == scenario) & (pairs.statistic == "mean_catch")]
        truth = own.difference.mean()
        assert len(own) == SEEDS and ((own.lower < truth) & (truth < own.upper)).mean() >= 0.88
        assert own.se.mean() < 1.5 * own.difference.std()  # and not by being too wide
    assert not pairs.query("scenario == 'reference' and statistic == 'above'").real.any()


def test_the_delta_method_against_a_closed_form():
    """Tuning mean(x) − θ to zero gives θ = mean(x). Then mean(y) + 3θ has the error of mean(y + 3x)."""
    x, y = np.random.default_rng(0).normal(size=(2, 500))
    mean, theta = Statistic(of="catch", years=1), x.mean()
    value = tuned_value_error(Sampled(mean, x - theta), 0, NearbyOutcomes(x - theta + 1, x - theta - 1), Error())
    change = NearbyOutcomes(y + 3 * (theta - 1), y + 3 * (theta + 1)).change(mean)
    assert (Error.of(Sampled(mean, y)) + value * change).se == pytest.approx(stats.sem(y + 3 * x))


def test_frontiers_cells_and_block_sizes_give_the_same_errors(tmp_path, no_report):
    changes = {"procedures.A.frontier": {"window": [2]}, "comparison.catch": "mean_catch", "block_size": 70}
    with mse.run_study(plain.any_study(tmp_path, TWO_RULES | changes), tmp_path) as results:
        findings = build_findings(results)
        tuned, point = findings.values("mean_catch").se["A@t"], findings.frontier.iloc[0]
        assert point.catch_se == pytest.approx(tuned) and point.fresh_achieved_se > 1.3 * np.sqrt(0.21 / 200)
        np.testing.assert_allclose(mse.performance(results, by_cell=True).se, mse.performance(results).se)
        assert not mse.performance(results).attrs["cautions"]
        assert "only a part" in mse.performance(results.isel(replicate=slice(50))).attrs["cautions"][0]


def test_a_rule_that_fails_near_its_tuned_value_is_kept_with_a_caution(tmp_path, no_report):
    def constant(observations, estimates, tac):
        if len(observations.seeds) == 500:  # only the nearby runs have blocks of this size
            raise ValueError("not here")
        return tac

    procedures = {"own": {"rule": {"type": "python", "function": constant, "parameters": {"tac": 1000}}}}
    procedures["own"]["tune"] = {"parameter": "tac"}
    study = plain.any_study(tmp_path, TWO_RULES | {"procedures": procedures, "replicates": 600, "block_size": 600})
    with mse.run_study(study, tmp_path, workers=1) as results:
        assert "is missing from the statistics of own@t" in build_findings(results).cautions[0]


@pytest.mark.slow
def test_results_of_the_first_release_say_that_the_error_is_missing(tmp_path):
    shutil.copy(ROOT / "tests/stored/format-1.nc", tmp_path / "results.nc")
    assert "error of the tuned values is missing" in mse.write_report(tmp_path).read_text()
    with mse.open_results(tmp_path) as results:
        assert "is missing" in mse.performance(results).attrs["cautions"][0]


def test_a_probability_that_is_exactly_at_the_tolerance_is_accepted(tmp_path, monkeypatch):
    monkeypatch.setattr("mse.analysis.tuning.Search.run", lambda search: search.evaluate(1.0))
    study = plain.any_study(tmp_path, TWO_RULES | {"procedures.B": None})
    monkeypatch.setattr("mse.analysis.trials.summarise", lambda *_: Summary(0.695, 0, 0, 1))
    assert mse.tune_study(study).achieved[0] == 0.695


def test_a_target_with_no_noise_needs_no_caution(tmp_path, no_report):
    procedures = {"it": {"rule": {"type": "constant_catch", "tac": 300}, "tune": {"parameter": "tac"}}}
    targets = {f"t{i}": {"statistic": "mean_catch", "value": 100.1 + 33.3 * i} for i in range(5)}
    with mse.run_study(
        plain.any_study(tmp_path, TWO_RULES | {"procedures": procedures, "targets": targets}), tmp_path
    ) as results:
        assert not build_findings(results).cautions
