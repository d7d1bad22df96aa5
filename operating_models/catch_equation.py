"""Baranov's catch equation, solved for the F of all fleets together.

M and F are the amounts for one step, which is a year or a season. For fleet i and age a, with numbers N:

    Z[a] = M[a] + Σ F[i]·s[i, a]
    B̄[a] = N[a]·w[a]·(1 − exp(−Z[a]))/Z[a], the mean biomass over the step
    C[i] = F[i]·Σ v[i, a]·B̄[a]

s is the selectivity with which fish die, and v·w is what each of them adds to the catch.
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, merged, routine
from operating_models.numerics.elementary import exp
from operating_models.numerics.linear import dot, dot3, solve_in_place

TOLERANCE = 1e-10  # on each fleet's catch, relative
MAX_NEWTON_STEPS = 30
MAX_STEPS = 5000
MAX_FLEETS_FOR_FULL_STEP = 8  # the cost of a full Newton step grows with the square of the fleets


class Gear(NamedTuple):
    """Which fish the fleets kill, and how their catch is counted."""

    selectivity: Floats  # (fleets, ages) s
    counted: Floats  # (fleets, ages) v
    weight: Floats  # (ages,) w; it is 1 if v holds each fleet's own weights
    counts_all: bool  # whether v is s


@merged
def plain_gear(selectivity: Floats, weight: Floats) -> Gear:
    """Fleets that discard nothing, and whose fish of one age all weigh the same."""
    return Gear(selectivity=selectivity, counted=selectivity, weight=weight, counts_all=True)


class Fishing(NamedTuple):
    """One step's fishing in one area. It is filled in place, so that one record serves a whole block."""

    max_f: Floats  # (fleets,) a fleet with an infinite target catch fishes at exactly this F
    f: Floats  # (fleets,) at selectivity 1
    catch: Floats  # (fleets,)
    z: Floats  # (ages,)
    survival: Floats  # (ages,) exp(−Z)
    mean_biomass: Floats  # (ages,) B̄
    mean_biomass_slope: Floats  # (ages,) ∂B̄/∂Z
    system: Floats  # (fleets, fleets + 1) the workspace of a Newton step


@allocating
def new_fishings(count: int, fleets: int, ages: int, max_f: float) -> Fishing:
    """Records for several years or areas, which are the first axis of every array."""
    return Fishing(
        max_f=np.full((count, fleets), max_f),
        f=np.zeros((count, fleets)),
        catch=np.zeros((count, fleets)),
        z=np.zeros((count, ages)),
        survival=np.zeros((count, ages)),
        mean_biomass=np.zeros((count, ages)),
        mean_biomass_slope=np.zeros((count, ages)),
        system=np.zeros((count, fleets, fleets + 1)),
    )


@merged
def fishing_in(fishings: Fishing, row: int) -> Fishing:
    """A view of one year or area."""
    return Fishing(
        max_f=fishings.max_f[row],
        f=fishings.f[row],
        catch=fishings.catch[row],
        z=fishings.z[row],
        survival=fishings.survival[row],
        mean_biomass=fishings.mean_biomass[row],
        mean_biomass_slope=fishings.mean_biomass_slope[row],
        system=fishings.system[row],
    )


@inlined
def apply_f(numbers: Floats, m: Floats, gear: Gear, fishing: Fishing) -> None:
    """Fill `fishing` from its `f`. `numbers` and `m` are (ages,), with M > 0."""
    f = fishing.f
    z = fishing.z
    survival = fishing.survival
    mean_biomass = fishing.mean_biomass
    fleets, ages = gear.selectivity.shape
    for a in range(ages):
        z[a] = m[a]
    for i in range(fleets):
        if f[i] != 0:
            for a in range(ages):
                z[a] += f[i] * gear.selectivity[i, a]
    for a in range(ages):
        survival[a] = exp(-z[a])
    for a in range(ages):
        biomass = numbers[a] * gear.weight[a]
        mean_biomass[a] = biomass * (1 - survival[a]) / z[a]
        # ∂B̄/∂Z = (N·w·exp(−Z) − B̄)/Z
        fishing.mean_biomass_slope[a] = (biomass * survival[a] - mean_biomass[a]) / z[a]
    for i in range(fleets):
        fishing.catch[i] = f[i] * dot(gear.counted[i], mean_biomass) if f[i] != 0 else 0.0


@inlined
def take_catch(numbers: Floats, m: Floats, gear: Gear, target_catch: Floats, fishing: Fishing) -> None:
    """Find each fleet's F so that it takes `target_catch` (fleets,), or what it can at its `max_f`."""
    _start_from_below(numbers, gear, target_catch, fishing)
    refine_f(numbers, m, gear, target_catch, TOLERANCE, fishing)


@inlined
def guess_f(numbers: Floats, gear: Gear, target_catch: Floats, earlier: Fishing, fishing: Fishing) -> None:
    """Set `fishing.f` to the F that would take `target_catch` if Z were as in `earlier`."""
    for a in range(len(numbers)):
        fishing.mean_biomass[a] = numbers[a] * gear.weight[a] * (1 - earlier.survival[a]) / earlier.z[a]
    for i in range(len(target_catch)):
        fishing.f[i] = 0.0
        if target_catch[i] > 0:
            catch_per_f = dot(gear.counted[i], fishing.mean_biomass)
            fishing.f[i] = _needed_f(1.0, catch_per_f, target_catch[i], fishing.max_f[i])


@inlined
def refine_f(numbers: Floats, m: Floats, gear: Gear, target_catch: Floats, tolerance: float, fishing: Fishing) -> None:
    """Solve for F, starting from `fishing.f`, until each fleet's catch is within the relative `tolerance`.

    The solution is the least fixed point of F[i] = min(max_f, target_catch[i]/Σ v[i]·B̄(F)). That map is nearly linear,
    so Newton's method needs few steps. Near a collapse Newton's method can fail, and plain iteration from below, which
    is slow but sure, takes over. On return, the rest of `fishing` always agrees with its F.
    """
    f = fishing.f
    max_f = fishing.max_f
    catch = fishing.catch
    system = fishing.system  # its last column holds the Newton step
    fleets = len(f)
    for step in range(MAX_STEPS):
        apply_f(numbers, m, gear, fishing)
        is_solved = True
        for i in range(fleets):
            is_at_cap = f[i] >= max_f[i] and catch[i] <= target_catch[i]
            is_solved &= is_at_cap or abs(catch[i] - target_catch[i]) <= tolerance * target_catch[i]
        if is_solved or step == MAX_STEPS - 1:
            return
        if step == MAX_NEWTON_STEPS:
            _start_from_below(numbers, gear, target_catch, fishing)
            continue
        if step > MAX_NEWTON_STEPS:
            has_newton_step = False
        elif fleets == 1:
            has_newton_step = _newton_step_of_one_fleet(gear, target_catch[0], fishing)
        elif gear.counts_all or fleets <= MAX_FLEETS_FOR_FULL_STEP:
            has_newton_step = _newton_step(gear, target_catch, fishing)
        else:
            has_newton_step = _pooled_newton_step(m, gear, target_catch, fishing)
        for i in range(fleets):
            if has_newton_step and f[i] + system[i, fleets] > 0:
                f[i] = min(f[i] + system[i, fleets], max_f[i])
            elif target_catch[i] > 0:
                f[i] = _needed_f(f[i], catch[i], target_catch[i], max_f[i])


@inlined
def _start_from_below(numbers: Floats, gear: Gear, target_catch: Floats, fishing: Fishing) -> None:
    """Set F[i] = target_catch[i]/Σ v[i]·N·w. It is below the solution, because B̄ is less than N·w."""
    for i in range(len(target_catch)):
        fishing.f[i] = 0.0
        if target_catch[i] > 0:
            selected_biomass = dot3(gear.counted[i], numbers, gear.weight)
            fishing.f[i] = _needed_f(1.0, selected_biomass, target_catch[i], fishing.max_f[i])


@inlined
def _needed_f(f: float, catch: float, target_catch: float, max_f: float) -> float:
    """The F, at most `max_f`, that would take `target_catch` if catch were proportional to F."""
    needed_f = target_catch * (f / catch) if catch > 0 else max_f
    return needed_f if needed_f < max_f else max_f


@inlined
def _newton_step(gear: Gear, target_catch: Floats, fishing: Fishing) -> bool:
    """Leave the change ΔF in the last column of `fishing.system`. Returns False if there is no sound step.

    With G the F that is needed at the present B̄, the step solves (I − ∂G/∂F)·ΔF = G − F, where
    −∂G[i]/∂F[j] = G[i]·(F[i]/C[i])·Σ v[i]·s[j]·∂B̄/∂Z. That is zero for a fleet at the cap or with no catch.
    """
    f = fishing.f
    catch = fishing.catch
    system = fishing.system
    slope = fishing.mean_biomass_slope
    fleets = len(f)
    for i in range(fleets):
        for j in range(fleets):
            if gear.counts_all and j > i:  # the sums are then symmetrical
                break
            both_fish = f[i] > 0 and f[j] > 0
            system[i, j] = dot3(gear.counted[i], gear.selectivity[j], slope) if both_fish else 0.0
            if gear.counts_all:
                system[j, i] = system[i, j]
    for i in range(fleets):
        max_f = fishing.max_f[i]
        needed_f = _needed_f(f[i], catch[i], target_catch[i], max_f) if target_catch[i] > 0 else 0.0
        gain = needed_f * (f[i] / catch[i]) if 0 < needed_f < max_f else 0.0
        for j in range(fleets):
            system[i, j] *= gain
        system[i, i] += 1
        system[i, fleets] = needed_f - f[i]
    return solve_in_place(system, fleets) > 0


@inlined
def _newton_step_of_one_fleet(gear: Gear, target_catch: float, fishing: Fishing) -> bool:
    """`_newton_step` with no matrix: ΔF = (G − F)/(1 − ∂G/∂F)."""
    f = fishing.f[0]
    catch = fishing.catch[0]
    needed_f = _needed_f(f, catch, target_catch, fishing.max_f[0])
    gain = needed_f * (f / catch) if 0 < needed_f < fishing.max_f[0] else 0.0
    slope = 1 + gain * dot3(gear.counted[0], gear.selectivity[0], fishing.mean_biomass_slope)
    fishing.system[0, 1] = (needed_f - f) / slope
    return slope > 0


@routine
def _pooled_newton_step(m: Floats, gear: Gear, target_catch: Floats, fishing: Fishing) -> bool:
    """Like `_newton_step`, at a cost that is only proportional to the fleets.

    Each fleet allows for the others as if all that are under their caps changed F by one share x:

        ΔF[i] = G[i] − F[i] + k[i]·x, where k[i] = −G[i]·(F[i]/C[i])·Σ v[i]·(the F at age of those fleets)·∂B̄/∂Z
        x = the mean of ΔF/F over those fleets, weighted by their catch
    """
    f = fishing.f
    catch = fishing.catch
    system = fishing.system  # its first column holds k
    fleets, ages = gear.selectivity.shape
    free_f = fishing.survival  # borrowed: `apply_f` fills it again after every step
    for a in range(ages):
        free_f[a] = fishing.z[a] - m[a]
    for i in range(fleets):
        if f[i] >= fishing.max_f[i]:
            for a in range(ages):
                free_f[a] -= f[i] * gear.selectivity[i, a]

    total_catch = 0.0
    weighted_change = 0.0
    weighted_k = 0.0
    for i in range(fleets):
        needed_f = _needed_f(f[i], catch[i], target_catch[i], fishing.max_f[i]) if target_catch[i] > 0 else 0.0
        system[i, fleets] = needed_f - f[i]
        system[i, 0] = 0.0
        if 0 < needed_f < fishing.max_f[i]:
            catch_per_f = catch[i] / f[i]
            system[i, 0] = -needed_f / catch_per_f * dot3(gear.counted[i], free_f, fishing.mean_biomass_slope)
            total_catch += catch[i]
            weighted_change += catch_per_f * system[i, fleets]
            weighted_k += catch_per_f * system[i, 0]
    if not total_catch > weighted_k:
        return False
    x = weighted_change / (total_catch - weighted_k)
    for i in range(fleets):
        system[i, fleets] += system[i, 0] * x
    return True
