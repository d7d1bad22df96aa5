"""The arrays that describe age-structured stocks to the engine.

A morph is one sex with one time of settlement. A class is one age of one morph, and classes run through the ages of
each morph in turn. M and F are the amounts for one season: the yearly rate times the season's length.

Every array begins with the stocks, except those of a `Schedule`. The shapes in the comments leave that axis out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from operating_models.arrays import Bools, Floats, Ints
from operating_models.population import ReferencePoints

Record = TypeVar("Record", bound=tuple)

# What decides a fleet's fishing in a year
TAKES_TARGET = 0  # the catch that the caller asks for
TAKES_GIVEN_CATCH = 1
HAS_GIVEN_F = 2

# What an index measures
FISH_AT_A_TIME = 0
MEAN_FISH = 1  # over the season
FLEET_F = 2
LATEST_SSB = 3


class LifeCycle(NamedTuple):
    """When fish spawn, where and when they settle, and how they move."""

    season_lengths: Floats  # (seasons,) in years
    spawning_season: Ints
    spawn_time: Floats  # the share of that season's Z that acts before spawning
    plus_group: Bools
    recruitment_age: Ints  # the years from spawning to the youngest age of the model
    settlement_season: Ints  # (morphs,)
    settlement_age: Ints  # (morphs,) counted from the youngest age of the model
    settles_next_year: Bools  # (morphs,)
    settlement: Floats  # (years, areas, morphs) the fish that enter in a year, for each recruit of their cohort
    movement: Floats  # (seasons, from area, to area, ages) at the end of each season, with those that stay


class Curve(NamedTuple):
    """The stock-recruit curve, as `operating_models.recruitment` defines it."""

    kind: Ints
    steepness: Floats
    beta: Floats
    ssb0: Floats  # per unfished recruit; the curve passes through it


class Start(NamedTuple):
    """The start of the first year, per unfished recruit."""

    numbers: Floats  # (areas × classes,)
    unfished_numbers: Floats  # (areas × classes,) had there been no fishing before
    recruits: Floats  # of the first year; NaN if they come from the curve, like all later ones
    unfished_recruits: Floats
    earlier_recruits: Floats  # of the year before, for morphs that settle in the next year
    depletion: Floats  # SSB/SSB0 before the first year


class Schedule(NamedTuple):
    """Biology and selectivity in a year. In `Stocks`, each array begins with the rows that `schedule_row` points to.

    The arrays by fleet are the catch for each fish and each unit of F. Equal ones may be one array, to save memory.
    """

    m: Floats  # (seasons, classes)
    fecundity: Floats  # (classes,)
    weight: Floats  # (classes,) at the start of the year
    selectivity: Floats  # (seasons, fleets, classes) dead numbers
    dead_weight: Floats
    retained_weight: Floats
    targeted: Floats  # what each fleet's target counts: dead or retained fish, in weight or numbers
    index_weight: Floats  # (seasons, indices, classes) what one fish adds to each index


class Fleets(NamedTuple):
    """Where the fleets fish, and what decides how much."""

    area: Ints  # (fleets,)
    counts_numbers: Bools  # (fleets,) whether a fleet's target is a number of fish
    catch_is_retained: Bools  # whether targets and the recorded catch leave out dead discards
    max_f: Floats  # as a yearly rate
    control: Ints  # (years, fleets) TAKES_TARGET, TAKES_GIVEN_CATCH or HAS_GIVEN_F
    season_share: Floats  # (years, seasons, fleets) of a target
    given: Floats  # (years, seasons, fleets) the given catch or F


class Indices(NamedTuple):
    """A yearly index is the sum over seasons of its scale times what it measures."""

    measures: Ints  # (indices,)
    in_weight: Bools  # (indices,)
    area: Ints  # (indices,)
    fleet: Ints  # (indices,) the fleet whose selectivity it shares; −1 if there is none
    time: Floats  # (years, seasons, indices) the share of the season that has passed
    scale: Floats  # (years, seasons, indices) zero in a season in which it is not taken


class FBasis(NamedTuple):
    """What the F of the whole stock means; see `operating_models.stock_f`."""

    kind: Ints
    youngest: Ints
    oldest: Ints


class Stocks(NamedTuple):
    """Several stocks with the same numbers of areas, seasons, morphs, ages, fleets and indices."""

    life_cycle: LifeCycle
    curve: Curve
    start: Start
    schedules: Schedule
    schedule_row: Ints  # (years,) years that are alike share a row
    fleets: Fleets
    indices: Indices
    f_basis: FBasis
    reference: ReferencePoints  # per unfished recruit, but for FMSY
    yearly_reference: ReferencePoints  # (years,) likewise; it has no years unless they follow changes


def rows_of(record: Record, rows: Any) -> Record:
    """The record with the same index applied to each array. Fields that were one array stay one array."""
    by_identity = {id(array): array[rows] for array in {id(array): array for array in record}.values()}
    return type(record)(*(by_identity[id(array)] for array in record))


def stocks_at(stocks: Stocks, positions: Ints) -> Stocks:
    """The stocks in these positions, which may repeat. They share all the rows of the schedules."""
    by_stock: dict[str, Any] = {
        name: rows_of(part, positions) if isinstance(part, tuple) else part[positions]
        for name, part in stocks._asdict().items()
        if name != "schedules"
    }
    return stocks._replace(**by_stock)


def concatenated(records: Sequence[Record]) -> Record:
    """The records joined along the first axis. Fields that are one array in every record stay one array."""
    joined: dict[tuple[int, ...], Any] = {}
    fields = []
    for parts in zip(*records, strict=True):
        identities = tuple(map(id, parts))
        if identities not in joined:
            joined[identities] = concatenated(parts) if isinstance(parts[0], tuple) else np.concatenate(parts)
        fields.append(joined[identities])
    return type(records[0])(*fields)


def join(parts: Sequence[Stocks]) -> Stocks:
    """All the stocks of the parts, in order."""
    renumbered = []
    first_row = 0
    for part in parts:
        renumbered.append(part._replace(schedule_row=part.schedule_row + first_row))
        first_row += len(part.schedules.m)
    return concatenated(renumbered)


def starts_a_row(*by_year: np.ndarray) -> Bools:
    """Whether each year (years,) is the first, or differs from the year before in any of the arrays (years, ...)."""
    differs = np.zeros(len(by_year[0]), dtype=bool)
    differs[0] = True
    for array in by_year:
        differs[1:] |= (array[1:] != array[:-1]).any(axis=tuple(range(1, array.ndim)))
    return differs


def without_repeats(by_year: Schedule) -> tuple[Schedule, Ints]:
    """The rows of a schedule whose arrays begin with the years, and the row (years,) of each year.

    Arrays that are equal become one array.
    """
    is_new = starts_a_row(*by_year)
    arrays: list[Floats] = []
    for array in rows_of(by_year, is_new):
        equal = (earlier for earlier in arrays if np.array_equal(earlier, array))
        arrays.append(next(equal, np.ascontiguousarray(array)))
    return Schedule._make(arrays), np.cumsum(is_new, dtype=np.int64) - 1


def no_yearly_reference(stocks: int) -> ReferencePoints:
    empty = np.empty((stocks, 0))
    return ReferencePoints(ssb0=empty, ssbmsy=empty, fmsy=empty, msy=empty)
