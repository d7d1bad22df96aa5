"""Equilibria per recruit, and the MSY reference points."""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, kernel, routine
from operating_models.numerics.elementary import exp
from operating_models.numerics.linear import copy_into, dot
from operating_models.recruitment import SEGMENTED, equilibrium_recruitment

MAX_SEARCHED_F = 20.0  # how far a search for an equilibrium goes
FMSY_WITHOUT_A_PEAK = 3.0  # the convention for a stock whose yield is still rising there
MAX_SHARE_PASSES = 1000  # of the search for the fleets' F that give their shares of the catch
SHARE_TOLERANCE = 1e-12
GOLDEN_SECTION = (3 - math.sqrt(5)) / 2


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
    beta: float = 1.0  # of the survival curve


class Equilibrium(NamedTuple):
    """A steady state, per unfished recruit."""

    f: float  # of all fleets together, at the most fished age
    catch: float
    ssb: float
    recruitment: float


class Fishery(NamedTuple):
    """A stock and its fleets, with a workspace that describes the last F tried."""

    biology: Biology
    selectivity: Floats  # (fleets, ages)
    shares: Floats  # (fleets,) of the catch
    unfished_ssb: float  # per recruit
    numbers: Floats  # (ages,) per recruit
    z: Floats  # (ages,)
    survival: Floats  # (ages,) exp(−Z)
    mean_biomass: Floats  # (ages,) over the year, per recruit
    relative_f: Floats  # (fleets,) in proportion to each fleet's F
    catch_per_f: Floats  # (fleets,) per recruit, and per unit of apical F


@inlined
def fill_survivorship(survival: Floats, plus_group: bool, sexes: int, numbers: Floats) -> None:
    """Fill `numbers` with the numbers per recruit at the start of the year. `survival` is exp(−Z).

    N[a+1] = N[a]·exp(−Z[a]), and a plus group is then divided by 1 − exp(−Z).
    """
    ages = len(numbers) // sexes
    for youngest in range(0, len(numbers), ages):
        alive = 1 / sexes
        for a in range(youngest, youngest + ages):
            numbers[a] = alive
            alive *= survival[a]
        if plus_group:
            oldest = youngest + ages - 1
            numbers[oldest] /= 1 - survival[oldest]


@allocating
def unfished_numbers(biology: Biology) -> Floats:
    """The numbers per recruit (ages,) with no fishing."""
    ages = len(biology.m)
    survival = np.empty(ages)
    for a in range(ages):
        survival[a] = math.exp(-biology.m[a])
    numbers = np.empty(ages)
    fill_survivorship(survival, biology.plus_group, biology.sexes, numbers)
    return numbers


@routine
def abundance(numbers: Floats, weight: Floats, z: Floats, time: float) -> float:
    """Σ N·weight·exp(−time·Z), where `time` is the share of the year that has passed. It gives SSB and indices."""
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
        return InitialState(numbers=numbers, depletion=1.0)
    z = np.empty(len(f))
    survival = np.empty(len(f))
    for a in range(len(f)):
        z[a] = biology.m[a] + f[a]
        survival[a] = math.exp(-z[a])
    fill_survivorship(survival, biology.plus_group, biology.sexes, numbers)
    spr = abundance(numbers, biology.fecundity, z, biology.spawn_time) / unfished_ssb_per_recruit(biology)
    recruits = equilibrium_recruitment(biology.curve, biology.steepness, spr, biology.beta)
    for a in range(len(f)):
        numbers[a] *= recruits
    return InitialState(numbers=numbers, depletion=spr * recruits)


@allocating
def new_fishery(biology: Biology, selectivity: Floats, shares: Floats) -> Fishery:
    ages = len(biology.m)
    fleets = len(shares)
    return Fishery(
        biology=biology,
        selectivity=selectivity,
        shares=shares,
        unfished_ssb=unfished_ssb_per_recruit(biology),
        numbers=np.zeros(ages),
        z=np.zeros(ages),
        survival=np.zeros(ages),
        mean_biomass=np.zeros(ages),
        relative_f=np.zeros(fleets),
        catch_per_f=np.zeros(fleets),
    )


@inlined
def _fill_per_recruit(fishery: Fishery, f: float) -> float:
    """Fill the arrays by age at apical `f`, and return the apex: the highest value of S[a] = Σ relative_f[i]·s[i, a].

    Z = M + f·S/apex, and the mean biomass is B̄ = N·w·(1 − exp(−Z))/Z.
    """
    biology = fishery.biology
    z = fishery.z
    survival = fishery.survival
    fleets, ages = fishery.selectivity.shape
    z[:] = 0.0  # it holds S until the apex is known
    for i in range(fleets):
        for a in range(ages):
            z[a] += fishery.relative_f[i] * fishery.selectivity[i, a]
    apex = 0.0
    for a in range(ages):
        apex = max(apex, z[a])
    for a in range(ages):
        z[a] = biology.m[a] + f / apex * z[a]
        survival[a] = exp(-z[a])
    fill_survivorship(survival, biology.plus_group, biology.sexes, fishery.numbers)
    for a in range(ages):
        fishery.mean_biomass[a] = fishery.numbers[a] * biology.catch_weight[a] * (1 - survival[a]) / z[a]
    return apex


@routine
def equilibrium(fishery: Fishery, f: float) -> Equilibrium:
    """The steady state at apical `f`. The fleets' F are adjusted until each takes its share of the catch."""
    biology = fishery.biology
    shares = fishery.shares
    relative_f = fishery.relative_f
    catch_per_f = fishery.catch_per_f
    copy_into(shares, relative_f)
    total_per_f = 0.0
    for _ in range(MAX_SHARE_PASSES):
        apex = _fill_per_recruit(fishery, f)
        # C[i]/f = (relative_f[i]/apex)·Σ s[i]·B̄
        total_per_f = 0.0
        for i in range(len(shares)):
            catch_per_f[i] = relative_f[i] / apex * dot(fishery.selectivity[i], fishery.mean_biomass)
            total_per_f += catch_per_f[i]
        # Each fleet's F is multiplied by the share that it should take, over the share that it took.
        share_error = 0.0
        for i in range(len(shares)):
            if catch_per_f[i] > 0:
                share_error = max(share_error, abs(catch_per_f[i] / total_per_f - shares[i]))
                relative_f[i] *= shares[i] * total_per_f / catch_per_f[i] / apex
        if share_error < SHARE_TOLERANCE:
            break
    ssb_per_recruit = abundance(fishery.numbers, biology.fecundity, fishery.z, biology.spawn_time)
    recruits = equilibrium_recruitment(
        biology.curve, biology.steepness, ssb_per_recruit / fishery.unfished_ssb, biology.beta
    )
    return Equilibrium(f=f, catch=f * total_per_f * recruits, ssb=ssb_per_recruit * recruits, recruitment=recruits)


@routine
def _last_before_collapse(fishery: Fishery, sustained: Equilibrium, collapsing_f: float) -> Equilibrium:
    """The steady state at the highest F that the stock survives, found by bisection.

    With segmented regression, yield can rise until SSB is at the breakpoint, and is zero at any higher F.
    """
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
    # Throughout, `best` has the highest yield so far, and the maximum lies between `low` and `high`.
    spacing = 1.2 if len(fishery.shares) > 1 else 2.0
    best = Equilibrium(f=0.0, catch=0.0, ssb=fishery.unfished_ssb, recruitment=1.0)
    low = best
    high = equilibrium(fishery, min(0.01, max_f))
    while high.catch > best.catch:
        low = best
        best = high
        if best.f < max_f:
            high = equilibrium(fishery, min(best.f * spacing, max_f))

    while high.f - low.f > 1e-3 * high.f + 1e-12:
        is_wider_above = high.f - best.f > best.f - low.f
        far_f = high.f if is_wider_above else low.f
        trial = equilibrium(fishery, best.f + GOLDEN_SECTION * (far_f - best.f))
        if trial.catch > best.catch:
            if is_wider_above:
                low = best
            else:
                high = best
            best = trial
        elif is_wider_above:
            high = trial
        else:
            low = trial

    if fishery.biology.curve == SEGMENTED and high.recruitment == 0:
        return _last_before_collapse(fishery, best, high.f)

    # The parabola through the three points has its top at F + (above·right − below·left)/(2·(left + right)).
    below = best.f - low.f
    above = high.f - best.f
    left = below * (best.catch - high.catch)
    right = above * (best.catch - low.catch)
    if not left + right > 0:
        return best
    return equilibrium(fishery, best.f + (above * right - below * left) / (2 * (left + right)))


@kernel
def maximum_yield(biology: Biology, selectivity: Floats, shares: Floats, max_f: float) -> Equilibrium:
    """The entry from Python to `find_maximum_yield`."""
    return find_maximum_yield(new_fishery(biology, selectivity, shares), max_f)


def msy_equilibrium(biology: Biology, selectivity: Floats, shares: Floats, f_per_apical_f: float = 1.0) -> Equilibrium:
    """The steady state of MSY. It is a property of the stock and its fleets, so no cap on F has a part in it.

    Its F is the apical F times `f_per_apical_f`.
    """
    best = maximum_yield(biology, selectivity, shares, MAX_SEARCHED_F)
    if best.f >= 0.99 * MAX_SEARCHED_F:
        best = maximum_yield(biology, selectivity, shares, FMSY_WITHOUT_A_PEAK / f_per_apical_f)
    return best._replace(f=best.f * f_per_apical_f)


class EquilibriumAtAge(NamedTuple):
    """A steady state, and the fishing mortality that holds it."""

    steady_state: Equilibrium
    f_at_age: Floats  # (ages,) of all fleets together


@kernel
def equilibrium_under(biology: Biology, selectivity: Floats, shares: Floats, f: float) -> EquilibriumAtAge:
    """The steady state at apical `f`, and the F at each age that gives each fleet its share of the catch."""
    fishery = new_fishery(biology, selectivity, shares)
    steady_state = equilibrium(fishery, f)
    f_at_age = np.empty(len(biology.m))
    for a in range(len(f_at_age)):
        f_at_age[a] = fishery.z[a] - biology.m[a]
    return EquilibriumAtAge(steady_state=steady_state, f_at_age=f_at_age)


class Equilibria(NamedTuple):
    """The steady states at several values of F, per unfished recruit."""

    catch: Floats  # (values of F,)
    ssb: Floats  # (values of F,)
    numbers: Floats  # (values of F, ages)


@kernel
def equilibria(biology: Biology, selectivity: Floats, f: Floats) -> Equilibria:
    """The steady state at each `f`, for one fleet with `selectivity` (ages,)."""
    fishery = new_fishery(biology, selectivity.reshape(1, -1), np.ones(1))
    ages = len(selectivity)
    catch = np.empty(len(f))
    ssb = np.empty(len(f))
    numbers = np.empty((len(f), ages))
    for i in range(len(f)):
        steady_state = equilibrium(fishery, f[i])
        catch[i] = steady_state.catch
        ssb[i] = steady_state.ssb
        for a in range(ages):
            numbers[i, a] = steady_state.recruitment * fishery.numbers[a]
    return Equilibria(catch=catch, ssb=ssb, numbers=numbers)
