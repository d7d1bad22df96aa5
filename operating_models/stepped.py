"""A stock whose model takes several steps in a year, such as one that calls quarters "years"."""

from dataclasses import dataclass, replace

import numpy as np

from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats
from operating_models.assessment import Assessment
from operating_models.population import OutsideFleets, PerRecruitCurve, ReferencePoints, Trajectory


@dataclass(frozen=True)
class Stepped:
    """A `Population` that shows whole years of an engine whose own "years" are steps.

    A year's SSB and catch rate are the means of its steps. Its recruitment, F, catch and indices are their sums.
    The state is the numbers, and then the SSB and the recruits of the step before.
    """

    by_step: AgeStructured  # each fleet's shares of its target sum to 1 over the steps of a year
    steps_per_year: int
    first_step: int  # of the first whole year

    def initial_state(self) -> Floats:
        numbers = self.by_step.initial_state()
        state = np.hstack([numbers, np.zeros((len(numbers), 2))])
        fleets = self.by_step.stocks.fleets.area.shape[1]
        if self.first_step:
            records = Trajectory.empty(len(state), self.first_step, fleets, indices=0)
            self._advance_steps(state, records, 0, np.zeros_like(records.catch))
        return state

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        replicates, years, _ = target_catch.shape
        if years == 0:
            return
        start = self.first_step + first_year * self.steps_per_year
        stop = start + years * self.steps_per_year
        blank = {name: np.empty((replicates, stop, *array.shape[2:])) for name, array in trajectory.by_year.items()}
        records = Trajectory(**blank, length_key=trajectory.length_key)
        self._advance_steps(state, records, start, np.repeat(target_catch, self.steps_per_year, axis=1), by_f)
        for name, yearly in trajectory.by_year.items():
            by_step = getattr(records, name)
            total = sum(by_step[:, start + step :: self.steps_per_year] for step in range(self.steps_per_year))
            is_mean = name in ("ssb", "ssb_by_area", "catch_rate")
            yearly[:, first_year : first_year + years] = total / self.steps_per_year if is_mean else total

    def _advance_steps(
        self, state: Floats, records: Trajectory, start: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        """`records` ends with the last of these steps."""
        numbers = state[:, :-2].copy()
        if start:
            records.ssb[:, start - 1] = state[:, -2]
            records.recruitment[:, start - 1] = state[:, -1]
        self.by_step.advance(numbers, records, start, target_catch, by_f)
        state[:, :-2] = numbers
        state[:, -2] = records.ssb[:, -1]
        state[:, -1] = records.recruitment[:, -1]

    def max_fleet_f(self) -> Floats:
        return self.by_step.max_fleet_f() * self.steps_per_year

    def fleet_f_per_stock_f(self, years: range) -> None:
        return None

    def at_age(self, state: Floats, trajectory: Trajectory, year: int, allocation: Floats) -> Assessment:
        raise TypeError("the ages of a model in steps are not years")

    def per_recruit(self, replicate: int, shares: Floats) -> PerRecruitCurve:
        return self.by_step.per_recruit(replicate, shares, self.steps_per_year)

    def reference_points(self) -> ReferencePoints:
        return self._for_a_year(self.by_step.reference_points())

    def yearly_reference_points(self) -> ReferencePoints | None:
        points = self.by_step.yearly_reference_points()
        if points is None:
            return None
        first_steps = slice(self.first_step, None, self.steps_per_year)
        return self._for_a_year(ReferencePoints._make(values[:, first_steps] for values in points))

    def _for_a_year(self, points: ReferencePoints) -> ReferencePoints:
        return points._replace(fmsy=points.fmsy * self.steps_per_year, msy=points.msy * self.steps_per_year)

    def without_fishing(self) -> "Stepped":
        return replace(self, by_step=self.by_step.without_fishing())

    def with_outside_fleets(self, fishing: OutsideFleets) -> "Stepped":
        return replace(self, by_step=self.by_step.with_outside_fleets(fishing))

    def expected_after(self, year: int) -> "Stepped":
        return replace(self, by_step=self.by_step.expected_after(self.first_step + year * self.steps_per_year))
