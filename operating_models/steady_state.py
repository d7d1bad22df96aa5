"""The steady state of a stock with seasons, areas and morphs, found by following one recruit through its life.

`operating_models.equilibrium` has the same for one season and one area, in the form that fits call many times.
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.equilibrium import abundance
from operating_models.numerics.compiler import allocating, kernel, routine
from operating_models.numerics.linear import dot, solve_in_place
from operating_models.recruitment import equilibrium_recruitment
from operating_models.stocks import HAS_GIVEN_F, TAKES_GIVEN_CATCH, TAKES_TARGET, Schedule

# These end the search for the F with which each fleet takes its catch.
MAX_PASSES = 1000
F_TOLERANCE = 1e-11  # relative


class SteadyStock(NamedTuple):
    """One stock in conditions that never change. The fields are as in `operating_models.stocks`."""

    spawning_season: int
    spawn_time: float
    plus_group: bool
    settlement_season: Ints  # (morphs,)
    settlement_age: Ints  # (morphs,)
    settlement: Floats  # (areas, morphs)
    movement: Floats  # (seasons, from area, to area, ages) by the age that fish have during the season
    schedule: Schedule
    fleet_area: Ints  # (fleets,)
    curve: int
    steepness: float
    beta: float
    ssb0: float  # per unfished recruit; the curve passes through it
    regime: float  # the factor on the curve


class Harvest(NamedTuple):
    """What decides each fleet's F."""

    control: Ints  # (fleets,)
    amount: Floats  # (seasons, fleets) a share of the TAC, a given catch per unfished recruit, or a given F
    max_f: Floats  # (seasons,) for a given catch


class SteadyState(NamedTuple):
    """The arrays by class are for one recruit, and are (seasons, areas, classes)."""

    f: Floats  # (seasons, fleets)
    z: Floats
    numbers: Floats  # at the start of the season, with the fish that settle then
    mean_numbers: Floats
    ssb_per_recruit: float
    recruits: float  # R/R0


@kernel
def steady_state(stock: SteadyStock, harvest: Harvest, effort: float) -> SteadyState:
    """The steady state in which the F of the fleets under the TAC sums to `effort`, over fleets and seasons."""
    seasons, fleets = harvest.amount.shape
    f = np.zeros((seasons, fleets))
    catch_per_f = np.ones((seasons, fleets))
    _update_f(harvest, effort, catch_per_f, math.inf, f)
    state = _under_f(stock, f)
    for _ in range(MAX_PASSES):
        for season in range(seasons):
            for fleet in range(fleets):
                mean_numbers = state.mean_numbers[season, stock.fleet_area[fleet]]
                catch_per_f[season, fleet] = dot(stock.schedule.targeted[season, fleet], mean_numbers)
        if _update_f(harvest, effort, catch_per_f, state.recruits, f) <= F_TOLERANCE:
            break
        state = _under_f(stock, f)
    return state


@routine
def _update_f(harvest: Harvest, effort: float, catch_per_f: Floats, recruits: float, f: Floats) -> float:
    """Set the F that would take each catch at the present `catch_per_f`. Returns the largest relative change.

    under the TAC:      F ∝ share/catch_per_f
    for a given catch:  F = catch/(catch_per_f·R/R0)
    """
    seasons, fleets = f.shape
    total = 0.0
    for season in range(seasons):
        for fleet in range(fleets):
            if harvest.control[fleet] == TAKES_TARGET and catch_per_f[season, fleet] > 0:
                total += harvest.amount[season, fleet] / catch_per_f[season, fleet]
    change = 0.0
    for season in range(seasons):
        for fleet in range(fleets):
            amount = harvest.amount[season, fleet]
            needed_f = 0.0
            if harvest.control[fleet] == HAS_GIVEN_F:
                needed_f = amount
            elif amount > 0 and catch_per_f[season, fleet] > 0:
                f_per_recruit = amount / catch_per_f[season, fleet]
                if harvest.control[fleet] == TAKES_GIVEN_CATCH:
                    needed_f = min(f_per_recruit / recruits, harvest.max_f[season])
                else:
                    needed_f = effort * f_per_recruit / total
            if needed_f > 0:
                change = max(change, abs(needed_f - f[season, fleet]) / needed_f)
            f[season, fleet] = needed_f
    return change


@allocating
def _under_f(stock: SteadyStock, f: Floats) -> SteadyState:
    """Z = M + Σ F·selectivity, and N̄ = N·(1 − exp(−Z))/Z. With a regime μ, R/R0 = μ·g(μ·SPR), where g is as usual."""
    seasons, classes = stock.schedule.m.shape
    areas, morphs = stock.settlement.shape
    z = np.empty((seasons, areas, classes))
    survival = np.empty_like(z)
    for season in range(seasons):
        for area in range(areas):
            for a in range(classes):
                total = stock.schedule.m[season, a]
                for fleet in range(f.shape[1]):
                    if stock.fleet_area[fleet] == area:
                        total += f[season, fleet] * stock.schedule.selectivity[season, fleet, a]
                z[season, area, a] = total
                survival[season, area, a] = math.exp(-total)

    numbers = np.zeros((seasons, areas, classes))
    for morph in range(morphs):
        _follow_morph(stock, morph, survival, numbers)

    mean_numbers = np.empty_like(z)
    for season in range(seasons):
        for area in range(areas):
            for a in range(classes):
                dying = numbers[season, area, a] * (1 - survival[season, area, a])
                mean_numbers[season, area, a] = dying / z[season, area, a]
    ssb = 0.0
    spawning = stock.spawning_season
    for area in range(areas):
        ssb += abundance(numbers[spawning, area], stock.schedule.fecundity, z[spawning, area], stock.spawn_time)
    spr = ssb / stock.ssb0
    recruits = stock.regime * equilibrium_recruitment(stock.curve, stock.steepness, stock.regime * spr, stock.beta)
    return SteadyState(f=f, z=z, numbers=numbers, mean_numbers=mean_numbers, ssb_per_recruit=ssb, recruits=recruits)


@allocating
def _follow_morph(stock: SteadyStock, morph: int, survival: Floats, numbers: Floats) -> None:
    """Fill the morph's part of `numbers`."""
    seasons, areas, _, ages = stock.movement.shape
    alive = np.empty(areas)
    for area in range(areas):
        alive[area] = stock.settlement[area, morph]
    for age in range(stock.settlement_age[morph], ages):
        if age == ages - 1 and stock.plus_group:
            _add_older_fish(stock, morph, survival, alive)
        first_season = stock.settlement_season[morph] if age == stock.settlement_age[morph] else 0
        for season in range(first_season, seasons):
            for area in range(areas):
                numbers[season, area, morph * ages + age] = alive[area]
            alive = _after_season(stock, morph, age, season, survival, alive)


@allocating
def _after_season(stock: SteadyStock, morph: int, age: int, season: int, survival: Floats, alive: Floats) -> Floats:
    """N[to] = Σ N[from]·exp(−Z[from])·share[from, to]."""
    _, areas, _, ages = stock.movement.shape
    moved = np.zeros(areas)
    for source in range(areas):
        survivors = alive[source] * survival[season, source, morph * ages + age]
        for destination in range(areas):
            moved[destination] += survivors * stock.movement[season, source, destination, age]
    return moved


@allocating
def _add_older_fish(stock: SteadyStock, morph: int, survival: Floats, alive: Floats) -> None:
    """Turn the fish that reach the plus group into all its fish: N = arriving + T·N, where T is a year's passage."""
    seasons, areas, _, ages = stock.movement.shape
    system = np.zeros((areas, areas + 1))
    for source in range(areas):
        passage = np.zeros(areas)
        passage[source] = 1.0
        for season in range(seasons):
            passage = _after_season(stock, morph, ages - 1, season, survival, passage)
        for destination in range(areas):
            system[destination, source] = -passage[destination]
        system[source, source] += 1
        system[source, areas] = alive[source]
    solve_in_place(system, areas)
    for area in range(areas):
        alive[area] = system[area, areas]
