"""Equilibria per recruit, and the MSY reference points."""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.compiler import allocating, kernel, routine
from operating_models.linear import dot
from operating_models.recruitment import equilibrium_recruitment


class Biology(NamedTuple):
    """A stock's life history. Arrays are (ages,), from the age of recruitment."""

    m: Floats
    fecundity: Floats  # weight × maturity
    catch_weight: Floats
    spawn_time: float  # the share of the year's Z that acts before spawning
    plus_group: bool
    curve: int
    steepness: float


class Equilibrium(NamedTuple):
    """A steady state, per unfished recruit."""

    f: float  # of all fleets together, at the most fished age
    catch: float
    ssb: float
    recruitment: float


@allocating
def survivorship(z: Floats, plus_group: bool) -> Floats:
    """Numbers per recruit at the start of the year, (ages,)."""
    numbers = np.ones(len(z))
    for a in range(1, len(z)):
        numbers[a] = numbers[a - 1] * math.exp(-z[a - 1])
    if plus_group:
        numbers[-1] /= -math.expm1(-z[-1])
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
    numbers = survivorship(biology.m, biology.plus_group)
    return abundance(numbers, biology.fecundity, biology.m, biology.spawn_time)


@allocating
def equilibrium(biology: Biology, selectivity: Floats, shares: Floats, f: float) -> Equilibrium:
    """The steady state at apical `f`, with fleets (fleets, ages) taking `shares` (fleets,) of the catch."""
    fleets, ages = selectivity.shape
    mix, z, catch = shares.copy(), np.empty(ages), np.zeros(fleets)
    for _ in range(1000):
        apex = 0.0
        for a in range(ages):
            z[a] = 0.0
            for i in range(fleets):
                z[a] += mix[i] * selectivity[i, a]
            apex = max(apex, z[a])
        for a in range(ages):
            z[a] = biology.m[a] + f * z[a] / apex
        numbers = survivorship(z, biology.plus_group)
        total = 0.0  # like `catch`, per recruit and per unit of `f`
        for i in range(fleets):
            catch[i] = 0.0
        for a in range(ages):
            exposed = numbers[a] * biology.catch_weight[a] * -math.expm1(-z[a]) / z[a]
            for i in range(fleets):
                catch[i] += mix[i] / apex * selectivity[i, a] * exposed
        for i in range(fleets):
            total += catch[i]
        error = 0.0
        for i in range(fleets):
            if catch[i] > 0:
                error = max(error, abs(catch[i] / total - shares[i]))
                mix[i] *= shares[i] * total / catch[i] / apex
        if error < 1e-12:
            break
    ssb = abundance(numbers, biology.fecundity, z, biology.spawn_time)
    spr = ssb / unfished_ssb_per_recruit(biology)
    recruits = equilibrium_recruitment(biology.curve, biology.steepness, spr)
    return Equilibrium(f, f * total * recruits, ssb * recruits, recruits)


@kernel
def maximum_yield(biology: Biology, selectivity: Floats, shares: Floats, max_f: float) -> Equilibrium:
    """The steady state of MSY, with F at most `max_f`.

    A coarse scan climbs from light fishing until yield falls, and a golden-section search finds the top. It
    must be that first hill. With fixed catch shares there can be a second, far beyond a collapse, where a
    fleet keeps its share of old fish by an enormous F: no stock that is fished up from unfished gets there.
    """
    spacing = 1.2
    best = equilibrium(biology, selectivity, shares, min(0.001, max_f))
    while best.f < max_f:
        trial = equilibrium(biology, selectivity, shares, min(best.f * spacing, max_f))
        if trial.catch <= best.catch:
            break
        best = trial
    low, high = best.f / spacing if best.f > 0.001 else 0.0, min(best.f * spacing, max_f)
    golden = (3 - math.sqrt(5)) / 2
    while high - low > 1e-8 * high + 1e-12:
        above = high - best.f > best.f - low
        trial = equilibrium(biology, selectivity, shares, best.f + golden * ((high if above else low) - best.f))
        if trial.catch > best.catch:
            low, high = (best.f, high) if above else (low, best.f)
            best = trial
        else:
            low, high = (low, trial.f) if above else (trial.f, high)
    return best
