"""A stock whose history is an existing assessment, and whose future is age-structured."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.age_structured import AgeStructured, Stock, grow_all_older
from operating_models.arrays import Bools, Floats, Ints
from operating_models.equilibrium import Biology, unfished_ssb_per_recruit
from operating_models.population import ReferencePoints, Trajectory
from operating_models.recruitment import SEGMENTED, relative_recruitment
from operating_models.stock_recruit_fit import StockRecruitFit, fit_segmented, fit_stock_recruit


class Assessment(NamedTuple):
    """Arrays are (iterations, years, ages)."""

    numbers: Floats
    f: Floats
    m: Floats
    maturity: Floats
    weight: Floats
    catch_weight: Floats
    m_before_spawning: Floats  # shares of the year's mortality
    f_before_spawning: Floats
    catch: Floats  # (iterations, years), in weight

    def part(self, *index: object) -> "Assessment":
        return Assessment(*(array[index] for array in self))  # type: ignore[index]

    def ssb(self) -> Floats:
        survival = np.exp(-self.m_before_spawning * self.m - self.f_before_spawning * self.f)
        return (self.numbers * self.weight * self.maturity * survival).sum(axis=-1)

    def implied_catch(self) -> Floats:
        z = self.f + self.m
        return (self.numbers * self.catch_weight * self.f / z * -np.expm1(-z)).sum(axis=-1)


@dataclass(frozen=True)
class AssessedStock:
    """An assessment, and how to carry it forward."""

    assessment: Assessment
    recruitment_age: int
    recent_years: int
    plus_group: bool
    curve: int
    max_f: float
    fitted_years: Ints  # those whose recruits the curve is fitted to, counted from 0
    index_selectivity: Floats  # (all years, indices, ages)
    index_in_weight: Bools  # (indices,)
    index_time: Floats

    def projected(self, iteration: int, steepness: float) -> Stock:
        """With the means of the recent years."""
        recent = self.assessment.part(iteration, slice(-self.recent_years, None))
        mean = Assessment(*(array.mean(axis=0) for array in recent))
        mature = mean.weight * mean.maturity
        # A stock has one spawning time, which is that of F. Any other timing of M is folded into fecundity.
        time = float(np.average(mean.f_before_spawning, weights=mature * mean.numbers))
        fecundity = mature * np.exp((time - mean.m_before_spawning) * mean.m)
        biology = Biology(mean.m, fecundity, mean.catch_weight, time, self.plus_group, self.curve, float(steepness))
        selectivity = np.tile(mean.f / mean.f.max(), (len(self.index_selectivity), 1, 1))
        index_weight = self.index_selectivity * np.where(self.index_in_weight[:, None], mean.weight, 1)
        return Stock(biology, self.recruitment_age, self.max_f, selectivity, index_weight, self.index_time)

    def ssb_per_recruit(self, iteration: int) -> float:
        return unfished_ssb_per_recruit(self.projected(iteration, 1).biology)

    def parents_and_recruits(self, iteration: int) -> tuple[Floats, Floats]:
        own = self.assessment.part(iteration)
        return own.ssb()[self.fitted_years - self.recruitment_age], own.numbers[self.fitted_years, 0]

    def fit(
        self, iteration: int, steepness: float | None, ssb0: float | None, breakpoint: float | None = None
    ) -> StockRecruitFit:
        """What is None is fitted. Segmented regression has a breakpoint in place of steepness."""
        pairs = self.parents_and_recruits(iteration)
        if self.curve == SEGMENTED:
            return fit_segmented(*pairs, self.ssb_per_recruit(iteration), breakpoint, ssb0)
        return fit_stock_recruit(self.curve, *pairs, self.ssb_per_recruit(iteration), steepness, ssb0)

    def abundance(self, iterations: Ints) -> Floats:
        """What each index measured, (iterations, years, indices)."""
        own = Assessment(*(array[:, :, None] for array in self.assessment.part(iterations)))
        alive = own.numbers * np.exp(-self.index_time[:, None] * (own.f + own.m))
        selected = alive * self.index_selectivity[: alive.shape[1]]
        return np.ascontiguousarray(selected * np.where(self.index_in_weight[:, None], own.weight, 1)).sum(axis=3)


@dataclass(frozen=True)
class AssessedPopulation:
    """A `Population` that repeats the assessment, whatever catch is asked of it, and then carries on from it."""

    past: Assessment  # with one iteration for each replicate
    abundance: Floats  # (replicates, history years, indices)
    future: AgeStructured
    fished: bool = True

    def initial_state(self) -> Floats:
        return self.past.numbers[:, 0].copy()

    def advance(self, state: Floats, trajectory: Trajectory, first: int, wanted: Floats) -> None:
        assessed = range(first, min(first + wanted.shape[1], self.past.catch.shape[1]))
        for year in assessed:
            self._repeat(state, trajectory, year)
        self.future.advance(state, trajectory, first + len(assessed), wanted[:, len(assessed) :])

    def _repeat(self, state: Floats, trajectory: Trajectory, year: int) -> None:
        now = self.past.part(slice(None), year)
        if not self.fished:
            now = self._unfished(now._replace(numbers=state.copy(), f=0 * now.f, catch=0 * now.catch), trajectory, year)
        trajectory.ssb[:, year], trajectory.recruitment[:, year] = now.ssb(), now.numbers[:, 0]
        trajectory.f[:, year], trajectory.catch[:, year, 0] = now.f.max(axis=1), now.catch
        trajectory.abundance[:, year] = self.abundance[:, year]
        state[:] = now.numbers
        grow_all_older(state, np.exp(-now.f - now.m), self.future.stocks.plus_group[self.future.cell])

    def _unfished(self, now: Assessment, trajectory: Trajectory, year: int) -> Assessment:
        """Recruits keep their luck, and gain from the larger stock of parents."""
        stocks, cell = self.future.stocks, self.future.cell
        now.numbers[:, 0] = self.past.numbers[:, year, 0]
        if year >= (lag := int(stocks.recruitment_age[0])):
            parents = np.array(
                [trajectory.ssb[:, year - lag] if lag else now.ssb(), self.past.part(slice(None), year - lag).ssb()]
            )
            for curve in np.unique(stocks.curve):
                unfished, fished = relative_recruitment(
                    curve, stocks.steepness[cell], parents / self.reference_points().ssb0
                )
                now.numbers[:, 0] *= np.where(stocks.curve[cell] == curve, unfished / fished, 1)
        return now

    def reference_points(self) -> ReferencePoints:
        return self.future.reference_points()

    def without_fishing(self) -> "AssessedPopulation":
        return replace(self, fished=False)

    def expected_after(self, year: int) -> "AssessedPopulation":
        """The assessment's later years are forgotten, and are projected like any others."""
        return replace(self, past=self.past.part(slice(None), slice(year + 1)), future=self.future.expected_after(year))
