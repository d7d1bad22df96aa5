"""The reader on real reports of Stock Synthesis, checked by a plain replay and against published answers."""

import gc
import gzip
import shutil
import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import plain_synthesis
import pytest
import synthesis_reports as reports
from synthesis_reports import assert_close

from mse.errors import InputError
from mse.inputs.synthesis.reader import read_run

GRID = ["S05", *(f"G_{g}-M_{m}" for g in (25, 50, 75) for m in (25, 50, 75) if (g, m) != (50, 50))]
MODELS = [
    "simple_324",
    "simple_330",
    "iotc_alb",
    "iotc_skj",
    "iotc_swo",
    "iccat_sma",
    "ices_nhke",
    "ices_wbc",
    "ices_bass",
    "noaa_redsnapper",
    "noaa_sardine",
    *(f"iccat_salb_grid/{name}" for name in GRID),
]
read_once = cache(read_run)


@pytest.fixture
def folder(shared):
    return shared / "data" / "synthesis"


@pytest.fixture(params=[pytest.param(model, marks=pytest.mark.xdist_group(model)) for model in MODELS])
def model(request):
    return request.param


@pytest.fixture
def run(folder, model):
    return read_once(folder / model)


@pytest.fixture
def answers(shared, model):
    table = pd.read_csv(shared / "expected" / "synthesis.csv")
    return table[table.model == model]


def test_the_history_and_the_forecast_are_replayed(run):
    reports.assert_history_is_replayed(run)


def test_every_index_is_replayed(run):
    reports.assert_indices_are_replayed(run)


def test_the_benchmarks_are_found_again(run, answers):
    at_msy = reports.assert_benchmarks_are_found_again(run)
    assert_close(at_msy.multiplier, answers[answers.quantity == "fmult_msy"].value.item())
    assert run.benchmarks.proxy == ""


def test_the_records_hold_the_published_answers(run, answers):
    single = {
        "ssb0": run.recruitment.ssb_virgin,
        "ssb_unfished_benchmark": run.benchmarks.ssb_unfished,
        "msy": run.benchmarks.msy,
        "ssbmsy": run.benchmarks.ssb_msy,
        "fmsy": run.benchmarks.f_msy,
    }
    catch = run.catch.dead_weight.sum(axis=(1, 2))
    yearly = {"ssb": run.ssb, "forecast_ssb": run.ssb, "dead_catch": catch, "forecast_catch": catch}
    assert set(single) <= set(answers.quantity)
    for answer in answers.itertuples():
        if answer.quantity in single:
            assert_close(single[answer.quantity], answer.value, answer.quantity)
        elif answer.quantity in yearly:
            year = int(answer.year) - run.structure.first_year
            assert_close(yearly[answer.quantity][year], answer.value, answer.quantity)


def test_recruits_follow_the_curve_and_settle(run, model):
    reports.assert_recruitment_adds_up(run)
    settled = run.numbers.settled.sum(axis=(1, 2))
    lag = int(run.structure.settles_next_year.all())
    assert_close(settled[lag:], run.recruitment.realised[: len(settled) - lag])
    if model != "noaa_redsnapper":
        # SS3 adds 0.1 to the SSB, which shows in the mako's few hundred thousand pups.
        assert_close(plain_synthesis.curve(run.recruitment, run.ssb + 0.1), run.recruitment.expected)


def test_only_the_red_snapper_has_features_that_cannot_be_simulated(run, model):
    if model == "noaa_redsnapper":
        curve, bycatch = run.unsupported
        assert "curve varies in time" in curve
        assert "Shr_E" in bycatch
        assert run.fleets.counts_numbers.sum() == 10
    else:
        assert run.unsupported == []


def test_the_deviations_of_the_survival_curve_are_the_raw_ones(folder):
    run = read_once(folder / "iccat_sma")
    in_1990 = 1990 - run.structure.first_year
    assert run.recruitment.deviation[in_1990] == pytest.approx(-0.176657, abs=1e-4)
    assert run.recruitment.bias_fraction[in_1990] == pytest.approx(2 * 0.35655)
    assert not run.recruitment.deviation[:30].any()
    assert run.benchmarks.has_survival_fault


@pytest.mark.parametrize("name", ["ices_bass", "iotc_skj", "noaa_sardine"])
def test_the_report_alone_gives_the_shares_of_f(folder, tmp_path, name):
    shutil.copy(folder / name / "Report.sso.gz", tmp_path)
    alone = read_run(tmp_path)
    assert_close(alone.benchmarks.f_shares, read_once(folder / name).benchmarks.f_shares)
    assert alone.sha256 != read_once(folder / name).sha256


def test_version_324_has_no_benchmarks_without_its_forecast_report(folder, tmp_path):
    shutil.copy(folder / "simple_324" / "Report.sso.gz", tmp_path)
    run = read_run(tmp_path)
    assert run.benchmarks is None
    assert "Forecast-report.sso" in run.why_no_benchmarks


def test_empirical_weights_need_their_file(folder, tmp_path):
    shutil.copy(folder / "ices_wbc" / "Report.sso.gz", tmp_path)
    with pytest.raises(InputError, match=r"Put the wtatage\.ss_new of this run beside the report"):
        read_run(tmp_path)


def test_a_survey_time_that_324_does_not_print_is_found_from_its_values(folder, tmp_path):
    text = gzip.decompress((folder / "simple_324" / "Report.sso.gz").read_bytes()).decode()
    (tmp_path / "Report.sso").write_text(text.replace(" 1 1977.5 110529", " 1 1977.2 110529"), newline="")
    assert "1977.2" in (tmp_path / "Report.sso").read_text()
    np.testing.assert_allclose(read_run(tmp_path).indices[0].values.time, 0.5, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "message"),
    [("pope_growth", "Pope's approximation.*Set the F method to 3"), ("refuse_truncated", "cut off.*TIME_SERIES")],
)
def test_a_report_is_refused_with_its_name_and_the_reason(folder, name, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_run(folder / name)


@pytest.mark.parametrize("name", ["simple_324", "simple_330"])
def test_a_real_report_that_is_cut_off_is_refused(folder, tmp_path, name):
    content = gzip.decompress((folder / name / "Report.sso.gz").read_bytes())
    for share in np.linspace(0.001, 0.99, 25):
        (tmp_path / "Report.sso").write_bytes(content[: int(share * len(content))].rstrip())
        with pytest.raises(InputError, match="cut off"):
            read_run(tmp_path)


def test_the_record_does_not_keep_the_text(folder):
    read_run(folder / "iccat_sma")
    tracemalloc.start()
    try:
        run = read_run(folder / "iccat_sma")
        gc.collect()
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    arrays = [value for value in reports.arrays_of(list(vars(run).values())) if isinstance(value, np.ndarray)]
    assert kept < 1.2 * sum(array.nbytes for array in arrays)
