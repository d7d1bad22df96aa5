"""One year of a simulated stock, as a faultless assessment with one sex and one fleet would give it."""

from collections.abc import Callable

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.assessment import Assessment
from operating_models.population import Trajectory
from operating_models.stocks import Stocks, rows_of

PATTERN_PASSES = 5  # of the search for the F of several fleets
MIN_F = 1e-12  # so that a year with no fishing still shows the selectivity
TINY = 1e-300


def true_assessment(
    stocks: Stocks,
    stock_index: Ints,
    state: Floats,
    trajectory: Trajectory,
    year: int,
    allocation: Floats,
    f_level: Callable[[Floats], Floats],
) -> Assessment:
    """For stocks with one area and one season. `f_level` gives the stock's F from the F of each class.

    The engine keeps only the product of weight and maturity. It stands as the weight here, and maturity as 1.
    """
    schedule = rows_of(stocks.schedules, stocks.schedule_row[stock_index, year])
    settlement = stocks.life_cycle.settlement[stock_index, year, 0]
    replicates, morphs = settlement.shape
    numbers = state.reshape(replicates, morphs, -1).copy()
    numbers[:, :, 0] = trajectory.recruitment[:, [year]] * settlement
    by_class = numbers.reshape(replicates, -1)

    # F[i] ∝ C[i]/Σ (the catch of fleet i for each fish and unit of F)·N̄, where N̄ = N·(1 − exp(−Z))/Z
    m = schedule.m[:, 0]
    catch = trajectory.catch[:, year]
    shares = np.where(catch.any(axis=1, keepdims=True), catch, allocation)
    f = np.zeros_like(m)
    for _ in range(PATTERN_PASSES if catch.shape[1] > 1 else 1):
        mean_numbers = by_class * -np.expm1(-f - m) / (f + m)
        fleet_f = shares / np.maximum((schedule.dead_weight[:, 0] * mean_numbers[:, None]).sum(axis=2), 1e-100)
        pattern = (fleet_f[:, :, None] * schedule.selectivity[:, 0]).sum(axis=1)
        f = pattern * (np.maximum(trajectory.f[:, year], MIN_F) / np.maximum(f_level(pattern), TINY))[:, None]
    dead_weight = (fleet_f[:, :, None] * schedule.dead_weight[:, 0]).sum(axis=1)
    retained_weight = (fleet_f[:, :, None] * schedule.retained_weight[:, 0]).sum(axis=1)

    def of_all_morphs(values: Floats) -> Floats:
        """The mean at each age, weighted by the numbers of the morphs."""
        weights = numbers + TINY
        return (values.reshape(numbers.shape) * (weights / weights.sum(axis=1, keepdims=True))).sum(axis=1)

    ones = np.ones((replicates, numbers.shape[2]))
    before_spawning = stocks.life_cycle.spawn_time[stock_index, None] * ones
    # The spawners may die at another rate than the two sexes together. Their weight makes up for that.
    z = (f + m).reshape(numbers.shape)
    extra_z = z - of_all_morphs(z)[:, None]
    spawning_weight = schedule.fecundity.reshape(numbers.shape) * np.exp(-before_spawning[:, None] * extra_z)
    total_catch = catch.sum(axis=1)
    return Assessment(
        numbers=numbers.sum(axis=1),
        f=of_all_morphs(f),
        m=of_all_morphs(m),
        maturity=ones,
        weight=of_all_morphs(spawning_weight),
        catch_weight=of_all_morphs(np.divide(dead_weight, pattern, out=schedule.weight.copy(), where=pattern > 0)),
        landed_share=of_all_morphs(np.divide(retained_weight, dead_weight, out=np.ones_like(m), where=dead_weight > 0)),
        m_before_spawning=before_spawning,
        f_before_spawning=before_spawning,
        catch=total_catch,
        landings=trajectory.landings[:, year].sum(axis=1) if trajectory.landings.size else total_catch,
    )
