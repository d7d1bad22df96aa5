"""The engine with seasons, areas and movement, against the plain model and against what must be conserved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from operating_models.age_structured import AgeStructured
from operating_models.equilibrium import Biology, msy_equilibrium
from operating_models.population import Trajectory
from operating_models.recruitment import (
    BEVERTON_HOLT,
    FLAT_TOPPED,
    RICKER,
    SURVIVAL,
    equilibrium_recruitment,
    recruitment_elasticity,
    relative_recruitment,
    survival_steepness,
)
from operating_models.stocks import Schedule
from operating_models.yearly_stock import Stock, stack
from operating_models.yield_curve import benchmark_under, harvest_in, steady_stock

YEARS = 30
AGES = np.arange(10)
WEIGHT = (1 - np.exp(-0.3 * (AGES + 1))) ** 3
SELECTIVITY = np.array([np.exp(-0.5 * ((AGES - 2) / 1.5) ** 2), np.minimum(AGES / 6, 1)])
SHARES = np.array([0.3, 0.7])
R0 = 1000.0
FACTOR = np.random.default_rng(1).lognormal(0, 0.4, YEARS)
CATCH = np.outer(np.linspace(20, 70, YEARS), SHARES)


def plain(curve=BEVERTON_HOLT, years=YEARS, **biology):
    biology = Biology(np.linspace(0.4, 0.2, 10), WEIGHT * (AGES > 2), WEIGHT, 0.0, True, curve, 0.7)._replace(**biology)
    index_weight = np.ones((years, 1, 10))
    return Stock(biology, 0, 3.0, np.tile(SELECTIVITY, (years, 1, 1)), index_weight, np.zeros(1), np.zeros(1, bool))


def run(stocks, targets, factor=FACTOR, by_f=False):
    population = AgeStructured(stocks, np.zeros(1, int), np.array([R0]), np.array([factor]))
    state = population.initial_state()
    trajectory = Trajectory.empty(1, len(targets), targets.shape[1], 1)
    population.advance(state, trajectory, 0, targets[None], by_f)
    return state[0], Trajectory._make(values[0] for values in trajectory)


def in_areas(stocks, recruit_shares, movement):
    """Every area has its own copy of each fleet. `movement` is (from, to, ages)."""
    areas = len(recruit_shares)

    def by_area(array, axis=-1):
        return np.ascontiguousarray(np.concatenate([array] * areas, axis=axis))

    numbers = np.kron(recruit_shares, stocks.start.numbers)
    life_cycle = stocks.life_cycle
    of_fleets = {name: by_area(getattr(stocks.schedules, name), 2) for name in Schedule._fields[3:7]}
    names = ("counts_numbers", "control", "season_share", "given")
    fleets = stocks.fleets._replace(**{name: by_area(getattr(stocks.fleets, name)) for name in names})
    return stocks._replace(
        life_cycle=life_cycle._replace(
            settlement=life_cycle.settlement * np.array(recruit_shares)[:, None],
            movement=np.tile(movement, (1, life_cycle.season_lengths.shape[1], 1, 1, 1)),
        ),
        start=stocks.start._replace(numbers=numbers, unfished_numbers=numbers),
        schedules=stocks.schedules._replace(**of_fleets),
        fleets=fleets._replace(area=np.repeat(np.arange(areas), 2)[None]),
    )


def in_seasons(stocks, lengths):
    lengths = np.array(lengths)

    def by_season(array, axis):
        return np.repeat(array, len(lengths), axis=axis)

    schedules = {name: by_season(getattr(stocks.schedules, name), 1) for name in Schedule._fields[3:]}
    life_cycle = stocks.life_cycle
    return stocks._replace(
        life_cycle=life_cycle._replace(season_lengths=lengths[None], movement=by_season(life_cycle.movement, 1)),
        schedules=stocks.schedules._replace(m=stocks.schedules.m * lengths[:, None], **schedules),
        fleets=stocks.fleets._replace(
            season_share=stocks.fleets.season_share * lengths[:, None], given=by_season(stocks.fleets.given, 2)
        ),
        indices=stocks.indices._replace(
            time=by_season(stocks.indices.time, 2), scale=stocks.indices.scale * np.eye(len(lengths))[0][:, None]
        ),
    )


def random_movement(seed, areas):
    return np.random.default_rng(seed).dirichlet(np.ones(areas), (areas, 10)).transpose(0, 2, 1)


def test_one_season_of_length_one_and_one_area_is_the_plain_model():
    stock = plain()
    biology = stock.biology
    f = np.outer(np.linspace(0.05, 0.5, YEARS), [0.6, 1])
    _, ours = run(in_seasons(in_areas(stack([stock], [SHARES]), [1.0], np.ones((1, 1, 10))), [1.0]), f, by_f=True)

    numbers = R0 * np.exp(-np.append(0, biology.m[:-1].cumsum()))
    numbers[-1] /= 1 - np.exp(-biology.m[-1])
    ssb0 = numbers @ biology.fecundity
    for year in range(YEARS):
        ssb = numbers @ biology.fecundity
        if year:
            numbers[0] = FACTOR[year] * R0 * 2.8 * ssb / (0.3 * ssb0 + 2.5 * ssb)
        z = biology.m + f[year] @ SELECTIVITY
        assert ours.ssb[year] == pytest.approx(ssb, rel=1e-12)
        assert ours.catch[year] == pytest.approx(f[year] * (SELECTIVITY @ (numbers * WEIGHT * -np.expm1(-z) / z)))
        survivors = numbers * np.exp(-z)
        numbers = np.append(0, survivors[:-1])
        numbers[-1] += survivors[-1]


def test_seasons_with_one_f_are_the_plain_year():
    stocks = stack([plain()], [SHARES])
    f = np.outer(np.linspace(0.05, 0.5, YEARS), [0.6, 1])
    _, yearly = run(stocks, f, by_f=True)
    _, seasonal = run(in_seasons(stocks, [0.1, 0.4, 0.5]), f, by_f=True)
    for name in "ssb", "catch", "f", "abundance":
        np.testing.assert_allclose(getattr(seasonal, name), getattr(yearly, name), rtol=1e-11)


@pytest.mark.parametrize("staying", [1, 0.5, 0.1])
def test_two_identical_areas_are_one(staying):
    stocks = in_seasons(stack([plain()], [SHARES]), [0.25, 0.75])
    movement = np.array([[staying, 1 - staying], [1 - staying, staying]])[..., None] * np.ones(10)
    _, one = run(stocks, CATCH)
    _, two = run(in_areas(stocks, [0.5, 0.5], movement), np.tile(CATCH / 2, 2))
    np.testing.assert_allclose(two.ssb, one.ssb, rtol=1e-8)
    np.testing.assert_allclose(two.f, one.f, rtol=1e-8)
    np.testing.assert_allclose(two.catch, np.tile(one.catch / 2, 2), rtol=1e-8)


@given(st.integers(0, 10**6), st.integers(2, 5))
def test_movement_conserves_fish(seed, areas):
    stocks = in_seasons(stack([plain()], [SHARES]), [0.5, 0.5])
    shares = np.random.default_rng(seed).dirichlet(np.ones(areas))
    together, _ = run(stocks, 0 * CATCH)
    apart, _ = run(in_areas(stocks, shares, random_movement(seed, areas)), np.zeros((YEARS, 2 * areas)))
    np.testing.assert_allclose(apart.reshape(areas, -1).sum(axis=0), together, rtol=1e-11)


@pytest.mark.parametrize("curve", [BEVERTON_HOLT, RICKER, FLAT_TOPPED, SURVIVAL])
def test_msy_with_seasons_and_areas_is_that_of_the_plain_model_when_they_change_nothing(curve):
    stock = plain(curve, beta=2.0, spawn_time=0.3)
    stocks = in_areas(stack([stock], [SHARES]), [0.5, 0.5], np.full((2, 2, 10), 0.5))
    harvest = harvest_in(stocks, np.array([0]), np.tile(SHARES / 2, 2), R0)
    ours = benchmark_under(steady_stock(stocks, 0), harvest, stocks.f_basis)
    expected = msy_equilibrium(stock.biology, SELECTIVITY, SHARES)
    assert (ours.msy, ours.ssbmsy, ours.fmsy) == pytest.approx((expected.catch, expected.ssb, expected.f), rel=1e-5)


def test_a_long_projection_just_under_msy_stays_near_it_and_one_just_over_collapses():
    years = 2500
    stocks = in_areas(in_seasons(stack([plain(years=years)], [SHARES]), [0.3, 0.7]), [0.8, 0.2], random_movement(3, 2))
    shares = np.array([0.2, 0.3, 0.1, 0.4])
    points = benchmark_under(steady_stock(stocks, 0), harvest_in(stocks, np.array([0]), shares, R0), stocks.f_basis)
    points = points.scaled(R0)
    under, over = (
        run(stocks, np.tile(x * points.msy * shares, (years, 1)), np.ones(years))[1] for x in (0.9999, 1.002)
    )
    assert under.ssb[0] == pytest.approx(points.ssb0)
    assert 1 < under.ssb[-1] / points.ssbmsy < 1.03
    assert 0.97 < under.f[-1] / points.fmsy < 1
    assert over.ssb[-1] < 0.1 * points.ssbmsy


def test_the_survival_curve_is_that_of_stock_synthesis():
    ssb0, zfrac, beta = 8 * R0, 0.4, 2.0
    z0 = np.log(ssb0 / R0)
    ssb = np.linspace(0, 1.3 * ssb0, 20)
    ours = R0 * relative_recruitment(SURVIVAL, survival_steepness(zfrac * z0, beta), ssb / ssb0, beta)
    np.testing.assert_allclose(ours, ssb * np.exp(-z0 + z0 * zfrac * (1 - (ssb / ssb0) ** beta)), rtol=1e-12)


def test_the_flat_topped_curve_stops_at_r0():
    depletion = np.array([0.1, 0.6, 1, 1.5])
    expected = np.minimum(2.8 * depletion / (0.3 + 2.5 * depletion), 1)
    np.testing.assert_allclose(relative_recruitment(FLAT_TOPPED, 0.7, depletion), expected)


@given(st.sampled_from([FLAT_TOPPED, SURVIVAL]), st.floats(0.25, 0.95), st.floats(0.3, 4), st.floats(0.05, 1.5))
def test_the_new_curves_have_their_equilibria_and_slopes(curve, steepness, beta, spr):
    recruits = equilibrium_recruitment(curve, steepness, spr, beta)
    assert relative_recruitment(curve, steepness, spr * recruits, beta) == pytest.approx(recruits, abs=1e-9)
    if abs(spr - 1) > 1e-3:
        above, below = (relative_recruitment(curve, steepness, spr * np.exp(step), beta) for step in (1e-6, -1e-6))
        slope = np.log(above / below) / 2e-6
        assert recruitment_elasticity(curve, steepness, spr, beta) == pytest.approx(slope, rel=1e-5, abs=1e-7)
