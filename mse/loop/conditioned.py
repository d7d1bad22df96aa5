"""The conditioned operating model: all of a block's simulation that no procedure can change."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mse.conditioning.histories import Histories
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.core.data import Data
from mse.core.observations import procedure_seeds
from mse.loop.catch_errors import catch_per_tac, reported_per_catch
from mse.loop.length_samples import LengthSamples, build_length_key, build_length_samples
from mse.loop.survey import Survey, build_survey
from mse.streams import Streams
from mse.study.study import Study
from operating_models.arrays import Bools, Floats, Ints
from operating_models.population import NO_LENGTHS, Population, ReferencePoints, Trajectory

# Takes a population through its history: it changes the state, and fills the trajectory.
HistoryDriver = Callable[[Population, Floats, Trajectory], None]


@dataclass(frozen=True)
class ConditionedModel:
    """A block of replicates with its history replayed, and with all its future random numbers drawn.

    It is never changed, so every procedure and every step of tuning can start from it.
    """

    calendar: Calendar
    data: Data
    streams: Streams
    population: Population
    reference: ReferencePoints
    yearly_reference: ReferencePoints | None  # (replicates, years) if the study records them
    state: Floats  # at the start of the projection
    past: Trajectory  # over all years, and filled to the end of the history
    real_catch: Floats  # (history years, fleets)
    past_target_catch: Floats  # (replicates, history years) the sum of those, or else an assessment's own catch
    surveys: dict[str, Survey]
    length_samples: LengthSamples | None  # None unless a procedure reads lengths
    catch_per_tac: Floats  # (replicates, projected years, fleets) allocation, over-catch and error together
    cells: Cells
    is_outside_tac: Bools  # (replicates, fleets)
    reported_per_catch: Floats  # (replicates, projected years)
    seeds: dict[int, Ints]  # for a procedure's own random numbers, by the year of the decision
    _allocation: list[Floats] = field(default_factory=list)
    _unfished: list[Floats] = field(default_factory=list)
    _history_states: dict[int, Floats] = field(default_factory=dict)

    def state_in_history(self, year: int) -> Floats:
        """The state at the start of a year of the history. The caller must not change it."""
        if year not in self._history_states:
            state = self.population.initial_state()
            earlier_catch = self.real_catch[: self.calendar.column(year)]
            self.population.advance(state, self.past.copy(), 0, np.tile(earlier_catch, (len(state), 1, 1)))
            self._history_states[year] = state
        return self._history_states[year]

    @property
    def allocation(self) -> Floats:
        """The fleets' shares of the TAC, (replicates, years, fleets)."""
        if not self._allocation:
            self._allocation.append(self.cells.allocation(len(self.calendar.years)))
        return self._allocation[0]

    @property
    def reference_by_year(self) -> ReferencePoints:
        """The reference points that judge each year: (replicates, years), or (replicates, 1) if they never change."""
        return self.yearly_reference or ReferencePoints._make(values[:, None] for values in self.reference)

    @property
    def dynamic_ssb0(self) -> Floats:
        """SSB (replicates, years) with the same recruitment deviations, had there never been any fishing."""
        if not self._unfished:  # in Python 3.11 a `cached_property` has one lock for all blocks, so threads would queue
            population = self.population.without_fishing()
            trajectory = self.past.copy()
            population.advance(population.initial_state(), trajectory, 0, np.zeros_like(trajectory.catch))
            self._unfished.append(trajectory.ssb)
        return self._unfished[0]


def build_conditioned_model(study: Study, histories: Histories, drive: HistoryDriver | None = None) -> ConditionedModel:
    """The real catch drives the history, unless `drive` is given."""
    calendar = study.calendar
    data = study.data
    cells = histories.cells
    count = len(histories.replicates)
    streams = Streams(study.settings.seed, histories.replicates)
    real_catch = data.catch.to_numpy(dtype=float)

    population = histories.population(calendar, streams)
    state = population.initial_state()
    past = Trajectory.empty(
        replicates=count,
        years=len(calendar.years),
        fleets=len(data.fleets),
        indices=len(cells.index_names),
        discards=study.recorded.discards,
        catch_rates=study.recorded.catch_rates,
        areas=study.recorded.area_count,
        length_key=build_length_key(cells, data) if study.recorded.lengths else NO_LENGTHS,
    )
    if drive:
        drive(population, state, past)
    else:
        population.advance(state, past, 0, np.tile(real_catch, (count, 1, 1)))

    abundance = past.abundance[:, calendar.columns(calendar.history)]
    surveys = {
        name: build_survey(name, abundance[:, :, column], histories, data, calendar, streams)
        for column, name in enumerate(cells.index_names)
    }
    length_samples = None
    if study.recorded.lengths and data.lengths:
        length_samples = build_length_samples(past.length_sums, cells, data.lengths, calendar, streams)
    past_target_catch = histories.draws.catch
    if past_target_catch is None:
        past_target_catch = np.tile(real_catch.sum(axis=1), (count, 1))
    return ConditionedModel(
        calendar=calendar,
        data=data,
        streams=streams,
        population=population,
        reference=population.reference_points(),
        yearly_reference=_by_year(population, len(calendar.years)) if study.recorded.yearly_reference_points else None,
        state=state,
        past=past,
        real_catch=real_catch,
        past_target_catch=past_target_catch,
        surveys=surveys,
        length_samples=length_samples,
        catch_per_tac=catch_per_tac(cells, data.fleets, calendar.projection, streams),
        cells=cells,
        is_outside_tac=cells.each(lambda model: [name in model.outside_tac for name in data.fleets]).astype(bool),
        reported_per_catch=reported_per_catch(cells, calendar.projection, streams),
        seeds=procedure_seeds(streams, [decision.year for decision in calendar.decisions]),
    )


def _by_year(population: Population, years: int) -> ReferencePoints:
    """The reference points of each year. Fixed ones are repeated."""
    fixed = population.reference_points()
    return population.yearly_reference_points() or ReferencePoints._make(
        np.repeat(values[:, None], years, axis=1) for values in fixed
    )
