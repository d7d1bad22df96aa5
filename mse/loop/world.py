"""All of a block's simulation that no procedure can change: its past, and its future luck."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mse.conditioning.histories import Histories
from mse.core.calendar import Calendar
from mse.core.cells import Cells, multiplier_by_year
from mse.core.observations import procedure_seeds
from mse.streams import Streams
from mse.study.data import Data
from mse.study.load import Study
from mse.study.schema.operating_model import Fleet, Index
from operating_models.arrays import Floats, Ints
from operating_models.deviations import continue_from, mean_one, or_else, residual_autocorrelation
from operating_models.observation import fitted_catchability, index_signal
from operating_models.population import Population, ReferencePoints, Trajectory


class Survey(NamedTuple):
    """How one index is observed."""

    q: Floats  # (replicates,)
    power: Floats  # (replicates, 1)
    known: Floats  # (replicates, years) all of the history, and any real values after it
    factor: Floats  # (replicates, years) q × error × every multiplier; NaN where nothing is simulated
    first_unknown: int  # the first year, counted from 0, that depends on the procedure
    carried: Floats | None  # (replicates, later years) how much stays of a real residual from after the history

    def observe(self, abundance: Floats) -> Floats:
        """The index in the first years, as many as `abundance` (replicates, years) has."""
        index, new = self.known[:, : abundance.shape[1]].copy(), slice(self.first_unknown, abundance.shape[1])
        index[:, new] = self.factor[:, new] * index_signal(abundance[:, new], self.power)
        if self.carried is not None and new.start < new.stop:
            last = slice(new.start - 1, new.start)
            ratio = index[:, last] / (self.q[:, None] * index_signal(abundance[:, last], self.power))
            index[:, new] *= np.exp(np.log(ratio) * self.carried[:, : new.stop - new.start])
        return index


@dataclass(frozen=True)
class World:
    """It is never changed, so every procedure and every step of tuning can start from it."""

    calendar: Calendar
    data: Data
    streams: Streams
    population: Population
    reference: ReferencePoints
    state: Floats  # at the start of the projection
    past: Trajectory  # over all years, and filled to the end of the history
    real_catch: Floats  # (history years, fleets)
    past_wanted: Floats  # (replicates, history years): their sum, or else an assessment's own catch
    surveys: dict[str, Survey]
    catch_per_tac: Floats  # (replicates, projected years, fleets) allocation, over-catch and error together
    allocation: Floats  # (replicates, fleets) shares of the TAC
    reported_per_catch: Floats  # (replicates, projected years)
    seeds: dict[int, Ints]  # for a procedure's own random numbers, by the year of the decision
    _unfished: list[Floats] = field(default_factory=list)
    _history_states: dict[int, Floats] = field(default_factory=dict)

    def state_in_history(self, year: int) -> Floats:
        """At the start of that year. It must not be changed."""
        if year not in self._history_states:
            state = self.population.initial_state()
            earlier = self.real_catch[: year - self.calendar.history.start]
            self.population.advance(state, self.past.copy(), 0, np.tile(earlier, (len(state), 1, 1)))
            self._history_states[year] = state
        return self._history_states[year]

    @property
    def dynamic_ssb0(self) -> Floats:
        """SSB (replicates, years) with the same luck, had there never been any fishing."""
        if not self._unfished:  # in Python 3.11 a `cached_property` has one lock for all worlds, so threads would queue
            population, path = self.population.without_fishing(), self.past.copy()
            population.advance(population.initial_state(), path, 0, np.zeros_like(path.catch))
            self._unfished.append(path.ssb)
        return self._unfished[0]


def build_world(
    study: Study, histories: Histories, fish: Callable[[Population, Floats, Trajectory], None] | None = None
) -> World:
    """`fish` drives the history, if the real catch is not to."""
    calendar, data, cells = study.calendar, study.data, histories.cells
    streams = Streams(study.settings.seed, histories.replicates)
    population = histories.population(calendar, streams)
    names, count = list(cells.cells[0].model.indices), len(histories.replicates)
    real_catch = data.catch.to_numpy(dtype=float)
    state = population.initial_state()
    past = Trajectory.empty(count, len(calendar.years), real_catch.shape[1], len(names))
    if fish:
        fish(population, state, past)
    else:
        population.advance(state, past, 0, np.tile(real_catch, (count, 1, 1)))
    surveys = {name: _survey(k, past.abundance[:, :, k], histories, study, streams) for k, name in enumerate(names)}
    sd, rho, bias = cells.each(lambda model: model.catch_observation.parts).T
    reported = np.exp(streams.errors("catch observation", calendar.projection, sd, rho))
    return World(
        calendar,
        data,
        streams,
        population,
        population.reference_points(),
        state,
        past,
        real_catch,
        histories.draws.get("assessed_catch", np.tile(real_catch.sum(axis=1), (count, 1))),
        surveys,
        _catch_per_tac(cells, list(data.catch), calendar.projection, streams),
        cells.allocation,
        bias[:, None] * reported,
        procedure_seeds(streams, [decision.year for decision in calendar.decisions]),
    )


def _catch_per_tac(cells: Cells, fleets: list[str], years: range, streams: Streams) -> Floats:
    sd, rho, bias = cells.each(lambda model: model.implementation.parts).T
    error = bias[:, None] * mean_one(streams.errors("implementation", years, sd, rho), sd)
    over = cells.each(
        lambda model: [multiplier_by_year(model.fleets.get(f, Fleet()).catch_multiplier, years) for f in fleets]
    )
    return np.ascontiguousarray((cells.allocation[:, :, None] * over * error[:, None]).transpose(0, 2, 1))


def _survey(k: int, abundance: Floats, histories: Histories, study: Study, streams: Streams) -> Survey:
    calendar, data, cells = study.calendar, study.data, histories.cells
    name, years, past = list(cells.cells[0].model.indices)[k], calendar.years, len(calendar.history)
    real, simulated = data.index(name, years), data.index_is_simulated(name, years)
    power = cells.each(lambda model: [model.indices[name].power])
    signal = index_signal(abundance[:, :past], power)
    q = cells.each(lambda model: model.indices[name].q)
    sd = cells.each(lambda model: model.indices[name].sd)
    bias = cells.each(lambda model: model.indices[name].bias)
    fitted_sd = cells.each(lambda model: getattr(model.indices[name], "fit_sd", None))
    if "index_q" in histories.draws:
        q = or_else(q, histories.draws["index_q"][:, k])
    if "index_sd" in histories.draws:
        fitted_sd = histories.draws["index_sd"][:, k]
    if np.isnan(q).any():
        q = or_else(q, fitted_catchability(real[:past], signal))
    sd, fitted_sd = or_else(sd, fitted_sd), or_else(fitted_sd, sd)
    residuals = np.log(real[:past] / (q[:, None] * signal))
    rho = cells.each(lambda model: _stated_autocorrelation(model.indices[name]))
    if np.isnan(rho).any():
        rho = or_else(rho, residual_autocorrelation(residuals))

    first, before, carried = len(years) - simulated.sum(), None, None
    if 0 < first <= past:  # autocorrelated errors carry on from the last real residual
        before = continue_from(residuals[:, first - 1], fitted_sd, sd)
    elif first > past and rho.any():  # that residual is not known until its year is lived
        before = np.zeros_like(q)
        carried = continue_from(before + 1, fitted_sd, sd)[:, None] * rho[:, None] ** np.arange(
            1, len(years) - first + 1
        )
    factor = np.full((len(q), len(years)), np.nan)
    errors = streams.errors(f"index {name}", years[first:], sd, rho, before)
    factor[:, first:] = (q * bias)[:, None] * np.exp(errors)
    factor[:, past:] *= cells.each(lambda model: _catchability_change(model.indices[name], calendar.projection))
    factor[:, ~np.isin(years, cells.cells[0].model.indices[name].years or years)] = np.nan
    known = np.tile(real, (len(q), 1))
    known[:, first:past] = factor[:, first:past] * signal[:, first:]
    return Survey(q, power, known, factor, max(first, past), carried)


def _stated_autocorrelation(index: Index) -> float | None:
    return None if index.autocorrelation == "fitted" else index.autocorrelation


def _catchability_change(index: Index, years: range) -> Floats:
    return multiplier_by_year(index.q_multiplier, years) * (1 + index.q_creep) ** np.arange(1.0, len(years) + 1)
