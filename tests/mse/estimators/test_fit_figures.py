"""The numbers behind JABBA-Select's figures in `mse fit`, and the predictive check of catch."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from plain_equilibrium import at_msy, kob_equilibria
from scipy import optimize, stats
from studies import ROOT

import mse
from mse.estimators.diagnostics.residuals import loess
from mse.inputs.document import parse

YEARS = np.arange(1995, 2025)


def fit(folder, estimator, catch, indices):
    pd.DataFrame(catch, YEARS).to_csv(folder / "catch.csv", index_label="year")
    pd.DataFrame(indices, YEARS).to_csv(folder / "index.csv", index_label="year")
    study = {"version": 1, "data": {"catch": "catch.csv", "indices": "index.csv"}}
    study["estimators"] = {"it": estimator | {"peels": 0}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    table = mse.fit_study(folder / "study.yaml", folder, workers=1)
    return table.set_index("quantity"), (folder / "fit.html").read_text(encoding="utf-8")


def schaefer_index(catch, k, r):
    biomass = [k]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - taken)
    return np.array(biomass) / k * np.random.default_rng(0).lognormal(0, 0.1, len(catch))


@pytest.mark.slow
def test_jabba_selects_curves_and_yearly_hmsy(tmp_path):
    select = parse((ROOT / "configs/kob-simtest/study.yaml").read_text(encoding="utf-8"), "kob")["estimators"]["Select"]
    select |= {"method": "mode", "process_sd": 0.05, "reference_depletion": 0.35}
    select |= {"priors": {"K": {"lognormal": {"median": 30_000, "sd": 0.3}}}, "added_variance": False}
    select["fleets"] = {"_early $x^$": "early", "late": "late"}
    catch, late_share = np.interp(YEARS, [1995, 2008, 2024], [500, 2200, 700]), np.linspace(0, 1, len(YEARS))
    index = schaefer_index(catch, 30_000, 0.2)
    fleets = {"_early $x^$": catch * (1 - late_share), "late": catch * late_share}
    table, page = fit(tmp_path, select, fleets, {"early": index, "late": index})

    hmsy = table.loc["hmsy"].set_index("series").estimate
    np.testing.assert_allclose(table.estimate["yearly_hmsy"], hmsy.early * (1 - late_share) + hmsy.late * late_share)

    curves = pd.read_csv(tmp_path / "equilibrium.csv").query("0.1 <= depletion <= 0.9")
    plain = {fleet: kob_equilibria(fleet) for fleet in ("early", "late")}
    peaks = [at_msy(equilibria).depletion for equilibria in plain.values()]
    m = np.mean([optimize.brentq(lambda m, peak=peak: m ** (-1 / (m - 1)) - peak, 0.1, 0.999) for peak in peaks])
    for fleet, equilibria in plain.items():
        yields = curves[(curves.selectivity == fleet) & (curves.quantity == "yield")]
        ratios = curves[(curves.selectivity == fleet) & (curves.quantity == "exploitable_biomass")]
        p, best = yields.depletion.to_numpy(), at_msy(equilibria)
        production = best.catch / best.depletion * m / (m - 1) * p * (1 - p ** (m - 1))
        ratio = np.interp(p, equilibria.depletion, equilibria.selected) / p
        np.testing.assert_allclose(
            yields.age_structured, np.interp(p, equilibria.depletion, equilibria.catch), rtol=1e-3
        )
        np.testing.assert_allclose(yields.approximation, production, rtol=3e-3)
        np.testing.assert_allclose(ratios.age_structured, ratio, rtol=1e-3)
        np.testing.assert_allclose(ratios.approximation, ratio, rtol=0.02)

    residuals = pd.read_csv(tmp_path / "residuals.csv")
    np.testing.assert_allclose(residuals.observed, np.tile(index, 2))
    rmse = np.sqrt((np.log(residuals.observed / residuals.fitted) ** 2).mean())
    for text in f"RMSE {rmse:.2f}", "SB/SB35", "(d) Joint prior", ">_early $x^$</text>":
        assert text in page
    assert not (tmp_path / "catch_check.csv").exists()


@pytest.mark.parametrize("catch_model, shift", [("fitted_f", -0.045), ("lognormal", 0.045)])
@pytest.mark.slow
def test_the_predictive_check_of_catch_equals_its_exact_form(tmp_path, catch_model, shift):
    """Given a draw, the log of a simulated catch is normal, and its sum of squared errors is chi-squared."""
    catch = np.interp(YEARS, [1995, 2006, 2024], [300, 1200, 600])
    catch[3] = 0
    priors = {"K": {"lognormal": {"median": 10_000, "sd": 0.2}}, "r": {"lognormal": {"median": 0.4, "sd": 0.2}}}
    priors |= {"f_sd": {"lognormal": {"median": 0.15, "sd": 0.2}}} if catch_model == "fitted_f" else {}
    estimator = {"type": "surplus_production", "method": "laplace", "process_sd": 0.05, "priors": priors}
    estimator |= {"catch": catch_model, "catch_sd": 0.3, "mean_unbiased": ["catch"]}
    table, page = fit(tmp_path, estimator, {"all": catch}, {"survey": schaefer_index(catch, 10_000, 0.4)})

    check = pd.read_csv(tmp_path / "catch_check.csv")
    assert check.year.tolist() == [year for year in YEARS if year not in (1998, 2024)]
    np.testing.assert_allclose(check.reported, catch[check.year - 1995])
    with xr.open_datatree(tmp_path / "draws-it.nc") as tree:
        expected = np.log(tree["posterior"].catch.sel(year=check.year.to_numpy()).values[0]) + shift

    def share_below(values):
        return stats.norm.cdf(np.log(values.to_numpy()), expected, 0.3).mean(axis=0)

    se = 0.5 / len(expected) ** 0.5  # the most that a simulated share can have
    np.testing.assert_allclose(check.p, 1 - share_below(check.reported), atol=5 * se)
    assert (check.p - 1 + share_below(check.reported)).mean() == pytest.approx(0, abs=5 * se / len(check) ** 0.5)
    assert share_below(check.lower).mean() == pytest.approx(0.025, abs=0.005)
    assert share_below(check.upper).mean() == pytest.approx(0.975, abs=0.005)
    squares = (((np.log(check.reported.to_numpy()) - expected) / 0.3) ** 2).sum(axis=1)
    p = stats.chi2.sf(squares, len(check)).mean()
    assert table.estimate["catch_predictive_p"] == pytest.approx(p, abs=5 * se)
    assert "Posterior predictive check of catch" in page


def test_loess_is_a_weighted_straight_line():
    years = np.repeat(np.arange(2000.0, 2020), 2)
    values = np.random.default_rng(0).normal(size=len(years))
    weights = np.maximum(1 - (np.abs(years - 2000) / 10.5) ** 3, 0) ** 3  # half of the values are within 9.5 years
    line = np.polyfit(years - 2000, values, 1, w=np.sqrt(weights))
    assert loess(years, values, np.array([2000.0]))[0] == pytest.approx(line[1])
    np.testing.assert_allclose(loess(years, 0.1 * years, years), 0.1 * years)
