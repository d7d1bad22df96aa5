"""Baranov's catch equation, solved for the F of all fleets together."""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, routine
from operating_models.numerics.elementary import exp
from operating_models.numerics.linear import dot, dot3, solve_in_place

TOLERANCE = 1e-10  # on each fleet's catch, relative
NEWTON_STEPS, MAX_STEPS = 30, 5000


class Fishing(NamedTuple):
    """One year's fishing of one stock. It is filled in place, so that one record serves a whole block."""

    f: Floats  # (fleets,) at selectivity 1
    catch: Floats  # (fleets,) in weight
    z: Floats  # (ages,)
    survival: Floats  # (ages,) exp(−Z)
    exposed: Floats  # (ages,) mean biomass over the year
    exposed_slope: Floats  # (ages,) its derivative by Z
    system: Floats  # (fleets, fleets + 1) room for a Newton step


@allocating
def new_fishing(fleets: int, ages: int) -> Fishing:
    return Fishing(
        np.zeros(fleets),
        np.zeros(fleets),
        np.zeros(ages),
        np.zeros(ages),
        np.zeros(ages),
        np.zeros(ages),
        np.zeros((fleets, fleets + 1)),
    )


@routine
def apply_f(numbers: Floats, weight: Floats, m: Floats, selectivity: Floats, fishing: Fishing) -> None:
    """Fill `fishing` from its `f`. `selectivity` is (fleets, ages); the rest are (ages,), with M > 0."""
    f, catch, z, survival, exposed, exposed_slope, _ = fishing
    fleets, ages = selectivity.shape
    for a in range(ages):
        z[a] = m[a]
    for i in range(fleets):
        for a in range(ages):
            z[a] += f[i] * selectivity[i, a]
    for a in range(ages):
        survival[a] = exp(-z[a])
    for a in range(ages):
        biomass = numbers[a] * weight[a]
        exposed[a] = biomass * (1 - survival[a]) / z[a]
        exposed_slope[a] = (biomass * survival[a] - exposed[a]) / z[a]
    for i in range(fleets):
        catch[i] = f[i] * dot(selectivity[i], exposed)


@routine
def take_catch(
    numbers: Floats,
    weight: Floats,
    m: Floats,
    selectivity: Floats,
    wanted: Floats,
    max_f: float,
    fishing: Fishing,
) -> None:
    """Find each fleet's F so that it takes `wanted` (fleets,), or what it can at `max_f`."""
    _start_from_below(numbers, weight, selectivity, wanted, max_f, fishing.f)
    refine_f(numbers, weight, m, selectivity, wanted, max_f, TOLERANCE, fishing)


@inlined
def guess_f(
    numbers: Floats, weight: Floats, selectivity: Floats, wanted: Floats, max_f: float, earlier: Fishing, now: Fishing
) -> None:
    """Put in `now` the F that would take `wanted` if Z were as in `earlier`."""
    for a in range(len(numbers)):
        now.exposed[a] = numbers[a] * weight[a] * (1 - earlier.survival[a]) / earlier.z[a]
    for i in range(len(wanted)):
        now.f[i] = _needed_f(1.0, dot(selectivity[i], now.exposed), wanted[i], max_f) if wanted[i] > 0 else 0.0


@inlined
def refine_f(
    numbers: Floats,
    weight: Floats,
    m: Floats,
    selectivity: Floats,
    wanted: Floats,
    max_f: float,
    tolerance: float,
    fishing: Fishing,
) -> None:
    """Solve for F, starting from `fishing.f`, until each fleet's catch is within the relative `tolerance`.

    The solution is the least fixed point of F = min(max_f, wanted / selected mean biomass(F)). That map is
    nearly linear, so Newton's method needs few steps. Near a collapse it can lose its way, and plain
    iteration from below, which is slow but sure, takes over. `fishing` is always true to its F.
    """
    f, catch, system = fishing.f, fishing.catch, fishing.system
    fleets = len(f)
    for step in range(MAX_STEPS):
        apply_f(numbers, weight, m, selectivity, fishing)
        done = True
        for i in range(fleets):
            at_cap = f[i] >= max_f and catch[i] <= wanted[i]
            done &= at_cap or abs(catch[i] - wanted[i]) <= tolerance * wanted[i]
        if done or step == MAX_STEPS - 1:
            return
        if step == NEWTON_STEPS:
            _start_from_below(numbers, weight, selectivity, wanted, max_f, f)
            continue
        newton = step < NEWTON_STEPS and _newton_step(selectivity, wanted, max_f, fishing)
        for i in range(fleets):
            if newton and f[i] + system[i, fleets] > 0:
                f[i] = min(f[i] + system[i, fleets], max_f)
            elif wanted[i] > 0:
                f[i] = _needed_f(f[i], catch[i], wanted[i], max_f)


@routine
def _start_from_below(
    numbers: Floats, weight: Floats, selectivity: Floats, wanted: Floats, max_f: float, f: Floats
) -> None:
    for i in range(len(f)):
        selected = dot3(selectivity[i], numbers, weight)
        f[i] = _needed_f(1.0, selected, wanted[i], max_f) if wanted[i] > 0 else 0.0


@routine
def _needed_f(f: float, catch: float, wanted: float, max_f: float) -> float:
    """The F that would take `wanted`, if catch were proportional to F."""
    needed = wanted * (f / catch) if catch > 0 else max_f
    return needed if needed < max_f else max_f


@routine
def _newton_step(selectivity: Floats, wanted: Floats, max_f: float, fishing: Fishing) -> bool:
    """Leave the change of F in the last column of `fishing.system`. False if there is no sound step."""
    f, catch, system = fishing.f, fishing.catch, fishing.system
    fleets = len(f)
    for i in range(fleets):
        for j in range(i + 1):
            both = f[i] > 0 and f[j] > 0
            system[i, j] = system[j, i] = dot3(selectivity[i], selectivity[j], fishing.exposed_slope) if both else 0
    for i in range(fleets):
        needed = _needed_f(f[i], catch[i], wanted[i], max_f) if wanted[i] > 0 else 0.0
        gain = needed * (f[i] / catch[i]) if 0 < needed < max_f else 0.0
        for j in range(fleets):
            system[i, j] *= gain
        system[i, i] += 1
        system[i, fleets] = needed - f[i]
    return solve_in_place(system, fleets) > 0
