"""The plainest age-structured stock: one area, one season, and a morph for each sex."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats, Ints
from operating_models.assessment import fishing_level
from operating_models.equilibrium import (
    Biology,
    initial_state,
    msy_equilibrium,
    unfished_numbers,
    unfished_ssb_per_recruit,
)
from operating_models.population import ReferencePoints
from operating_models.stock_f import APICAL, MEAN_F
from operating_models.stocks import (
    FISH_AT_A_TIME,
    TAKES_TARGET,
    Curve,
    FBasis,
    Fleets,
    Indices,
    LifeCycle,
    Schedule,
    Start,
    Stocks,
    no_yearly_reference,
    starts_a_row,
)


class Stock(NamedTuple):
    """One set of assumptions about a stock, its fleets and what its indices measure."""

    biology: Biology
    recruitment_age: int
    max_f: float
    selectivity: Floats  # (years, fleets, ages), with a maximum of 1
    index_weight: Floats  # (years, indices, ages): selectivity, times weight for an index of biomass
    index_time: Floats  # (indices,) the share of the year that has passed
    index_in_weight: Bools  # (indices,)
    initial_f: Floats = np.zeros(0)  # (ages,) of the equilibrium that the history starts from; empty if it is unfished
    landed_share: Floats | None = None  # (ages,) of the weight that is caught; by default, nothing is discarded
    f_ages: range | None = None  # counted from 0, for a stock with one fleet whose F is their mean; by default, apical

    @property
    def f_per_apical_f(self) -> float:
        return float(fishing_level(self.selectivity[-1, 0], self.f_ages)) if self.f_ages else 1.0


def stack(stocks: Sequence[Stock], allocations: Sequence[Floats]) -> Stocks:
    """The stocks as the engine takes them.

    The reference points of each use its catch shares (fleets,) and its last year's selectivity.
    """
    count = len(stocks)
    biologies = [stock.biology for stock in stocks]
    curve = Curve(
        kind=np.array([biology.curve for biology in biologies], dtype=np.int64),
        steepness=np.array([biology.steepness for biology in biologies], dtype=float),
        beta=np.array([biology.beta for biology in biologies], dtype=float),
        ssb0=np.array([unfished_ssb_per_recruit(biology) for biology in biologies]),
    )
    at_msy = [
        msy_equilibrium(stock.biology, stock.selectivity[-1], shares, stock.f_per_apical_f)
        for stock, shares in zip(stocks, allocations, strict=True)
    ]
    schedules, schedule_row = _schedules(stocks)
    return Stocks(
        life_cycle=_life_cycle(stocks),
        curve=curve,
        start=_start(stocks),
        schedules=schedules,
        schedule_row=schedule_row,
        fleets=_fleets(stocks),
        indices=_indices(stocks),
        f_basis=_f_basis(stocks),
        reference=ReferencePoints(
            ssb0=curve.ssb0,
            ssbmsy=np.array([point.ssb for point in at_msy]),
            fmsy=np.array([point.f for point in at_msy]),
            msy=np.array([point.catch for point in at_msy]),
        ),
        yearly_reference=no_yearly_reference(count),
    )


def _all(value: int, *shape: int) -> Ints:
    return np.full(shape, value, dtype=np.int64)


def _f_basis(stocks: Sequence[Stock]) -> FBasis:
    ages = [stock.f_ages or range(1) for stock in stocks]
    return FBasis(
        kind=np.array([MEAN_F if stock.f_ages else APICAL for stock in stocks], dtype=np.int64),
        youngest=np.array([span[0] for span in ages], dtype=np.int64),
        oldest=np.array([span[-1] for span in ages], dtype=np.int64),
    )


def _life_cycle(stocks: Sequence[Stock]) -> LifeCycle:
    count = len(stocks)
    years, _, classes = stocks[0].selectivity.shape
    sexes = stocks[0].biology.sexes
    return LifeCycle(
        season_lengths=np.ones((count, 1)),
        spawning_season=_all(0, count),
        spawn_time=np.array([stock.biology.spawn_time for stock in stocks], dtype=float),
        plus_group=np.array([stock.biology.plus_group for stock in stocks]),
        recruitment_age=np.array([stock.recruitment_age for stock in stocks], dtype=np.int64),
        settlement_season=_all(0, count, sexes),
        settlement_age=_all(0, count, sexes),
        settles_next_year=np.zeros((count, sexes), dtype=bool),
        settlement=np.full((count, years, 1, sexes), 1 / sexes),
        movement=np.ones((count, 1, 1, 1, classes // sexes)),
    )


def _start(stocks: Sequence[Stock]) -> Start:
    states = [initial_state(stock.biology, stock.initial_f) for stock in stocks]
    numbers = np.array([state.numbers for state in states])
    recruits = numbers[:, 0] * stocks[0].biology.sexes
    return Start(
        numbers=numbers,
        unfished_numbers=np.array([unfished_numbers(stock.biology) for stock in stocks]),
        recruits=recruits,
        unfished_recruits=np.ones(len(stocks)),
        earlier_recruits=recruits,
        depletion=np.array([state.depletion for state in states]),
    )


def _schedules(stocks: Sequence[Stock]) -> tuple[Schedule, Ints]:
    """The schedules of all the stocks, and the row (stocks, years) of each year."""
    is_new = np.array([starts_a_row(stock.selectivity, stock.index_weight) for stock in stocks])
    first_years = list(zip(stocks, is_new, strict=True))
    stock_of_row, _ = np.nonzero(is_new)
    selectivity = np.concatenate([stock.selectivity[years, None] for stock, years in first_years])
    weight = np.array([stock.biology.catch_weight for stock in stocks])[stock_of_row]
    caught_weight = selectivity * weight[:, None, None]
    all_landed = np.ones(weight.shape[1])
    landed_share = np.array([all_landed if stock.landed_share is None else stock.landed_share for stock in stocks])
    has_discards = (landed_share < 1).any()
    schedules = Schedule(
        m=np.array([[stock.biology.m] for stock in stocks])[stock_of_row],
        fecundity=np.array([stock.biology.fecundity for stock in stocks])[stock_of_row],
        weight=weight,
        selectivity=selectivity,
        dead_weight=caught_weight,
        retained_weight=caught_weight * landed_share[stock_of_row, None, None] if has_discards else caught_weight,
        targeted=caught_weight,
        index_weight=np.concatenate([stock.index_weight[years, None] for stock, years in first_years]),
    )
    return schedules, np.cumsum(is_new, dtype=np.int64).reshape(is_new.shape) - 1


def _fleets(stocks: Sequence[Stock]) -> Fleets:
    count = len(stocks)
    years, fleets, _ = stocks[0].selectivity.shape
    return Fleets(
        area=_all(0, count, fleets),
        counts_numbers=np.zeros((count, fleets), dtype=bool),
        catch_is_retained=np.zeros(count, dtype=bool),
        max_f=np.array([stock.max_f for stock in stocks], dtype=float),
        control=_all(TAKES_TARGET, count, years, fleets),
        season_share=np.ones((count, years, 1, fleets)),
        given=np.zeros((count, years, 1, fleets)),
    )


def _indices(stocks: Sequence[Stock]) -> Indices:
    count = len(stocks)
    years, indices, _ = stocks[0].index_weight.shape
    scale = np.ones((count, years, 1, indices))
    time = np.array([stock.index_time for stock in stocks])
    return Indices(
        measures=_all(FISH_AT_A_TIME, count, indices),
        in_weight=np.array([stock.index_in_weight for stock in stocks], dtype=bool),
        area=_all(0, count, indices),
        fleet=_all(-1, count, indices),
        time=scale * time[:, None, None],
        scale=scale,
    )
