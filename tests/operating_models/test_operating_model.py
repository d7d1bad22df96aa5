import json

import numpy as np
import pytest
from scipy.optimize import fsolve
from studies import NO_NOISE, conditioned_model_of, run_of

import mse
from operating_models.age_structured import AgeStructured
from operating_models.equilibrium import Biology, equilibria, maximum_yield, unfished_numbers, unfished_ssb_per_recruit
from operating_models.population import Trajectory
from operating_models.recruitment import BEVERTON_HOLT, RICKER
from operating_models.yearly_stock import Stock, stack

AGES = np.arange(12)
WEIGHT = (1 - np.exp(-0.3 * (AGES + 1))) ** 3
SELECTIVITY = np.array([np.exp(-0.5 * ((AGES - 2) / 1.5) ** 2), np.minimum(AGES / 6, 1)])
SHARES = np.array([0.3, 0.7])
STOCKS = [
    pytest.param(
        curve,
        plus_group,
        spawn_time,
        lag,
        id=f"curve {curve}, plus group {plus_group}, spawning {spawn_time}, recruits at {lag}",
    )
    for curve, plus_group, spawn_time, lag in [
        (BEVERTON_HOLT, True, 0.0, 0),
        (RICKER, False, 0.0, 0),
        (BEVERTON_HOLT, False, 0.4, 0),
        (RICKER, True, 0.5, 2),
    ]
]


def population(curve, plus_group, spawn_time, lag, years, recruitment_factor=1.0):
    biology = Biology(
        m=np.linspace(0.4, 0.2, 12),
        fecundity=WEIGHT * (AGES > 2),
        catch_weight=WEIGHT * 1.1,
        spawn_time=spawn_time,
        plus_group=plus_group,
        curve=curve,
        steepness=0.7,
    )
    stock = Stock(
        biology=biology,
        recruitment_age=lag,
        max_f=3.0,
        selectivity=np.tile(SELECTIVITY, (years, 1, 1)),
        index_weight=np.ones((years, 1, 12)),
        index_time=np.array([0.25]),
        index_in_weight=np.array([False]),
    )
    return biology, AgeStructured(
        stocks=stack([stock], [SHARES]),
        cell=np.zeros(1, int),
        r0=np.array([1000.0]),
        recruitment_factor=np.ones((1, years)) * recruitment_factor,
    )


def project(stock, years, catch_from_numbers):
    state = stock.initial_state()
    trajectory = Trajectory.empty(1, years, fleets=2, indices=1)
    for year in range(years):
        stock.advance(state, trajectory, year, catch_from_numbers(state[0])[None, None])
    return Trajectory._make(values[0] for values in trajectory)


def baranov(biology, numbers, f):
    z = biology.m + f @ SELECTIVITY
    return f * (SELECTIVITY @ (numbers * biology.catch_weight * (1 - np.exp(-z)) / z)), z


@pytest.mark.parametrize("curve, plus_group, spawn_time, lag", STOCKS)
def test_an_unfished_stock_stays_at_ssb0(curve, plus_group, spawn_time, lag):
    _, stock = population(curve, plus_group, spawn_time, lag, 100)
    np.testing.assert_allclose(
        project(stock, 100, lambda _: np.zeros(2)).ssb, stock.reference_points().ssb0[0], rtol=1e-12
    )


@pytest.mark.parametrize("curve, plus_group, spawn_time, lag", STOCKS)
def test_fishing_at_fmsy_settles_at_msy(curve, plus_group, spawn_time, lag):
    biology, stock = population(curve, plus_group, spawn_time, lag, 400)
    reference = stock.reference_points()
    fmsy = reference.fmsy[0]

    def catch_at_fmsy(numbers):
        numbers = np.concatenate([[numbers[1] / np.exp(-last_z[0][0])], numbers[1:]])  # as many as last year

        def conditions(f):
            catch, z = baranov(biology, numbers, f)
            return [(z - biology.m).max() - fmsy, catch[0] / catch.sum() - SHARES[0]]

        catch, last_z[0] = baranov(biology, numbers, fsolve(conditions, [fmsy / 2] * 2, xtol=1e-11))
        return catch

    last_z = [biology.m]
    trajectory = project(stock, 400, catch_at_fmsy)
    np.testing.assert_allclose(
        [trajectory.f[-1], trajectory.catch[-1].sum(), trajectory.ssb[-1]],
        [fmsy, reference.msy[0], reference.ssbmsy[0]],
        rtol=1e-6,
    )


@pytest.mark.parametrize("curve, plus_group, spawn_time, lag", STOCKS)
def test_projection_equals_a_plain_version(curve, plus_group, spawn_time, lag):
    recruitment_factor = np.random.default_rng(0).lognormal(0, 0.5, 30)
    target_catch = np.array([15.0, 25.0])
    biology, stock = population(curve, plus_group, spawn_time, lag, 30, recruitment_factor)
    trajectory = project(stock, 30, lambda _: target_catch)
    numbers = 1000 * np.exp(-np.concatenate([[0], np.cumsum(biology.m[:-1])]))
    numbers[-1] /= 1 - plus_group * np.exp(-biology.m[-1])
    ssb0 = numbers @ (biology.fecundity * np.exp(-spawn_time * biology.m))
    ssb = [ssb0] * lag
    for year in range(30):

        def conditions(unknown, year=year, numbers=numbers):
            if year:
                numbers[0] = unknown[2]
            catch, z = baranov(biology, numbers, unknown[:2])
            s = (ssb[-lag] if lag else numbers @ (biology.fecundity * np.exp(-spawn_time * z))) / ssb0
            expected = s * np.exp(1.25 * np.log(3.5) * (1 - s)) if curve == RICKER else 2.8 * s / (0.3 + 2.5 * s)
            return [*(catch - target_catch), unknown[2] - 1000 * expected * recruitment_factor[year]]

        solution = fsolve(conditions, [0.1, 0.1, 1000], xtol=1e-12)
        conditions(solution)
        z = biology.m + solution[:2] @ SELECTIVITY
        ssb.append(numbers @ (biology.fecundity * np.exp(-spawn_time * z)))
        assert trajectory.ssb[year] == pytest.approx(ssb[-1], rel=1e-8)
        assert trajectory.abundance[year, 0] == pytest.approx(numbers @ np.exp(-0.25 * z), rel=1e-8)
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[0], survivors[:-2], [survivors[-2] + plus_group * survivors[-1]]])


@pytest.mark.parametrize("case_number", range(7))
def test_reference_points_match_msetool(shared, case_number):
    case = json.loads((shared / "expected/reference_points.json").read_text())["cases"][case_number]
    given = {
        key: np.array(value, dtype=float) if isinstance(value, list) else value for key, value in case["inputs"].items()
    }
    biology = Biology(
        m=given["M"],
        fecundity=given["weight"] * given["maturity"],
        catch_weight=given["catch_weight"],
        spawn_time=float(given["spawn_time_frac"]),
        plus_group=given["plus_group"],
        curve=RICKER if given["srr"] == "ricker" else BEVERTON_HOLT,
        steepness=given["steepness"],
    )
    best = maximum_yield(biology, given["selectivity"][None], np.ones(1), 3.0)
    ssb0 = unfished_ssb_per_recruit(biology)
    b0 = unfished_numbers(biology) @ given["weight"]
    at_msy = equilibria(biology, given["selectivity"], np.array([best.f])).numbers[0]
    computed = {
        "FMSY": best.f,
        "MSY_over_R0": best.catch,
        "SSBMSY_over_SSB0": best.ssb / ssb0,
        "SSB0_over_R0": ssb0,
        "BMSY_over_B0": at_msy @ given["weight"] / b0,
        "B0_over_R0": b0,
        "RMSY_over_R0": best.recruitment,
    }
    assert computed == pytest.approx(case["expected"], rel=1e-5)


def test_msy_is_the_first_hill_of_yield(shared):
    """At high steepness, bluefin's fleet mix has a second and higher hill at F over 2, beyond a collapse."""
    for cell in mse.load_study(shared / "cases/sbt-mp1.yaml").scenarios["reference"]:
        assert maximum_yield(cell.stock.biology, cell.stock.selectivity[-1], cell.allocation, 3.0).f < 0.5


def test_dynamic_ssb0_is_the_same_recruitment_deviations_with_no_fishing(small):
    (small.folder / "catch.csv").write_text(
        "year,Longline,Surface\n" + "".join(f"{y},0,0\n" for y in range(1961, 2021))
    )
    unfished = {
        "operating_model.history": {"type": "given", "ssb0": 2e6},
        "operating_model.allocation": {"shares": {"Surface": 1}},
        "management.agreed_tac.2021": 0,
        "estimators.production": None,
        "procedures.current_catch.rule.tac": 0,
    }
    ssb = run_of(small.load(unfished)).truth.ssb
    fished = mse.init_study("bluefin-mp1", small.folder / "fished")
    world = conditioned_model_of(
        small.load(
            {
                "operating_model.history": unfished["operating_model.history"],
                "data.catch": fished.with_name("catch.csv"),
            }
        )
    )
    np.testing.assert_allclose(world.dynamic_ssb0, ssb, rtol=1e-12)
    assert ssb[:, -1].std() > 1e5


def test_selectivity_changes_in_its_year(small):
    selectivity = small.load(NO_NOISE).scenarios["reference"][0].stock.selectivity[:, 0]
    assert selectivity.argmax(axis=1).tolist() == [10] * (1995 - 1961) + [8] * (2051 - 1995)
