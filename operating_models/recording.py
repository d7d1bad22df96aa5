"""What the engine records of each season: the catch, its lengths, the indices, and the total that gives F."""

from typing import NamedTuple

from operating_models.arrays import Floats
from operating_models.catch_equation import Fishing
from operating_models.equilibrium import abundance
from operating_models.numerics.compiler import inlined
from operating_models.numerics.linear import dot, largest_difference
from operating_models.population import Trajectory
from operating_models.stock_f import APICAL, EXPLOITED_BIOMASS, EXPLOITED_NUMBERS, MEAN_F, SUM_OF_F
from operating_models.stocks import (
    FISH_AT_A_TIME,
    FLEET_F,
    MEAN_FISH,
    Stocks,
)


class Step(NamedTuple):
    """Which year of which replicate is being projected."""

    replicate: int
    year: int
    stock: int
    row: int  # of the schedules
    r0: float
    seasons: int
    areas: int
    is_plain: bool  # see `projection.project_plain`


@inlined
def earlier_ssb(stocks: Stocks, step: Step, years_ago: int, trajectory: Trajectory) -> float:
    if step.year >= years_ago:
        return trajectory.ssb[step.replicate, step.year - years_ago]
    return step.r0 * stocks.curve.ssb0[step.stock] * stocks.start.depletion[step.stock]


@inlined
def clear_totals(trajectory: Trajectory, step: Step) -> None:
    """Set to zero all that is summed over the seasons."""
    for fleet in range(trajectory.catch.shape[2]):
        trajectory.catch[step.replicate, step.year, fleet] = 0.0
    for fleet in range(trajectory.discards.shape[2]):
        trajectory.landings[step.replicate, step.year, fleet] = 0.0
        trajectory.discards[step.replicate, step.year, fleet] = 0.0
    for fleet in range(trajectory.catch_rate.shape[2]):
        trajectory.catch_rate[step.replicate, step.year, fleet] = 0.0
    for index in range(trajectory.abundance.shape[2]):
        trajectory.abundance[step.replicate, step.year, index] = 0.0
    for column in range(trajectory.length_sums.shape[2]):
        trajectory.length_sums[step.replicate, step.year, column] = 0.0


@inlined
def record_catch(stocks: Stocks, step: Step, season: int, fishings: Fishing, trajectory: Trajectory) -> None:
    """Add the season's catch, in weight: F·Σ (weight for each fish and unit of F)·N̄."""
    if trajectory.length_sums.shape[2]:
        _record_lengths(stocks, step, season, fishings, trajectory)
    fleets = stocks.fleets
    records_more = trajectory.discards.shape[2] > 0 or trajectory.catch_rate.shape[2] > 0
    for fleet in range(trajectory.catch.shape[2]):
        area = fleets.area[step.stock, fleet]
        if not (records_more or fleets.counts_numbers[step.stock, fleet]):
            trajectory.catch[step.replicate, step.year, fleet] += fishings.catch[area, fleet]
            continue
        f = fishings.f[area, fleet]
        mean_numbers = fishings.mean_biomass[area]
        landings_per_f = dot(stocks.schedules.retained_weight[step.row, season, fleet], mean_numbers)
        landings = f * landings_per_f
        dead = f * dot(stocks.schedules.dead_weight[step.row, season, fleet], mean_numbers)
        catch = landings if fleets.catch_is_retained[step.stock] else dead
        trajectory.catch[step.replicate, step.year, fleet] += catch
        if trajectory.discards.shape[2]:
            trajectory.landings[step.replicate, step.year, fleet] += landings
            trajectory.discards[step.replicate, step.year, fleet] += max(dead - landings, 0.0)
        if trajectory.catch_rate.shape[2]:
            season_length = stocks.life_cycle.season_lengths[step.stock, season]
            trajectory.catch_rate[step.replicate, step.year, fleet] += season_length * landings_per_f


@inlined
def _record_lengths(stocks: Stocks, step: Step, season: int, fishings: Fishing, trajectory: Trajectory) -> None:
    """Add the season's dead fish to the sums of their lengths: F·Σ selectivity·N̄·(what one fish adds)."""
    per_fish = trajectory.length_key.per_fish[trajectory.length_key.row[step.replicate], season]
    for fleet in range(per_fish.shape[0]):
        area = stocks.fleets.area[step.stock, fleet]
        selectivity = stocks.schedules.selectivity[step.row, season, fleet]
        for column in range(per_fish.shape[1]):
            total = 0.0
            for a in range(len(selectivity)):
                total += selectivity[a] * fishings.mean_biomass[area, a] * per_fish[fleet, column, a]
            trajectory.length_sums[step.replicate, step.year, column] += fishings.f[area, fleet] * total


@inlined
def record_indices(
    stocks: Stocks, step: Step, season: int, numbers: Floats, fishings: Fishing, trajectory: Trajectory
) -> None:
    indices = stocks.indices
    classes = fishings.z.shape[1]
    for index in range(trajectory.abundance.shape[2]):
        scale = indices.scale[step.stock, step.year, season, index]
        if scale == 0:
            continue
        measures = FISH_AT_A_TIME if step.is_plain else indices.measures[step.stock, index]
        area = indices.area[step.stock, index]
        weight = stocks.schedules.index_weight[step.row, season, index]
        if measures == FISH_AT_A_TIME:
            time = indices.time[step.stock, step.year, season, index]
            value = abundance(numbers[area * classes : (area + 1) * classes], weight, fishings.z[area], time)
        elif measures == MEAN_FISH:
            value = dot(weight, fishings.mean_biomass[area])
        elif measures == FLEET_F:
            value = fishings.f[area, indices.fleet[step.stock, index]]
        else:
            years_ago = 1 if season < stocks.life_cycle.spawning_season[step.stock] else 0
            value = earlier_ssb(stocks, step, years_ago, trajectory)
        trajectory.abundance[step.replicate, step.year, index] += scale * value


@inlined
def part_of_f_total(stocks: Stocks, step: Step, season: int, fishings: Fishing) -> float:
    """The season's part of the total that `f_of_stock` needs."""
    basis = stocks.f_basis.kind[step.stock]
    schedules = stocks.schedules
    total = 0.0
    if basis == MEAN_F:
        youngest = stocks.f_basis.youngest[step.stock]
        oldest = stocks.f_basis.oldest[step.stock]
        for a in range(youngest, oldest + 1):
            total += fishings.z[0, a] - schedules.m[step.row, season, a]
        return total / (oldest + 1 - youngest)
    if step.is_plain or basis == APICAL:
        for area in range(step.areas):
            total = max(total, largest_difference(fishings.z[area], schedules.m[step.row, season]))
        return total
    for fleet in range(fishings.f.shape[1]):
        area = stocks.fleets.area[step.stock, fleet]
        f = fishings.f[area, fleet]
        if basis == SUM_OF_F:
            total += f
        elif basis == EXPLOITED_BIOMASS:
            total += f * dot(schedules.dead_weight[step.row, season, fleet], fishings.mean_biomass[area])
        elif basis == EXPLOITED_NUMBERS:
            total += f * dot(schedules.selectivity[step.row, season, fleet], fishings.mean_biomass[area])
    return total
