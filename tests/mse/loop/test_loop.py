from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from bounds import assert_few_fits_fail
from studies import NO_NOISE, QUICK, RATE, conditioned_model_of, run_of

import mse
from mse.cache import Store
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.workers import Workers, blocks

PAST = 60  # the years of the example's history, 1961-2020


def test_a_procedure_sees_nothing_after_its_decision_date(small):
    study = small.load({"management.data_lag.catch": 2})
    procedure, seen = build_procedure(study, "MP1"), []

    def spy(observations, previous):
        seen.append(observations)
        return procedure.estimator(observations, previous)

    simulate(conditioned_model_of(study), replace(procedure, estimator=spy))
    assert [observations.year for observations in seen] == list(range(2020, 2049, 3))
    for observations in seen:
        series = {**observations.indices, "catch": observations.catch, "tac": observations.tac}
        last = {name: observations.years[np.isfinite(values).any(axis=0)].max() for name, values in series.items()}
        assert {name: observations.year - year for name, year in last.items()} == {
            "CPUE": 1,
            "Aerial": 0,
            "catch": 2,
            "tac": -1,
        }
        assert all(values.base is None for values in series.values())


def test_later_events_cannot_change_a_decision(small):
    usual = run_of(small.load(), "MP1")
    jump = run_of(small.load({"operating_model.indices.CPUE.q_multiplier": {2029: 5}}), "MP1")
    # CPUE of 2029 is not known in 2029. It first counts in 2032, for the TAC of 2034.
    np.testing.assert_array_equal(usual.tac[:, : 2034 - 1961], jump.tac[:, : 2034 - 1961])
    assert (usual.records[4].tac_before_limits != jump.records[4].tac_before_limits).all()


@pytest.mark.slow
def test_workers_and_block_size_change_no_number(small, no_report, monkeypatch):
    monkeypatch.setattr("mse.analysis.trials.lasting_store", Store)  # so that each run tunes afresh
    monkeypatch.setattr("mse.analysis.trials.MAX_HELD", 10)
    robust = {"robustness": {"stable": {"indices.CPUE.power": 0.8}}}
    with mse.run_study(small.load(robust), small.out, workers=1) as expected:
        expected.load()
    for workers, size in (2, 7), (2, 1):
        with mse.run_study(small.load(robust, {"block_size": size}), small.out, workers=workers) as results:
            xr.testing.assert_equal(results, expected)
            assert results.attrs["tuning"] == expected.attrs["tuning"]


@pytest.mark.parametrize(
    "workers, replicates, sizes", [(2, 500, [250] * 2), (2, 1200, [300] * 4), (1, 1000, [500] * 2), (8, 3, [1] * 3)]
)
def test_tuning_gives_each_worker_as_much_to_do(workers, replicates, sizes):
    size = Workers(workers).even_size(replicates, 500)
    assert [len(part) for part in blocks(range(replicates), size)] == sizes


def test_a_replicate_is_the_same_whatever_the_number_or_the_horizon(small):
    few, many = run_of(small.load({"replicates": 5}), "MP1"), run_of(small.load({"last_year": 2060}), "MP1")
    np.testing.assert_array_equal(few.truth.ssb, many.truth.ssb[:5, :90])


def test_agreed_tacs_interval_and_limits(small):
    changes = {"management.agreed_tac.2026": 1234, "procedures.current_catch.rule.tac": 22000}
    run = run_of(small.load(NO_NOISE, changes))
    assert run.tac[0, PAST : PAST + 11].tolist() == [10000, *[15000] * 3, 20000, 1234, 6234, *[11234] * 3, 16234]
    np.testing.assert_allclose(run.truth.catch[:, PAST:].sum(axis=2), run.tac[:, PAST:], rtol=1e-9)


def test_a_decision_inside_the_history_starts_from_the_last_catch(small):
    study = small.load(NO_NOISE, {"management.agreed_tac": None, "management.first_tac_year": 2021})
    assert run_of(study, "MP1").records[0].terms["previous_tac"][0] == study.data.catch.loc[2020].sum()


@pytest.mark.parametrize("lag, interval, first", [(0, 1, 2021), (1, 3, 2021), (4, 1, 2021), (4, 2, 2023), (0, 4, 2024)])
def test_living_from_decision_to_decision_is_living_year_by_year(small, lag, interval, first):
    management = {"lag": lag, "interval": interval, "first_tac_year": first}
    management["agreed_tac"] = dict.fromkeys([*range(2021, first), 2030], 9000)
    procedures = {"rate": {"rule": RATE | {"reference_years": "2005-2014"}}}
    run = run_of(small.load(QUICK, {"management": management, "procedures": procedures}), "rate")
    conditioned = run.model
    state, truth = conditioned.state.copy(), conditioned.past.copy()
    for t in range(PAST, 90):
        conditioned.population.advance(
            state, truth, t, run.tac[:, t, None, None] * conditioned.catch_per_tac[:, [t - PAST]]
        )
    assert np.isfinite(truth.ssb).all() and len(run.records) == len(range(first, 2051, interval))
    np.testing.assert_array_equal(run.truth.ssb, truth.ssb)
    np.testing.assert_array_equal(run.truth.catch, truth.catch)


def test_real_data_are_kept_gaps_stay_and_later_years_are_simulated(small):
    study = small.load()
    indices = run_of(study).indices(90)
    np.testing.assert_array_equal(indices["Aerial"][3, :PAST], study.data.index("Aerial", range(1961, 2021)))
    assert np.isnan(study.data.indices.CPUE[2020])
    assert len(set(indices["CPUE"][:, PAST - 1])) == 20


def test_index_bias_power_jump_and_creep(small):
    index = {"q": 2, "power": 0.5, "bias": 1.1, "q_creep": 0.02, "q_multiplier": {2025: 3}}
    run = run_of(small.load(NO_NOISE, {f"operating_model.indices.CPUE.{k}": v for k, v in index.items()}))
    years = np.arange(2021, 2051)
    expected = 2 * 1.1 * run.truth.abundance[0, PAST:, 0] ** 0.5 * 1.02 ** (years - 2020) * np.where(years < 2025, 1, 3)
    np.testing.assert_allclose(run.indices(90)["CPUE"][0, PAST:], expected, rtol=1e-12)


def test_errors_have_their_stated_size_and_autocorrelation(small):
    noisy = {
        "replicates": 3000,
        "operating_model.recruitment.sd": 0.3,
        "operating_model.indices.CPUE.sd": 0.2,
        "operating_model.indices.CPUE.autocorrelation": 0.6,
        "operating_model.implementation": {"sd": 0.1, "autocorrelation": 0.3, "bias": 1.05},
        "operating_model.catch_observation": {"sd": 0.15, "autocorrelation": -0.2, "bias": 0.9},
    }
    run = run_of(small.load(NO_NOISE, noisy))
    conditioned, late = run.model, slice(75, 85)
    reported = run.observe(conditioned.calendar.decisions[-1]).catch
    errors = [
        (conditioned.population.recruitment_factor, -0.045, 0.3, 0.4),
        (
            run.indices(90)["CPUE"] / run.truth.abundance[:, :, 0] / conditioned.surveys["CPUE"].q[:, None],
            0,
            0.2,
            0.6,
        ),
        (run.read("catch") / run.tac, np.log(1.05) - 0.005, 0.1, 0.3),
        (reported[:, :85] / run.read("catch")[:, :85], np.log(0.9), 0.15, -0.2),
    ]
    for ratio, mean, sd, rho in errors:
        error = np.log(ratio[:, late])
        assert (error.mean(), error.std()) == pytest.approx((mean, sd), abs=0.04 * sd)
        assert np.corrcoef(error[:, 1:].ravel(), error[:, :-1].ravel())[0, 1] == pytest.approx(rho, abs=0.025)


def test_overcatch_and_low_recruitment_act_on_the_projection_only(small):
    changes = {
        "operating_model.fleets.Surface.catch_multiplier": 1.2,
        "operating_model.recruitment.multiplier": 0.5,
    }
    usual, changed = run_of(small.load(NO_NOISE)).truth, run_of(small.load(NO_NOISE, changes)).truth
    np.testing.assert_array_equal(usual.ssb[:, :PAST], changed.ssb[:, :PAST])
    np.testing.assert_allclose(changed.catch[0, PAST] / usual.catch[0, PAST], [1, 1.2])
    assert changed.recruitment[0, PAST] / usual.recruitment[0, PAST] == pytest.approx(0.5)


def test_a_collapse_is_recorded_as_shortfall_and_brem_still_fits(small):
    run = run_of(small.load({"management.limits": {"min_tac": 300_000}}), "MP1")
    assert (run.read("ssb_over_ssb0")[:, -1] < 1e-4).all()
    assert (run.read("catch_shortfall")[:, -1] > 100 * run.read("catch")[:, -1]).all()
    assert_few_fits_fail(run)


@pytest.mark.parametrize("multiplier", [1, 0.9])
def test_a_failed_fit_triggers_the_fallback(small, multiplier):
    study = small.load({"procedures.MP1.fallback.tac_multiplier": multiplier})
    procedure = build_procedure(study, "MP1")

    def failing(observations, previous):
        estimates = procedure.estimator(observations, previous)
        estimates.status[0], estimates["biomass"][1] = 1, np.nan
        return estimates

    record = simulate(conditioned_model_of(study), replace(procedure, estimator=failing)).records[0]
    assert record.status[:3].tolist() == [1, 2, 0]
    assert record.tac[:2].tolist() == [10000 * multiplier] * 2


def test_the_old_mp1_looks_back_two_years_and_reference_years_stay_fixed(small):
    study = small.load({"procedures.MP1.rule.lookback": 2})
    run, procedure = run_of(study, "MP1"), build_procedure(study, "MP1")
    record, fit = procedure.apply(run.observe(study.calendar.decisions[2]), None)  # in 2026, so y is 2027
    r, g, b = (dict(zip(fit.years, fit[name][0], strict=True)) for name in ("recruitment", "growth", "biomass"))
    surveyed = [year for year in range(2001, 2022) if year not in (2009, 2010, 2011)]
    assert record.terms["biomass"][0] == b[2025]
    for term, series, reference in ("recruitment_ratio", r, surveyed), ("growth_ratio", g, range(2001, 2019)):
        expected = np.mean([series[y] for y in range(2021, 2026)]) / np.mean([series[y] for y in reference])
        assert record.terms[term][0] == pytest.approx(expected)


def test_bluefin_first_decision(shared):
    record = run_of(mse.load_study(shared / "cases/sbt-mp1.yaml", {"replicates": 4}), "MP1").records[0]
    np.testing.assert_allclose(record.terms["recruitment_ratio"], 1.0197, rtol=0.001)
    np.testing.assert_allclose(record.terms["growth_ratio"], 1.0817, rtol=0.001)
    np.testing.assert_allclose(record.tac, 7021, rtol=0.001)


@pytest.mark.parametrize("year", [2020, 2021])
def test_index_errors_continue_from_the_last_real_residual(small, year):
    if year > 2020:
        small.edit("indices.csv", "\n2020,", "\n2021,0.7,900\n2020,")
    changes = {"indices.Aerial.sd": 0.01, "indices.Aerial.autocorrelation": 0.9}
    run = run_of(small.load(NO_NOISE, {f"operating_model.{key}": value for key, value in changes.items()}))
    error = np.log(run.indices(90)["Aerial"] / run.truth.abundance[:, :, 1] / run.model.surveys["Aerial"].q[:, None])
    assert abs(error[0, year - 1961]) > 0.1
    np.testing.assert_allclose(error[:, year - 1960], 0.9 * error[:, year - 1961], atol=0.02)
