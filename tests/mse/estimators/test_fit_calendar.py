"""Agreed TACs in the projections of `mse fit`, and the years that its retrospective test takes off."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from scipy.optimize import least_squares

import mse

YEARS = np.arange(1995, 2025)
CATCH = pd.Series(np.interp(YEARS, [1995, 2006, 2012, 2024], [300, 1500, 700, 750]), YEARS)
SCHAEFER = {"type": "surplus_production", "process_error": False, "fixed_sd": 0.05, "added_variance": False}
ASPM = {
    "type": "aspm",
    "method": "mode",
    "ages": "0-12",
    "growth": {"linf": 100, "k": 0.3, "t0": -0.5},
    "weight": {"a": 1e-5, "b": 3},
    "maturity": {"age50": 3, "age95": 4},
    "natural_mortality": 0.3,
    "recruitment": {"steepness": 0.8, "sd": 0},
    "fleets": {"all": {"selectivity": {"age50": 3, "age95": 4}}},
    "indices": {"survey": {"selectivity": {"age50": 3, "age95": 4}}},
}


def schaefer(k, r, catch):
    """Biomass at the start of each year of the catch, and of the year after."""
    biomass = [k]
    for taken in catch:
        biomass.append(biomass[-1] + r * biomass[-1] * (1 - biomass[-1] / k) - taken)
    return pd.Series(biomass, range(catch.index[0], catch.index[-1] + 2))


def survey(years):
    errors = np.random.default_rng(0).lognormal(0, 0.05, len(YEARS) + 1)
    return (schaefer(10_000, 0.4, CATCH) * errors / 10_000)[list(years)]


def fit(folder, estimator, indices, catch=CATCH, agreed_tac=None):
    """The table of estimates, and the page."""
    catch.rename("all").to_csv(folder / "catch.csv", index_label="year")
    pd.DataFrame(indices).sort_index().to_csv(folder / "index.csv", index_label="year")
    study = {"version": 1, "data": {"catch": "catch.csv", "indices": "index.csv"}, "estimators": {"it": estimator}}
    if agreed_tac:
        study["management"] = {"agreed_tac": agreed_tac, "first_tac_year": 2026}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    table = mse.fit_study(folder / "study.yaml", folder / "out", workers=1)
    return table, (folder / "out/fit.html").read_text(encoding="utf-8")


def rows_of(table, quantity, by="series"):
    return table[table.quantity == quantity].set_index(by).estimate


@pytest.mark.parametrize("last_index_year", [2024, 2025])
@pytest.mark.slow
def test_projections_take_every_agreed_tac(tmp_path, last_index_year):
    agreed_tac = {2024: 5000, 2025: 1500, 2027: 0, 2029: 1300, 2040: 1}  # the first and last are not projected
    estimator = SCHAEFER | {"method": "laplace", "peels": 0, "projection": {"years": 6, "catches": [200, 900]}}
    _, page = fit(tmp_path, estimator, {"survey": survey(range(1995, last_index_year + 1))}, agreed_tac=agreed_tac)
    projections = pd.read_csv(tmp_path / "out/projections.csv").set_index(["catch", "year"])
    with xr.open_datatree(tmp_path / "out/draws-it.nc") as tree:
        k, r = tree["posterior"].K.values[0], tree["posterior"].r.values[0]
    for constant in 200, 900:
        future = pd.Series([1500, constant, 0, constant, 1300, constant], range(2025, 2031))
        biomass = schaefer(k, r, pd.concat([CATCH, future]))
        for year, catch in future.items():
            row = projections.loc[constant, year]
            below_fmsy = catch / biomass[year] <= r / 2
            assert row.b_over_bmsy == pytest.approx(np.median(biomass[year] / (k / 2)))
            assert row.p_below_fmsy == pytest.approx(below_fmsy.mean())
            assert row.p_green == pytest.approx((below_fmsy & (biomass[year] >= k / 2)).mean())
    assert projections.agreed_tac[200].dropna().to_dict() == {2025: 1500, 2027: 0, 2029: 1300}
    assert "1,500 t in 2025, 0 t in 2027 and 1,300 t in 2029" in page
    assert "2027 (agreed)" in page and "2026 (agreed)" not in page


@pytest.mark.slow
def test_an_agreed_tac_stands_in_for_the_catch_when_an_index_runs_later(tmp_path):
    """The fit must equal one whose catch table holds those TACs."""
    indices = {"survey": survey([*range(1995, 2023), 2025])}
    estimator = ASPM | {"peels": 2}
    agreed, _ = fit(tmp_path, estimator, indices, CATCH.loc[:2022], {2023: 1400, 2024: 1200, 2025: 100})
    catch = pd.concat([CATCH.loc[:2022], pd.Series({2023: 1400, 2024: 1200, 2025: 100})])
    caught, _ = fit(tmp_path, estimator | {"peels": 0}, indices, catch)
    for quantity in "biomass", "f":
        np.testing.assert_allclose(rows_of(agreed, quantity, "year"), rows_of(caught, quantity, "year"), rtol=1e-4)


def plain_fit(index):
    """Biomass by year and q, by least squares on the logs."""

    def residuals(logs):
        gaps = np.log(index / schaefer(*np.exp(logs), CATCH).clip(lower=1)[index.index])
        return gaps - gaps.mean()

    best = least_squares(residuals, np.log([10_000, 0.4]), xtol=1e-12, ftol=1e-12)
    biomass = schaefer(*np.exp(best.x), CATCH)
    return biomass, np.exp(np.log(index / biomass[index.index]).mean())


@pytest.mark.parametrize(
    "years, others, used, last_years",
    [
        (range(1995, 2019), {}, None, [2017, 2016, 2015]),
        ([*range(1995, 2017), 2019, 2022], {}, None, [2021, 2018, 2015]),
        (range(1995, 2019), {"unused": range(2010, 2026)}, ["survey"], [2017, 2016, 2015]),
        (range(1995, 2019), {"one value": [2024]}, None, [2017, 2016, 2015]),
        (range(1995, 2026), {}, None, [2024, 2023, 2022]),
    ],
    ids=["ends early", "gaps", "an unused index", "an index of one value", "later than the catch"],
)
@pytest.mark.slow
def test_each_peel_removes_an_index_value_and_predicts_it(tmp_path, years, others, used, last_years):
    index = survey(years)
    indices = {"survey": index} | {name: survey(other_years) for name, other_years in others.items()}
    table, page = fit(tmp_path, SCHAEFER | {"peels": 3, "indices": used}, indices)
    full, _ = plain_fit(index)
    differences, errors, naive_errors = [], [], []
    for year in last_years:
        biomass, q = plain_fit(index.loc[:year])
        differences.append(biomass[year] / full[year] - 1)
        errors.append(abs(np.log(q * biomass[year + 1] / index[year + 1])))
        naive_errors.append(abs(np.log(index.loc[:year].iloc[-1] / index[year + 1])))
    assert abs(np.mean(differences)) > 1e-3
    assert rows_of(table, "mohns_rho")["biomass"] == pytest.approx(np.mean(differences), abs=1e-4)
    assert rows_of(table, "mase").to_dict() == pytest.approx({"survey": sum(errors) / sum(naive_errors)}, rel=1e-3)
    assert rows_of(table, "hindcasts")["survey"] == 3
    assert ("do not test the estimates after" in page) == (max(years) < 2024)
    assert ("There is no MASE" in page) == ("one value" in others)


@pytest.mark.slow
def test_a_retrospective_with_nothing_to_remove_is_marked_empty(tmp_path):
    table, page = fit(tmp_path, SCHAEFER, {"survey": survey(range(1996, 2025, 5))})
    assert not table.quantity.isin(["mohns_rho", "mase"]).any()
    assert "The retrospective test is empty" in page


@pytest.mark.slow
def test_hindcasts_of_an_index_that_is_joined_from_two_columns(tmp_path):
    whole, _ = fit(tmp_path, ASPM | {"peels": 3}, {"survey": survey(YEARS)})
    joined = {"survey": ASPM["indices"]["survey"] | {"columns": ["old", "new"]}}
    parts = {"old": survey(range(1995, 2023)), "new": survey([2023, 2024])}
    table, _ = fit(tmp_path, ASPM | {"peels": 3, "indices": joined}, parts)
    assert rows_of(table, "mase")["survey"] == pytest.approx(rows_of(whole, "mase")["survey"])


@pytest.mark.slow
def test_a_year_with_no_catch_and_an_index_that_does_not_change(tmp_path):
    index = survey(YEARS)
    index.loc[2022:] = index[2021]
    table, _ = fit(tmp_path, SCHAEFER | {"peels": 3}, {"survey": index}, CATCH.where(CATCH.index != 2023, 0))
    assert np.isfinite(rows_of(table, "mohns_rho")["f_over_fmsy"])
    assert rows_of(table, "mase").empty
