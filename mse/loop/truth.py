"""What the benchmark estimators are told: the true stock as far as the data lag allows, and a forecast from there."""

from collections.abc import Callable

import numpy as np

from mse.core.observations import Observations, removals
from mse.core.truth import AssessedYears, Truth
from mse.loop.conditioned import ConditionedModel
from operating_models.arrays import Floats
from operating_models.assessment import Assessment
from operating_models.population import Trajectory

YEARS_AHEAD = 2  # after the decision: a fitted model estimates one, and its growth in that year needs another


def lagged_truth(
    model: ConditionedModel,
    trajectory: Trajectory,
    year: int,
    state_in: Callable[[int], Floats],
    observations: Observations,
) -> Truth:
    """The true stock up to `year`, carried forward as a fitted model would be. `state_in` gives a year's state.

    After that year there is no process error, and the catch is what the procedure takes it to be.
    """
    calendar = model.calendar
    start = calendar.column(year)
    end = calendar.column(observations.year + YEARS_AHEAD + 1)
    end_in_study = min(end, len(calendar.years))

    assumed_total = removals(observations)[:, 0, start + 1 :]
    if model.is_outside_tac.any():
        # A reported catch includes the fleets outside the TAC, which will fish again by themselves.
        reported = slice(start + 1, calendar.column(observations.year - calendar.management.lag_of("catch")) + 1)
        by_fleet = trajectory.catch[:, reported]
        outside = (by_fleet * model.is_outside_tac[:, None]).sum(axis=2)
        assumed_total[:, : outside.shape[1]] *= 1 - outside / np.maximum(by_fleet.sum(axis=2), 1e-300)
    assumed_total = np.hstack([assumed_total, assumed_total[:, -1:]])
    allocation = model.allocation[:, start + 1 : end_in_study]
    assumed_by_fleet = assumed_total[:, : allocation.shape[1], None] * allocation
    catch = np.hstack([trajectory.catch[:, [start]], assumed_by_fleet])

    expected = trajectory.copy()
    model.population.expected_after(start).advance(state_in(year).copy(), expected, start, catch)
    ssb = np.pad(expected.ssb[:, :end_in_study], ((0, 0), (0, end - end_in_study)), "edge")
    at_age = _at_age(model, trajectory, state_in, observations.year)
    return Truth(ssb=ssb, last_data_year=year, reference=model.reference, streams=model.streams, at_age=at_age)


def _at_age(
    model: ConditionedModel, trajectory: Trajectory, state_in: Callable[[int], Floats], decision_year: int
) -> AssessedYears | None:
    """The stock up to the year of the decision. The estimator must keep to the years that its data lag allows."""
    ages = model.cells.cells[0].model.assessed_ages(model.data)
    if ages is None:
        return None
    years = range(model.calendar.history.start, decision_year + 1)

    def in_year(year: int) -> Assessment:
        column = model.calendar.column(year)
        return model.population.at_age(state_in(year), trajectory, column, model.allocation[:, column])

    return AssessedYears(
        ages=ages,
        years=years,
        in_year=in_year,
        recruits=trajectory.recruitment[:, : len(years)],
        ssb=trajectory.ssb[:, : len(years)],
    )
