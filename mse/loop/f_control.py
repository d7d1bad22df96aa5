"""How the F or the effort that a rule sets becomes the fishing of each fleet.

An F is that of the whole stock, with the fleets outside the TAC as they are planned. Effort is that of the fleets under
the TAC alone. In both cases, those fleets do not make up for whatever else the outside fleets take.
"""

import numpy as np

from mse.loop.conditioned import ConditionedModel
from operating_models.arrays import Floats
from operating_models.f_control import TINY, AppliedF, TargetF, advance_at_f
from operating_models.population import Trajectory


class FControl:
    """For a rule whose effort is relative to `base_years`. With no such years, the rule sets F itself."""

    def __init__(self, model: ConditionedModel, base_years: list[int]) -> None:
        self._model = model
        self._has_outside_fleets = model.is_outside_tac.any(axis=1)  # (replicates,)
        self._sets_effort = bool(base_years)
        # The population in which the fleets' F is found
        self._planned = model.population.with_outside_fleets("absent" if base_years else "as planned")
        self.f_per_unit: Floats | float = 1.0  # of what the rule sets
        if base_years:
            self.f_per_unit = np.stack([self._f_under_tac(year) for year in base_years], axis=1).mean(axis=1)

    def _f_under_tac(self, year: int) -> Floats:
        """The F (replicates,) of a year of the history, had only the fleets under the TAC fished in that year."""
        model = self._model
        column = model.calendar.column(year)
        if not self._has_outside_fleets.any():
            return model.past.f[:, column]
        trajectory = model.past.copy()
        catch = model.real_catch[column] * ~model.is_outside_tac
        self._planned.advance(model.state_in_history(year).copy(), trajectory, column, catch[:, None])
        return np.where(self._has_outside_fleets, trajectory.f[:, column], model.past.f[:, column])

    def advance(self, state: Floats, truth: Trajectory, year: int, f: Floats) -> AppliedF:
        """Projects one year at the F (replicates,) that was set."""
        population = self._model.population
        column = self._model.calendar.column(year)
        if not self._has_outside_fleets.any():
            return advance_at_f(population, state, truth, column, self._with_errors(year, f, np.zeros_like(f)))
        target = self._with_errors(year, f, self._f_of_outside_fleets(state, truth, column))
        applied = advance_at_f(self._planned, state.copy(), truth, column, target)
        population.advance(state, truth, column, applied.fleet_f, by_f=True)
        return applied

    def _f_of_outside_fleets(self, state: Floats, truth: Trajectory, column: int) -> Floats:
        """The part of the F that was set which the outside fleets use up. It overwrites that year of `truth`."""
        if self._sets_effort:
            return np.zeros(len(state))
        self._planned.advance(state.copy(), truth, column, np.zeros_like(truth.catch[:, [column]]), by_f=True)
        return np.where(self._has_outside_fleets, truth.f[:, column], 0.0)

    def _with_errors(self, year: int, f: Floats, outside_f: Floats) -> TargetF:
        """The implementation error and any over-catch act on the F of the fleets under the TAC, as on their catch.

        Those fleets are closed if the outside fleets leave them nothing.
        """
        model = self._model
        by_fleet = model.catch_per_tac[:, model.calendar.projection_columns(range(year, year + 1))]
        error = by_fleet.sum(axis=2)
        left = (f - outside_f)[:, None]
        is_open = left > 0
        return TargetF(
            f=np.where(is_open, outside_f[:, None] + error * left, f[:, None]),
            shares=is_open[:, :, None] * by_fleet / np.maximum(error, TINY)[:, :, None],
            max_f=model.population.max_fleet_f(),
        )
