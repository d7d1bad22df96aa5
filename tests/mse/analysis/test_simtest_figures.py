"""The numbers behind the figures of `mse simtest` that set single fits beside the truth."""

import numpy as np
import pandas as pd
import pytest
import yaml
from plain_equilibrium import at_msy, kob_equilibria
from studies import ROOT

import mse

KOB, SHARK = (ROOT / f"configs/{name}-simtest/study.yaml" for name in ("kob", "shark"))


class Files:
    def __init__(self, folder):
        self.folder = folder

    def __getattr__(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")


@pytest.fixture(scope="module")
def kob(tmp_path_factory):
    """With steady recruitment, so that the deterministic ASPM is the true model."""
    changes = {"replicates": 2, "simtest.factors": None, "operating_model.recruitment.sd": 0}
    changes |= {"estimators.Pella-Tomlinson": None, "estimators.ASPM stochastic": None}
    changes |= {"estimators.Select.mcmc": {"chains": 2, "warmup": 150, "draws": 150, "thin": 1}}
    changes |= {"estimators.ASPM deterministic.fixed_sd": 0.001, "simtest.worst_rhat": 100}
    folder = tmp_path_factory.mktemp("kob")
    mse.simtest_study(mse.load_study(KOB, changes), folder, workers=1)
    return Files(folder)


@pytest.mark.slow
def test_true_curves_and_each_fleets_reference_points(kob):
    late = kob_equilibria("late")
    curves = kob.production_curves.query("estimator == 'Select'").set_index("quantity")
    depletion = curves.depletion["growth"].to_numpy()
    catch = np.interp(depletion, late.depletion, late.catch)
    np.testing.assert_allclose(curves.truth["production"], 30_000 * catch, rtol=1e-3)
    np.testing.assert_allclose(curves.truth["growth"], catch / depletion, rtol=1e-3)
    truth = kob.fleet_reference_points.groupby(["fleet", "quantity"]).truth.first()
    for fleet in "early", "late":
        best = at_msy(kob_equilibria(fleet))
        assert truth[fleet, "msy"] == pytest.approx(30_000 * best.catch, rel=1e-4)
        assert truth[fleet, "hmsy"] == pytest.approx(best.catch / best.depletion, rel=2e-3)


def test_the_true_model_finds_the_true_curves_in_data_without_error(kob):
    aspm = kob.without_error.query("estimator == 'ASPM deterministic'")
    assert aspm.converged.all()
    for name in "biomass", "growth", "production":
        np.testing.assert_allclose(aspm[name], aspm[f"true_{name}"], rtol=2e-3)


def test_the_last_fleets_estimates_are_the_estimators_own(kob):
    """Only the late fleet fishes in the last year. The early one takes smaller fish, and so has a lower MSY."""
    points = kob.fleet_reference_points.set_index(["fleet", "quantity", "estimator", "replicate"]).estimate.sort_index()
    fits = kob.fits.set_index(["quantity", "estimator", "replicate"]).estimate.sort_index()
    np.testing.assert_allclose(points["late", "msy"], fits["msy"], rtol=1e-4)
    np.testing.assert_allclose(points["late", "hmsy"], fits["fmsy"], rtol=1e-4)
    ratio = at_msy(kob_equilibria("early")).catch / at_msy(kob_equilibria("late")).catch
    np.testing.assert_allclose(points["early", "msy"] / points["late", "msy"], ratio, rtol=0.1)
    posteriors = kob.posteriors
    assert set(posteriors.parameter) == {"hmsy early"}
    np.testing.assert_allclose(posteriors["median"], points["early", "hmsy", "Select"])


def ends_agree(files, **cell):
    """The trajectories are those of the fits that were judged."""
    columns = ["truth", "estimate", "lower_95", "upper_95"]
    last = files.trajectories.groupby(["estimator", "replicate"])[columns].last()
    fits = files.fits.query("quantity == 'biomass'").set_index(["estimator", "replicate"])
    for factor, level in cell.items():
        fits = fits[fits[factor] == level]
    np.testing.assert_allclose(last, fits.loc[last.index, columns], rtol=1e-3)


def test_trajectories_end_at_the_judged_estimates(kob):
    ends_agree(kob)


@pytest.mark.slow
def test_a_schaefer_stock_with_chosen_cells_and_awkward_names(tmp_path):
    catch = np.interp(range(25), [0, 10, 24], [20, 150, 50])
    pd.DataFrame({"year": range(1, 26), "all": catch}).to_csv(tmp_path / "catch.csv", index=False)
    priors = {"K": {"lognormal": {"median": 1200, "sd": 0.2}}, "r": {"lognormal": {"median": 0.4, "sd": 0.3}}}
    exact = {"type": "surplus_production", "process_error": False, "fixed_sd": 0.001, "added_variance": False}
    exact["priors"] = priors
    state_space = {"type": "surplus_production", "method": "laplace", "process_sd": 0.05, "priors": priors}
    sampled = {"type": "surplus_production", "method": "mcmc", "process_error": False, "priors": priors}
    sampled |= {"fixed_sd": 0.1, "added_variance": False}
    sampled["mcmc"] = {"chains": 2, "warmup": 100, "draws": 50, "thin": 1}
    model = {"type": "production", "history": {"type": "prior", "estimator": "prior"}}
    model["indices"] = {"cpue": {"q": 1, "sd": 0.1}}
    noise = {sd: {"operating_model.indices.cpue.sd": sd} for sd in (0.05, 0.1, 0.2)}
    test = {"quantities": ["biomass", "fmsy"], "factors": {"depletion": noise}}
    test["show"] = [{"depletion": 0.1}, {"depletion": "0.2"}]
    study = {"version": 1, "replicates": 2, "data": {"catch": "catch.csv"}, "operating_model": model, "simtest": test}
    study["estimators"] = {"exact": exact, "_$x^$ <b>": state_space, "prior": sampled}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    mse.simtest_study(tmp_path / "study.yaml", tmp_path / "out", workers=1)
    files = Files(tmp_path / "out")

    fits = files.fits.query("quantity == 'fmsy' and depletion == 0.1").set_index(["estimator", "replicate"])
    curves = files.without_error.query("estimator == 'exact'")
    assert set(curves.factor_depletion) == {0.1, 0.2}
    r = 2 * fits.truth["exact", 0]
    np.testing.assert_allclose(curves.true_growth, r * (1 - curves.depletion), atol=1e-12)
    np.testing.assert_allclose(
        curves.production, r * (1 - curves.depletion) * curves.true_biomass, rtol=2e-3, atol=1e-9
    )

    posteriors = files.posteriors.query("depletion == 0.1").set_index(["estimator", "replicate"])
    np.testing.assert_allclose(posteriors["median"], 2 * fits.estimate)
    q95 = 2 * fits.estimate * (fits.upper_95 / fits.estimate) ** (1.645 / 1.96)  # lognormal, or none for a mode
    np.testing.assert_allclose(
        posteriors.q95.drop("prior", level="estimator"), q95.drop("prior", level="estimator"), rtol=1e-3
    )
    np.testing.assert_allclose(posteriors.prior_q95, 0.4 * np.exp(1.645 * 0.3), rtol=1e-3)
    ends_agree(files, depletion=0.1)

    page = (tmp_path / "out/simtest.html").read_text(encoding="utf-8")
    assert ">_$x^$ &lt;b&gt;</text>" in page and "<b>" not in page
    assert "With depletion = 0.2." in page and "With depletion = 0.05." not in page
    assert page.count("The true curves at equilibrium") == 1  # the shown cells differ only in their noise
    assert not (tmp_path / "out/fleet_reference_points.csv").exists()


@pytest.mark.parametrize(
    "show, expected",
    [({"catchs": "stable"}, "Did you mean 'catches'?"), ({"steepness": 0.5}, "'0.5' is not a level of steepness")],
)
def test_a_cell_to_show_must_exist(show, expected):
    with pytest.raises(mse.InputError) as failure:
        mse.load_study(SHARK, {"simtest.show": [show]})
    assert expected in str(failure.value)
