"""Agreed TACs, reference points, process error and index errors, against answers worked out by hand."""

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from scipy import optimize
from studies import conditioned_model_of, run_of

import mse
from operating_models.deviations import residual_autocorrelation

pytestmark = pytest.mark.usefixtures("no_report")


def agreed_study(folder, agreed):
    management = {"first_tac_year": 2022, "interval": 3, "limits": {"max_change": "15%"}}
    changes = {"replicates": 2, "last_year": 2027, "management": management | {"agreed_tac": {2021: 700} | agreed}}
    changes["procedures.it.rule.tac"] = 900
    changes["statistics.change"] = {"of": "tac_change", "years": "2022-2027", "over_years": "sum"}
    return plain.any_study(folder, plain.given(20_000) | changes)


@pytest.mark.parametrize(
    "agreed, tacs, advised",
    [
        ({2022: 400}, [400, 460, 460, 529, 529, 529], (2023, 460)),
        ({2022: 400, 2023: 500}, [400, 500, 575, 661.25, 661.25, 661.25], (2024, 575)),
        ({2023: 400}, [805, 400, 460, 529, 529, 529], (2022, 805)),
        ({2024: 400}, [805, 805, 400, 460, 460, 460], (2022, 805)),
        (dict.fromkeys([2022, 2023, 2024], 400), [400, 400, 400, 460, 460, 460], (2025, 460)),
    ],
)
def test_every_agreed_tac_counts_in_limits_statistics_and_advice(tmp_path, agreed, tacs, advised):
    study = agreed_study(tmp_path, agreed)
    with mse.run_study(study, tmp_path / "out") as results:
        assert results.tac[0, 0, 0].sel(year=slice(2022, None)).values == pytest.approx(tacs)
        changes = 100 * np.abs(np.diff([700, *tacs])) / [700, *tacs[:-1]]
        assert mse.performance(results).value[0] == pytest.approx(changes.sum())
    advice = mse.advise_study(study, tmp_path / "advice")
    assert (advice.year[0], advice.tac[0]) == pytest.approx(advised)
    assert any("2024" in caution and "460" in caution for caution in advice.attrs["cautions"]) == (
        agreed == {2023: 400}
    )


def test_a_first_tac_that_is_agreed_is_compared_with_the_last_catch(tmp_path):
    changes = {"management.agreed_tac": {2021: 350}, "statistics.cut": {"of": "tac_cut", "years": 2021}}
    with mse.run_study(plain.any_study(tmp_path, plain.given(20_000) | changes), tmp_path / "out") as results:
        assert mse.performance(results).value[0] == 50


@pytest.mark.parametrize("max_f", [0.1, 3, 20])
def test_the_cap_on_f_is_no_part_of_msy(tmp_path, max_f):
    def equilibrium_yield(f):
        numbers, h = plain.per_recruit(f), plain.STEEPNESS
        spr = plain.ssb(numbers) / plain.ssb(plain.per_recruit(0))
        return plain.catch_at(f, numbers) * (4 * h * spr - 1 + h) / ((5 * h - 1) * spr)

    fmsy = optimize.minimize_scalar(lambda f: -equilibrium_yield(f), bounds=(0, 1)).x
    conditioned = conditioned_model_of(
        plain.any_study(tmp_path, plain.given(40_000) | {"operating_model.max_f": max_f})
    )
    assert fmsy > 0.2 and conditioned.reference.fmsy == pytest.approx(fmsy, rel=1e-4)


def test_a_yield_with_no_peak_is_pointed_out(tmp_path):
    changes = {"operating_model.fleets.Trawl.selectivity": {"from_age": 9}, "operating_model.max_f": 1}
    with mse.run_study(plain.any_study(tmp_path, plain.given(90_000) | changes), tmp_path / "out") as results:
        assert results.fmsy.values == pytest.approx(3) and "there is no true MSY" in results.attrs["notices"]


def production_study(folder, index, changes):
    priors = {"K": {"lognormal": {"median": 12_000, "sd": 0.3}}, "r": {"lognormal": {"median": 0.4, "sd": 0.2}}}
    estimator = {"type": "surplus_production", "method": "mcmc", "priors": priors, "process_sd": 0.15, "peels": 0}
    estimator |= {"fixed_sd": 0.1, "added_variance": False}
    model = {"type": "production", "history": {"type": "posterior", "estimator": "fit"}, "indices": {"Survey": {}}}
    return plain.study_of(folder, index, {"estimators.fit": estimator, "operating_model": model} | changes)


STEADY = pd.Series(np.linspace(1, 0.7, 20), plain.YEARS)


@pytest.mark.parametrize("unbiased, mean", [([], np.exp(0.15**2 / 2)), (["process"], 1)])
@pytest.mark.parametrize("sd", [None, 0, 0.3])
def test_another_process_sd_keeps_the_mean_of_the_fitted_error(tmp_path, sd, unbiased, mean):
    changes = {"replicates": 4000, "estimators.fit.mean_unbiased": unbiased}
    changes |= {} if sd is None else {"operating_model.process.sd": sd}
    factor = conditioned_model_of(production_study(tmp_path, STEADY, changes)).population.process_factor[:, 19:]
    sd = 0.15 if sd is None else sd
    assert factor.mean() == pytest.approx(mean, abs=1e-12 + 4 * sd / np.sqrt(factor.size))
    assert np.log(factor).std() == pytest.approx(sd, rel=0.01, abs=1e-12)


@pytest.mark.slow
def test_a_production_history_follows_an_index_value_from_after_the_catch(tmp_path):
    study = production_study(tmp_path, pd.concat([STEADY, pd.Series({2021: 0.35})]), {"replicates": 5000})
    fit = mse.fit_study(study).set_index(["quantity", "year"]).loc["biomass", 2021]
    biomass = run_of(study, "it").truth.ssb
    # The replicates are the very draws of the fit.
    assert np.quantile(biomass[:, 20], [0.025, 0.5, 0.975]) == pytest.approx(
        fit[["lower", "estimate", "upper"]].to_numpy().ravel()
    )
    assert np.median(biomass[:, 20] / biomass[:, 19]) < 0.8


@pytest.mark.parametrize("missing", [[], [5, 6, 17, 100], range(0, 400, 2)])
def test_the_autocorrelation_of_residuals_with_gaps(missing):
    normals = np.random.default_rng(0).normal(size=(300, 400))
    residuals = np.zeros_like(normals)
    for t in range(400):
        residuals[:, t] = 0.7 * residuals[:, t - 1] + normals[:, t]
    residuals[:, list(missing)] = np.nan
    assert residual_autocorrelation(residuals).mean() == pytest.approx(0.7, abs=0.02)  # it is biased by about 2/n


def test_a_fitted_autocorrelation_carries_an_index_on_from_its_last_residual(tmp_path):
    selected = plain.project(15_000, np.ones(20), plain.CATCH).selected.to_numpy()
    residuals = 0.5 * np.cos(np.linspace(0, 3 * np.pi, 20))
    changes = plain.given(15_000) | {"replicates": 4000, "operating_model.indices.Survey.autocorrelation": "fitted"}
    run = run_of(plain.study_of(tmp_path, pd.Series(selected * np.exp(residuals), plain.YEARS), changes), "it")
    errors = np.log(run.indices(40)["Survey"] / run.truth.abundance[:, :, 0])[:, 20:]
    rho = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    assert rho > 0.7
    expected = residuals[-1] * rho ** np.arange(1, 6)
    assert errors[:, :5].mean(axis=0) == pytest.approx(expected, abs=4 * plain.INDEX_SD / np.sqrt(4000))
    with pytest.raises(mse.InputError, match="autocorrelation: fitting the autocorrelation needs 5 real values"):
        plain.study_of(tmp_path, STEADY[-3:], changes)
