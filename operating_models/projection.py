"""The engine: it steps numbers by area, morph and age through the seasons.

In each season, in order: fish spawn, if it is their season; recruits settle; the fleets fish; the survivors grow one
age older, after the last season only; and they move.
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.catch_equation import Fishing, Gear, fishing_in, new_fishings, take_catch
from operating_models.equilibrium import abundance
from operating_models.life_cycle import grow_older, move
from operating_models.numerics.compiler import inlined, kernel, merged
from operating_models.numerics.linear import copy_into
from operating_models.population import Trajectory
from operating_models.recording import Step, clear_totals, earlier_ssb, part_of_f_total, record_catch, record_indices
from operating_models.recruitment import relative_recruitment
from operating_models.stock_f import APICAL, MEAN_F, Year, f_of_stock
from operating_models.stocks import (
    FISH_AT_A_TIME,
    HAS_GIVEN_F,
    TAKES_GIVEN_CATCH,
    TAKES_TARGET,
    Stocks,
)

# These end the search for recruits that agree with the spawning biomass of the same year.
MAX_RECRUITMENT_PASSES = 100
SSB_TOLERANCE = 1e-10  # relative


class Workspace(NamedTuple):
    """Arrays that serve every replicate in turn."""

    fishings: Fishing  # of each area; its `mean_biomass` is in numbers, since each fleet has its own weights
    target_catch: Floats  # (fleets,)
    ones: Floats  # (classes,)
    first_numbers: Floats  # (areas × classes,) at the start of the year
    before_moving: Floats  # (areas × classes,)


class Block(NamedTuple):
    """The replicates to project."""

    stocks: Stocks
    stock: Ints  # (replicates,) which of the stocks each one is
    r0: Floats  # (replicates,)
    recruitment_factor: Floats  # (replicates, years)
    process_errors: Floats  # (replicates, years, classes) on each year's survivors; it has no years if there are none


@kernel
def project(block: Block, state: Floats, trajectory: Trajectory, first_year: int, targets: Floats, by_f: bool) -> None:
    """Project each replicate. `targets` (replicates, years, fleets) are catches or, with `by_f`, values of F."""
    _project_block(block, state, trajectory, first_year, targets, by_f, False)


@kernel
def project_plain(
    block: Block, state: Floats, trajectory: Trajectory, first_year: int, targets: Floats, by_f: bool
) -> None:
    """`project`, compiled for stocks of which `is_plain` is true. Knowing that makes it about a third faster."""
    _project_block(block, state, trajectory, first_year, targets, by_f, True)


def is_plain(stocks: Stocks) -> bool:
    """Whether there is one season and area, recruits settle at once, F is apical or a mean, and indices count fish."""
    _, seasons, areas, _, _ = stocks.life_cycle.movement.shape
    return bool(
        seasons == areas == 1
        and not stocks.life_cycle.settles_next_year.any()
        and ((stocks.f_basis.kind == APICAL) | (stocks.f_basis.kind == MEAN_F)).all()
        and (stocks.indices.measures == FISH_AT_A_TIME).all()
    )


@merged
def _project_block(
    block: Block, state: Floats, trajectory: Trajectory, first_year: int, targets: Floats, by_f: bool, plain: bool
) -> None:
    stocks = block.stocks
    replicates, years, fleets = targets.shape
    classes = stocks.schedules.m.shape[2]
    seasons = 1 if plain else stocks.life_cycle.movement.shape[1]
    areas = 1 if plain else stocks.life_cycle.movement.shape[2]
    work = Workspace(
        fishings=new_fishings(areas, fleets, classes, 0.0),
        target_catch=np.zeros(fleets),
        ones=np.ones(classes),
        first_numbers=np.zeros(state.shape[1]),
        before_moving=np.zeros(state.shape[1]),
    )
    for replicate in range(replicates):
        stock = block.stock[replicate]
        numbers = state[replicate]
        for year in range(first_year, first_year + years):
            step = Step(
                replicate=replicate,
                year=year,
                stock=stock,
                row=stocks.schedule_row[stock, year],
                r0=block.r0[replicate],
                seasons=seasons,
                areas=areas,
                is_plain=plain,
            )
            factor = block.recruitment_factor[replicate, year]
            _project_year(stocks, step, factor, targets[replicate, year - first_year], by_f, numbers, work, trajectory)
            if year < block.process_errors.shape[1]:
                for a in range(classes):
                    numbers[a] *= block.process_errors[replicate, year, a]


@inlined
def _project_year(
    stocks: Stocks,
    step: Step,
    recruitment_factor: float,
    target: Floats,
    by_f: bool,
    numbers: Floats,
    work: Workspace,
    trajectory: Trajectory,
) -> None:
    """One year of one replicate, which is recorded in `trajectory`."""
    life_cycle = stocks.life_cycle
    basis = APICAL if step.is_plain else stocks.f_basis.kind[step.stock]
    lag = life_cycle.recruitment_age[step.stock]
    clear_totals(trajectory, step)

    recruits = 0.0
    if lag > 0:
        recruits = _recruits(stocks, step, earlier_ssb(stocks, step, lag, trajectory), recruitment_factor)
    total_for_f = 0.0
    for season in range(step.seasons):
        is_spawning = step.seasons == 1 or season == life_cycle.spawning_season[step.stock]
        if not step.is_plain:
            _settle(stocks, step, season, True, _last_recruits(stocks, step, trajectory), numbers)
        ssb = 0.0
        if is_spawning and lag == 0:
            ssb = _ssb_before_fishing(stocks, step, season, numbers)

        # When recruits come from spawning later in the same season, they depend on F, and F depends on
        # them if they are fished: repeat until the two agree. In every other case one pass is exact.
        for _ in range(MAX_RECRUITMENT_PASSES):
            if is_spawning and lag == 0:
                recruits = _recruits(stocks, step, ssb, recruitment_factor)
            _settle(stocks, step, season, False, recruits, numbers)
            _fish(stocks, step, season, target, by_f, numbers, work)
            if not is_spawning or (lag == 0 and life_cycle.spawn_time[step.stock] == 0):
                break
            assumed_ssb = ssb
            ssb = _ssb_while_fished(stocks, step, numbers, work.fishings.z)
            if lag > 0 or abs(ssb - assumed_ssb) <= SSB_TOLERANCE * ssb:
                break

        if is_spawning:
            trajectory.ssb[step.replicate, step.year] = ssb
            for area in range(0 if step.is_plain else trajectory.ssb_by_area.shape[2]):
                in_area = _ssb_in_area(stocks, step, area, numbers, work.fishings.z)
                trajectory.ssb_by_area[step.replicate, step.year, area] = in_area
        if season == 0 and basis != APICAL:
            copy_into(numbers, work.first_numbers)
        record_catch(stocks, step, season, work.fishings, trajectory)
        record_indices(stocks, step, season, numbers, work.fishings, trajectory)
        total_for_f += part_of_f_total(stocks, step, season, work.fishings)
        _survive_and_move(stocks, step, season, numbers, work)

    trajectory.recruitment[step.replicate, step.year] = recruits
    trajectory.f[step.replicate, step.year] = total_for_f
    if basis != APICAL:
        year = Year(
            ages=life_cycle.movement.shape[4],
            numbers=work.first_numbers,
            survivors=numbers,
            m=stocks.schedules.m[step.row],
            weight=stocks.schedules.weight[step.row],
        )
        youngest = stocks.f_basis.youngest[step.stock]
        oldest = stocks.f_basis.oldest[step.stock]
        trajectory.f[step.replicate, step.year] = f_of_stock(basis, youngest, oldest, year, total_for_f)


# Spawning and settlement


@inlined
def _last_recruits(stocks: Stocks, step: Step, trajectory: Trajectory) -> float:
    if step.year > 0:
        return trajectory.recruitment[step.replicate, step.year - 1]
    return step.r0 * stocks.start.earlier_recruits[step.stock]


@inlined
def _ssb_before_fishing(stocks: Stocks, step: Step, season: int, numbers: Floats) -> float:
    """SSB = Σ N·fecundity·exp(−time·M). It is exact for spawning at the start of the season."""
    fecundity = stocks.schedules.fecundity[step.row]
    m = stocks.schedules.m[step.row, season]
    ssb = 0.0
    for area in range(step.areas):
        first = area * len(m)
        ssb += abundance(numbers[first : first + len(m)], fecundity, m, stocks.life_cycle.spawn_time[step.stock])
    return ssb


@inlined
def _ssb_while_fished(stocks: Stocks, step: Step, numbers: Floats, z: Floats) -> float:
    ssb = 0.0
    for area in range(step.areas):
        ssb += _ssb_in_area(stocks, step, area, numbers, z)
    return ssb


@inlined
def _ssb_in_area(stocks: Stocks, step: Step, area: int, numbers: Floats, z: Floats) -> float:
    """SSB = Σ N·fecundity·exp(−time·Z), where `z` is (areas, classes)."""
    classes = z.shape[1]
    in_area = numbers[area * classes : (area + 1) * classes]
    return abundance(in_area, stocks.schedules.fecundity[step.row], z[area], stocks.life_cycle.spawn_time[step.stock])


@inlined
def _recruits(stocks: Stocks, step: Step, ssb: float, factor: float) -> float:
    """R = R0·f(SSB/SSB0)·factor. The first year's recruits may be given."""
    if step.year == 0 and not math.isnan(stocks.start.recruits[step.stock]):
        return step.r0 * stocks.start.recruits[step.stock]
    curve = stocks.curve
    stock = step.stock
    depletion = ssb / (step.r0 * curve.ssb0[stock])
    expected = relative_recruitment(curve.kind[stock], curve.steepness[stock], depletion, curve.beta[stock])
    return step.r0 * expected * factor


@inlined
def _settle(stocks: Stocks, step: Step, season: int, from_last_year: bool, recruits: float, numbers: Floats) -> None:
    """Bring in the morphs of this year's cohort, or of last year's, that settle in this season."""
    life_cycle = stocks.life_cycle
    areas = step.areas
    morphs = life_cycle.settlement.shape[3]
    ages = life_cycle.movement.shape[4]
    for morph in range(morphs):
        is_of_cohort = life_cycle.settles_next_year[step.stock, morph] == from_last_year
        if is_of_cohort and life_cycle.settlement_season[step.stock, morph] == season:
            for area in range(areas):
                entry = (area * morphs + morph) * ages + life_cycle.settlement_age[step.stock, morph]
                numbers[entry] = recruits * life_cycle.settlement[step.stock, step.year, area, morph]


# Fishing, and what follows it


@inlined
def _fish(
    stocks: Stocks, step: Step, season: int, target: Floats, by_f: bool, numbers: Floats, work: Workspace
) -> None:
    """Fill `work.fishings` for each area. A given F is a cap on F, with a target that can never be reached."""
    fleets = stocks.fleets
    schedules = stocks.schedules
    areas = step.areas
    classes = work.fishings.z.shape[1]
    max_f = fleets.max_f[step.stock] * stocks.life_cycle.season_lengths[step.stock, season]
    gear = Gear(
        selectivity=schedules.selectivity[step.row, season],
        counted=schedules.targeted[step.row, season],
        weight=work.ones,
        counts_all=False,
    )
    for area in range(areas):
        fishing = fishing_in(work.fishings, area)
        for fleet in range(len(target)):
            control = fleets.control[step.stock, step.year, fleet]
            amount = target[fleet] * fleets.season_share[step.stock, step.year, season, fleet]
            if control in (TAKES_GIVEN_CATCH, HAS_GIVEN_F):
                amount = fleets.given[step.stock, step.year, season, fleet]
            if fleets.area[step.stock, fleet] != area:
                amount = 0.0
            is_f = (control == HAS_GIVEN_F or (by_f and control == TAKES_TARGET)) and amount > 0
            work.target_catch[fleet] = math.inf if is_f else amount
            fishing.max_f[fleet] = amount if is_f else max_f
        in_area = numbers[area * classes : (area + 1) * classes]
        take_catch(in_area, schedules.m[step.row, season], gear, work.target_catch, fishing)


@inlined
def _survive_and_move(stocks: Stocks, step: Step, season: int, numbers: Floats, work: Workspace) -> None:
    life_cycle = stocks.life_cycle
    areas = step.areas
    classes = work.fishings.z.shape[1]
    morphs = life_cycle.settlement.shape[3]
    is_last_season = season == step.seasons - 1
    for area in range(areas):
        in_area = numbers[area * classes : (area + 1) * classes]
        survival = work.fishings.survival[area]
        if is_last_season:
            grow_older(in_area, survival, life_cycle.plus_group[step.stock], morphs)
        else:
            for a in range(classes):
                in_area[a] *= survival[a]
    if areas > 1:
        move(numbers, life_cycle.movement[step.stock, season], work.before_moving)
