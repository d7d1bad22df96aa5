"""Fits to real data, against the answers of papers and other programs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bounds import assert_usually_converges, long_run
from studies import case, fitted, run_of

import mse
from mse.loop.calibration import calibrated
from mse.workers import Workers


def value(table, quantity, year=None, column="estimate"):
    rows = table[(table.quantity == quantity) & (table.year.isna() if pd.isna(year) else table.year == year)]
    return rows[column].item()


def test_albacore_maximum_likelihood(shared):
    table = fitted(mse.load_study(shared / "cases/albacore-mle.yaml"))[1]
    found = [value(table, name) for name in ("r", "K", "q", "index_sd")]
    assert found == pytest.approx([0.3197, 243.4, 0.2642, 0.1104], rel=0.005)


@pytest.mark.parametrize("name, estimator", [("bigeye-fox", "fox"), ("swordfish-schaefer", "schaefer")])
@pytest.mark.slow
def test_posteriors_match_jabba(shared, name, estimator):
    table = long_run(lambda changes: mse.load_study(shared / f"cases/{name}.yaml", changes), estimator)[1]
    for row in pd.read_csv(shared / "expected/jabba.csv").query("case == @name").itertuples():
        assert value(table, row.quantity, row.year) == pytest.approx(row.median, rel=0.03), row
        ends = [value(table, row.quantity, row.year, end) for end in ("lower", "upper")]
        assert ends == pytest.approx([row.lower, row.upper], rel=0.08), row


@pytest.mark.parametrize(
    "name, expected",
    [("marlin-baseline", (13.83, 0.274, 0.87, 0.83)), ("marlin-depletion", (13.70, 0.228, 0.75, 0.73))],
)
@pytest.mark.slow
def test_striped_marlin(shared, name, expected):
    table = long_run(lambda changes: case(shared, name, changes), "marlin")[1]
    found = (
        np.log(value(table, "K")),
        value(table, "r"),
        value(table, "depletion", 1988),
        value(table, "depletion", 2022),
    )
    assert (np.abs(np.subtract(found, expected)) < [0.1, 0.03, 0.04, 0.04]).all(), found


@pytest.mark.parametrize("name", ["bigeye-fox", "swordfish-schaefer", "marlin-depletion"])
@pytest.mark.slow
def test_the_default_run_length_converges(shared, name):
    study = case(shared, name) if "marlin" in name else mse.load_study(shared / f"cases/{name}.yaml")
    assert_usually_converges(study)


@pytest.mark.slow
def test_iotc_bigeye_procedure(shared):
    record = run_of(case(shared, "iotc-bigeye", {"replicates": 2, "last_year": 2023}), "IOTC").records[0]
    assert (record.tac_before_limits[0], record.tac[0]) == pytest.approx((68_404, 80_583), rel=0.01)
    table = fitted(case(shared, "iotc-bigeye"), "iotc")[1]
    found = value(table, "msy"), value(table, "K"), value(table, "biomass", 2021), value(table, "biomass", 2021, "sd")
    assert found == pytest.approx((109_762, 2_070_638, 693_736, 420_990), rel=0.01)


@pytest.mark.slow
def test_atlantic_bigeye_from_fit_to_tuned_procedure(shared):
    row = mse.tune_study(case(shared, "atlantic-bigeye", {"replicates": 200})).iloc[0]
    assert row.achieved == pytest.approx(0.6, abs=0.005)


@pytest.mark.slow
def test_brem_posterior(shared, tmp_path):
    changes = {"estimators.brem.method": "mcmc", "estimators.brem.mcmc.draws": 2000}
    table = mse.fit_study(mse.load_study(shared / "cases/sbt-mp1.yaml", changes), tmp_path)
    assert table.ess.min() > 4000
    assert [value(table, name, column="mean") for name in ("mu_R", "mu_g")] == pytest.approx([-1.55, -0.43], abs=0.08)
    assert [value(table, name, column="sd") for name in ("mu_R", "mu_g")] == pytest.approx([0.053, 0.048], abs=0.02)
    p = table[table.quantity == "predictive_p"].set_index("series").estimate.to_dict()
    assert p == pytest.approx({"Aerial": 0.43, "CPUE": 0.51}, abs=0.2)
    with xr.open_datatree(tmp_path / "draws-brem.nc") as tree:
        assert float(xr.corr(tree.posterior.mu_R, tree.posterior.mu_g)) == pytest.approx(-0.53, abs=0.2)


def test_brem_settings_from_the_bluefin_operating_model(shared):
    """The paper's recruitment sd is for independent recruitment."""
    changes = {
        "estimators.brem.recruitment_sd": "from_operating_model",
        "operating_model.recruitment.autocorrelation": 0,
    }
    brem = calibrated(mse.load_study(shared / "cases/sbt-mp1.yaml", changes), Workers()).settings.estimators["brem"]
    assert brem.recruitment_sd == pytest.approx(0.376, abs=0.01)
    assert "Surface" in brem.recruit_fleets and "LL1" not in brem.recruit_fleets
