"""Sustainable yield and its maximum, for a stock with seasons, areas and morphs. Yield is always the dead catch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.equilibrium import FMSY_WITHOUT_A_PEAK, MAX_SEARCHED_F
from operating_models.steady_state import Harvest, SteadyState, SteadyStock, steady_state
from operating_models.stock_f import APICAL, EXPLOITED_NUMBERS, MEAN_F, SUM_OF_F, Year, f_of_stock
from operating_models.stocks import HAS_GIVEN_F, TAKES_GIVEN_CATCH, TAKES_TARGET, FBasis, Stocks, rows_of

FIRST_EFFORT = 0.005
EFFORT_SPACING = 1.3
MAX_EFFORT = 5 * MAX_SEARCHED_F  # effort is a sum over fleets, whose selectivities need not reach 1


class Sustained(NamedTuple):
    """A point on the yield curve. The yield and the SSB are per unfished recruit."""

    effort: float
    dead_catch: float
    ssb: float
    state: SteadyState


class Benchmark(NamedTuple):
    """The reference points of one stock."""

    ssb0: float
    ssbmsy: float
    fmsy: float
    msy: float

    def scaled(self, r0: float) -> "Benchmark":
        return Benchmark(ssb0=r0 * self.ssb0, ssbmsy=r0 * self.ssbmsy, fmsy=self.fmsy, msy=r0 * self.msy)


YieldCurve = Callable[[float], Sustained]


def sustained(stock: SteadyStock, state: SteadyState, effort: float) -> Sustained:
    dead_catch = state.recruits * catch_per_recruit(stock, state, stock.schedule.dead_weight)
    return Sustained(effort=effort, dead_catch=dead_catch, ssb=state.recruits * state.ssb_per_recruit, state=state)


def catch_per_recruit(stock: SteadyStock, state: SteadyState, per_fish: Floats) -> float:
    """C = Σ F·(catch for each fish and unit of F)·N̄, over seasons, fleets and classes."""
    return float(np.einsum("sf,sfc,sfc->", state.f, per_fish, state.mean_numbers[:, stock.fleet_area]))


def under_f(stock: SteadyStock, f: Floats) -> SteadyState:
    """The steady state under the F (seasons, fleets) of every fleet."""
    seasons, fleets = f.shape
    control = np.full(fleets, HAS_GIVEN_F, dtype=np.int64)
    return steady_state(stock, Harvest(control=control, amount=np.ascontiguousarray(f), max_f=np.zeros(seasons)), 0.0)


def peak(curve: YieldCurve) -> Sustained:
    """The top of the first hill of a yield curve; `equilibrium.find_maximum_yield` says why it must be the first.

    If yield never stops rising, it is the point whose effort is `FMSY_WITHOUT_A_PEAK`.
    """
    from scipy.optimize import minimize_scalar

    low = 0.0
    best = curve(0.0)
    high = curve(FIRST_EFFORT)
    while high.dead_catch > best.dead_catch:
        if high.effort > MAX_EFFORT:
            return curve(FMSY_WITHOUT_A_PEAK)
        low = best.effort
        best = high
        high = curve(best.effort * EFFORT_SPACING)
    options = {"xatol": 1e-8 * high.effort}
    top = minimize_scalar(lambda x: -curve(x).dead_catch, bounds=(low, high.effort), method="bounded", options=options)
    return max(best, curve(float(top.x)), key=lambda point: point.dead_catch)


def stock_f(stock: SteadyStock, state: SteadyState, basis: FBasis) -> float:
    """The F of the whole stock. `basis` is that of a `Stocks` with one stock."""
    schedule = stock.schedule
    kind = int(basis.kind[0])
    if kind == APICAL:
        total = (state.z - schedule.m[:, None]).max(axis=(1, 2)).sum()
    elif kind == MEAN_F:
        total = (state.z[:, 0] - schedule.m)[:, basis.youngest[0] : basis.oldest[0] + 1].mean(axis=1).sum()
    elif kind == SUM_OF_F:
        total = state.f.sum()
    else:
        per_fish = schedule.selectivity if kind == EXPLOITED_NUMBERS else schedule.dead_weight
        total = catch_per_recruit(stock, state, per_fish)
    numbers = state.numbers[0].ravel()
    year = Year(ages=stock.movement.shape[3], numbers=numbers, survivors=numbers, m=schedule.m, weight=schedule.weight)
    return float(f_of_stock(kind, int(basis.youngest[0]), int(basis.oldest[0]), year, total))


def benchmark_at(stock: SteadyStock, point: Sustained, basis: FBasis) -> Benchmark:
    """The reference points, per unfished recruit, if `point` is that of MSY."""
    unfished = sustained(stock, under_f(stock, 0 * point.state.f), 0.0)
    return Benchmark(ssb0=unfished.ssb, ssbmsy=point.ssb, fmsy=stock_f(stock, point.state, basis), msy=point.dead_catch)


def steady_stock(stocks: Stocks, year: int, regime: float = 1.0) -> SteadyStock:
    """The only stock of `stocks`, if it stayed for ever as it is in `year`."""
    life_cycle = stocks.life_cycle
    # After the last season, fish grow older before they move.
    movement = life_cycle.movement[0].copy()
    movement[-1, ..., :-1] = life_cycle.movement[0, -1, ..., 1:]
    return SteadyStock(
        spawning_season=int(life_cycle.spawning_season[0]),
        spawn_time=float(life_cycle.spawn_time[0]),
        plus_group=bool(life_cycle.plus_group[0]),
        settlement_season=life_cycle.settlement_season[0],
        settlement_age=life_cycle.settlement_age[0],
        settlement=life_cycle.settlement[0, year],
        movement=movement,
        schedule=rows_of(stocks.schedules, stocks.schedule_row[0, year]),
        fleet_area=stocks.fleets.area[0],
        curve=int(stocks.curve.kind[0]),
        steepness=float(stocks.curve.steepness[0]),
        beta=float(stocks.curve.beta[0]),
        ssb0=float(stocks.curve.ssb0[0]),
        regime=float(regime),
    )


def harvest_in(stocks: Stocks, years: np.ndarray, allocation: Floats, r0: float) -> Harvest:
    """The mean over `years` of how the only stock of `stocks` is fished, with these shares (fleets,) of the TAC."""
    fleets = stocks.fleets
    control = fleets.control[0, years[-1]]
    shares = allocation * fleets.season_share[0, years].mean(axis=0)
    given = fleets.given[0, years].mean(axis=0) / np.where(control == TAKES_GIVEN_CATCH, r0, 1)
    return Harvest(
        control=control,
        amount=np.where(control == TAKES_TARGET, shares, given),
        max_f=fleets.max_f[0] * stocks.life_cycle.season_lengths[0],
    )


def peak_under(stock: SteadyStock, harvest: Harvest) -> Sustained:
    """MSY, when the fleets under the TAC keep their shares of the catch."""
    return peak(lambda effort: sustained(stock, steady_state(stock, harvest, effort), effort))


def benchmark_under(stock: SteadyStock, harvest: Harvest, basis: FBasis) -> Benchmark:
    """The reference points at that peak, per unfished recruit."""
    return benchmark_at(stock, peak_under(stock, harvest), basis)
