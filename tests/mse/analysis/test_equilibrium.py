"""Long-run yield, spawning biomass and risk against F."""

import numpy as np
import pandas as pd
import pytest
from ices import baranov, saithe_study
from scipy import optimize
from steady_stock import steady_stock
from studies import QUICK, ROOT, command, conditioned_model_of

import mse
from mse.analysis.equilibrium.points import long_run_points
from mse.analysis.equilibrium.scan import long_blocks, long_study, scan
from mse.study.conditioning import condition
from mse.workers import Workers

M = 0.25
SELECTIVITY = np.array([0.2, 0.7, 1, 1, 0.8])
WEIGHT = np.arange(1, 6)
MATURITY = np.array([0, 0.5, 1, 1, 1])


def curves_of(study):
    settings = study.settings.equilibrium
    study = long_study(study, settings)
    histories = condition(study, "reference", range(study.settings.replicates), Workers(), "")
    return scan(
        long_blocks(study, histories, settings, Workers()), settings.f_values, settings, settings.blim, Workers()
    )


def per_recruit(f, f_before=0.0):
    """The yield and the SSB of `steady_stock`."""
    z = M + f * SELECTIVITY
    numbers = np.exp(-np.append(0, np.cumsum(z[:-1])))
    numbers[-1] /= 1 - np.exp(-z[-1])
    ssb = numbers @ (WEIGHT * MATURITY * np.exp(-f_before * f * SELECTIVITY))
    return baranov(numbers, f * SELECTIVITY, M, 1.1 * WEIGHT), ssb


@pytest.mark.slow
def test_north_sea_saithe(shared, tmp_path, check):
    study = mse.load_study(saithe_study(shared, tmp_path), {"equilibrium.btrigger": 200_000})
    points = mse.equilibrium_study(study, tmp_path / "out").set_index(["control", "name"]).f
    at_fmsy = pd.read_csv(tmp_path / "out/equilibrium_by_f.csv").iloc[10]
    assert at_fmsy.f == pytest.approx(0.3077, abs=1e-4)
    cell = study.scenarios["reference"][0]
    ricker, segmented = cell.model.assessed_series(cell.stock).curves
    values = {name: points["constant F", name] for name in ("FMSY", "FMSY lower", "FMSY upper", "Fp05", "Fp50")}
    values |= {"median catch at F 0.3077 (t)": at_fmsy.catch_p50, "median SSB at F 0.3077 (t)": at_fmsy.ssb_p50}
    check("saithe_eqsim", values | {"Ricker a": ricker.a, "Ricker b": ricker.b, "Ricker sd": ricker.sd})
    check("saithe_eqsim_trigger", {"Fp05; reference run; unpublished": points["advice rule", "Fp05"]})
    assert segmented.b == pytest.approx(109_016, abs=1)  # the exact optimum


@pytest.mark.parametrize("f_before", [0, 0.9])
def test_with_no_variation_the_long_run_is_the_steady_state(flatfish, f_before):
    """Recruitment is 1,000 at any SSB. Under the rule, F and the SSB of the same year settle each other."""
    settings = {"f": [0, 0.3, 2.5], "years": 90, "pooled_years": 5, "btrigger": 3000, "blim": 2500}
    changes = {"equilibrium": settings, "operating_model.recruitment.sd": 0, "replicates": 2}
    for row in curves_of(flatfish(steady_stock(f_before=f_before)[0], changes=changes)).itertuples():
        f = row.f
        if row.control == "advice rule":
            f = optimize.brentq(lambda f, row=row: row.f * min(1, per_recruit(f, f_before)[1] / 3) - f, 0, 3)
        catch, ssb = per_recruit(f, f_before)
        assert (row.realised_f_p50, row.catch_p50, row.ssb_p50) == pytest.approx(
            (f, 1000 * catch, 1000 * ssb), rel=1e-5
        )
        assert row.risk == (ssb < 2.5)


def test_the_points_per_recruit(flatfish):
    changes = {"equilibrium": {"years": 5, "pooled_years": 1, "spr": [0.35, 0.001]}, "operating_model.f_ages": "2-4"}
    points = mse.equilibrium_study(flatfish(steady_stock()[0], changes=changes)).set_index("name").f / 0.9

    def slope(f):
        return (per_recruit(f + 1e-6)[0] - per_recruit(f - 1e-6)[0]) / 2e-6

    assert points["F0.1"] == pytest.approx(optimize.brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 2), rel=1e-5)
    assert points["Fmax"] == pytest.approx(optimize.brentq(slope, 0, 2), rel=1e-5)
    assert per_recruit(points["F35%SPR"])[1] / per_recruit(0)[1] == pytest.approx(0.35)
    assert np.isnan(points["F0.1%SPR"])


def test_fcv_is_the_sd_of_each_years_new_error(haddock):
    study = long_study(study := haddock({"replicates": 100}), settings := study.settings.equilibrium)
    [block] = long_blocks(study, condition(study, "reference", range(100), Workers(), ""), settings, Workers())
    errors = np.log(block.f_error)
    assert (errors[:, 1:] - 0.42 * errors[:, :-1]).std() == pytest.approx(0.21, rel=0.02)
    assert errors.std() == pytest.approx(0.21 / np.sqrt(1 - 0.42**2), rel=0.02) and abs(errors.mean()) < 0.01


def test_at_fmsy_several_fleets_take_msy(small):
    changes = QUICK | {"procedures": None, "operating_model.recruitment.sd": 0, "replicates": 2}
    reference = conditioned_model_of(small.load(changes)).reference
    fmsy = float(reference.fmsy[0])
    settings = {"f": [0.9 * fmsy, fmsy, 1.1 * fmsy], "years": 400, "pooled_years": 1}
    curves = curves_of(small.load(changes, {"equilibrium": settings}))
    assert curves.catch_p50.idxmax() == 1
    assert (curves.catch_p50[1], curves.ssb_p50[1]) == pytest.approx((reference.msy[0], reference.ssbmsy[0]), rel=1e-4)


@pytest.mark.parametrize("example", ["catch-and-cpue", "synthesis"])
@pytest.mark.slow
def test_other_kinds_of_operating_model(example, tmp_path):
    changes = {"replicates": 20, "equilibrium": {"years": 40, "pooled_years": 10}}
    points = mse.equilibrium_study(mse.load_study(ROOT / f"configs/{example}/study.yaml", changes), tmp_path)
    f = points.set_index("name").f
    assert 0 < f["FMSY lower"] < f["FMSY"] < f["FMSY upper"] and ("F0.1" in f) == (example == "synthesis")


def test_no_result_depends_on_the_block(haddock):
    changes = {"equilibrium": {"f": [0, 0.5, 1.5], "years": 20, "pooled_years": 9, "fcv": 0.2, "btrigger": 9e4}}
    whole, in_parts = (curves_of(haddock(changes | {"block_size": size})) for size in (6, 1))
    pd.testing.assert_frame_equal(whole, in_parts, check_exact=True)


@pytest.mark.slow
def test_the_error_of_fp05_is_its_spread_over_seeds(haddock):
    changes = {
        "replicates": 60,
        "equilibrium": {"f": [0.5, 0.7, 0.9, 1.1], "years": 50, "pooled_years": 25, "blim": 5e4},
    }
    fp05 = []
    for seed in range(40):
        points = long_run_points(curves_of(haddock(changes | {"seed": seed})), "catch")
        fp05 += [point for point in points if point.name == "Fp05"]
    spread = np.std([point.f for point in fp05], ddof=1)
    assert np.sqrt(np.mean([point.f_se**2 for point in fp05])) == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize(
    "settings, caution",
    [
        ({"f": [0, 0.05, 0.1], "blim": 5e4}, "not within the values of F that were tried, 0 to 0.1: FMSY, FMSY lower"),
        ({"blim": 5e7}, "100% even at F = 0, so there is no Fp05"),
        ({"blim": 1.2e5}, "is above Fp05"),
    ],
)
def test_a_point_that_is_missing_or_risky_is_explained(haddock, settings, caution):
    points = mse.equilibrium_study(haddock({"equilibrium": settings | {"years": 40, "pooled_years": 20}}))
    assert any(caution in text for text in points.attrs["cautions"])


@pytest.mark.slow
def test_the_command_needs_no_management(haddock, capsys):
    path = haddock().document.folder / "study.yaml"
    removed = ["management", "last_year", "procedures", "statistic_sets", "targets"]
    settings = [*(f"{key}=null" for key in removed), "replicates=10", "equilibrium.years=60", "equilibrium.blim=50000"]
    options = [part for setting in settings for part in ("--set", setting)]
    assert command(capsys, "check", path, *options)[0] == 0
    code, output, _ = command(capsys, "equilibrium", path, *options)
    assert code == 0 and "Fp05" in output
    assert (path.parent / "study-results/equilibrium.html").read_text(encoding="utf-8").count("<svg") == 6
    code, _, errors = command(capsys, "run", path, *options)
    assert code == 2 and "needs 'procedures'" in errors


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"f": [0.3, 0.2, 0.1]}, "rising order"),
        ({"years": 20}, "pooled_years is more than years"),
        ({"spr": [30]}, "spr"),
    ],
)
def test_mistakes(haddock, settings, message):
    with pytest.raises(mse.InputError, match=message):
        haddock({"equilibrium": settings})
