"""A stock whose history is an existing assessment, and whose future is age-structured."""

from dataclasses import dataclass, replace

import numpy as np

from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats, Ints
from operating_models.assessment import Assessment
from operating_models.life_cycle import grow_all_older
from operating_models.population import OutsideFleets, PerRecruitCurve, ReferencePoints, Trajectory
from operating_models.recruitment import recruitment_of_each
from operating_models.resampling import FutureYears


@dataclass(frozen=True)
class AssessedPopulation:
    """A `Population` that repeats the assessment, whatever catch is asked of it, and then carries on from it."""

    past: Assessment  # with one iteration for each replicate
    abundance: Floats  # (replicates, history years, indices)
    future: AgeStructured
    mean_rows: Ints | None = None  # (replicates, years) of the schedules, had the years not been resampled
    future_years: FutureYears | None = None  # only `at_age` needs them
    fished: bool = True

    def initial_state(self) -> Floats:
        return self.past.numbers[:, 0].copy()

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        end = first_year + target_catch.shape[1]
        end_of_assessment = self.past.catch.shape[1]
        assessed_years = range(first_year, min(end, end_of_assessment))
        for year in assessed_years:
            self._repeat_year(state, trajectory, year)
        repeated = len(assessed_years)
        self.future.advance(state, trajectory, first_year + repeated, target_catch[:, repeated:], by_f)

    def _assessed_in(self, year: int) -> Assessment:
        """One year of the assessment, as arrays (replicates, ages)."""
        return self.past.part(slice(None), year)

    def _repeat_year(self, state: Floats, trajectory: Trajectory, year: int) -> None:
        this_year = self._assessed_in(year) if self.fished else self._unfished_in(year, state, trajectory)
        trajectory.ssb[:, year] = this_year.ssb()
        trajectory.recruitment[:, year] = this_year.numbers[:, 0]
        trajectory.f[:, year] = self.future.f_level(this_year.f)
        trajectory.catch[:, year, 0] = this_year.catch
        trajectory.abundance[:, year] = self.abundance[:, year]
        if trajectory.discards.size:
            trajectory.landings[:, year, 0] = this_year.landings
            trajectory.discards[:, year, 0] = this_year.catch - this_year.landings
        if trajectory.catch_rate.size:
            trajectory.catch_rate[:, year, 0] = this_year.catch_rate()
        if trajectory.length_sums.size:
            z = this_year.f + this_year.m
            trajectory.record_lengths(year, this_year.numbers * this_year.f / z * -np.expm1(-z))
        state[:] = this_year.numbers
        survival = np.exp(-this_year.f - this_year.m)
        grow_all_older(state, survival, self.future.stocks.life_cycle.plus_group[self.future.cell])
        if self.future.process_errors.size:
            state *= self.future.process_errors[:, year]

    def _unfished_in(self, year: int, state: Floats, trajectory: Trajectory) -> Assessment:
        """One year as it would have been if there had never been any fishing.

        The recruits keep their deviation from the stock-recruit curve f, and gain from the larger spawning biomass:
        R = assessed R·f(unfished SSB)/f(assessed SSB).
        """
        assessed = self._assessed_in(year)
        unfished = assessed._replace(numbers=state.copy(), f=0 * assessed.f, catch=0 * assessed.catch)
        unfished = unfished._replace(landings=unfished.catch)
        unfished.numbers[:, 0] = assessed.numbers[:, 0]
        stocks = self.future.stocks
        lag = int(stocks.life_cycle.recruitment_age[0])
        if year < lag:
            return unfished

        unfished_ssb = trajectory.ssb[:, year - lag] if lag else unfished.ssb()
        assessed_ssb = self._assessed_in(year - lag).ssb()
        depletions = np.array([unfished_ssb, assessed_ssb]) / self.reference_points().ssb0
        kind = stocks.curve.kind[self.future.cell]
        steepness = stocks.curve.steepness[self.future.cell]
        unfished_recruits, assessed_recruits = recruitment_of_each(kind, steepness, depletions.T).T
        unfished.numbers[:, 0] *= unfished_recruits / assessed_recruits
        return unfished

    def max_fleet_f(self) -> Floats:
        return self.future.max_fleet_f()

    def fleet_f_per_stock_f(self, years: range) -> Floats | None:
        return self.future.fleet_f_per_stock_f(years)

    def per_recruit(self, replicate: int, shares: Floats) -> PerRecruitCurve:
        return self._with_mean_years(self.future, first_year=0).per_recruit(replicate, shares)

    def at_age(self, state: Floats, trajectory: Trajectory, year: int, allocation: Floats) -> Assessment:
        """In the projection, the engine's fecundity is taken apart again into weight, maturity and timing."""
        if year < self.past.catch.shape[1]:
            return self._assessed_in(year)
        assert self.future_years
        true = self.future.at_age(state, trajectory, year, allocation)
        source = self.future_years.biology_in(year)
        mature_weight = true.weight * np.exp((source.m_before_spawning - true.m_before_spawning) * true.m)
        return true._replace(
            maturity=source.maturity,
            weight=np.divide(mature_weight, source.maturity, out=source.weight.copy(), where=source.maturity > 0),
            m_before_spawning=source.m_before_spawning,
        )

    def reference_points(self) -> ReferencePoints:
        return self.future.reference_points()

    def yearly_reference_points(self) -> ReferencePoints | None:
        return self.future.yearly_reference_points()

    def without_fishing(self) -> "AssessedPopulation":
        return replace(self, fished=False)

    def with_outside_fleets(self, fishing: OutsideFleets) -> "AssessedPopulation":
        return self

    def expected_after(self, year: int) -> "AssessedPopulation":
        """The same population without the assessment's later years, which are projected like any others."""
        past = self.past.part(slice(None), slice(year + 1))
        future = self._with_mean_years(self.future.expected_after(year), first_year=year + 1)
        return replace(self, past=past, future=future)

    def _with_mean_years(self, future: AgeStructured, first_year: int) -> AgeStructured:
        """The future with the mean of the resampled years, in place of the drawn ones from `first_year` on."""
        if self.mean_rows is None:
            return future
        rows = np.hstack([future.stocks.schedule_row[:, :first_year], self.mean_rows[:, first_year:]])
        return replace(future, stocks=future.stocks._replace(schedule_row=rows))
