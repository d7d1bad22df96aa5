"""An age-structured stock fished by many fleets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats, Ints
from operating_models.catch_equation import Fishing, apply_f, new_fishing, take_catch
from operating_models.equilibrium import (
    Biology,
    abundance,
    initial_state,
    msy_equilibrium,
    unfished_numbers,
    unfished_ssb_per_recruit,
)
from operating_models.numerics.compiler import inlined, kernel
from operating_models.numerics.linear import copy_into, dot
from operating_models.population import ReferencePoints, Trajectory
from operating_models.recruitment import relative_recruitment

# These end the search for recruits that agree with the spawning biomass of the same year.
MAX_RECRUITMENT_PASSES = 100
SSB_TOLERANCE = 1e-10  # relative


class Stock(NamedTuple):
    """One set of assumptions about a stock, its fleets and what its indices measure."""

    biology: Biology
    recruitment_age: int
    max_f: float
    selectivity: Floats  # (years, fleets, ages), with a maximum of 1
    index_weight: Floats  # (years, indices, ages): selectivity, times weight for an index of biomass
    index_time: Floats  # (indices,) the share of the year that has passed
    initial_f: Floats = np.zeros(0)  # (ages,) of the equilibrium that the history starts from; empty if it is unfished


class Stocks(NamedTuple):
    """Several stocks in a form that a kernel can index: each array gains a first axis."""

    m: Floats
    fecundity: Floats
    catch_weight: Floats
    spawn_time: Floats
    plus_group: Bools
    curve: Ints
    steepness: Floats
    sexes: Ints
    recruitment_age: Ints
    max_f: Floats
    selectivity: Floats
    index_weight: Floats
    index_time: Floats
    unfished: Floats  # (stocks, ages) numbers per recruit
    initial_numbers: Floats  # (stocks, ages) in the first year, per unfished recruit
    initial_depletion: Floats  # SSB/SSB0 before the first year
    ssb0: Floats  # per unfished recruit, like the next two
    ssbmsy: Floats
    msy: Floats
    fmsy: Floats


def stack(stocks: Sequence[Stock], allocations: Sequence[Floats]) -> Stocks:
    """Join stocks. The reference points of each use its catch shares (fleets,) and its last year's selectivity."""
    biologies = [stock.biology for stock in stocks]
    initial_states = [initial_state(stock.biology, stock.initial_f) for stock in stocks]
    at_msy = [
        msy_equilibrium(stock.biology, stock.selectivity[-1], shares)
        for stock, shares in zip(stocks, allocations, strict=True)
    ]
    return Stocks(
        m=np.array([biology.m for biology in biologies]),
        fecundity=np.array([biology.fecundity for biology in biologies]),
        catch_weight=np.array([biology.catch_weight for biology in biologies]),
        spawn_time=np.array([biology.spawn_time for biology in biologies]),
        plus_group=np.array([biology.plus_group for biology in biologies]),
        curve=np.array([biology.curve for biology in biologies]),
        steepness=np.array([biology.steepness for biology in biologies]),
        sexes=np.array([biology.sexes for biology in biologies]),
        recruitment_age=np.array([stock.recruitment_age for stock in stocks]),
        max_f=np.array([stock.max_f for stock in stocks]),
        selectivity=np.array([stock.selectivity for stock in stocks]),
        index_weight=np.array([stock.index_weight for stock in stocks]),
        index_time=np.array([stock.index_time for stock in stocks]),
        unfished=np.array([unfished_numbers(biology) for biology in biologies]),
        initial_numbers=np.array([state.numbers for state in initial_states]),
        initial_depletion=np.array([state.depletion for state in initial_states]),
        ssb0=np.array([unfished_ssb_per_recruit(biology) for biology in biologies]),
        ssbmsy=np.array([point.ssb for point in at_msy]),
        msy=np.array([point.catch for point in at_msy]),
        fmsy=np.array([point.f for point in at_msy]),
    )


@dataclass(frozen=True)
class AgeStructured:
    """A `Population` whose state is numbers at age, in units of catch divided by units of weight."""

    stocks: Stocks
    cell: Ints  # (replicates,) which of the stocks each replicate is
    r0: Floats  # (replicates,)
    recruitment_factor: Floats  # (replicates, years) recruitment over that of the stock-recruit curve

    def initial_state(self) -> Floats:
        return self.r0[:, None] * self.stocks.initial_numbers[self.cell]

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        """Project the stock. With `by_f`, `target_catch` holds each fleet's F in place of its catch."""
        targets = np.ascontiguousarray(target_catch)
        _advance(self.stocks, self.cell, self.r0, self.recruitment_factor, state, trajectory, first_year, targets, by_f)

    def without_fishing(self) -> "AgeStructured":
        stocks = self.stocks
        unfished = stocks._replace(initial_numbers=stocks.unfished, initial_depletion=np.ones(len(stocks.ssb0)))
        return replace(self, stocks=unfished)

    def expected_after(self, year: int) -> "AgeStructured":
        factor = self.recruitment_factor.copy()
        factor[:, year + 1 :] = 1
        return replace(self, recruitment_factor=factor)

    def reference_points(self) -> ReferencePoints:
        return ReferencePoints(
            ssb0=self.r0 * self.stocks.ssb0[self.cell],
            ssbmsy=self.r0 * self.stocks.ssbmsy[self.cell],
            fmsy=self.stocks.fmsy[self.cell],
            msy=self.r0 * self.stocks.msy[self.cell],
        )

    def yearly_reference_points(self) -> None:
        return None


@inlined
def recruit(numbers: Floats, recruits: float, sexes: int) -> None:
    """Put an equal share of the recruits in the youngest age of each sex."""
    ages = len(numbers) // sexes
    for youngest in range(0, len(numbers), ages):
        numbers[youngest] = recruits / sexes


@inlined
def grow_older(numbers: Floats, survival: Floats, plus_group: bool, sexes: int) -> None:
    """Move the survivors up one age, in place, and leave the youngest age empty.

    N[a] = N[a−1]·exp(−Z[a−1]), and a plus group also keeps its survivors.
    """
    ages = len(numbers) // sexes
    for youngest in range(0, len(numbers), ages):
        oldest = youngest + ages - 1
        staying = numbers[oldest] * survival[oldest] if plus_group else 0.0
        for a in range(oldest, youngest, -1):
            numbers[a] = numbers[a - 1] * survival[a - 1]
        numbers[oldest] += staying
        numbers[youngest] = 0.0


@kernel
def grow_all_older(numbers: Floats, survival: Floats, plus_group: Bools) -> None:
    """Apply `grow_older` to each replicate of a stock with one sex. The arrays begin with the replicates."""
    for replicate in range(len(numbers)):
        grow_older(numbers[replicate], survival[replicate], plus_group[replicate], 1)


@kernel
def _advance(
    stocks: Stocks,
    cells: Ints,
    r0: Floats,
    recruitment_factor: Floats,
    state: Floats,
    trajectory: Trajectory,
    first_year: int,
    targets: Floats,
    by_f: bool,
) -> None:
    """Project each replicate. `targets` (replicates, years, fleets) are catches or, with `by_f`, values of F."""
    _, years, fleets = targets.shape
    fishing = new_fishing(fleets, state.shape[1])
    for replicate in range(len(cells)):
        numbers = state[replicate]
        for step in range(years):
            year = first_year + step
            _project_year(
                stocks,
                cells[replicate],
                r0[replicate],
                recruitment_factor[replicate, year],
                targets[replicate, step],
                by_f,
                numbers,
                fishing,
                trajectory,
                replicate,
                year,
            )


@inlined
def _project_year(
    stocks: Stocks,
    cell: int,
    r0: float,
    recruitment_factor: float,
    target: Floats,
    by_f: bool,
    numbers: Floats,
    fishing: Fishing,
    trajectory: Trajectory,
    replicate: int,
    year: int,
) -> None:
    """One year of one replicate: recruit, fish, record the year in `trajectory`, and grow older."""
    m = stocks.m[cell]
    fecundity = stocks.fecundity[cell]
    spawn_time = stocks.spawn_time[cell]
    selectivity = stocks.selectivity[cell, year]
    sexes = stocks.sexes[cell]
    lag = stocks.recruitment_age[cell]
    ssb0 = r0 * stocks.ssb0[cell]

    # This is the spawning biomass that gives this year's recruits.
    if lag == 0:
        spawning_biomass = abundance(numbers, fecundity, m, spawn_time)
    elif year >= lag:
        spawning_biomass = trajectory.ssb[replicate, year - lag]
    else:
        spawning_biomass = ssb0 * stocks.initial_depletion[cell]

    # When age-0 recruits come from spawning later in the same year, they depend on F, and F depends on
    # them if they are fished: repeat until the two agree. In every other case one pass is exact.
    for _ in range(MAX_RECRUITMENT_PASSES):
        if year > 0:
            # R = R0·f(SSB/SSB0)·factor
            expected = relative_recruitment(stocks.curve[cell], stocks.steepness[cell], spawning_biomass / ssb0)
            recruit(numbers, r0 * expected * recruitment_factor, sexes)
        if by_f:
            copy_into(target, fishing.f)
            apply_f(numbers, stocks.catch_weight[cell], m, selectivity, fishing)
        else:
            take_catch(numbers, stocks.catch_weight[cell], m, selectivity, target, stocks.max_f[cell], fishing)
        ssb = abundance(numbers, fecundity, fishing.z, spawn_time)
        if lag > 0 or abs(ssb - spawning_biomass) <= SSB_TOLERANCE * ssb:
            break
        spawning_biomass = ssb

    trajectory.ssb[replicate, year] = ssb
    trajectory.recruitment[replicate, year] = numbers[0] * sexes
    trajectory.f[replicate, year] = _apical_f(fishing, m)
    for fleet in range(len(target)):
        trajectory.catch[replicate, year, fleet] = fishing.catch[fleet]
    for fleet in range(trajectory.catch_rate.shape[2]):
        trajectory.catch_rate[replicate, year, fleet] = dot(selectivity[fleet], fishing.mean_biomass)
    for index in range(trajectory.abundance.shape[2]):
        weight = stocks.index_weight[cell, year, index]
        time = stocks.index_time[cell, index]
        trajectory.abundance[replicate, year, index] = abundance(numbers, weight, fishing.z, time)

    grow_older(numbers, fishing.survival, stocks.plus_group[cell], sexes)


@inlined
def _apical_f(fishing: Fishing, m: Floats) -> float:
    """The F of all fleets together at the most fished age: max(Z − M)."""
    apical_f = 0.0
    for a in range(len(m)):
        apical_f = max(apical_f, fishing.z[a] - m[a])
    return apical_f
