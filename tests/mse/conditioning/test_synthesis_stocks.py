"""Real runs of Stock Synthesis on our engine, against the numbers that Stock Synthesis printed."""

import functools
import gzip
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from studies import conditioned_model_of, warnings_of

import mse
from mse.conditioning.synthesis.benchmarks import checked_benchmarks
from mse.conditioning.synthesis.engine_stock import engine_stock, recruitment_factor, schedule_of
from mse.inputs.synthesis.reader import read_run
from operating_models.age_structured import AgeStructured
from operating_models.population import Trajectory
from operating_models.stocks import TAKES_GIVEN_CATCH, rows_of
from operating_models.yield_curve import steady_stock, under_f

GRID = [f"G_{growth}-M_{m}".replace("G_50-M_50", "S05") for growth in (25, 50, 75) for m in (25, 50, 75)]
SUPPORTED = [
    *("simple_324", "simple_330", "iotc_alb", "iotc_skj", "iotc_swo", "iccat_sma"),
    *("ices_nhke", "ices_wbc", "ices_bass", "noaa_sardine"),
    *(f"iccat_salb_grid/{name}" for name in GRID),
]
REFUSED = {"noaa_redsnapper": "curve varies in time", "pope_growth": "Pope", "refuse_truncated": "cut off"}
PRINTED = 1e-4  # reports have six digits
cached_run = functools.cache(read_run)


@pytest.fixture(scope="module")
def expected(shared):
    return pd.read_csv(shared / "expected/synthesis.csv")


def projected(run, stock):
    steps = stock.schedule_row.shape[1]
    population = AgeStructured(stock, np.zeros(1, int), np.array([run.recruitment.r0]), recruitment_factor(run)[None])
    trajectory = Trajectory.empty(1, steps, len(run.fleets.names), 0, discards=True)
    population.advance(population.initial_state(), trajectory, 0, np.zeros_like(trajectory.catch))
    return Trajectory._make(values[0] for values in trajectory)


def by_catch(stock, catch, first_step):
    fleets = stock.fleets._replace(control=stock.fleets.control.copy(), given=stock.fleets.given.copy())
    fleets.control[0, first_step:] = TAKES_GIVEN_CATCH
    fleets.given[0, first_step:] = catch[first_step:]
    return stock._replace(fleets=fleets._replace(max_f=np.array([100.0])))


def study_of(folder, run, changes=None):
    last_year = cached_run(run).structure.last_year
    (folder / "study.yaml").write_text("version: 1\n")
    settings = {
        "replicates": 2,
        "last_year": last_year + 5,
        "operating_model": {"type": "stock_synthesis", "run": str(run)},
        "management": {"first_tac_year": last_year + 1},
    }
    return mse.load_study(folder / "study.yaml", settings | (changes or {}))


def test_every_expected_model_is_supported_or_refused(expected):
    assert set(expected.model) <= {*SUPPORTED, *REFUSED}


@pytest.mark.parametrize("model", SUPPORTED)
def test_every_expected_row(shared, expected, model):
    run = cached_run(shared / "data/synthesis" / model)
    stock = engine_stock(run, len(run.ssb))
    by_f = projected(run, stock)
    by_forecast_catch = projected(run, by_catch(stock, run.catch.dead_weight, len(run.structure.history)))
    benchmarks = checked_benchmarks(run, stock)
    first_year = steady_stock(stock, 0)._replace(settlement=stock.life_cycle.settlement[0, 1])
    ours = {
        "ssb0": run.recruitment.r0 * under_f(first_year, 0 * run.f[0]).ssb_per_recruit,
        "ssb_unfished_benchmark": run.recruitment.r0 * unfished_ssb_per_recruit_in_benchmarks(run, stock),
        "msy": benchmarks.searched.msy,
        "ssbmsy": benchmarks.searched.ssbmsy,
        "fmsy": benchmarks.searched.fmsy,
        "fmult_msy": benchmarks.multiplier,
        "ssb": by_f.ssb,
        "dead_catch": by_f.catch.sum(axis=1),
        "forecast_catch": by_f.catch.sum(axis=1),
        "forecast_ssb": by_forecast_catch.ssb,
    }
    rows = expected[expected.model == model]
    assert len(rows) >= 10
    for row in rows.itertuples():
        value = (
            ours[row.quantity] if np.isnan(row.year) else ours[row.quantity][int(row.year) - run.structure.first_year]
        )
        assert value == pytest.approx(row.value, rel=PRINTED), row


def unfished_ssb_per_recruit_in_benchmarks(run, stock):
    given = run.benchmarks
    schedule = schedule_of(given.at_age, run.structure.season_lengths)
    steady = steady_stock(stock, 0)._replace(schedule=schedule, settlement=np.ascontiguousarray(given.settlement))
    return under_f(steady, 0 * run.f[0]).ssb_per_recruit


def test_the_red_snapper_is_replayed_from_its_catch_in_numbers(shared, expected):
    run = cached_run(shared / "data/synthesis/noaa_redsnapper")
    history = slice(len(run.structure.history))
    in_numbers = run.fleets.counts_numbers
    assert in_numbers.sum() == 10
    stock = engine_stock(run, history.stop)
    schedules = stock.schedules
    stock = stock._replace(
        schedules=schedules._replace(
            targeted=np.where(in_numbers[:, None], schedules.selectivity, schedules.dead_weight)
        ),
        fleets=stock.fleets._replace(counts_numbers=in_numbers[None]),
    )
    catch = rows_of(run.catch, history)
    ours = projected(run, by_catch(stock, np.where(in_numbers, catch.dead_numbers, catch.dead_weight), 0))
    np.testing.assert_allclose(ours.ssb, run.ssb[history], rtol=PRINTED)
    np.testing.assert_allclose(ours.catch, catch.dead_weight.sum(axis=1), rtol=PRINTED)
    np.testing.assert_allclose(ours.landings, catch.retained_weight.sum(axis=1), rtol=PRINTED, atol=1e-6)
    for row in expected.query("model == 'noaa_redsnapper' and quantity == 'ssb'").itertuples():
        assert ours.ssb[int(row.year) - run.structure.first_year] == pytest.approx(row.value, rel=PRINTED)


@pytest.mark.parametrize("model", SUPPORTED[:11])
def test_a_study_has_the_history_and_the_reference_points_of_its_run(shared, expected, tmp_path, model):
    path = shared / "data/synthesis" / model
    run = cached_run(path)
    study = study_of(tmp_path, path)
    conditioned = conditioned_model_of(study)
    history = slice(len(run.structure.history))
    np.testing.assert_allclose(conditioned.past.ssb[1, history], run.ssb[history], rtol=PRINTED)
    is_known = np.isfinite(run.stock_f[history])
    np.testing.assert_allclose(conditioned.past.f[1, history][is_known], run.stock_f[history][is_known], rtol=PRINTED)
    points = expected[expected.model == model].set_index("quantity").value
    for name, values in conditioned.reference._asdict().items():
        assert values == pytest.approx(points[name], rel=1e-6)
    assert not study.data.runs[str(path)].indices.left_out


@pytest.mark.parametrize("model", REFUSED)
def test_a_run_that_we_cannot_project_is_refused_by_its_feature(shared, tmp_path, model):
    with pytest.raises(mse.InputError, match=REFUSED[model]):
        study_of(
            tmp_path,
            shared / "data/synthesis/simple_330",
            {"operating_model.run": str(shared / "data/synthesis" / model)},
        )


@pytest.mark.parametrize(
    ("pattern", "check"),
    [
        (r"(?m)^(Dead_Catch_MSY\s+)(\S+)", "check of MSY"),
        (r"(?m)^(1 2015 TIME 1 \S+ \S+ )(\S+)", "check of (SSB|recruitment)"),
        (r"(?m)^(\d+ SR_BH_steep )(\S+)", "check of recruitment from the curve"),
        (r"(?m)^(bodywt 1 2011 1 1 \S+ \S+ (?:\S+ ){9})(\S+)", "check of dead catch.*'FISHERY' in 2011"),
    ],
)
def test_a_report_whose_numbers_disagree_is_refused_by_the_check(shared, tmp_path, pattern, check):
    source = shared / "data/synthesis/simple_330"
    shutil.copy(source / "Forecast-report.sso.gz", tmp_path)
    text = re.sub(r" +", " ", gzip.decompress((source / "Report.sso.gz").read_bytes()).decode())
    text, count = re.subn(pattern, lambda match: f"{match[1]}{0.9 * float(match[2]):g}", text, count=1)
    assert count == 1
    (tmp_path / "Report.sso").write_text(text)
    with pytest.raises(mse.InputError, match=check):
        study_of(tmp_path, source, {"operating_model.run": "."})


def test_the_shark_has_both_its_own_benchmarks_and_the_true_ones(shared, tmp_path):
    study = study_of(tmp_path, shared / "data/synthesis/iccat_sma")
    [caution] = [text for text in warnings_of(study) if "survival curve is wrong" in text]
    assert "true MSY is 0.84 of its MSY, and the true FMSY is 0.68" in caution
    assert "settles at 0.00 of its SSBMSY" in caution
    assert any("True equilibrium of its curve: MSY" in notice.text for notice in study.notices)


def test_the_choices_for_recruitment_are_shown(shared, tmp_path):
    albacore = " ".join(notice.text for notice in study_of(tmp_path, shared / "data/synthesis/iotc_alb").notices)
    assert re.search(r"an sd of 0.23 .* assumed an sd of 0.60.* averaged 0.89 of the curve", albacore)
    cod = " ".join(warnings_of(study_of(tmp_path, shared / "data/synthesis/ices_wbc")))
    assert "of the stock-recruit curve in the run, and the projection returns to the curve" in cod
    assert "the forecast of Stock Synthesis has 0.17 of the curve's recruitment" in cod


def test_a_step_into_the_forecast_is_pointed_out_and_can_be_avoided(shared, tmp_path):
    path = shared / "data/synthesis/ices_bass"
    assert any("project_with: last_year" in text for text in warnings_of(study_of(tmp_path, path)))
    study = study_of(tmp_path, path, {"operating_model.project_with": "last_year"})
    rows = conditioned_model_of(study).population.stocks.schedule_row[0]
    assert rows[-1] == rows[len(study.data.history) - 1]
    assert not any("project_with" in text for text in warnings_of(study))


@pytest.mark.parametrize("model", ["ices_nhke", "iotc_alb", "noaa_sardine", "simple_330"])
def test_dynamic_ssb0_is_that_of_stock_synthesis(shared, tmp_path, model):
    path = shared / "data/synthesis" / model
    text = gzip.decompress((path / "Report.sso.gz").read_bytes()).decode()
    table = re.split(r"(?m)^Spawning_Biomass_Report_1 No_fishery", text)[1].split("NUMBERS_AT_AGE")[0]
    printed = [float(value) for value in re.findall(r"(?m)^\d+ TIME\s+(\S+)", table)]
    ours = conditioned_model_of(study_of(tmp_path, path)).dynamic_ssb0[0]
    assert len(printed) > 10
    np.testing.assert_allclose(ours[: len(printed)], printed, rtol=PRINTED)


@pytest.mark.slow
def test_an_emptied_area_is_a_caution(shared, tmp_path):
    procedures = {"Current": {"rule": {"type": "constant_catch", "tac": 31000}}}
    study = study_of(tmp_path, shared / "data/synthesis/iotc_swo", {"procedures": procedures, "last_year": 2049})
    mse.run_study(study, tmp_path / "out").close()
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert re.search(r"Area 2 is nearly empty by 2049 under Current.*TWFL_NE", page)
    assert "Area 1 is nearly empty" not in page


@pytest.mark.slow
@pytest.mark.parametrize("model", ["iccat_sma", "noaa_sardine"])
def test_a_stock_that_cannot_be_rebuilt_in_time_is_drafted_with_another_target(shared, tmp_path, model):
    study = mse.load_study(mse.draft_study(tmp_path, files=shared / "data/synthesis" / model), {"replicates": 100})
    assert set(mse.tune_study(study).target) == {"sustainable"}
    assert bool(study.settings.operating_model.indices) == (model == "iccat_sma")  # the sardine's are not fitted


@pytest.mark.slow
@pytest.mark.parametrize("model", ["iotc_alb", "iotc_swo"])
def test_a_drafted_index_rule_is_tuned_with_no_edit(shared, tmp_path, model):
    path = mse.draft_study(tmp_path, files=shared / "data/synthesis" / model)
    only_the_rate = dict.fromkeys(f"procedures.{name}" for name in ("Index slope", "Constant catch", "Current catch"))
    study = mse.load_study(path, only_the_rate | {"replicates": 200, "robustness": None})
    [tuned] = mse.tune_study(study).itertuples()
    assert tuned.achieved == pytest.approx(0.6, abs=0.01)
    assert any("far from the reference points" in text for text in warnings_of(study)) == (model == "iotc_swo")


@pytest.mark.slow
def test_the_albacore_grid_runs(shared, tmp_path, expected, no_report):
    path = shared / "cases/albacore-grid.yaml"
    assert not warnings_of(mse.load_study(path))
    results = mse.run_study(mse.load_study(path, {"replicates": 45}), tmp_path)
    ssbmsy = expected.query("model.str.startswith('iccat_salb') and quantity == 'ssbmsy'").value
    np.testing.assert_allclose(np.unique(results.ssbmsy), np.sort(ssbmsy), rtol=1e-6)
    assert np.isfinite(results.ssb).all()
