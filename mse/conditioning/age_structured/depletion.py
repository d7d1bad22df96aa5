"""Histories for a stock with no usable index: the size that takes the catch and ends at a stated depletion."""

from collections.abc import Callable

import numpy as np

from mse.errors import RunError
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Bools, Floats, Ints
from operating_models.population import Trajectory
from operating_models.stocks import Stocks

SSB0_RANGE = (1e-3, 1e5)  # in multiples of the largest yearly catch
HALVINGS = 36
TOLERANCE = 1e-4  # on the depletion, relative
MAX_ATTEMPTS = 60


def depleted_histories(
    stocks: Stocks, catch: Floats, target_depletion: Floats, draw_factors: Callable[[int], Floats]
) -> tuple[Floats, Floats]:
    """R0 (replicates,) and the recruitment factors (replicates, years) with which each replicate ends at its target.

    `draw_factors` takes the number of an attempt, and gives random recruitment factors for all replicates. Some series
    of recruitment cannot end at the target with a stock of any size. Such a replicate keeps its target, so that the
    stated range holds, and draws its recruitment again.
    """
    replicates = len(target_depletion)
    r0 = np.empty(replicates)
    factors = np.empty((replicates, len(catch)))
    unsolved = np.arange(replicates)
    for attempt in range(MAX_ATTEMPTS):
        factors[unsolved] = draw_factors(attempt)[unsolved]
        r0[unsolved], is_solved = _solve_for_r0(stocks, catch, factors[unsolved], target_depletion[unsolved])
        unsolved = unsolved[~is_solved]
        if not unsolved.size:
            return r0, factors
    raise RunError(
        f"no stock that gives this catch ends at a depletion of {target_depletion[unsolved[0]]:.3g}, in {MAX_ATTEMPTS} "
        "runs of recruitment. Change history.range, or check the life history."
    )


def _solve_for_r0(stocks: Stocks, catch: Floats, factors: Floats, target_depletion: Floats) -> tuple[Floats, Bools]:
    """R0 by bisection of its log, and whether each replicate then ends at its target."""
    replicates = len(target_depletion)
    years, fleets = catch.shape
    cell: Ints = np.zeros(replicates, dtype=np.int64)
    target_catch = np.tile(catch, (replicates, 1, 1))

    def last_depletion(log_r0: Floats) -> Floats:
        """SSB/SSB0 in the last year, or zero for a stock that could not give the catch."""
        population = AgeStructured(stocks=stocks, cell=cell, r0=np.exp(log_r0), recruitment_factor=factors)
        trajectory = Trajectory.empty(replicates, years, fleets, indices=0)
        population.advance(population.initial_state(), trajectory, 0, target_catch)
        gave_the_catch = (trajectory.catch >= catch * (1 - 1e-8)).all(axis=(1, 2))
        return gave_the_catch * trajectory.ssb[:, -1] / population.reference_points().ssb0

    largest_catch = catch.sum(axis=1).max()
    min_multiple, max_multiple = SSB0_RANGE
    low = np.full(replicates, np.log(min_multiple * largest_catch / stocks.curve.ssb0[0]))
    high = np.full(replicates, np.log(max_multiple * largest_catch / stocks.curve.ssb0[0]))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_too_small = last_depletion(middle) < target_depletion
        low = np.where(is_too_small, middle, low)
        high = np.where(is_too_small, high, middle)
    is_solved = np.abs(last_depletion(high) / target_depletion - 1) < TOLERANCE
    return np.exp(high), is_solved
