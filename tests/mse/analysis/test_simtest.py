import itertools

import numpy as np
import pandas as pd
import pytest
import yaml
from bounds import FALSE_ALARM, USUAL_FAILURE_RATE
from scipy import stats
from studies import ROOT

import mse
from mse.analysis.simtest.errors import BOUNDS, error_summary
from mse.analysis.simtest.linear_model import fit_linear_model
from mse.analysis.simtest.simulate import simulate_data
from mse.inputs.curves import LogisticInLength, Richards, VonBertalanffy
from mse.study.conditioning import condition
from mse.workers import Workers

KOB, SHARK = (ROOT / f"configs/{name}-simtest/study.yaml" for name in ("kob", "shark"))


def simulated(path, changes):
    study = mse.load_study(path, changes)
    return simulate_data(study, condition(study, "reference", range(study.settings.replicates), Workers(), ""))


@pytest.mark.slow
def test_coverage_is_within_its_binomial_band_when_the_model_and_priors_are_true(tmp_path):
    pd.DataFrame({"year": range(1, 21), "all": np.interp(range(20), [0, 10, 19], [20, 130, 60])}).to_csv(
        tmp_path / "catch.csv", index=False
    )
    medians = {"K": 1200, "r": 0.4, "process_sd": 0.08, "added_sd": 0.15}
    estimator = {
        "type": "surplus_production",
        "method": "mcmc",
        "mcmc": {"chains": 2, "warmup": 200, "draws": 300, "thin": 1},
    }
    estimator["priors"] = {name: {"lognormal": {"median": median, "sd": 0.3}} for name, median in medians.items()}
    model = {"type": "production", "history": {"type": "prior", "estimator": "it"}, "indices": {"cpue": {"q": 1}}}
    study = {"version": 1, "replicates": 300, "data": {"catch": "catch.csv"}, "operating_model": model}
    study |= {"estimators": {"it": estimator}, "simtest": {"quantities": ["depletion", "msy", "K"], "worst_rhat": 1.2}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    for row in mse.simtest_study(tmp_path / "study.yaml", tmp_path).to_dict("records"):
        assert row["failed"] <= stats.binom.isf(FALSE_ALARM, 300, USUAL_FAILURE_RATE)
        for level in 50, 80, 95:
            low, high = stats.binom.interval(1 - FALSE_ALARM, 300, level / 100)
            assert low <= 300 * row[f"coverage_{level}"] <= high, row


def test_errors_on_a_worked_table():
    rows = pd.DataFrame({"truth": 10.0, "estimate": [8, 11, 14, 99], "converged": [True, True, True, False]})
    rows[BOUNDS] = rows.estimate.to_numpy()[:, None] + [-1.5, 1.5, -3, 3, -5, 5]
    found = error_summary(rows.assign(replicate=range(len(rows))))
    expected = {"failed": 1, "converged": 0.75, "bias": 0.1, "median_error": 0.1, "median_abs_error": 0.2}
    expected |= {"mean_abs_error": 0.7 / 3, "coverage_50": 1 / 3, "coverage_80": 2 / 3, "coverage_95": 1}
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    assert found.bias_se == pytest.approx(0.3 / 3**0.5)


def test_the_linear_model_finds_what_matters():
    table = pd.DataFrame(itertools.product("abc", "xy", "123456"), columns=["one", "two", "idle"])
    effect = 0.5 * (table.one == "b") - 0.3 * (table.two == "y") + 0.8 * ((table.one == "c") & (table.two == "y"))
    table["mean_abs_error"] = np.exp(-2 + effect + np.random.default_rng(0).normal(0, 0.01, len(table)))
    model = fit_linear_model(table, [["one", "two"], ["idle"]])
    found = model.coefficients.set_index("level").estimate
    assert found[["", "b", "c", "y", "c × y"]].tolist() == pytest.approx([-2, 0.5, 0, -0.3, 0.8], abs=0.025)
    assert model.shares.get("idle", 0) < 0.001 < model.shares["one × two"]


def test_effort_dynamics_settle_at_their_equilibrium():
    changes = {
        "replicates": 2,
        "operating_model.recruitment.sd": 0,
        "simtest.fishing.sd": 0,
        "simtest.fishing.years": "1-600",
    }
    np.testing.assert_allclose(simulated(KOB, changes).truth["depletion"][:, -1], 0.17, rtol=0.01)


def test_catch_is_observed_with_error_and_indices_only_in_their_years():
    data = simulated(SHARK, {"replicates": 300, "operating_model.catch_observation.sd": 0.4})
    true = pd.read_csv(SHARK.with_name("increasing.csv")).All.to_numpy()
    assert np.log(data.observations.catch[:, 1:] / true[1:]).std() == pytest.approx(0.4, rel=0.02)
    assert np.flatnonzero(np.isfinite(simulated(KOB, {}).observations.indices["late"][0])).tolist() == [*range(25, 40)]


def test_growth_and_domes():
    ages = np.arange(30.0)
    plain = VonBertalanffy(linf=300, k=0.13, t0=-1).lengths(ages)
    through = {"age1": 1, "length1": plain[1], "age2": 20, "length2": plain[20], "k": 0.13}
    np.testing.assert_allclose(Richards(**through).lengths(ages), plain)
    np.testing.assert_allclose(Richards(**through, shape=0.5).lengths(ages)[[1, 20]], plain[[1, 20]])
    lengths = np.array([300, 344, 700, 910, 5000.0])
    dome = LogisticInLength(length50=300, length95=344, dome_start=700, dome_cv=0.3, dome_floor=0.1).at(
        lengths, lengths
    )
    np.testing.assert_allclose(dome, [0.5, 0.95, 1, 0.1 + 0.9 * np.exp(-0.5), 0.1], rtol=1e-6)


@pytest.mark.slow
def test_the_examples_run_and_failed_fits_stay_visible(tmp_path):
    changes = {"replicates": 2, "simtest.factors.model.dome": None, "simtest.factors.model.high M, low h": None}
    changes["estimators.Pella-Tomlinson.mcmc"] = {"chains": 4, "warmup": 100, "draws": 50, "thin": 1}
    errors = mse.simtest_study(mse.load_study(KOB, changes | {"simtest.worst_rhat": 1.02}), tmp_path)
    fits = pd.read_csv(tmp_path / "fits.csv")
    assert len(fits) == 2 * 4 * 4 * 2 and (~fits.converged).sum() == errors.failed.sum() > 0
    worst = errors.failed.max()
    assert f"{worst} ({50 * worst}%)" in (tmp_path / "simtest.html").read_text()

    changes = {"replicates": 2, "simtest.linear_model": None, "simtest.show": None}
    changes |= {f"simtest.factors.{name}": None for name in ("steepness", "catch_cv", "cpue_cv")}
    by_workers = [mse.simtest_study(mse.load_study(SHARK, changes), workers=workers) for workers in (1, 2)]
    pd.testing.assert_frame_equal(*by_workers)


def test_a_bad_level_is_refused_before_anything_runs():
    with pytest.raises(mse.InputError, match=r"with model = dome: .*steepness 7 is outside"):
        mse.check_study(
            mse.load_study(KOB, {"simtest.factors.model.dome": {"operating_model.recruitment.steepness": 7}})
        )


def test_pooling_copies_of_one_cell_does_not_shrink_its_errors():
    estimates = np.random.default_rng(0).lognormal(0, 0.3, 4000)
    cell = pd.DataFrame({"replicate": range(4000), "converged": True, "truth": 1.0, "estimate": estimates})
    cell = cell.assign(**{name: estimates * (0.8 if "lower" in name else 1.2) for name in BOUNDS})
    one, pooled = error_summary(cell), error_summary(pd.concat([cell] * 4))
    for name in "bias_se", "mean_abs_error_se", "coverage_95_se":
        assert pooled[name] == pytest.approx(one[name])
    assert 0.75 < pooled.median_error_se / one.median_error_se < 1.33  # as independent, it would halve
