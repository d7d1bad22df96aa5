"""Histories for a stock with no usable index: the size that takes the catch and ends at a stated depletion."""

from collections.abc import Callable

import numpy as np

from mse.errors import RunError
from operating_models.age_structured import AgeStructured, Stocks
from operating_models.arrays import Bools, Floats, Ints
from operating_models.population import Trajectory

SSB0_RANGE = (1e-3, 1e5)  # in multiples of the largest yearly catch
HALVINGS, TOLERANCE, MAX_ATTEMPTS = 36, 1e-4, 60


def depleted_histories(
    stocks: Stocks, catch: Floats, targets: Floats, luck: Callable[[int], Floats]
) -> tuple[Floats, Floats]:
    """R0 (replicates,) and the recruitment factors (replicates, years) that `luck` gives for an attempt.

    Some runs of recruitment cannot end at the target with a stock of any size. Such a replicate keeps its target, so
    that the stated range holds, and draws its recruitment again.
    """
    r0, factors, wanting = np.empty(len(targets)), np.empty((len(targets), len(catch))), np.arange(len(targets))
    for attempt in range(MAX_ATTEMPTS):
        factors[wanting] = luck(attempt)[wanting]
        r0[wanting], met = _solve(stocks, catch, factors[wanting], targets[wanting])
        if not (wanting := wanting[~met]).size:
            return r0, factors
    raise RunError(
        f"no stock that gives this catch ends at a depletion of {targets[wanting[0]]:.3g}, in {MAX_ATTEMPTS} runs of "
        "recruitment. Change history.range, or check the life history."
    )


def _solve(stocks: Stocks, catch: Floats, factors: Floats, targets: Floats) -> tuple[Floats, Bools]:
    count = len(targets)
    cell: Ints = np.zeros(count, dtype=np.int64)
    wanted = np.tile(catch, (count, 1, 1))

    def depletion(log_r0: Floats) -> Floats:
        """In the last year; zero for a stock that could not give the catch."""
        population = AgeStructured(stocks, cell, np.exp(log_r0), factors)
        state, path = population.initial_state(), Trajectory.empty(count, len(catch), catch.shape[1], 0)
        population.advance(state, path, 0, wanted)
        return (
            (path.catch >= catch * (1 - 1e-8)).all(axis=(1, 2)) * path.ssb[:, -1] / population.reference_points().ssb0
        )

    low, high = (np.full(count, np.log(end * catch.sum(axis=1).max() / stocks.ssb0[0])) for end in SSB0_RANGE)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        small = depletion(middle) < targets
        low, high = np.where(small, middle, low), np.where(small, high, middle)
    return np.exp(high), np.abs(depletion(high) / targets - 1) < TOLERANCE
