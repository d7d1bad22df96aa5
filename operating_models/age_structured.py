"""An age-structured stock fished by many fleets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats, Ints
from operating_models.catch_equation import apply_f, new_fishing, take_catch
from operating_models.equilibrium import (
    Biology,
    abundance,
    initial_state,
    msy_equilibrium,
    unfished_numbers,
    unfished_ssb_per_recruit,
)
from operating_models.numerics.compiler import inlined, kernel
from operating_models.numerics.linear import copy_into
from operating_models.population import ReferencePoints, Trajectory
from operating_models.recruitment import relative_recruitment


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
    """Join stocks. Reference points use each one's catch shares (fleets,) and its last year's selectivity."""
    rows = []
    for stock, shares in zip(stocks, allocations, strict=True):
        biology = stock.biology
        at_msy = msy_equilibrium(biology, stock.selectivity[-1], shares)
        start = initial_state(biology, stock.initial_f)
        rows.append(
            {
                **biology._asdict(),
                **stock._asdict(),
                "unfished": unfished_numbers(biology),
                "initial_numbers": start.numbers,
                "initial_depletion": start.depletion,
                "ssb0": unfished_ssb_per_recruit(biology),
                "ssbmsy": at_msy.ssb,
                "msy": at_msy.catch,
                "fmsy": at_msy.f,
            }
        )
    return Stocks(**{field: np.array([row[field] for row in rows]) for field in Stocks._fields})


@dataclass(frozen=True)
class AgeStructured:
    """A `Population` whose state is numbers at age, in units of catch divided by units of weight."""

    stocks: Stocks
    cell: Ints  # (replicates,) which of the stocks each replicate is
    r0: Floats  # (replicates,)
    recruitment_factor: Floats  # (replicates, years) recruitment over that of the stock-recruit curve

    def initial_state(self) -> Floats:
        return self.r0[:, None] * self.stocks.initial_numbers[self.cell]

    def advance(self, state: Floats, trajectory: Trajectory, first: int, wanted: Floats, by_f: bool = False) -> None:
        """With `by_f`, `wanted` is each fleet's F and not its catch."""
        wanted = np.ascontiguousarray(wanted)
        _advance(self.stocks, self.cell, self.r0, self.recruitment_factor, state, trajectory, first, wanted, by_f)

    def without_fishing(self) -> "AgeStructured":
        stocks = self.stocks
        unfished = stocks._replace(initial_numbers=stocks.unfished, initial_depletion=np.ones(len(stocks.ssb0)))
        return replace(self, stocks=unfished)

    def expected_after(self, year: int) -> "AgeStructured":
        factor = self.recruitment_factor.copy()
        factor[:, year + 1 :] = 1
        return replace(self, recruitment_factor=factor)

    def reference_points(self) -> ReferencePoints:
        stocks, cell, r0 = self.stocks, self.cell, self.r0
        return ReferencePoints(
            r0 * stocks.ssb0[cell], r0 * stocks.ssbmsy[cell], stocks.fmsy[cell], r0 * stocks.msy[cell]
        )


@inlined
def recruit(numbers: Floats, recruits: float, sexes: int) -> None:
    for first in range(0, len(numbers), len(numbers) // sexes):
        numbers[first] = recruits / sexes


@inlined
def grow_older(numbers: Floats, survival: Floats, plus_group: bool, sexes: int) -> None:
    """Move the survivors up one age, in place, and leave the first age empty."""
    ages = len(numbers) // sexes
    for first in range(0, len(numbers), ages):
        last = first + ages - 1
        oldest = numbers[last] * survival[last] if plus_group else 0.0
        for a in range(last, first, -1):
            numbers[a] = numbers[a - 1] * survival[a - 1]
        numbers[last] += oldest
        numbers[first] = 0.0


@kernel
def grow_all_older(numbers: Floats, survival: Floats, plus_group: Bools) -> None:
    """For one sex; the arrays begin with the replicates."""
    for i in range(len(numbers)):
        grow_older(numbers[i], survival[i], plus_group[i], 1)


@kernel
def _advance(
    stocks: Stocks,
    cell: Ints,
    r0: Floats,
    recruitment_factor: Floats,
    state: Floats,
    out: Trajectory,
    first: int,
    wanted: Floats,
    by_f: bool,
) -> None:
    fishing = new_fishing(wanted.shape[2], state.shape[1])
    for i, t in np.ndindex(len(cell), wanted.shape[1]):
        c, numbers, year = int(cell[i]), state[i], first + t
        m, fecundity, spawn_time = stocks.m[c], stocks.fecundity[c], stocks.spawn_time[c]
        selectivity, lag = stocks.selectivity[c, year], stocks.recruitment_age[c]
        ssb0, sexes = r0[i] * stocks.ssb0[c], stocks.sexes[c]
        if lag == 0:
            parents = abundance(numbers, fecundity, m, spawn_time)
        else:
            parents = out.ssb[i, year - lag] if year >= lag else ssb0 * stocks.initial_depletion[c]

        # When age-0 recruits come from spawning later in the same year, they depend on F, and F depends on
        # them if they are fished: repeat until the two agree. In every other case one pass is exact.
        for _ in range(100):
            if year > 0:
                expected = relative_recruitment(stocks.curve[c], stocks.steepness[c], parents / ssb0)
                recruit(numbers, r0[i] * expected * recruitment_factor[i, year], sexes)
            if by_f:
                copy_into(wanted[i, t], fishing.f)
                apply_f(numbers, stocks.catch_weight[c], m, selectivity, fishing)
            else:
                take_catch(numbers, stocks.catch_weight[c], m, selectivity, wanted[i, t], stocks.max_f[c], fishing)
            ssb = abundance(numbers, fecundity, fishing.z, spawn_time)
            if lag > 0 or abs(ssb - parents) <= 1e-10 * ssb:
                break
            parents = ssb

        out.ssb[i, year] = ssb
        out.recruitment[i, year] = numbers[0] * sexes
        out.f[i, year] = 0.0
        for a in range(len(m)):
            out.f[i, year] = max(out.f[i, year], fishing.z[a] - m[a])
        for j in range(wanted.shape[2]):
            out.catch[i, year, j] = fishing.catch[j]
        for k in range(out.abundance.shape[2]):
            weight = stocks.index_weight[c, year, k]
            out.abundance[i, year, k] = abundance(numbers, weight, fishing.z, stocks.index_time[c, k])
        grow_older(numbers, fishing.survival, stocks.plus_group[c], sexes)
