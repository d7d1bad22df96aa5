"""Long-run yield, spawning biomass and risk against F."""

import numpy as np
import pandas as pd
import pytest
from ices import baranov, saithe_study
from scipy import optimize
from steady_stock import steady_stock
from studies import QUICK, ROOT, command, conditioned_model_of

import mse
from mse.analysis.equilibrium.doubts import is_applied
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


def per_recruit(f, f_before=0.0, m=M):
    """The yield and the SSB of `steady_stock`."""
    z = m + f * SELECTIVITY
    numbers = np.exp(-np.append(0, np.cumsum(z[:-1])))
    numbers[-1] /= 1 - np.exp(-z[-1])
    ssb = numbers @ (WEIGHT * MATURITY * np.exp(-f_before * f * SELECTIVITY))
    return baranov(numbers, f * SELECTIVITY, m, 1.1 * WEIGHT), ssb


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


STEADY = {"operating_model.recruitment.sd": 0, "replicates": 2}


@pytest.mark.parametrize("factor", [1.5, {2020: 0.8, 2100: 1.5}])
def test_a_gradual_change_is_in_full_throughout(flatfish, factor):
    changes = STEADY | {"equilibrium": {"f": [0, 0.3, 0.6], "years": 90, "pooled_years": 30}, "last_year": 2100}
    changes["operating_model.changes"] = {"natural_mortality": factor, "gradual": True}
    for row in curves_of(flatfish(steady_stock()[0], changes=changes)).itertuples():
        catch, ssb = per_recruit(row.f, m=1.5 * M)
        assert (row.catch_mean, row.ssb_mean) == pytest.approx((1000 * catch, 1000 * ssb), rel=1e-5)


def test_there_is_no_point_at_an_f_that_was_not_reached(flatfish, tmp_path):
    """F is that of the first age, whose selectivity is 0.2. So the fleet's highest F, 20, gives a stock's F of 4."""
    table = steady_stock()[0]
    settings = {"f": [0, 1, 3.9, 4.5, 6], "years": 60, "pooled_years": 5, "blim": 1e-12}
    study = flatfish(table, changes=STEADY | {"equilibrium": settings, "operating_model.f_ages": [1]})
    points = mse.equilibrium_study(study, tmp_path / "out")
    curves = pd.read_csv(tmp_path / "out/equilibrium_by_f.csv")
    np.testing.assert_allclose(curves.realised_f_p50, [0, 1, 3.9, 4, 4], atol=1e-9)
    assert curves.risk.isna().tolist() == curves.catch_p50.isna().tolist() == [False] * 3 + [True] * 2
    assert not (points.f > 3.9).any()
    cautions = " ".join(points.attrs["cautions"])
    assert "not reached from F = 4.5 on" in cautions and "wider" not in cautions


def test_a_study_in_which_no_f_is_reached(tuna, tmp_path):
    """The F of a production model is its catch over its biomass, and `max_f` limits it."""
    changes = {"equilibrium": {"f": [0.1, 0.2, 0.3], "years": 20, "pooled_years": 5}, "operating_model.max_f": 0.05}
    points = mse.equilibrium_study(tuna(changes), tmp_path / "out")
    assert points.f.isna().all()
    assert any("not reached from F = 0.1 on" in text for text in points.attrs["cautions"])


def test_a_few_missed_years_do_not_void_an_f():
    curve = pd.DataFrame({"f_too_low": [0, 0, 0, 0.05, 0.3, 0], "f_too_high": [1, 0.6, 0.2, 0, 0, 0]})
    assert is_applied(curve).tolist() == [False, False, True, True, False, False]


def test_outside_fleets_and_capped_fleets_are_explained():
    changes = STEADY | {"reference_set": None, "equilibrium": {"f": [0, 0.01, 0.1, 0.2, 0.4], "years": 60, "blim": 1e4}}
    changes["operating_model.allocation"] = {"shares": {"Trawl": 0.5, "Longline": 0.5}}
    changes["operating_model.changes.selectivity.Longline"] = {"shift": 8}  # only old fish, which soon run out
    points = mse.equilibrium_study(mse.load_study(ROOT / "configs/synthesis/study.yaml", changes))
    cautions = " ".join(points.attrs["cautions"])
    assert "exceeded up to F = 0.01" in cautions and "do not keep their shares" in cautions


def test_the_trend_is_that_of_a_plain_projection(flatfish):
    """The stock starts in its steady state at F = 0.4, and recovers with no fishing."""
    z = M + 0.4 * SELECTIVITY
    numbers = 1000 * np.exp(-np.append(0, np.cumsum(z[:-1])))
    numbers[-1] /= 1 - np.exp(-z[-1])
    ssb = []
    for _ in range(15):
        ssb.append(numbers @ (WEIGHT * MATURITY))
        survivors = numbers * np.exp(-M)
        numbers = np.array([1000, *survivors[:3], survivors[3:].sum()])
    changes = STEADY | {"equilibrium": {"f": [0, 0.4, 0.8], "years": 15, "pooled_years": 12}}
    curves = curves_of(flatfish(steady_stock()[0], changes=changes))
    assert curves.ssb_trend[:2].tolist() == pytest.approx([np.polyfit(range(12), ssb[3:], 1)[0], 0], abs=1e-4)


@pytest.mark.parametrize("years, sd, has_caution", [(10, 0, True), (60, 0, False), (60, 0.8, False)])
def test_only_a_stock_that_has_not_settled_gets_a_caution(flatfish, years, sd, has_caution):
    settings = {"f": {"range": [0, 2], "steps": 21}, "years": years, "pooled_years": 10}
    for seed in range(5 if sd else 1):
        changes = {"equilibrium": settings, "operating_model.recruitment.sd": sd, "seed": seed}
        cautions = mse.equilibrium_study(flatfish(steady_stock()[0], changes=changes)).attrs["cautions"]
        assert any("has not settled" in text and "Raise equilibrium.years" in text for text in cautions) == has_caution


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
