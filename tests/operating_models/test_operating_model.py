import json

import numpy as np
import pytest
from scipy.optimize import fsolve
from studies import NO_NOISE, conditioned_model_of, run_of

import mse
from operating_models.age_structured import AgeStructured, Stock, stack
from operating_models.equilibrium import Biology, equilibria, maximum_yield, unfished_numbers, unfished_ssb_per_recruit
from operating_models.population import Trajectory

AGES = np.arange(12)
WEIGHT = (1 - np.exp(-0.3 * (AGES + 1))) ** 3
SELECTIVITY = np.array([np.exp(-0.5 * ((AGES - 2) / 1.5) ** 2), np.minimum(AGES / 6, 1)])
SHARES = np.array([0.3, 0.7])
STOCKS = [
    pytest.param(curve, plus, time, lag, id=f"curve {curve}, plus group {plus}, spawning {time}, recruits at {lag}")
    for curve, plus, time, lag in [
        (0, True, 0.0, 0),
        (1, False, 0.0, 0),
        (0, False, 0.4, 0),
        (1, True, 0.5, 2),
    ]
]


def population(curve, plus, time, lag, years, luck=1.0):
    biology = Biology(np.linspace(0.4, 0.2, 12), WEIGHT * (AGES > 2), WEIGHT * 1.1, time, plus, curve, 0.7)
    stock = Stock(biology, lag, 3.0, np.tile(SELECTIVITY, (years, 1, 1)), np.ones((years, 1, 12)), np.array([0.25]))
    return biology, AgeStructured(
        stack([stock], [SHARES]), np.zeros(1, int), np.array([1000.0]), np.ones((1, years)) * luck
    )


def project(stock, years, wanted):
    state, path = stock.initial_state(), Trajectory.empty(1, years, 2, 1)
    for year in range(years):
        stock.advance(state, path, year, wanted(state[0])[None, None])
    return Trajectory(*(values[0] for values in path))


def baranov(biology, numbers, f):
    z = biology.m + f @ SELECTIVITY
    return f * (SELECTIVITY @ (numbers * biology.catch_weight * (1 - np.exp(-z)) / z)), z


@pytest.mark.parametrize("curve, plus, time, lag", STOCKS)
def test_an_unfished_stock_stays_at_ssb0(curve, plus, time, lag):
    _, stock = population(curve, plus, time, lag, 100)
    np.testing.assert_allclose(
        project(stock, 100, lambda _: np.zeros(2)).ssb, stock.reference_points().ssb0[0], rtol=1e-12
    )


@pytest.mark.parametrize("curve, plus, time, lag", STOCKS)
def test_fishing_at_fmsy_settles_at_msy(curve, plus, time, lag):
    biology, stock = population(curve, plus, time, lag, 400)
    _, ssbmsy, fmsy, msy = (values[0] for values in stock.reference_points())

    def catch_at_fmsy(numbers):
        numbers = np.concatenate([[numbers[1] / np.exp(-last_z[0][0])], numbers[1:]])  # as many as last year

        def conditions(f):
            catch, z = baranov(biology, numbers, f)
            return [(z - biology.m).max() - fmsy, catch[0] / catch.sum() - SHARES[0]]

        catch, last_z[0] = baranov(biology, numbers, fsolve(conditions, [fmsy / 2] * 2, xtol=1e-11))
        return catch

    last_z = [biology.m]
    path = project(stock, 400, catch_at_fmsy)
    np.testing.assert_allclose([path.f[-1], path.catch[-1].sum(), path.ssb[-1]], [fmsy, msy, ssbmsy], rtol=1e-6)


@pytest.mark.parametrize("curve, plus, time, lag", STOCKS)
def test_projection_equals_a_plain_version(curve, plus, time, lag):
    luck, wanted = np.random.default_rng(0).lognormal(0, 0.5, 30), np.array([15.0, 25.0])
    biology, stock = population(curve, plus, time, lag, 30, luck)
    path = project(stock, 30, lambda _: wanted)
    numbers = 1000 * np.exp(-np.concatenate([[0], np.cumsum(biology.m[:-1])]))
    numbers[-1] /= 1 - plus * np.exp(-biology.m[-1])
    ssb0 = numbers @ (biology.fecundity * np.exp(-time * biology.m))
    ssb = [ssb0] * lag
    for year in range(30):

        def conditions(unknown, year=year, numbers=numbers):
            if year:
                numbers[0] = unknown[2]
            catch, z = baranov(biology, numbers, unknown[:2])
            s = (ssb[-lag] if lag else numbers @ (biology.fecundity * np.exp(-time * z))) / ssb0
            expected = s * np.exp(1.25 * np.log(3.5) * (1 - s)) if curve else 2.8 * s / (0.3 + 2.5 * s)
            return [*(catch - wanted), unknown[2] - 1000 * expected * luck[year]]

        solution = fsolve(conditions, [0.1, 0.1, 1000], xtol=1e-12)
        conditions(solution)
        z = biology.m + solution[:2] @ SELECTIVITY
        ssb.append(numbers @ (biology.fecundity * np.exp(-time * z)))
        assert path.ssb[year] == pytest.approx(ssb[-1], rel=1e-8)
        assert path.abundance[year, 0] == pytest.approx(numbers @ np.exp(-0.25 * z), rel=1e-8)
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[0], survivors[:-2], [survivors[-2] + plus * survivors[-1]]])


@pytest.mark.parametrize("place", range(7))
def test_reference_points_match_msetool(shared, place):
    case = json.loads((shared / "expected/reference_points.json").read_text())["cases"][place]
    given = {
        key: np.array(value, dtype=float) if isinstance(value, list) else value for key, value in case["inputs"].items()
    }
    biology = Biology(
        given["M"], given["weight"] * given["maturity"], given["catch_weight"], float(given["spawn_time_frac"]),
        given["plus_group"], int(given["srr"] == "ricker"), given["steepness"],
    )  # fmt: skip
    best = maximum_yield(biology, given["selectivity"][None], np.ones(1), 3.0)
    ssb0, b0 = (
        unfished_ssb_per_recruit(biology),
        unfished_numbers(biology) @ given["weight"],
    )
    at_msy = equilibria(biology, given["selectivity"], np.array([best.f]))[2][0]
    found = {
        "FMSY": best.f,
        "MSY_over_R0": best.catch,
        "SSBMSY_over_SSB0": best.ssb / ssb0,
        "SSB0_over_R0": ssb0,
        "BMSY_over_B0": at_msy @ given["weight"] / b0,
        "B0_over_R0": b0,
        "RMSY_over_R0": best.recruitment,
    }
    assert found == pytest.approx(case["expected"], rel=1e-5)


def test_msy_is_the_first_hill_of_yield(shared):
    """At high steepness, bluefin's fleet mix has a second and higher hill at F over 2, beyond a collapse."""
    for cell in mse.load_study(shared / "cases/sbt-mp1.yaml").scenarios["reference"]:
        assert maximum_yield(cell.stock.biology, cell.stock.selectivity[-1], cell.allocation, 3.0).f < 0.5


def test_dynamic_ssb0_is_the_same_luck_with_no_fishing(small):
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
