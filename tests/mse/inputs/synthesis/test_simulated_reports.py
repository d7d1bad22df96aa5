"""The reader on the reports of configs/simulate_synthesis.py, which have the features that no real one at hand has."""

import gzip

import numpy as np
import plain_synthesis
import pytest
import synthesis_reports as reports
from synthesis_reports import assert_close

from mse.inputs.synthesis.reader import read_run

RUNS = reports.CONFIGS / "synthesis" / "runs"
NAMES = ["h_70-M_25", "h_70-M_35", "h_90-M_25", "h_90-M_35"]


@pytest.fixture
def variant(tmp_path):
    """Reads a variant, after checking it against the plain replay."""

    def read(**settings):
        run = read_run(reports.simulator().write_variant(tmp_path, years=8, **settings))
        assert_is_replayed(run)
        return run

    return read


def assert_is_replayed(run):
    reports.assert_history_is_replayed(run)
    reports.assert_indices_are_replayed(run)
    reports.assert_recruitment_adds_up(run)
    assert_close(plain_synthesis.curve(run.recruitment, run.ssb), run.recruitment.expected)
    if run.benchmarks:
        reports.assert_benchmarks_are_found_again(run)
    assert run.unsupported == []


@pytest.mark.parametrize("name", NAMES)
def test_a_run_of_the_example_is_replayed(name):
    run = read_run(RUNS / name)
    assert_is_replayed(run)
    assert run.structure.history == range(1985, 2025)
    assert run.f.shape == (43, 4, 3)
    assert run.fleets.counts_numbers.tolist() == [False, False, True]
    assert (run.catch.dead_weight > run.catch.retained_weight).any(axis=(0, 1)).tolist() == [True, False, False]
    assert run.structure.movement[:, 0, 1].max() > 0.25
    assert b"SIMULATED" in gzip.decompress((RUNS / name / "Report.sso.gz").read_bytes())[:100]


def test_the_runs_of_the_example_share_their_data():
    first, *others = (read_run(RUNS / name) for name in NAMES)
    for run in others:
        assert_close(run.catch.retained_weight[:40, :, :2], first.catch.retained_weight[:40, :, :2])
        assert_close(run.catch.retained_numbers[:40, :, 2], first.catch.retained_numbers[:40, :, 2])
        for index, same in zip(run.indices, first.indices, strict=True):
            np.testing.assert_array_equal(index.values.observed, same.values.observed)


@pytest.mark.slow
def test_the_script_makes_the_runs_of_the_example(tmp_path):
    reports.simulator().write_grid(tmp_path)
    assert sorted(folder.name for folder in tmp_path.iterdir()) == NAMES
    for name in NAMES:
        made = read_run(tmp_path / name)
        stored = read_run(RUNS / name)
        assert_close(made.ssb, stored.ssb)
        assert_close(made.f, stored.f)
        assert_close(made.benchmarks.msy, stored.benchmarks.msy)


def test_the_same_run_gives_the_same_bytes(tmp_path):
    first, second = (reports.simulator().write_variant(tmp_path / name, years=8).read_bytes() for name in "ab")
    assert first == second
    assert first[4:8] == bytes(4)  # where gzip keeps the date


def test_quarters_as_years(variant):
    run = variant(quarters_as_years=True)
    assert run.structure.history == range(1, 33)
    assert run.structure.season_lengths.tolist() == [1]
    assert_close(run.at_age.m[0, 0, 0, -1], 0.3 / 4)


def test_spawning_and_settlement_part_way_through_a_season(variant):
    run = variant(spawning_month=5)
    assert run.structure.spawning_season == 1
    assert_close(run.structure.spawning_time, 1 / 12)
    assert run.structure.settlement_season.tolist() == [2, 2]
    fish_per_recruit = np.exp(run.at_age.m[0, 2, 0, 0] / 12)
    assert_close(run.numbers.settled.sum(axis=(1, 2)), run.recruitment.realised * fish_per_recruit)
    assert_close(run.benchmarks.settlement.sum(), fish_per_recruit)


def test_settlement_in_the_year_after_spawning(variant):
    run = variant(spawning_month=10)
    assert run.structure.settles_next_year.all()
    assert_close(run.numbers.settled.sum(axis=(1, 2))[1:], run.recruitment.realised[:-1])


def test_an_index_over_the_whole_season(variant):
    assert [index.measures for index in variant(season_long_index=True).indices] == ["mean_fish", "fish"]


def test_m_that_changes_by_year(variant):
    run = variant(m_change=0.3)
    assert_close(run.at_age.m[7], 1.3 * run.at_age.m[0])
    assert_close(run.benchmarks.at_age.m, run.at_age.m[7])
    assert run.benchmarks.ssb_unfished < 0.8 * run.recruitment.ssb_virgin


def test_no_benchmarks_and_no_forecast(variant):
    run = variant(has_benchmarks=False, forecast_years=0)
    assert run.benchmarks is None
    assert "did not calculate" in run.why_no_benchmarks
    assert run.structure.forecast_years == 0
