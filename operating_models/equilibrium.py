"""Equilibria per recruit, and the MSY reference points."""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, kernel, routine
from operating_models.numerics.elementary import exp
from operating_models.numerics.linear import copy_into, dot
from operating_models.recruitment import SEGMENTED, equilibrium_recruitment

HIGHEST_F = 20.0  # how far a search for an equilibrium goes
FMSY_WITHOUT_A_PEAK = 3.0  # the convention for a stock whose yield is still rising there


class Biology(NamedTuple):
    """A stock's life history. Arrays are (ages,), from the age of recruitment; with two sexes, females then males."""

    m: Floats
    fecundity: Floats  # weight × maturity
    catch_weight: Floats
    spawn_time: float  # the share of the year's Z that acts before spawning
    plus_group: bool
    curve: int
    steepness: float
    sexes: int = 1  # recruits are split equally


class Equilibrium(NamedTuple):
    """A steady state, per unfished recruit."""

    f: float  # of all fleets together, at the most fished age
    catch: float
    ssb: float
    recruitment: float


class Fishery(NamedTuple):
    """A stock and its fleets, with room to work."""

    biology: Biology
    selectivity: Floats  # (fleets, ages)
    shares: Floats  # (fleets,) of the catch
    unfished_ssb: float  # per recruit
    by_age: Floats  # (4, ages): numbers per recruit at the last F tried, Z, exp(−Z), mean biomass
    by_fleet: Floats  # (2, fleets)


@inlined
def fill_survivorship(survival: Floats, plus_group: bool, sexes: int, numbers: Floats) -> None:
    """Numbers per recruit at the start of the year, from exp(−Z)."""
    ages = len(numbers) // sexes
    for first in range(0, len(numbers), ages):
        alive = 1 / sexes
        for a in range(first, first + ages):
            numbers[a] = alive
            alive *= survival[a]
        if plus_group:
            numbers[first + ages - 1] /= 1 - survival[first + ages - 1]


@allocating
def unfished_numbers(biology: Biology) -> Floats:
    """Per recruit, (ages,)."""
    numbers, survival = np.empty(len(biology.m)), np.empty(len(biology.m))
    for a in range(len(survival)):
        survival[a] = math.exp(-biology.m[a])
    fill_survivorship(survival, biology.plus_group, biology.sexes, numbers)
    return numbers


@routine
def abundance(numbers: Floats, weight: Floats, z: Floats, time: float) -> float:
    """Σ N·weight, once the share `time` of the year's Z has acted. It serves SSB and indices alike."""
    if time == 0:
        return dot(numbers, weight)
    total = 0.0
    for a in range(len(numbers)):
        total += numbers[a] * weight[a] * math.exp(-time * z[a])
    return total


@allocating
def unfished_ssb_per_recruit(biology: Biology) -> float:
    return abundance(unfished_numbers(biology), biology.fecundity, biology.m, biology.spawn_time)


class InitialState(NamedTuple):
    """The equilibrium that a history starts from."""

    numbers: Floats  # (ages,) per unfished recruit
    depletion: float  # SSB/SSB0


@allocating
def initial_state(biology: Biology, f: Floats) -> InitialState:
    """The equilibrium under a constant F at age. With no values in `f`, it is the unfished one."""
    numbers = unfished_numbers(biology)
    if len(f) == 0:
        return InitialState(numbers, 1.0)
    z, survival = np.empty(len(f)), np.empty(len(f))
    for a in range(len(f)):
        z[a] = biology.m[a] + f[a]
        survival[a] = math.exp(-z[a])
    fill_survivorship(survival, biology.plus_group, biology.sexes, numbers)
    spr = abundance(numbers, biology.fecundity, z, biology.spawn_time) / unfished_ssb_per_recruit(biology)
    recruits = equilibrium_recruitment(biology.curve, biology.steepness, spr)
    for a in range(len(f)):
        numbers[a] *= recruits
    return InitialState(numbers, spr * recruits)


@allocating
def new_fishery(biology: Biology, selectivity: Floats, shares: Floats) -> Fishery:
    room = np.zeros((4, len(biology.m))), np.zeros((2, len(shares)))
    return Fishery(biology, selectivity, shares, unfished_ssb_per_recruit(biology), room[0], room[1])


@routine
def equilibrium(fishery: Fishery, f: float) -> Equilibrium:
    """The steady state at apical `f`. The fleets' F are adjusted until each takes its share of the catch."""
    biology, selectivity, shares, unfished_ssb, by_age, by_fleet = fishery
    numbers, z, survival, exposed, mix, catch = by_age[0], by_age[1], by_age[2], by_age[3], by_fleet[0], by_fleet[1]
    (fleets, ages), m, total = selectivity.shape, biology.m, 0.0
    copy_into(shares, mix)
    for _ in range(1000):
        apex = 0.0
        for a in range(ages):
            selected = 0.0
            for i in range(fleets):
                selected += mix[i] * selectivity[i, a]
            z[a], apex = selected, max(apex, selected)
        for a in range(ages):
            z[a] = m[a] + f / apex * z[a]
            survival[a] = exp(-z[a])
        fill_survivorship(survival, biology.plus_group, biology.sexes, numbers)
        for a in range(ages):
            exposed[a] = numbers[a] * biology.catch_weight[a] * (1 - survival[a]) / z[a]
        total = error = 0.0  # like `catch`, the total is per recruit and per unit of `f`
        for i in range(fleets):
            catch[i] = mix[i] / apex * dot(selectivity[i], exposed)
            total += catch[i]
        for i in range(fleets):
            if catch[i] > 0:
                error = max(error, abs(catch[i] / total - shares[i]))
                mix[i] *= shares[i] * total / catch[i] / apex
        if error < 1e-12:
            break
    ssb = abundance(numbers, biology.fecundity, z, biology.spawn_time)
    recruits = equilibrium_recruitment(biology.curve, biology.steepness, ssb / unfished_ssb)
    return Equilibrium(f, f * total * recruits, ssb * recruits, recruits)


@routine
def _last_before_collapse(fishery: Fishery, sustained: Equilibrium, collapsing_f: float) -> Equilibrium:
    """With segmented regression, yield can rise until SSB is at the breakpoint, and is zero at any higher F."""
    while collapsing_f - sustained.f > 1e-10 * collapsing_f + 1e-14:
        trial = equilibrium(fishery, (sustained.f + collapsing_f) / 2)
        if trial.recruitment > 0:
            sustained = trial
        else:
            collapsing_f = trial.f
    return sustained


@routine
def find_maximum_yield(fishery: Fishery, max_f: float) -> Equilibrium:
    """The steady state of MSY, with F at most `max_f`.

    A scan climbs from light fishing until yield falls, a golden-section search closes in, and a parabola gives the
    top. It must be that first hill. With fixed catch shares there can be a second, far beyond a collapse, where a
    fleet keeps its share of old fish by an enormous F: no stock that is fished up from unfished gets there.
    """
    spacing = 1.2 if len(fishery.shares) > 1 else 2.0
    low = best = Equilibrium(0.0, 0.0, fishery.unfished_ssb, 1.0)
    high = equilibrium(fishery, min(0.01, max_f))
    while high.catch > best.catch:
        low, best = best, high
        if best.f < max_f:
            high = equilibrium(fishery, min(best.f * spacing, max_f))
    golden = (3 - math.sqrt(5)) / 2
    while high.f - low.f > 1e-3 * high.f + 1e-12:
        above = high.f - best.f > best.f - low.f
        trial = equilibrium(fishery, best.f + golden * ((high.f if above else low.f) - best.f))
        if trial.catch > best.catch:
            low, high = (best, high) if above else (low, best)
            best = trial
        else:
            low, high = (low, trial) if above else (trial, high)
    if fishery.biology.curve == SEGMENTED and high.recruitment == 0:
        return _last_before_collapse(fishery, best, high.f)
    left, right = (best.f - low.f) * (best.catch - high.catch), (high.f - best.f) * (best.catch - low.catch)
    if not left + right > 0:
        return best
    return equilibrium(fishery, best.f + ((high.f - best.f) * right - (best.f - low.f) * left) / (2 * (left + right)))


@kernel
def maximum_yield(biology: Biology, selectivity: Floats, shares: Floats, max_f: float) -> Equilibrium:
    return find_maximum_yield(new_fishery(biology, selectivity, shares), max_f)


def msy_equilibrium(biology: Biology, selectivity: Floats, shares: Floats) -> Equilibrium:
    """The steady state of MSY. It is a property of the stock and its fleets, so no cap on F has a part in it."""
    best = maximum_yield(biology, selectivity, shares, HIGHEST_F)
    if best.f < 0.99 * HIGHEST_F:
        return best
    return maximum_yield(biology, selectivity, shares, FMSY_WITHOUT_A_PEAK)


@kernel
def equilibrium_under(biology: Biology, selectivity: Floats, shares: Floats, f: float) -> tuple[Equilibrium, Floats]:
    """The steady state at apical `f`, and the F at each age (ages,) that gives each fleet its share of the catch."""
    fishery = new_fishery(biology, selectivity, shares)
    steady = equilibrium(fishery, f)
    f_at_age = np.empty(len(biology.m))
    for a in range(len(f_at_age)):
        f_at_age[a] = fishery.by_age[1, a] - biology.m[a]
    return steady, f_at_age


@kernel
def equilibria(biology: Biology, selectivity: Floats, f: Floats) -> tuple[Floats, Floats, Floats]:
    """For one fleet (ages,) at each `f`: the catch, the SSB and the numbers (f, ages), per unfished recruit."""
    fishery = new_fishery(biology, selectivity.reshape(1, -1), np.ones(1))
    catch, ssb, numbers = np.empty(len(f)), np.empty(len(f)), np.empty((len(f), len(selectivity)))
    for i in range(len(f)):
        _, catch[i], ssb[i], recruits = equilibrium(fishery, f[i])
        for a in range(len(selectivity)):
            numbers[i, a] = recruits * fishery.by_age[0, a]
    return catch, ssb, numbers
