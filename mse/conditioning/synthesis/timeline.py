"""How the time steps of a run, which SS3 calls years, fall into calendar years."""

from typing import NamedTuple

import numpy as np

from mse.errors import InputError
from mse.inputs.synthesis.run import SynthesisRun
from operating_models.arrays import Floats, Ints


class Timeline(NamedTuple):
    """Steps are counted from the run's first. A period is one season of one step, within its calendar year."""

    steps_per_year: int
    first_step: int  # of the first whole year
    history: range  # the whole years of the run
    run_steps: int  # of the run's history, with any that are outside whole years

    def steps_in(self, years: int) -> int:
        """The steps from the run's start to the end of this many whole years."""
        return self.first_step + years * self.steps_per_year

    @property
    def kept_steps(self) -> int:
        return self.steps_in(len(self.history))

    @property
    def dates(self) -> Floats:
        """The start of each step of the run, in years."""
        return self.history.start + (np.arange(self.run_steps) - self.first_step) / self.steps_per_year

    def year_of_step(self, years: int) -> Ints:
        """The year of each step, counted from 0. Steps before the first whole year count as part of it."""
        return np.maximum((np.arange(self.steps_in(years)) - self.first_step) // self.steps_per_year, 0)

    def by_period(self, by_step: Floats) -> Floats:
        """From (steps, seasons, ...) to (years of the history, periods, ...)."""
        return by_step[self.first_step : self.kept_steps].reshape(len(self.history), -1, *by_step.shape[2:])

    def by_step(self, by_period: Floats) -> Floats:
        """From (years, periods, ...) to (steps, seasons, ...). Steps before the first whole year get zeros."""
        years, _, *rest = by_period.shape
        in_steps = by_period.reshape(years * self.steps_per_year, by_period.shape[1] // self.steps_per_year, *rest)
        return np.concatenate([np.zeros((self.first_step, *in_steps.shape[1:])), in_steps])


def timeline_of(run: SynthesisRun, steps_per_year: int, first_date: float | None) -> Timeline:
    structure = run.structure
    if steps_per_year > 1 and len(structure.season_lengths) > 1:
        raise InputError(
            f"{run.location}: this run has {len(structure.season_lengths)} seasons, so its years are real years. "
            "Remove steps_per_year, which is only for a run of one season that calls quarters or months years."
        )
    start = round((structure.first_year if first_date is None else first_date) * steps_per_year)
    first_step = -start % steps_per_year
    first_year = (start + first_step) // steps_per_year
    run_steps = len(structure.history)
    years = (run_steps - first_step) // steps_per_year
    if years < 2:
        raise InputError(f"{run.location}: the run has fewer than two whole years. Check steps_per_year.")
    return Timeline(steps_per_year, first_step, range(first_year, first_year + years), run_steps)
