"""The `stock_synthesis` operating model on simulated runs: its fleets, recruitment, indices and calendar."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from studies import ROOT, conditioned_model_of, run_of, warnings_of
from synthesis_reports import report_text, written

import mse
from mse.estimators.shortcut import TruthWithError
from mse.inputs.synthesis.reader import read_run

RUNS = ROOT / "configs/synthesis/runs"
BASE = RUNS / "h_70-M_25"
PROJECTED = slice(40, None)
TAC = 15000.0
EXACT = {"recruitment.sd": 0, "indices": {"Survey": {"sd": 0}, "Longline": {"sd": 0}}}


@pytest.fixture
def load(tmp_path):
    """Keys of `model` are within `operating_model`."""
    (tmp_path / "study.yaml").write_text("version: 1\n")

    def load(model=None, tac=TAC, **changes):
        settings = {
            "replicates": 2,
            "last_year": 2040,
            "operating_model": {"type": "stock_synthesis", "run": str(BASE)},
            "management": {"first_tac_year": 2025},
            "procedures": {"current_catch": {"rule": {"type": "constant_catch", "tac": tac}}},
        }
        of_model = {f"operating_model.{key}": value for key, value in (model or {}).items()}
        return mse.load_study(tmp_path / "study.yaml", settings | changes | of_model)

    return load


@pytest.fixture(scope="module")
def run():
    return read_run(BASE)


def notes_of(study):
    return " ".join(notice.text for notice in study.notices)


# Fleets


@pytest.mark.parametrize("limit", ["dead", "retained"])
def test_the_tac_limits_the_chosen_catch_and_is_shared_as_in_the_allocation_years(load, run, limit):
    study = load({"tac_limits": limit, "allocation": {"years": "2020-2021"}})
    simulation = run_of(study)
    truth = simulation.truth
    counted = truth.landings + truth.discards * (limit == "dead")
    past = getattr(run.catch, f"{limit}_weight")[:40]
    shares = past[35:37].sum(axis=(0, 1)) / past[35:37].sum()
    np.testing.assert_allclose(counted[0, PROJECTED], np.tile(TAC * shares, (16, 1)), rtol=1e-8)
    np.testing.assert_allclose(study.data.catch, past.sum(axis=1))
    discards = (run.catch.dead_weight - run.catch.retained_weight)[:40].sum(axis=1)
    np.testing.assert_allclose(truth.discards[0, :40], discards, atol=1e-5 * TAC)
    assert truth.discards[0, -1, 0] > 0
    assert not simulation.read("catch_shortfall").any()

    season_share = simulation.model.population.stocks.fleets.season_share[0, -1]
    np.testing.assert_allclose(season_share, past[35:37].sum(axis=0) / past[35:37].sum(axis=(0, 1)))


def test_a_fleet_outside_the_tac_keeps_its_catch_or_its_f(load, run):
    def sport(outside_tac, tac=TAC):
        simulation = run_of(load({"fleets": {"Sport": {"outside_tac": outside_tac}}}, tac))
        catch = simulation.truth.catch[0, PROJECTED]
        np.testing.assert_allclose(catch[:, :2].sum(axis=1), tac, rtol=1e-8)
        np.testing.assert_allclose(simulation.read("catch")[0, PROJECTED], catch.sum(axis=1), rtol=1e-8)
        assert not simulation.read("catch_shortfall").any()
        assert simulation.model.dynamic_ssb0[0, -1] > 1.2 * simulation.truth.ssb[0, -1]
        return catch[:, 2], simulation.model.population.stocks.fleets.given[0, -1, :, 2]

    np.testing.assert_allclose(sport({"catch": 900})[0], 900)
    np.testing.assert_allclose(sport({"catch": "recent"}, 0.0)[0], run.catch.dead_weight[37:40, :, 2].sum() / 3)
    catch, f_of_each_season = sport({"f": "recent"})
    np.testing.assert_allclose(f_of_each_season, run.f[37:40, :, 2].mean(axis=0) / 4)
    assert np.ptp(catch) > 0.1 * catch.mean()

    mean_weight = run.catch.dead_weight[39, :, 2].sum() / run.catch.dead_numbers[39, :, 2].sum()
    assert sport({"numbers": 100})[0][0] == pytest.approx(100 * mean_weight, rel=0.1)


@pytest.mark.parametrize("outside_tac", [None, {"f": "recent"}, {"catch": 1500}, {"numbers": 200}])
def test_the_equilibrium_under_the_allocation_is_the_largest_catch_that_lasts(load, outside_tac):
    model = EXACT | {"reference_points": "allocation", "fleets": {"Sport": {"outside_tac": outside_tac}}}

    def at_end(tac):
        rest = {"agreed_tac": {str(year): 0 for year in range(2025, 2045)}, "first_tac_year": 2045}
        simulation = run_of(load(model, tac, last_year=2900, management=rest | {"interval": 1000}))
        return simulation.model.reference, simulation.truth.catch[0, -1], simulation.truth

    reference, _, _ = at_end(0.0)
    low, high = 0.5 * reference.msy[0], 1.1 * reference.msy[0]
    for _ in range(11):
        middle = float(low + high) / 2
        _, catch, truth = at_end(middle)
        if truth.ssb[0, -1] > 0.98 * reference.ssbmsy[0]:
            low, lasting, f = middle, catch.sum(), truth.f[0, -1]
        else:
            high = middle
    assert lasting == pytest.approx(reference.msy[0], rel=2e-3)
    assert f == pytest.approx(reference.fmsy[0], rel=0.2 if outside_tac == {"f": "recent"} else 0.06)


# Recruitment and indices


def test_future_recruitment_continues_from_the_last_main_deviation(load, run):
    recruitment = run.recruitment
    main = np.flatnonzero(recruitment.is_main)
    deviations = recruitment.deviation[main] - recruitment.deviation[main].mean()
    sd = deviations.std(ddof=1)
    rho = deviations[1:] @ deviations[:-1] / (deviations @ deviations)
    last = np.log(recruitment.realised / recruitment.expected)[main[-1]] + sd**2 / 2

    count = 20000
    population = conditioned_model_of(load(replicates=count, last_year=2036)).population
    future = np.log(population.recruitment_factor[:, PROJECTED]) + sd**2 / 2
    carried = rho ** (np.arange(40, 52) - main[-1])
    np.testing.assert_allclose(future.mean(axis=0), carried * last, atol=4 * sd / np.sqrt(count))
    np.testing.assert_allclose(future.std(axis=0), sd * np.sqrt(1 - carried**2), rtol=4 / np.sqrt(2 * count))
    assert np.corrcoef(future[:, -2:].T)[0, 1] == pytest.approx(rho, abs=4 / np.sqrt(count))


def test_a_seasonal_index_is_the_mean_of_its_seasons_and_goes_on_with_its_residuals(load, run):
    [values] = [index.values for index in run.indices if index.name == "Longline"]
    table = pd.DataFrame(values._asdict()).assign(expected=values.q * values.vulnerable)
    level = table.groupby("season")["observed"].transform("mean")
    observed, expected = ((table[name] / level).groupby(table.year).mean() for name in ("observed", "expected"))
    residuals = np.log(observed / expected).to_numpy()

    count = 4000
    study = load({"indices": {"Longline": {}}}, replicates=count)
    np.testing.assert_allclose(study.data.indices.Longline.dropna(), observed)
    simulation = run_of(study)
    signal = simulation.truth.abundance[:, :, 0] * simulation.model.surveys["Longline"].q[:, None]
    np.testing.assert_allclose(signal[0, observed.index - 1985], expected, rtol=1e-4)

    errors = np.log(simulation.indices(56)["Longline"] / signal)
    sd = np.sqrt(np.mean(residuals**2))
    rho = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    assert errors[:, 40].mean() == pytest.approx(rho * residuals[-1], abs=4 * sd / np.sqrt(count))
    assert errors[:, -1].std() == pytest.approx(sd, rel=4 / np.sqrt(2 * count))
    assert np.corrcoef(errors[:, -2:].T)[0, 1] == pytest.approx(rho, abs=4 / np.sqrt(count))


@pytest.mark.parametrize("power", [1, 0.5])
def test_an_index_that_replaces_the_runs_keeps_its_own_scale(load, tmp_path, power):
    model = EXACT | {"indices": {"Survey": {"sd": 0, "power": power}}}
    before = load(model)
    (1000 * before.data.indices[["Survey"]]).dropna().to_csv(tmp_path / "survey.csv")
    after = load(model, data={"indices": "survey.csv"})
    np.testing.assert_allclose(run_of(after).indices(56)["Survey"], 1000 * run_of(before).indices(56)["Survey"])
    assert 0.5 < run_of(before).indices(56)["Survey"][0, 40] / before.data.indices.Survey[2024] < 2
    assert "replaces the run's values of 'Survey'" in notes_of(after)


@pytest.mark.parametrize("name", ["Survey", "Longline"])
def test_newer_index_values_are_joined_by_the_years_that_overlap(load, tmp_path, name):
    series = load().data.indices[name]
    (7 * pd.concat([series.loc[2023:], pd.Series({2025: 0.9})])).rename(name).to_csv(
        tmp_path / "new.csv", index_label="year"
    )
    joined = load(data={"indices": "new.csv"}).data.indices[name]
    np.testing.assert_allclose(joined, [*series, 0.9])


def test_newer_index_values_of_unknown_scale_are_not_taken_silently(load, tmp_path):
    (tmp_path / "new.csv").write_text("year,Survey\n2025,900\n2026,800\n")
    assert any("Check its scale" in text for text in warnings_of(load(data={"indices": "new.csv"})))
    (tmp_path / "new.csv").write_text("year,Longline\n2025,0.9\n2026,0.8\n")
    with pytest.raises(mse.InputError, match="rescaled season by season"):
        load(data={"indices": "new.csv"})


def test_the_runs_own_q_changes_nothing_and_a_power_adds_no_step(load, run):
    def simulated(**settings):
        return run_of(load({"recruitment.sd": 0, "indices": {"Longline": {"sd": 0} | settings}})).indices(56)[
            "Longline"
        ][0]

    [values] = [index.values for index in run.indices if index.name == "Longline"]
    usual = simulated()
    np.testing.assert_allclose(simulated(q=float(values.q[-1])), usual)
    conditioned = conditioned_model_of(load({"indices": {"Longline": {}}}))
    recent = np.exp(np.log(values.q[-1] * conditioned.past.abundance[0, 35:40, 0]).mean())
    np.testing.assert_allclose(simulated(power=0.5)[PROJECTED], np.sqrt(recent * usual[PROJECTED]), rtol=1e-4)


def test_a_given_sd_starts_from_the_same_recruitment(load, run):
    last_main = np.flatnonzero(run.recruitment.is_main)[-1]
    last = np.log(run.recruitment.realised / run.recruitment.expected)[last_main] + 1 / 2
    study = load({"recruitment": {"sd": 1, "autocorrelation": 0.9}}, replicates=10000, last_year=2025)
    first = np.log(conditioned_model_of(study).population.recruitment_factor[:, 40]) + 1 / 2
    assert first.mean() == pytest.approx(0.9 ** (40 - last_main) * last, abs=4 / np.sqrt(10000))


def test_a_perfect_estimator_counts_a_fleet_outside_the_tac_once(load, monkeypatch):
    told = []
    estimate = TruthWithError.estimate
    monkeypatch.setattr(TruthWithError, "estimate", lambda *given: told.append(given[1].ssb) or estimate(*given))
    study = load(
        EXACT | {"fleets": {"Sport": {"outside_tac": {"f": "recent"}}}},
        management={"first_tac_year": 2025, "data_lag": {"catch": 1, "Survey": 3, "Longline": 3}},
        estimators={"truth": {"type": "perfect"}},
        procedures={"current_catch": {"estimator": "truth", "rule": {"type": "constant_f", "multiplier": 0.7}}},
    )
    truth = run_of(study).truth
    up_to_decision = told[-1].shape[1] - 2
    np.testing.assert_allclose(told[-1][:, :up_to_decision], truth.ssb[:, :up_to_decision], rtol=1e-7)


def test_an_index_that_cannot_be_reproduced_is_left_out(load, tmp_path):
    lines = report_text().split("\n")
    start = next(row for row, line in enumerate(lines) if "Vuln_bio" in line)
    row = next(row for row in range(start, len(lines)) if " Survey " in lines[row])
    cells = lines[row].split()
    column = lines[start].split().index("Vuln_bio")
    cells[column] = str(1.02 * float(cells[column]))
    lines[row] = " ".join(cells)
    model = {"run": written(tmp_path / "run", "\n".join(lines))}
    study = load(model)
    assert list(study.data.indices) == ["Longline"]
    assert "'Survey' is left out of the run, as our value of what it measures is 2.0% from" in notes_of(study)
    with pytest.raises(mse.InputError, match="cannot go on with 'Survey'"):
        load(model | {"indices": {"Survey": {}}})


# The calendar


@pytest.mark.parametrize(
    "variant",
    [
        {"spawning_month": 5},
        {"spawning_month": 11},
        {"season_long_index": True},
        {"m_change": 0.3},
        {"forecast_years": 0},
    ],
    ids=str,
)
def test_features_that_no_real_file_has_are_replayed(load, tmp_path, variant):
    path = written(tmp_path / "run", report_text(**variant))
    study = load(EXACT | {"run": path})
    imported = study.data.runs[path]
    assert max(imported.replayed.errors.values()) < 1e-4
    assert imported.benchmarks.searched == pytest.approx(
        imported.benchmarks.printed._replace(ssb0=imported.benchmarks.searched.ssb0), rel=1e-4
    )
    assert not imported.indices.left_out
    assert np.isfinite(run_of(study).indices(24)["Longline"][:, 8:]).all()


@pytest.mark.parametrize(("first_date", "skipped", "years"), [("2017-01", 0, 8), ("2016-10", 1, 7), (2016.25, 3, 7)])
def test_quarters_that_are_called_years_are_joined_into_years(load, tmp_path, first_date, skipped, years):
    path = written(tmp_path / "run", report_text(quarters_as_years=True))
    run = read_run(tmp_path / "run")
    model = EXACT | {"run": path, "steps_per_year": 4, "first_date": first_date}
    management = {"first_tac_year": 2017 + years}
    study = load(model, management=management)
    assert study.data.history == range(2017, 2017 + years)
    simulation = run_of(study)

    def by_year(by_step):
        return by_step[skipped : skipped + 4 * years].reshape(years, 4, -1).squeeze()

    truth = simulation.truth
    np.testing.assert_allclose(truth.ssb[0, :years], by_year(run.ssb).mean(axis=1), rtol=1e-4)
    np.testing.assert_allclose(truth.recruitment[0, :years], by_year(run.recruitment.realised).sum(axis=1), rtol=1e-4)
    np.testing.assert_allclose(truth.f[0, :years], by_year(run.stock_f).sum(axis=1), rtol=1e-4)
    np.testing.assert_allclose(study.data.catch, by_year(run.catch.dead_weight).sum(axis=1))
    np.testing.assert_allclose(truth.catch[0, years:].sum(axis=1), TAC)
    assert simulation.model.reference.msy == pytest.approx(4 * run.benchmarks.msy)
    assert simulation.model.reference.fmsy == pytest.approx(4 * run.benchmarks.f_msy)

    # One decision for all years, and one for each year, give the same stock.
    at_once = run_of(load(model, management=management | {"interval": 30}))
    np.testing.assert_allclose(at_once.truth.ssb, truth.ssb, rtol=1e-12)
    assert (simulation.model.dynamic_ssb0 >= truth.ssb).all()


def test_quarters_are_suspected_if_the_years_are_no_dates(load, tmp_path):
    path = written(tmp_path / "run", report_text(quarters_as_years=True))
    study = load({"run": path}, last_year=40, management={"first_tac_year": 33})
    assert any("If they are quarters" in text for text in warnings_of(study))


def test_a_catch_table_carries_the_history_past_the_run(load, tmp_path):
    (tmp_path / "catch.csv").write_text("year,Trawl,Longline,Sport\n2025,9000,4000,800\n2026,8000,5000,700\n")
    model = {"fleets": {"Sport": {"outside_tac": {"numbers": 10}}}}
    simulation = run_of(load(model, data={"catch": "catch.csv"}, management={"first_tac_year": 2027}))
    np.testing.assert_allclose(simulation.truth.catch[1, 40:42], [[9000, 4000, 800], [8000, 5000, 700]])
    assert np.ptp(simulation.truth.recruitment[:, 39]) == 0 < np.ptp(simulation.truth.recruitment[:, 40])


# Grids, and mistakes


def test_results_do_not_depend_on_the_blocks_and_each_cell_has_its_run(tmp_path, no_report):
    path = mse.init_study("synthesis", tmp_path)
    changes = {"replicates": 12, "procedures.Survey rate.tune": None, "procedures.Longline rate": None, "targets": None}
    changes["statistics.short"] = {"of": "catch_shortfall", "fleet": "Trawl", "years": 2030}
    whole = mse.run_study(mse.load_study(path, changes), tmp_path / "whole").load()
    in_blocks = mse.run_study(mse.load_study(path, changes | {"block_size": 5}), tmp_path / "blocks", workers=2).load()
    xr.testing.assert_equal(whole, in_blocks)
    assert not whole.catch_shortfall_by_fleet.sel(year=slice(2024)).any()
    np.testing.assert_allclose(whole.ssb_by_area.sum("area"), whole.ssb, rtol=1e-12)
    assert whole.fleet_area.values.tolist() == [1, 2, 1]
    last_ssb, counts = np.unique(whole.ssb.isel(scenario=0, procedure=0).sel(year=2024), return_counts=True)
    weights = {read_run(folder).ssb[39]: 4 if folder.name.endswith("25") else 2 for folder in RUNS.iterdir()}
    np.testing.assert_allclose(last_ssb, sorted(weights), rtol=1e-4)
    assert counts.tolist() == [weights[ssb] for ssb in sorted(weights)]


def test_a_run_without_benchmarks_needs_those_of_the_allocation(load, tmp_path):
    model = {"run": written(tmp_path / "run", report_text(has_benchmarks=False))}
    with pytest.raises(mse.InputError, match="Give reference_points: allocation"):
        load(model)
    assert conditioned_model_of(load(model | {"reference_points": "allocation"})).reference.msy[0] > 0


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ({"run": "nowhere"}, {}, "operating_model.run.*no such file or folder"),
        ({"indices": {"survey": {}}}, {}, "Did you mean 'Survey'"),
        ({"fleets": {"Trawler": {}}}, {}, "not a fleet of the run. Did you mean 'Trawl'"),
        ({"fleets": {"Sport": {"outside_tac": {"f": 1, "catch": 1}}}}, {}, "give one of catch, numbers and f"),
        (
            {"fleets": {"Sport": {"outside_tac": {"f": 1}}}, "allocation": {"shares": {"Sport": 1}}},
            {},
            "outside the TAC, so it cannot have a share",
        ),
        ({"steps_per_year": 4}, {}, "needs the date of the first step"),
        ({"steps_per_year": 4, "first_date": "1950-02"}, {}, "not the start of one of the 4 steps"),
        ({"steps_per_year": 4, "first_date": "1950-04"}, {}, "has 4 seasons, so its years are real years"),
        ({}, {"robustness": {"kept": {"tac_limits": "retained"}}}, "robustness.kept.*same in all cells"),
        ({}, {"reference_set": {"run": {"values": [str(BASE), "short"]}}}, "same years, but short has 2017-2024"),
        ({}, {"reference_set": {"run": {"values": ["one", "two"]}}}, "(?s)2 problems.*one.*two"),
    ],
)
def test_a_mistake_is_named(load, tmp_path, model, changes, message):
    written(tmp_path / "short", report_text())
    with pytest.raises(mse.InputError, match=message):
        load(model, **changes)


def test_a_changed_run_is_not_taken_from_the_cache(load, tmp_path):
    path = written(tmp_path / "run", report_text())
    before = load({"run": path}).data.fingerprint
    written(tmp_path / "run", report_text().replace("\n", " \n", 1))
    assert load({"run": path}).data.fingerprint != before
