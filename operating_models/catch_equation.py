"""Baranov's catch equation, solved for the F of all fleets together.

For fleet i and age a, with selectivity s, numbers N and weight w:

    Z[a] = M[a] + Σ F[i]·s[i, a]
    B̄[a] = N[a]·w[a]·(1 − exp(−Z[a]))/Z[a], the mean biomass over the year
    C[i] = F[i]·Σ s[i, a]·B̄[a]
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, routine
from operating_models.numerics.elementary import exp
from operating_models.numerics.linear import dot, dot3, solve_in_place

TOLERANCE = 1e-10  # on each fleet's catch, relative
MAX_NEWTON_STEPS = 30
MAX_STEPS = 5000


class Fishing(NamedTuple):
    """One year's fishing of one stock. It is filled in place, so that one record serves a whole block."""

    f: Floats  # (fleets,) at selectivity 1
    catch: Floats  # (fleets,) in weight
    z: Floats  # (ages,)
    survival: Floats  # (ages,) exp(−Z)
    mean_biomass: Floats  # (ages,) B̄
    mean_biomass_slope: Floats  # (ages,) ∂B̄/∂Z
    system: Floats  # (fleets, fleets + 1) the workspace of a Newton step


@allocating
def new_fishing(fleets: int, ages: int) -> Fishing:
    return Fishing(
        f=np.zeros(fleets),
        catch=np.zeros(fleets),
        z=np.zeros(ages),
        survival=np.zeros(ages),
        mean_biomass=np.zeros(ages),
        mean_biomass_slope=np.zeros(ages),
        system=np.zeros((fleets, fleets + 1)),
    )


@routine
def apply_f(numbers: Floats, weight: Floats, m: Floats, selectivity: Floats, fishing: Fishing) -> None:
    """Fill `fishing` from its `f`. `selectivity` is (fleets, ages); the rest are (ages,), with M > 0."""
    f = fishing.f
    z = fishing.z
    survival = fishing.survival
    mean_biomass = fishing.mean_biomass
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
        mean_biomass[a] = biomass * (1 - survival[a]) / z[a]
        # ∂B̄/∂Z = (N·w·exp(−Z) − B̄)/Z
        fishing.mean_biomass_slope[a] = (biomass * survival[a] - mean_biomass[a]) / z[a]
    for i in range(fleets):
        fishing.catch[i] = f[i] * dot(selectivity[i], mean_biomass)


@routine
def take_catch(
    numbers: Floats,
    weight: Floats,
    m: Floats,
    selectivity: Floats,
    target_catch: Floats,
    max_f: float,
    fishing: Fishing,
) -> None:
    """Find each fleet's F so that it takes `target_catch` (fleets,), or what it can at `max_f`."""
    _start_from_below(numbers, weight, selectivity, target_catch, max_f, fishing.f)
    refine_f(numbers, weight, m, selectivity, target_catch, max_f, TOLERANCE, fishing)


@inlined
def guess_f(
    numbers: Floats,
    weight: Floats,
    selectivity: Floats,
    target_catch: Floats,
    max_f: float,
    earlier: Fishing,
    fishing: Fishing,
) -> None:
    """Set `fishing.f` to the F that would take `target_catch` if Z were as in `earlier`."""
    for a in range(len(numbers)):
        fishing.mean_biomass[a] = numbers[a] * weight[a] * (1 - earlier.survival[a]) / earlier.z[a]
    for i in range(len(target_catch)):
        target = target_catch[i]
        fishing.f[i] = _needed_f(1.0, dot(selectivity[i], fishing.mean_biomass), target, max_f) if target > 0 else 0.0


@inlined
def refine_f(
    numbers: Floats,
    weight: Floats,
    m: Floats,
    selectivity: Floats,
    target_catch: Floats,
    max_f: float,
    tolerance: float,
    fishing: Fishing,
) -> None:
    """Solve for F, starting from `fishing.f`, until each fleet's catch is within the relative `tolerance`.

    The solution is the least fixed point of F[i] = min(max_f, target_catch[i]/Σ s[i]·B̄(F)). That map is nearly linear,
    so Newton's method needs few steps. Near a collapse Newton's method can fail, and plain iteration from below, which
    is slow but sure, takes over. On return, the rest of `fishing` always agrees with its F.
    """
    f = fishing.f
    catch = fishing.catch
    system = fishing.system  # its last column holds the Newton step
    fleets = len(f)
    for step in range(MAX_STEPS):
        apply_f(numbers, weight, m, selectivity, fishing)
        is_solved = True
        for i in range(fleets):
            is_at_cap = f[i] >= max_f and catch[i] <= target_catch[i]
            is_solved &= is_at_cap or abs(catch[i] - target_catch[i]) <= tolerance * target_catch[i]
        if is_solved or step == MAX_STEPS - 1:
            return
        if step == MAX_NEWTON_STEPS:
            _start_from_below(numbers, weight, selectivity, target_catch, max_f, f)
            continue
        has_newton_step = step < MAX_NEWTON_STEPS and _newton_step(selectivity, target_catch, max_f, fishing)
        for i in range(fleets):
            if has_newton_step and f[i] + system[i, fleets] > 0:
                f[i] = min(f[i] + system[i, fleets], max_f)
            elif target_catch[i] > 0:
                f[i] = _needed_f(f[i], catch[i], target_catch[i], max_f)


@routine
def _start_from_below(
    numbers: Floats, weight: Floats, selectivity: Floats, target_catch: Floats, max_f: float, f: Floats
) -> None:
    """Set F[i] = target_catch[i]/Σ s[i]·N·w. It is below the solution, because B̄ is less than N·w."""
    for i in range(len(f)):
        selected_biomass = dot3(selectivity[i], numbers, weight)
        f[i] = _needed_f(1.0, selected_biomass, target_catch[i], max_f) if target_catch[i] > 0 else 0.0


@routine
def _needed_f(f: float, catch: float, target_catch: float, max_f: float) -> float:
    """The F, at most `max_f`, that would take `target_catch` if catch were proportional to F."""
    needed_f = target_catch * (f / catch) if catch > 0 else max_f
    return needed_f if needed_f < max_f else max_f


@routine
def _newton_step(selectivity: Floats, target_catch: Floats, max_f: float, fishing: Fishing) -> bool:
    """Leave the change ΔF in the last column of `fishing.system`. Returns False if there is no sound step.

    With G the F that is needed at the present B̄, the step solves (I − ∂G/∂F)·ΔF = G − F, where
    −∂G[i]/∂F[j] = G[i]·(F[i]/C[i])·Σ s[i]·s[j]·∂B̄/∂Z. That is zero for a fleet at the cap or with no catch.
    """
    f = fishing.f
    catch = fishing.catch
    system = fishing.system
    fleets = len(f)
    for i in range(fleets):
        for j in range(i + 1):
            both_fish = f[i] > 0 and f[j] > 0
            overlap = dot3(selectivity[i], selectivity[j], fishing.mean_biomass_slope) if both_fish else 0.0
            system[i, j] = system[j, i] = overlap
    for i in range(fleets):
        needed_f = _needed_f(f[i], catch[i], target_catch[i], max_f) if target_catch[i] > 0 else 0.0
        gain = needed_f * (f[i] / catch[i]) if 0 < needed_f < max_f else 0.0
        for j in range(fleets):
            system[i, j] *= gain
        system[i, i] += 1
        system[i, fleets] = needed_f - f[i]
    return solve_in_place(system, fleets) > 0
