import json

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from scipy import stats
from studies import command, conditioned_model_of, run_of, write_study

import mse
from mse.cache import Store
from mse.conditioning.age_structured.fitted import chains
from mse.conditioning.age_structured.fitted.density import log_posterior, new_workspace
from mse.conditioning.age_structured.fitted.kernels import describe, new_problem
from mse.conditioning.age_structured.fitted.model import find_mode, history_model
from mse.conditioning.age_structured.fitted.sections import follow_ridge
from mse.inference.ridge import new_ridge_workspace, ridge_through, to_parameters
from mse.loop.calibration import calibrated
from mse.study.conditioning import condition
from mse.workers import Workers

HISTORY = "operating_model.history"
VARIANTS = [
    {},
    {"recruitment.type": "ricker", "plus_group": False, "history.initial_depletion": 0.8},
    {"spawning_time": 0.5, "indices.CPUE.timing": 0.3, "indices.CPUE.power": 0.7},
    {"ages": "2-25", "indices.Aerial.q": 0.004, "history.initial_depletion": 0.7},
    {
        "males": {"natural_mortality": "M_high"},
        "history.depletion_prior.1990": {"lognormal": {"median": 0.2, "sd": 0.3}},
    },
]


def prior(median, sd):
    return {"lognormal": {"median": float(median), "sd": sd}}


def model_and_ridge(study, linear=False):
    model = history_model(study.conditioning_inputs, study.scenarios["reference"][0])
    return model, ridge_through(follow_ridge(model, find_mode(model, []), linear))


def depletion_in(conditioned, year):
    return conditioned.past.ssb[:, year - conditioned.calendar.years.start] / conditioned.reference.ssb0


def test_the_density_is_that_of_a_plain_version(tmp_path):
    changes = {f"{HISTORY}.initial_depletion": 0.7, f"{HISTORY}.depletion_prior": {2015: prior(0.3, 0.4)}}
    study, random = plain.any_study(tmp_path, changes), np.random.default_rng(1)
    model, index = (
        history_model(study.conditioning_inputs, study.scenarios["reference"][0]),
        study.data.indices.Survey.to_numpy(),
    )
    gaps = []
    for ssb0 in 15_000, 20_000, 60_000:
        logs = plain.deviations(20).rvs(random_state=random)
        history = plain.project(ssb0, np.exp([0, *logs]), plain.CATCH, 0.7)
        residuals = np.log(index / history.selected[3:])
        expected = (
            stats.norm.logpdf(np.log(ssb0), np.log(plain.SSB0_MEDIAN), plain.SSB0_SD)
            + plain.deviations(20).logpdf(logs)
            + stats.norm.logpdf(residuals, residuals.mean(), plain.INDEX_SD).sum()
            + stats.norm.logpdf(np.log(history.depletion[14]), np.log(0.3), 0.4)
        )
        log_recruits = np.log([ssb0 / plain.ssb(plain.per_recruit(0)), *history.recruits[1:]])
        gaps.append(log_posterior(model, new_workspace(model, 1e-12), log_recruits, np.zeros(20)) - expected)
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("linear", [False, True])
def test_the_gradient_matches_finite_differences(small, variant, linear):
    study = small.load({"reference_set": None}, {f"operating_model.{key}": value for key, value in variant.items()})
    problem = new_problem(*model_and_ridge(study, linear), 1e-13)
    for along in -0.7, 1.1, 9:  # the last is beyond the ridge's last section
        point = np.append(along, 0.3 * np.random.default_rng(1).normal(size=59))
        up, down = (describe(problem, point + step * np.eye(60)).log_density for step in (1e-5, -1e-5))
        gradient = describe(problem, point[None]).gradient[0]
        assert np.isfinite(up).all()
        np.testing.assert_allclose(gradient, (up - down) / 2e-5, atol=1e-4, rtol=1e-5)


@pytest.mark.parametrize("linear", [False, True])
def test_the_jacobian_of_the_ridge_matches_finite_differences(tmp_path, linear):
    _, ridge = model_and_ridge(plain.any_study(tmp_path), linear)

    def mapped(coordinates):
        parameters = np.empty(20)
        return to_parameters(ridge, new_ridge_workspace(ridge), coordinates, parameters), parameters

    for along in -1.3, 0.4, 12:
        point = np.append(along, 0.3 * np.random.default_rng(2).normal(size=19))
        jacobian = [(mapped(point + step)[1] - mapped(point - step)[1]) / 2e-6 for step in 1e-6 * np.eye(20)]
        assert mapped(point)[0] == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-5)


@pytest.mark.slow
def test_simulation_based_calibration(tmp_path, monkeypatch):
    """If the truth is drawn from the prior, its rank among draws from the posterior is uniform (Talts et al. 2018).

    Every other stock starts fished and has a prior on depletion, which acts as one noisy observation of it.
    """
    monkeypatch.setattr("mse.conditioning.age_structured.fitted.cell.ESS_OF_ALL_CELLS", 100)
    random, ranks, errors = np.random.default_rng(3), [], []
    for trial in range(200):
        start = 0.6 if trial % 2 else 1
        ssb0, truth = plain.draw_from_prior(random, start)
        changes = {"seed": trial, f"{HISTORY}.initial_depletion": start}
        if trial % 2:
            median = truth.depletion[17] * random.lognormal(0, 0.3)
            changes[f"{HISTORY}.depletion_prior"] = {2018: prior(median, 0.3)}
        monkeypatch.setattr("mse.conditioning.age_structured.fitted.settings.MAX_DEPLETION", np.inf)
        conditioned = conditioned_model_of(plain.study_of(tmp_path, plain.observed(truth, random), changes))
        drawn = conditioned.reference.ssb0, depletion_in(conditioned, 2020), conditioned.past.recruitment[:, 15]
        true = ssb0, truth.depletion[19], truth.recruits[15]
        ranks.append([(values < value).sum() for values, value in zip(drawn, true, strict=True)])
        errors.append(np.log(drawn[1] / true[1]).mean())
        np.testing.assert_allclose(conditioned.past.catch[:, :20, 0], np.tile(plain.CATCH, (99, 1)), rtol=1e-8)
    # Each of these seven checks would fail a correct sampler once in 2,000 seeds.
    for own in np.array(ranks).T:
        assert stats.chisquare(np.bincount(own // 10, minlength=10)).pvalue > 0.0005
        assert stats.binomtest(int(((own >= 5) & (own < 95)).sum()), 200, 0.9).pvalue > 0.0005
    assert stats.ttest_1samp(errors, 0).pvalue > 0.0005


def one_bluefin_cell(shared, changes=None):
    changes = {"reference_set": None, "replicates": 6000} | (changes or {})  # worth over 4,000 independent draws
    return conditioned_model_of(mse.load_study(shared / "cases/sbt-mp1.yaml", changes))


@pytest.mark.slow
def test_bluefin_with_its_prior_on_depletion(shared):
    conditioned = one_bluefin_cell(shared)
    low, median, high = np.quantile(depletion_in(conditioned, 2011), [0.05, 0.5, 0.95])
    assert [median, np.median(conditioned.reference.ssb0)] == pytest.approx([0.0685, 847_000], rel=0.08)
    assert [low, high] == pytest.approx([0.048, 0.098], rel=0.15)
    np.testing.assert_allclose(conditioned.past.catch[:, :60], np.tile(conditioned.real_catch, (6000, 1, 1)), rtol=1e-8)
    for k, (name, sd) in enumerate({"CPUE": 0.2, "Aerial": 0.3}.items()):
        predicted = conditioned.surveys[name].q[:, None] * conditioned.past.abundance[:, :60, k]
        assert (
            np.nanstd(np.log(conditioned.data.index(name, conditioned.data.history) / predicted), axis=1).max() < 2 * sd
        )


@pytest.mark.slow
def test_bluefin_with_no_prior_on_depletion(shared):
    median, high = np.quantile(
        depletion_in(one_bluefin_cell(shared, {f"{HISTORY}.depletion_prior": None}), 2011), [0.5, 0.95]
    )
    assert 0.19 < median < 0.31 and high > 0.45


@pytest.mark.slow
def test_brems_q_for_bluefin_by_the_papers_convention(shared):
    def derived(ages):
        changes = {
            "estimators.brem.recruit_indices.0.q": "from_operating_model",
            "estimators.brem.adult_index.ages": ages,
        }
        study = calibrated(mse.load_study(shared / "cases/sbt-mp1.yaml", changes), Workers())
        return study.settings.estimators["brem"].recruit_indices[0].q

    assert derived("4-18") == pytest.approx(838.21, rel=0.1)


def test_brems_q_by_given_ages_does_not_depend_on_the_scale_of_selectivity(small):
    def derived(scale, ages):
        selectivity = [scale * (4 <= age <= 18) for age in range(26)]
        changes = {"estimators.brem.recruit_indices.0.q": "from_operating_model", "reference_set": None}
        changes |= {"operating_model.indices.CPUE.selectivity": selectivity, HISTORY: {"type": "given", "ssb0": 2e6}}
        study = small.load(changes, {"estimators.brem.adult_index.ages": ages} if ages else {})
        return calibrated(study, Workers()).settings.estimators["brem"].recruit_indices[0].q

    assert [derived(1, "4-18"), derived(0.5, "4-18"), 2 * derived(0.5, None)] == pytest.approx([derived(1, None)] * 3)
    with pytest.raises(
        mse.InputError, match=r"adult_index.ages: some of these ages are not.*Give ages of the operating model, 0-25"
    ):
        derived(1, "4-30")


def test_a_replicate_is_the_same_however_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr("mse.conditioning.age_structured.fitted.cell.lasting_store", Store)
    study = plain.any_study(tmp_path, {"reference_set": {"recruitment.steepness": {"values": [0.6, 0.8]}}})
    every = condition(study, "reference", range(3000), Workers(2), "").draws
    assert len(np.unique(every.r0)) > 2900  # so they run well past the checked draws
    for part in range(3), range(1234, 1301), range(2999, 3000):
        some = condition(study, "reference", part, Workers(1), "").draws
        for name in "r0", "factor", "index_q":
            np.testing.assert_array_equal(getattr(some, name), getattr(every, name)[part.start : part.stop])


def test_chains_are_lengthened_and_a_cell_that_still_fails_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("mse.conditioning.age_structured.fitted.cell.lasting_store", Store)
    study = plain.any_study(tmp_path, {"reference_set": {"recruitment.steepness": {"values": [0.6]}}})
    too_short = chains.Attempt(20, 0.7, (0.05,))  # 80 draws cannot be worth 400
    monkeypatch.setattr(chains, "FIRST_ATTEMPT", too_short)
    monkeypatch.setattr(chains, "LINEAR_ATTEMPT", too_short)
    monkeypatch.setattr(chains, "LATER_ATTEMPTS", (chains.Attempt(50, 0.9, (0.05, 2, 6, 20)),))
    (fit,) = condition(study, "reference", range(2), Workers(), "").fits.values()
    assert fit.draws >= 3200 and fit.ess > 400 and fit.rhat < 1.01
    monkeypatch.setattr(chains, "LATER_ATTEMPTS", (too_short,))
    with pytest.raises(mse.RunError, match=r"steepness=0.6: the sampler has not converged.*R-hat is"):
        conditioned_model_of(study)


def test_a_fished_start_is_the_equilibrium_and_unfished_ssb_ignores_it(tmp_path):
    f, numbers = plain.equilibrium_at(0.35)
    steady_catch = plain.catch_at(f, numbers) * 9000 / plain.ssb(plain.per_recruit(0))
    changes = plain.given(initial_depletion=0.35) | {"operating_model.recruitment.sd": 0}
    plain.any_study(tmp_path)
    pd.DataFrame({"year": plain.YEARS, "Trawl": steady_catch}).to_csv(tmp_path / "catch.csv", index=False)
    conditioned = conditioned_model_of(mse.load_study(tmp_path / "study.yaml", changes))
    np.testing.assert_allclose(conditioned.past.ssb[:, :20], 0.35 * 9000, rtol=1e-7)
    np.testing.assert_allclose(conditioned.past.f[:, :20], f, rtol=1e-7)
    np.testing.assert_allclose(conditioned.dynamic_ssb0, 9000)


def test_the_fleets_of_a_fished_start_share_the_catch_as_they_first_did(small):
    stock = small.load({f"{HISTORY}.initial_depletion": 0.5, "reference_set": None}).scenarios["reference"][0].stock
    f = np.linalg.lstsq(stock.selectivity[0].T, stock.initial_f)[0]
    z = stock.biology.m + stock.initial_f
    numbers = np.exp(-np.append(0, np.cumsum(z[:-1]))) / np.append(np.ones(25), -np.expm1(-z[-1]))
    catch = f * (stock.selectivity[0] @ (numbers * stock.biology.catch_weight * -np.expm1(-z) / z))
    early = pd.read_csv(small.folder / "catch.csv", index_col=0).head(5).sum()
    np.testing.assert_allclose(catch / catch.sum(), early / early.sum(), rtol=1e-6)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({f"{HISTORY}.depletion_prior": {2001: prior(0.5, 0.1)}}, "not fitted. Give initial_depletion"),
        ({f"{HISTORY}.depletion_prior": {2030: prior(0.5, 0.1)}}, "2030.*Give a year in 2002-2021"),
        ({f"{HISTORY}.depletion_prior": {2020: prior(20, 0.1)}}, "Give a share"),
        (
            {f"{HISTORY}.initial_depletion": 0.05, "operating_model.fleets.Trawl.selectivity": {"from_age": 8}},
            "initial_depletion: no F of these fleets",
        ),
    ],
)
def test_impossible_depletions_are_refused(tmp_path, changes, message):
    with pytest.raises(mse.InputError, match=message):
        plain.any_study(tmp_path, changes)


@pytest.mark.slow
def test_wide_depletion_is_told_before_tuning_and_the_report_shows_the_fit(small, capsys, caplog):
    changes = {"reference_set": None, f"{HISTORY}.depletion_prior": None, "statistics.rebuilt_2045.at_least": 0.3}
    changes |= {"procedures": {"it": {"rule": {"type": "constant_catch", "tac": 1e4}, "tune": {"parameter": "tac"}}}}
    caplog.set_level("INFO", "mse")
    path = write_study(small.load(changes), small.folder / "wide.yaml")
    assert command(capsys, "run", path, "--out", small.out, "--quiet")[0] == 0
    assert caplog.text.index("history.depletion_prior: {2020:") < caplog.text.index("Tuning it")
    page = (small.out / "report.html").read_text()
    for words in "depletion very uncertain", "implied prior", "SSB/SSB0 in 2020", "runs test p", "Highest R-hat":
        assert words in page
    assert pd.read_excel(small.out / "tables.xlsx", "convergence").rhat.max() < 1.01


def warnings_of(study, out):
    with mse.run_study(study, out) as results:
        return [notice for notice in json.loads(results.attrs["notices"]) if notice.startswith("Warning")]


def test_the_examples_prior_ends_that_warning(small, no_report):
    assert not warnings_of(small.load({"reference_set": None, "procedures.MP1": None}), small.out)


def test_a_prior_that_the_data_contradict_is_pointed_out(tmp_path, no_report):
    index = pd.Series(plain.project(9000, np.ones(20), plain.CATCH).selected.to_numpy(), plain.YEARS)
    changes = {"operating_model.indices.Survey.q": 1, f"{HISTORY}.ssb0_prior": prior(9000, 0.02)}
    changes[f"{HISTORY}.depletion_prior"] = {2018: prior(1.4, 0.2)}
    assert (
        "conflict with the prior on depletion in 2018"
        in warnings_of(plain.study_of(tmp_path, index, changes), tmp_path)[-1]
    )


@pytest.mark.parametrize("last", [2021, 2023])
@pytest.mark.slow
def test_index_values_after_the_catch_count_as_if_the_agreed_tacs_were_catch(tmp_path, last):
    random, later = np.random.default_rng(0), range(2021, last + 1)
    index = plain.observed(plain.draw_from_prior(random)[1], random)
    agreed = {"replicates": 2000, "management": {"first_tac_year": last + 1, "agreed_tac": dict.fromkeys(later, 300)}}

    def log_ssb(study):
        return np.log(run_of(study, "it").truth.ssb[:, last - 2001 : last - 1998])

    without = log_ssb(plain.study_of(tmp_path, index, agreed))
    index = pd.concat([index, pd.Series(0.5 * index.iloc[-3:].mean(), later)])
    with_index = log_ssb(plain.study_of(tmp_path, index, agreed))
    with (tmp_path / "catch.csv").open("a") as file:
        file.writelines(f"{year},300\n" for year in later)
    with_catch_too = log_ssb(mse.load_study(tmp_path / "study.yaml", agreed))
    assert (with_index.mean(axis=0) < without.mean(axis=0) - 0.1).all()
    # Two samples of one posterior. Their draws are slightly correlated, so this is four standard errors.
    allowed = 5 * with_index.std(axis=0) * np.sqrt(2 / 2000)
    assert (np.abs(with_index.mean(axis=0) - with_catch_too.mean(axis=0)) < allowed).all()


def test_a_history_that_is_not_fitted_to_later_values_says_so(tmp_path, no_report):
    index = pd.Series(1.0, range(2010, 2022))
    with mse.run_study(plain.study_of(tmp_path, index, plain.given(20_000)), tmp_path / "out") as results:
        assert "Warning: 'Survey' has real values to 2021" in results.attrs["notices"]


def test_a_stock_that_can_barely_give_its_last_catch_is_still_sampled(tmp_path, monkeypatch):
    monkeypatch.setattr(plain, "CATCH", np.linspace(300, 1800, 20).round())
    sizes = np.geomspace(5000, 20_000, 300)
    smallest = next(own for ssb0 in sizes if (own := plain.project(ssb0, np.ones(20), plain.CATCH)) is not None)
    index = pd.Series(smallest.selected.to_numpy(), plain.YEARS)
    conditioned = conditioned_model_of(plain.study_of(tmp_path, index, {"operating_model.indices.Survey.sd": 0.1}))
    assert np.median(conditioned.past.f[:, 19]) > 1.2 and conditioned.past.f[:, :20].max() < 3
    np.testing.assert_allclose(conditioned.past.catch[:, :20, 0], np.tile(plain.CATCH, (99, 1)), rtol=1e-8)


def test_the_ridge_in_r_gives_the_same_posterior_as_that_in_ln_r(tmp_path, monkeypatch):
    monkeypatch.setattr("mse.conditioning.age_structured.fitted.cell.lasting_store", Store)
    study = plain.any_study(tmp_path, {"replicates": 2000})
    usual = conditioned_model_of(study)
    monkeypatch.setattr(chains, "follow_ridge", lambda model, mode, linear=True: follow_ridge(model, mode, True))
    other = conditioned_model_of(study)
    for year in 2010, 2020:
        one, two = (np.log(depletion_in(conditioned, year)) for conditioned in (usual, other))
        assert abs(one.mean() - two.mean()) < 5 * one.std() * np.sqrt(2 / 2000)  # four errors, as draws are correlated
        assert two.std() == pytest.approx(one.std(), rel=0.12)
