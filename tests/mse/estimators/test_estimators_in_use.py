"""Estimators inside the loop, and through `mse fit`."""

import itertools
from dataclasses import replace

import arviz_stats
import numpy as np
import pandas as pd
import plain_brem
import pytest
import xarray as xr
from bounds import assert_few_fits_fail
from studies import NO_NOISE, command, conditioned_model_of, fitted, run_of

import hcr
import mse
from mse.core.data import Data
from mse.estimators.brem.settings import RecruitIndex
from mse.estimators.diagnostics.residuals import runs_p
from mse.estimators.fit import fit_model
from mse.loop.calibration import calibrated
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.workers import Workers

PRIORS = {"K": {"lognormal": {"range": [2e5, 3e6]}}, "r": {"lognormal": {"median": 0.25, "sd": 0.5}}}
FOX = {"type": "surplus_production", "shape": "fox", "priors": PRIORS}


@pytest.mark.parametrize(
    "estimator",
    [
        FOX | {"process_error": False},
        FOX | {"process_error": False, "method": "laplace"},
        FOX | {"process_sd": 0.06},
        FOX | {"method": "laplace", "catch_sd": 0.1},
        FOX | {"method": "mcmc"},
        {"type": "shortcut", "sd": 0.1},
    ],
    ids=["mode", "delta method", "joint mode", "laplace", "mcmc", "shortcut"],
)
@pytest.mark.slow
def test_every_method_drives_a_procedure_and_ignores_the_block(tuna, tmp_path, estimator):
    changes = {"estimators.simple": estimator, "replicates": 12}
    run = run_of(tuna(changes), "only")
    assert_few_fits_fail(run)
    truth = run.read("ssb_over_ssb0")[:, 2033 - 1976]
    # In 150 replicates, 2% of the errors or fewer were over 0.3. Even at 6%, half of 12 would be with probability 3e-5.
    assert np.median(np.abs(np.log(run.records[-1].terms["status"] / truth))) < 0.3
    np.testing.assert_array_equal(run_of(tuna(changes | {"replicates": 2}), "only").tac, run.tac[:2])


@pytest.mark.parametrize("method", ["laplace", "mcmc"])
def test_brem_drives_mp1_by_any_method(small, method):
    by_mode, other = (
        run_of(small.load({"replicates": 3, "estimators.brem.method": m}), "MP1") for m in ("mode", method)
    )
    # The ratio of the two TACs has a mean of 0.99 and a Monte Carlo error of 0.005.
    np.testing.assert_allclose(other.records[0].tac_before_limits, by_mode.records[0].tac_before_limits, rtol=0.1)
    assert_few_fits_fail(other)


@pytest.mark.parametrize("method", ["laplace", "mcmc"])
@pytest.mark.slow
def test_a_percentile_in_the_loop_agrees_with_the_fit_to_real_data(tuna, method):
    estimator = FOX | {"method": method, "mcmc": {"loop_draws": 2000, "thin": 1}}
    study = tuna({"estimators.simple": estimator, "procedures.only.rule.percentile": 20, "last_year": 2026})
    fit, table = fitted(study, "simple")
    row = table[table.quantity == "depletion"].iloc[-1]
    expected = (
        fit.draws.depletion.sel(year=2024).quantile(0.2) if method == "mcmc" else row.estimate - 0.8416212 * row.sd
    )
    status = run_of(study, "only").records[0].terms["status"]
    # The two sampled percentiles have Monte Carlo errors of 0.5% and 0.2%, so 3% is over five of their difference's.
    np.testing.assert_allclose(status, float(expected), rtol=0.03 if method == "mcmc" else 1e-4)


@pytest.mark.slow
def test_fits_that_fail_in_some_replicates_fall_back_are_counted_and_stop_nothing(tuna, tmp_path):
    """With no priors, an index that turns sharply upwards leaves a production model with no peak."""
    changes = {
        "replicates": 40,
        "estimators.simple.priors": None,
        "operating_model.indices.Longline": {"sd": 1, "q_creep": 0.15},
    }
    with mse.run_study(tuna(changes | {"last_year": 2045}), tmp_path / "out") as results:
        failed = results.fit_status.values == 1
        assert 0 < failed.mean() < 1
        np.testing.assert_array_equal(results.decided_tac.values[failed], results.decision_previous_tac.values[failed])
        assert np.isfinite(results.ssb).all()
    assert f"in {failed.sum()} of {failed.size} decisions" in (tmp_path / "out/report.html").read_text()


def test_perfect_knowledge_and_the_hockey_stick_worked_by_hand(tuna):
    run = run_of(tuna({"procedures.only.estimator": "truth", "management.limits": None}), "only")
    reference, biomass = run.model.reference, run.truth.ssb[:, 2027 - 1976]  # the last year with data
    ramp = np.clip((biomass / reference.ssb0 - 0.1) / 0.3, 0, 1)
    np.testing.assert_allclose(run.tac[:, 2029 - 1976], ramp * reference.fmsy * biomass)
    tac = hcr.hockey_stick(np.full(3, 100), np.array([0.05, 0.25, 0.9]), 0.2, limit=0.1, trigger=0.4, floor=0.5)
    np.testing.assert_allclose(tac, [10, 15, 20])


def test_mp1_on_other_estimators_uses_b_over_bmsy_carried_forward(small):
    study = small.load(NO_NOISE, {"estimators.brem": {"type": "perfect"}})
    run = run_of(study, "MP1")
    np.testing.assert_allclose(run.records[2].terms["biomass"], run.read("ssb_over_ssbmsy")[:, 2027 - 1961])
    assert (run.records[2].terms["recruitment_ratio"] == 1).all()

    study = small.load({"procedures.MP1.estimator": "production"})
    run, procedure = run_of(study, "MP1"), build_procedure(study, "MP1")
    record, fit = procedure.apply(run.observe(study.calendar.decisions[2]), None)  # in 2026, with data to 2025
    p, k = fit["depletion"][:, 2025 - 1961], fit["K"]
    for removed in run.read("catch")[:, 2025 - 1961], run.tac[:, 2026 - 1961]:
        p = p - fit["r"] * p * np.log(p) - removed / k
    np.testing.assert_allclose(record.terms["biomass"], p * np.e)
    np.testing.assert_allclose(record.tac, run.records[2].tac, rtol=1e-3)  # which started from the previous fit


@pytest.mark.slow
def test_a_production_operating_model_retraces_its_posterior(tuna):
    study = tuna({"replicates": 2000, "estimators.assessment.catch_sd": 0.1})
    conditioned, fit = conditioned_model_of(study), fitted(study, "assessment")[0]
    np.testing.assert_allclose(conditioned.past.catch[:, :49, 0], np.tile(conditioned.real_catch.T, (2000, 1)))
    drawn = dict(zip(fit.draws.K.values.ravel(), fit.draws.biomass.values.reshape(-1, 49), strict=True))
    np.testing.assert_allclose(conditioned.past.ssb[:, :49], [drawn[k] for k in conditioned.reference.ssb0], rtol=1e-6)
    future = np.log(conditioned.population.process_factor[:, 50:])
    assert future.std() == pytest.approx(float((fit.draws.process_sd**2).mean()) ** 0.5, rel=0.03)


@pytest.mark.slow
def test_a_production_stock_fished_at_fmsy_settles_at_msy(tuna):
    quiet = {"operating_model.process.sd": 0, "operating_model.implementation": None, "management.limits": None}
    quiet["estimators.assessment.mean_unbiased"] = ["process"]  # so that the error's mean, which is kept, is 1
    rule = {"procedures.only": {"estimator": "truth", "rule": {"type": "hockey_stick", "limit": 0, "trigger": 0}}}
    run = run_of(tuna(quiet | rule | {"management.interval": 1, "last_year": 2200}), "only")
    np.testing.assert_allclose(run.read("catch")[:, -1], run.model.reference.msy, rtol=1e-6)


@pytest.mark.slow
def test_an_index_that_has_ended_is_seen_but_not_simulated(tuna, tmp_path):
    table = pd.read_csv(tmp_path / "cpue.csv", index_col=0)
    table.assign(Old=table.Longline.loc[:1990] * 3).to_csv(tmp_path / "cpue.csv")
    study, seen = tuna(), []
    procedure = build_procedure(study, "only")
    simulate(
        conditioned_model_of(study),
        replace(procedure, estimator=lambda *given: seen.append(given[0]) or procedure.estimator(*given)),
    )
    assert seen[-1].years[np.isfinite(seen[-1].indices["Old"][0])].tolist() == list(range(1980, 1991))


@pytest.mark.slow
def test_a_further_recruit_index_has_its_q_estimated():
    """As SAPUE does: it covers years that the first index misses. Eq. 5 gives ln q, given the recruitments."""
    adult, recruit = plain_brem.simulate(np.random.default_rng(3), 30, indices=2)
    recruit[0, 10:18], recruit[1] = np.nan, recruit[1] + np.log(5)
    settings, observations = plain_brem.as_observations(adult[None], recruit[None])
    second = RecruitIndex(name="recruit1", sd=0.15, q={"lognormal": {"median": 3, "sd": 0.5}})
    for method in "mode", "laplace", "mcmc":
        brem = settings.model_copy(update={"recruit_indices": [settings.recruit_indices[0], second], "method": method})
        fit = fit_model(brem.build(Data()).build(observations), brem, 1, Workers())
        log_q, precision = np.log(fit.point.q.values[2]), 1 / 0.5**2 + 30 / 0.15**2
        conditional = (
            np.log(3) / 0.5**2 + (recruit[1] - np.log(fit.point.recruitment.values)).sum() / 0.15**2
        ) / precision
        assert log_q == pytest.approx(conditional, abs=0.005 if method == "mcmc" else 1e-7)
        # The indices share 22 years, each with an sd of 0.15. So the error is 0.15·√(2/22) = 0.045, and this is 4.4.
        assert log_q == pytest.approx(np.log(5), abs=0.2)


def test_brem_posterior_keeps_the_penalty():
    """The mean of ε, against quadrature of the literal objective along μ_R with R held still."""
    adult, recruit = plain_brem.simulate(np.random.default_rng(4), 15)
    settings, observations = plain_brem.as_observations(adult[None], recruit[None])
    brem = settings.model_copy(update={"method": "mcmc"})
    draws = fit_model(brem.build(Data()).build(observations), brem, 1, Workers()).draws
    sampled, grid = np.log(draws.recruitment).mean("year") - draws.mu_R, np.linspace(-0.2, 0.2, 801)
    points = [np.concatenate([[-1.5 - mean, -0.4], np.full(15, mean), np.zeros(15)]) for mean in grid]
    cost = np.array([plain_brem.literal_objective(point, adult, recruit) for point in points])
    weights = np.exp(cost.min() - cost)
    assert float(sampled.mean()) == pytest.approx(np.average(grid, weights=weights), abs=0.0008)  # four standard errors
    assert float(sampled.std()) == pytest.approx(np.cov(grid, aweights=weights) ** 0.5, rel=0.06)


def test_the_q_ratio_puts_both_indices_in_one_unit_of_biomass(small):
    changes = {"estimators.brem.recruit_indices.0.q": "from_operating_model", "estimators.brem.adult_index.q": 2}
    changes |= {"operating_model.indices.CPUE.q": 3e-4, "operating_model.indices.Aerial.q": 4e-3}
    study = small.load(NO_NOISE, changes)
    table = study.data.at_age
    survival = np.exp(-table.M_mid.shift(fill_value=0).cumsum())
    mean_weight = np.average(table.weight.loc[4:18], weights=survival.loc[4:18])  # eq. 4
    q = calibrated(study, Workers()).settings.estimators["brem"].recruit_indices[0].q
    assert q == pytest.approx(2 * 4e-3 / 3e-4 * mean_weight)


def test_runs_test_against_enumeration():
    def runs(signs):
        return len(list(itertools.groupby(signs)))

    orders = set(itertools.permutations([1, 1, 1, 1, -1, -1, -1]))
    for signs in orders:
        assert runs_p(np.array(signs)) == pytest.approx(np.mean([runs(other) <= runs(signs) for other in orders]))


@pytest.mark.slow
def test_fit_writes_diagnostics_and_draws_that_arviz_reads(tuna, tmp_path):
    study = tuna({"estimators.iotc": None, "estimators.assessment.peels": 2, "estimators.simple.peels": 2})
    table = mse.fit_study(study, tmp_path / "out").set_index(["estimator", "quantity"]).sort_index()
    with xr.open_datatree(tmp_path / "out/draws-assessment.nc") as tree:
        summary = arviz_stats.summary(tree, var_names=["K"], round_to="none")
        assert summary["mean"].item() == pytest.approx(table.loc[("assessment", "K"), "mean"].item())
        assert {"sample_stats", "log_likelihood", "posterior_predictive", "observed_data"} < set(tree.children)
    matrix = pd.read_csv(tmp_path / "out/projections.csv").pivot(index="catch", columns="year", values="p_above_bmsy")
    assert matrix.columns[0] == 2025 and matrix[2034].is_monotonic_decreasing and matrix[2034][0] > 0.99

    # Mohn's rho and MASE, from separate fits to files that end early.
    full, catch, cpue = (
        fitted(study, "simple")[0].point,
        *(pd.read_csv(tmp_path / f"{n}.csv", index_col=0) for n in ("catch", "cpue")),
    )
    ratios, errors = [], []
    for year in 2023, 2022:
        data = replace(study.data, catch=catch.loc[:year], indices=cpue.loc[:year])
        point = fitted(replace(study, data=data), "simple")[0].point
        b = point.biomass.sel(year=year).item()
        ratios.append(b / full.biomass.sel(year=year).item() - 1)
        ahead = b * (1 - point.r.item() * np.log(b / point.K.item())) - catch.Total[year]
        errors.append(np.abs(np.log(np.array([point.q.item() * ahead, cpue.Longline[year]]) / cpue.Longline[year + 1])))
    rho = table.loc[("simple", "mohns_rho")].set_index("series").estimate["biomass"]
    assert rho == pytest.approx(np.mean(ratios))
    assert table.loc[("simple", "mase"), "estimate"].item() == pytest.approx(np.divide(*np.mean(errors, axis=0)))


@pytest.mark.slow
def test_a_fit_that_has_not_converged_says_so_first(tuna, tmp_path, capsys):
    short = "--set=estimators.assessment.mcmc={draws: 50, thin: 1, warmup: 100, max_retries: 0}"
    code, _, error = command(capsys, "fit", tmp_path / "study.yaml", "--estimator=assessment", short, "--quiet")
    assert code == 1 and error.startswith("Error: 'assessment' has not converged") and "mcmc.max_retries" in error
    page = (tmp_path / "study-results/fit.html").read_text()
    assert page.index("it has not converged") < page.index("<table>")


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({"simple.priors.r": {"uniform": {"range": [0.5, 0.5]}}}, "priors.r.uniform.range: the range is empty"),
        ({"simple.priors.r": {"normal": {"mean": -1, "sd": 0.1}}}, "priors.r: this prior has no support above zero"),
        ({"simple.priors.K": {"uniform": {"range": [200, 3000]}}}, "priors.K: this prior has no support above 2,999"),
        ({"simple.process_error": True}, "would shrink the process sd to zero"),
        ({"assessment.priors.K": None}, "Give priors.K"),
        ({"assessment.method": "laplace"}, "gives no posterior draws"),
        ({"simple.indices": ["Longlin"]}, "Did you mean 'Longline'?"),
        ({"simple.q_groups": [1, 2]}, "give 1 numbers"),
        ({"simple.added_variance": False}, "no error at all"),
    ],
)
def test_bad_estimators_are_named(tuna, changes, expected):
    with pytest.raises(mse.InputError) as failure:
        tuna({f"estimators.{key}": value for key, value in changes.items()})
    assert expected in str(failure.value)


def test_a_pairing_that_cannot_work_is_refused(small):
    with pytest.raises(mse.InputError, match="the rule needs depletion, fmsy"):
        small.load({"procedures.MP1.rule": {"type": "hockey_stick", "limit": 0.1, "trigger": 0.4}})


def test_too_few_data_and_a_percentile_of_a_mode_are_refused(tuna, tmp_path):
    with pytest.raises(mse.InputError, match="'simple' gives no uncertainty"):
        tuna({"procedures.only.rule.percentile": 40})
    (tmp_path / "cpue.csv").write_text("year,Longline\n2023,1\n2024,2\n")
    with pytest.raises(mse.InputError, match=r"too few index values .* 'Longline' has 2"):
        tuna()
