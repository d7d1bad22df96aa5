"""Fishes any population at a given F, in place of a given catch.

F is that of the whole stock, on the basis on which its trajectory records F and FMSY. The fleets keep their shares of
the catch, as they do at MSY.
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.population import Population, Trajectory

MAX_PASSES = 60
TOLERANCE = 1e-7  # on each fleet's F, relative
NEGLIGIBLE_F = 1e-12
TINY = 1e-300
SLOPE_RANGE = (0.1, 10)  # of the change in ln(F reached/F wanted) for a change in ln(the fleets' F)


class TargetF(NamedTuple):
    f: Floats  # (replicates, years)
    shares: Floats  # (replicates, years, fleets) of the catch
    max_f: Floats  # (replicates,) of any one fleet
    btrigger: float | None = None  # with this, F is multiplied by min(1, that year's true SSB/btrigger)


def advance_at_f(
    population: Population, state: Floats, trajectory: Trajectory, first_year: int, target: TargetF
) -> None:
    """Does as `Population.advance` does, but takes an F."""
    years = range(first_year, first_year + target.f.shape[1])
    scale = population.fleet_f_per_stock_f(years)
    f = target.f if scale is None else target.f * scale
    fleet_f = np.minimum(f[:, :, None] * target.shares, target.max_f[:, None, None])
    if scale is not None and target.btrigger is None:
        population.advance(state, trajectory, first_year, fleet_f, by_f=True)
        return
    for step, year in enumerate(years):
        of_year = target._replace(f=target.f[:, step], shares=target.shares[:, step])
        _search_year(population, state, trajectory, year, of_year, fleet_f[:, step])


def _search_year(
    population: Population, state: Floats, trajectory: Trajectory, year: int, target: TargetF, fleet_f: Floats
) -> None:
    """Repeats one year until its F and its shares are right. `fleet_f` (replicates, fleets) is the first guess.

    The gap, ln(F wanted/F reached), is closed by the secant method. A replicate keeps its F once that has settled, so
    that its result does not depend on the others.
    """
    start = state.copy()
    is_settled = np.zeros(len(state), dtype=bool)
    last_gap = np.zeros(len(state))
    last_step = np.zeros(len(state))
    for _ in range(MAX_PASSES):
        state[:] = start
        population.advance(state, trajectory, year, fleet_f[:, None], by_f=True)
        wanted = target.f
        if target.btrigger:
            wanted = wanted * np.minimum(1, trajectory.ssb[:, year] / target.btrigger)
        gap = np.log(np.maximum(wanted, NEGLIGIBLE_F) / np.maximum(trajectory.f[:, year], NEGLIGIBLE_F))
        slope = np.divide(last_gap - gap, last_step, out=np.ones_like(gap), where=last_step != 0)
        step = gap / np.clip(slope, *SLOPE_RANGE)

        next_f = _with_shares(fleet_f, trajectory.catch[:, year], target.shares) * np.exp(step)[:, None]
        next_f /= np.maximum(next_f.max(axis=1) / target.max_f, 1)[:, None]
        is_settled |= (np.abs(next_f - fleet_f) <= TOLERANCE * fleet_f + NEGLIGIBLE_F).all(axis=1)
        if is_settled.all():
            return
        last_gap = gap
        last_step = step
        fleet_f = np.where(is_settled[:, None], fleet_f, next_f)


def _with_shares(fleet_f: Floats, catch: Floats, shares: Floats) -> Floats:
    """F[i] × (the share that fleet i should take)/(the share that it took). Arrays are (replicates, fleets)."""
    if shares.shape[1] == 1:
        return fleet_f
    is_sharing = (shares > 0) & (catch > TINY)
    total_catch = (catch * is_sharing).sum(axis=1, keepdims=True)
    total_share = (shares * is_sharing).sum(axis=1, keepdims=True)
    return fleet_f * np.divide(shares * total_catch, catch * total_share, out=np.ones_like(catch), where=is_sharing)
