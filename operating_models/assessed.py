"""A stock whose history is an existing assessment, and whose future is age-structured."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.age_structured import AgeStructured
from operating_models.arrays import Bools, Floats, Ints
from operating_models.equilibrium import Biology, unfished_ssb_per_recruit
from operating_models.life_cycle import grow_all_older
from operating_models.population import ReferencePoints, Trajectory
from operating_models.recruitment import SEGMENTED, relative_recruitment
from operating_models.stock_recruit_fit import StockRecruitFit, fit_segmented, fit_stock_recruit
from operating_models.yearly_stock import Stock


class Assessment(NamedTuple):
    """The estimates of an age-structured stock assessment. Arrays are (iterations, years, ages)."""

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
        """The assessment with the same index applied to each array."""
        return Assessment._make(array[index] for array in self)  # type: ignore[index]

    def ssb(self) -> Floats:
        """SSB = Σ N·weight·maturity·exp(−the M and F that act before spawning)."""
        survival = np.exp(-self.m_before_spawning * self.m - self.f_before_spawning * self.f)
        return (self.numbers * self.weight * self.maturity * survival).sum(axis=-1)

    def implied_catch(self) -> Floats:
        """The catch by Baranov's equation: Σ N·weight·(F/Z)·(1 − exp(−Z))."""
        z = self.f + self.m
        return (self.numbers * self.catch_weight * self.f / z * -np.expm1(-z)).sum(axis=-1)

    def catch_rate(self) -> Floats:
        """The catch for each unit of F at the most fished age. It is NaN in a year with no fishing."""
        with np.errstate(invalid="ignore"):
            return self.implied_catch() / self.f.max(axis=-1)


@dataclass(frozen=True)
class AssessedStock:
    """An assessment, and how to carry it forward."""

    assessment: Assessment
    recruitment_age: int
    recent_years: int
    plus_group: bool
    curve: int
    max_f: float
    fitted_years: Ints  # the years whose recruits the curve is fitted to, counted from 0
    index_selectivity: Floats  # (all years, indices, ages)
    index_in_weight: Bools  # (indices,)
    index_time: Floats

    def recent_mean(self, iteration: int) -> Assessment:
        recent = self.assessment.part(iteration, slice(-self.recent_years, None))
        return Assessment._make(array.mean(axis=0) for array in recent)

    def projected(self, iteration: int, steepness: float) -> Stock:
        """The stock to project, whose biology and selectivity are the means of the recent years."""
        mean = self.recent_mean(iteration)
        mature_weight = mean.weight * mean.maturity
        # A stock has one spawning time, which is that of F. Any other timing of M is folded into fecundity.
        spawn_time = float(np.average(mean.f_before_spawning, weights=mature_weight * mean.numbers))
        biology = Biology(
            m=mean.m,
            fecundity=mature_weight * np.exp((spawn_time - mean.m_before_spawning) * mean.m),
            catch_weight=mean.catch_weight,
            spawn_time=spawn_time,
            plus_group=self.plus_group,
            curve=self.curve,
            steepness=float(steepness),
        )
        years = len(self.index_selectivity)
        return Stock(
            biology=biology,
            recruitment_age=self.recruitment_age,
            max_f=self.max_f,
            selectivity=np.tile(mean.f / mean.f.max(), (years, 1, 1)),
            index_weight=self.index_selectivity * self._index_units(mean.weight),
            index_time=self.index_time,
            index_in_weight=self.index_in_weight,
        )

    def _index_units(self, weight: Floats) -> Floats:
        """What one fish adds to each index (..., indices, ages): its weight, or 1 for an index of numbers."""
        return np.where(self.index_in_weight[:, None], weight, 1)

    def ssb_per_recruit(self, iteration: int) -> float:
        """The unfished SSB per recruit, on which steepness has no effect."""
        return unfished_ssb_per_recruit(self.projected(iteration, steepness=1).biology)

    def ssb_and_recruits(self, iteration: int) -> tuple[Floats, Floats]:
        """The SSB that gave the recruits of each fitted year, and those recruits."""
        assessment = self.assessment.part(iteration)
        ssb = assessment.ssb()[self.fitted_years - self.recruitment_age]
        recruits = assessment.numbers[self.fitted_years, 0]
        return ssb, recruits

    def fit(
        self, iteration: int, steepness: float | None, ssb0: float | None, breakpoint: float | None = None
    ) -> StockRecruitFit:
        """Fit the stock-recruit parameters that are None. Segmented regression has a breakpoint and no steepness."""
        ssb, recruits = self.ssb_and_recruits(iteration)
        ssb_per_recruit = self.ssb_per_recruit(iteration)
        if self.curve == SEGMENTED:
            return fit_segmented(ssb, recruits, ssb_per_recruit, breakpoint, ssb0)
        return fit_stock_recruit(self.curve, ssb, recruits, ssb_per_recruit, steepness, ssb0)

    def abundance(self, iterations: Ints) -> Floats:
        """What each index measured (iterations, years, indices): Σ N·exp(−time·Z)·selectivity·(weight, or 1)."""
        # The new axis is that of the indices.
        assessment = self.assessment.part(iterations).part(slice(None), slice(None), np.newaxis)
        alive = assessment.numbers * np.exp(-self.index_time[:, None] * (assessment.f + assessment.m))
        selected = alive * self.index_selectivity[: alive.shape[1]]
        return np.ascontiguousarray(selected * self._index_units(assessment.weight)).sum(axis=3)


@dataclass(frozen=True)
class AssessedPopulation:
    """A `Population` that repeats the assessment, whatever catch is asked of it, and then carries on from it."""

    past: Assessment  # with one iteration for each replicate
    abundance: Floats  # (replicates, history years, indices)
    future: AgeStructured
    fished: bool = True

    def initial_state(self) -> Floats:
        return self.past.numbers[:, 0].copy()

    def advance(self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats) -> None:
        end = first_year + target_catch.shape[1]
        end_of_assessment = self.past.catch.shape[1]
        assessed_years = range(first_year, min(end, end_of_assessment))
        for year in assessed_years:
            self._repeat_year(state, trajectory, year)
        repeated = len(assessed_years)
        self.future.advance(state, trajectory, first_year + repeated, target_catch[:, repeated:])

    def _assessed_in(self, year: int) -> Assessment:
        """One year of the assessment, as arrays (replicates, ages)."""
        return self.past.part(slice(None), year)

    def _repeat_year(self, state: Floats, trajectory: Trajectory, year: int) -> None:
        this_year = self._assessed_in(year) if self.fished else self._unfished_in(year, state, trajectory)
        trajectory.ssb[:, year] = this_year.ssb()
        trajectory.recruitment[:, year] = this_year.numbers[:, 0]
        trajectory.f[:, year] = this_year.f.max(axis=1)
        trajectory.catch[:, year, 0] = this_year.catch
        trajectory.abundance[:, year] = self.abundance[:, year]
        if trajectory.catch_rate.size:
            trajectory.catch_rate[:, year, 0] = this_year.catch_rate()
        state[:] = this_year.numbers
        survival = np.exp(-this_year.f - this_year.m)
        grow_all_older(state, survival, self.future.stocks.life_cycle.plus_group[self.future.cell])

    def _unfished_in(self, year: int, state: Floats, trajectory: Trajectory) -> Assessment:
        """One year as it would have been if there had never been any fishing.

        The recruits keep their deviation from the stock-recruit curve f, and gain from the larger spawning biomass:
        R = assessed R·f(unfished SSB)/f(assessed SSB).
        """
        assessed = self._assessed_in(year)
        unfished = assessed._replace(numbers=state.copy(), f=0 * assessed.f, catch=0 * assessed.catch)
        unfished.numbers[:, 0] = assessed.numbers[:, 0]
        stocks = self.future.stocks
        lag = int(stocks.life_cycle.recruitment_age[0])
        if year < lag:
            return unfished

        unfished_ssb = trajectory.ssb[:, year - lag] if lag else unfished.ssb()
        assessed_ssb = self._assessed_in(year - lag).ssb()
        depletions = np.array([unfished_ssb, assessed_ssb]) / self.reference_points().ssb0
        steepness = stocks.curve.steepness[self.future.cell]
        for curve in np.unique(stocks.curve.kind):
            unfished_recruits, assessed_recruits = relative_recruitment(curve, steepness, depletions)
            has_curve = stocks.curve.kind[self.future.cell] == curve
            unfished.numbers[:, 0] *= np.where(has_curve, unfished_recruits / assessed_recruits, 1)
        return unfished

    def reference_points(self) -> ReferencePoints:
        return self.future.reference_points()

    def yearly_reference_points(self) -> ReferencePoints | None:
        return self.future.yearly_reference_points()

    def without_fishing(self) -> "AssessedPopulation":
        return replace(self, fished=False)

    def expected_after(self, year: int) -> "AssessedPopulation":
        """The same population without the assessment's later years, which are projected like any others."""
        past = self.past.part(slice(None), slice(year + 1))
        return replace(self, past=past, future=self.future.expected_after(year))
