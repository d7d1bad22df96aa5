"""Fishes any population at a given F, in place of a given catch.

F is that of the whole stock, on the basis on which its trajectory records F and FMSY. The fleets fish as they would
under the TAC that gives this F. So they keep their shares of the catch, except that a fleet at its highest F takes what
it can. The others then fish harder, and keep their shares of the rest.
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats
from operating_models.population import Population, Trajectory

MAX_PASSES = 60
TOLERANCE = 1e-7  # on each fleet's F, relative
NEGLIGIBLE_F = 1e-12
TINY = 1e-300
SLOPE_RANGE = (0.1, 10)  # of the change in ln(F reached/F wanted) for a change in ln(the fleets' F)
STEP_GROWTH = 1.2  # of the longest step allowed, after each pass that does not overshoot
MISSED_BY = 0.01  # an F that is further than this share from the F wanted was not applied
ROUNDING_F = 1e-9  # what the F of an unfished stock may be recorded as


class TargetF(NamedTuple):
    f: Floats  # (replicates, years)
    shares: Floats  # (replicates, years, fleets) of the catch
    max_f: Floats  # (replicates,) of any one fleet
    btrigger: float | None = None  # with this, F is multiplied by min(1, that year's true SSB/btrigger)


class AppliedF(NamedTuple):
    """What came of a target. Arrays begin (replicates, years)."""

    fleet_f: Floats  # (replicates, years, fleets)
    is_too_low: Bools  # the fleets could not reach the F wanted
    is_too_high: Bools  # fleets that take no target exceeded it by themselves
    is_capped: Bools  # (replicates, years, fleets) the fleet was at its highest F


def advance_at_f(
    population: Population, state: Floats, trajectory: Trajectory, first_year: int, target: TargetF
) -> AppliedF:
    """Does as `Population.advance` does, but takes an F."""
    years = range(first_year, first_year + target.f.shape[1])
    scale = population.fleet_f_per_stock_f(years)
    f = target.f if scale is None else target.f * scale
    max_f = target.max_f[:, None, None]
    fleet_f = np.minimum(f[:, :, None] * target.shares, max_f)
    if scale is not None and target.btrigger is None:
        population.advance(state, trajectory, first_year, fleet_f, by_f=True)
    else:
        for step, year in enumerate(years):
            of_year = target._replace(f=target.f[:, step], shares=target.shares[:, step])
            fleet_f[:, step] = _search_year(population, state, trajectory, year, of_year, fleet_f[:, step])

    wanted = _wanted_f(target, trajectory.ssb[:, years.start : years.stop])
    reached = trajectory.f[:, years.start : years.stop]
    margin = MISSED_BY * wanted + ROUNDING_F
    return AppliedF(
        fleet_f=fleet_f,
        is_too_low=reached < wanted - margin,
        is_too_high=reached > wanted + margin,
        is_capped=fleet_f >= max_f,
    )


def _wanted_f(target: TargetF, ssb: Floats) -> Floats:
    return target.f * np.minimum(1, ssb / target.btrigger) if target.btrigger else target.f


def _search_year(
    population: Population, state: Floats, trajectory: Trajectory, year: int, target: TargetF, fleet_f: Floats
) -> Floats:
    """Repeats one year until its F and its shares are right, and returns the fleets' F (replicates, fleets).

    `fleet_f` is the first guess. The gap, ln(F wanted/F reached), is closed by the secant method. Its steps shorten
    when they overshoot, as they can where a fleet reaches its cap. A replicate keeps its F once that has settled, so
    that its result does not depend on the others.
    """
    start = state.copy()
    max_f = target.max_f[:, None]
    is_settled = np.zeros(len(state), dtype=bool)
    last_gap = np.zeros(len(state))
    last_step = np.zeros(len(state))
    max_step = np.full(len(state), np.inf)
    next_f = fleet_f
    for _ in range(MAX_PASSES):
        fleet_f = np.where(is_settled[:, None], fleet_f, next_f)
        state[:] = start
        population.advance(state, trajectory, year, fleet_f[:, None], by_f=True)
        wanted = _wanted_f(target, trajectory.ssb[:, year])
        gap = np.log(np.maximum(wanted, NEGLIGIBLE_F) / np.maximum(trajectory.f[:, year], NEGLIGIBLE_F))
        slope = np.divide(last_gap - gap, last_step, out=np.ones_like(gap), where=last_step != 0)
        has_overshot = gap * last_gap < 0
        max_step = np.where(has_overshot, np.abs(last_step) / 2, STEP_GROWTH * max_step)
        limit = np.maximum(max_step, np.abs(gap))
        step = np.clip(gap / np.clip(slope, *SLOPE_RANGE), -limit, limit)

        with_shares = _with_shares(fleet_f, trajectory.catch[:, year], target.shares, fleet_f >= max_f)
        next_f = np.minimum(with_shares * np.exp(step)[:, None], max_f)
        is_settled |= (np.abs(next_f - fleet_f) <= TOLERANCE * fleet_f + NEGLIGIBLE_F).all(axis=1)
        if is_settled.all():
            break
        last_gap = gap
        last_step = step
    return fleet_f


def _with_shares(fleet_f: Floats, catch: Floats, shares: Floats, is_capped: Bools) -> Floats:
    """F[i] × (the catch that fleet i should take)/(the catch that it took). Arrays are (replicates, fleets).

    A fleet should take its share of the TAC that is implied by the catch of the fleets that are not capped. If all are
    capped, it is the lowest TAC at which they would be.
    """
    if shares.shape[1] == 1:
        return fleet_f
    is_sharing = (shares > 0) & (catch > TINY)
    is_free = is_sharing & ~is_capped
    free_catch = (catch * is_free).sum(axis=1, keepdims=True)
    free_share = (shares * is_free).sum(axis=1, keepdims=True)
    tac = np.divide(catch, shares, out=np.zeros_like(catch), where=is_sharing).max(axis=1, keepdims=True)
    np.divide(free_catch, free_share, out=tac, where=free_share > 0)
    return fleet_f * np.divide(shares * tac, catch, out=np.ones_like(catch), where=is_sharing)
