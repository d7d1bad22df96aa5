"""All of a block's simulation that no procedure can change: its past, and its future luck."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.conditioning.histories import Cells, Histories, multiplier_by_year
from mse.streams import Streams
from mse.study.calendar import Calendar
from mse.study.data import Data
from mse.study.load import Study
from mse.study.schema.operating_model import Index, IndexAtAge
from operating_models.arrays import Floats
from operating_models.deviations import autocorrelate, mean_one
from operating_models.observation import fitted_catchability, index_signal
from operating_models.population import Population, ReferencePoints, Trajectory


class Survey(NamedTuple):
    """How one index is observed."""

    q: Floats  # (replicates,)
    power: Floats  # (replicates, 1)
    known: Floats  # (replicates, years) all of the history, and any real values after it
    factor: Floats  # (replicates, years) q × error × every multiplier; NaN where nothing is simulated
    first_unknown: int  # the first year, counted from 0, that depends on the procedure

    def observe(self, abundance: Floats) -> Floats:
        """The index in the first years, as many as `abundance` (replicates, years) has."""
        index, new = self.known[:, : abundance.shape[1]].copy(), slice(self.first_unknown, abundance.shape[1])
        index[:, new] = self.factor[:, new] * index_signal(abundance[:, new], self.power)
        return index


@dataclass(frozen=True)
class World:
    """It is never changed, so every procedure and every step of tuning can start from it."""

    calendar: Calendar
    streams: Streams
    population: Population
    reference: ReferencePoints
    state: Floats  # at the start of the projection
    past: Trajectory  # over all years, and filled to the end of the history
    real_catch: Floats  # (history years, fleets)
    surveys: dict[str, Survey]
    catch_per_tac: Floats  # (projected years, replicates, fleets) allocation, over-catch and error together
    reported_per_catch: Floats  # (replicates, projected years)

    @cached_property
    def dynamic_ssb0(self) -> Floats:
        """SSB (replicates, years) with the same luck, had there never been any fishing."""
        state, unfished = self.population.initial_state(), self.past.copy()
        for year in range(len(self.calendar.years)):
            self.population.advance(state, unfished, year, np.zeros_like(self.catch_per_tac[0]))
        return unfished.ssb


def build_world(study: Study, histories: Histories) -> World:
    calendar, data, cells = study.calendar, study.data, histories.cells
    streams = Streams(study.settings.seed, histories.replicates)
    population = histories.population(calendar, streams)
    names, count = list(cells.cells[0].model.indices), len(histories.replicates)
    real_catch = data.catch.to_numpy(dtype=float)
    state = population.initial_state()
    past = Trajectory.empty(count, len(calendar.years), real_catch.shape[1], len(names))
    for year, catch in enumerate(real_catch):
        population.advance(state, past, year, np.tile(catch, (count, 1)))
    surveys = {
        name: _survey(name, past.abundance[:, :, k], cells, data, calendar, streams) for k, name in enumerate(names)
    }
    sd, rho, bias = cells.each(lambda model: model.catch_observation.parts).T
    reported = np.exp(autocorrelate(streams.normals("catch observation", calendar.projection), sd, rho))
    return World(
        calendar,
        streams,
        population,
        population.reference_points(),
        state,
        past,
        real_catch,
        surveys,
        _catch_per_tac(cells, list(data.catch), calendar.projection, streams),
        bias[:, None] * reported,
    )


def _catch_per_tac(cells: Cells, fleets: list[str], years: range, streams: Streams) -> Floats:
    sd, rho, bias = cells.each(lambda model: model.implementation.parts).T
    error = bias[:, None] * mean_one(autocorrelate(streams.normals("implementation", years), sd, rho), sd)
    over = cells.each(lambda model: [multiplier_by_year(model.fleets[f].catch_multiplier, years) for f in fleets])
    shares = np.array([cell.allocation for cell in cells.cells])[cells.dealt]
    return np.ascontiguousarray((shares[:, :, None] * over * error[:, None]).transpose(2, 0, 1))


def _survey(name: str, abundance: Floats, cells: Cells, data: Data, calendar: Calendar, streams: Streams) -> Survey:
    years, past = calendar.years, len(calendar.history)
    real, simulated = data.index(name, years), data.index_is_simulated(name, years)
    power = cells.each(lambda model: [model.indices[name].power])
    signal = index_signal(abundance[:, :past], power)
    q = cells.each(lambda model: model.indices[name].q or np.nan)
    if np.isnan(q).any():
        q = np.where(np.isnan(q), fitted_catchability(real[:past], signal), q)

    sd, rho, bias = cells.each(lambda model: model.indices[name].parts).T
    first, before = len(years) - simulated.sum(), None
    if 0 < first <= past:  # autocorrelated errors carry on from the last real residual
        residual = np.log(real[first - 1] / (q * signal[:, first - 1]))
        before = residual * cells.each(lambda model: _simulated_over_fitted_sd(model.indices[name]))
    factor = np.full((len(q), len(years)), np.nan)
    errors = autocorrelate(streams.normals(f"index {name}", years[first:]), sd, rho, before)
    factor[:, first:] = (q * bias)[:, None] * np.exp(errors)
    factor[:, past:] *= cells.each(lambda model: _catchability_change(model.indices[name], calendar.projection))
    known = np.tile(real, (len(q), 1))
    known[:, first:past] = factor[:, first:past] * signal[:, first:]
    return Survey(q, power, known, factor, max(first, past))


def _simulated_over_fitted_sd(index: Index) -> float:
    if isinstance(index, IndexAtAge) and index.fit_sd:
        return index.sd / index.fit_sd
    return 1 if index.sd else 0


def _catchability_change(index: Index, years: range) -> Floats:
    return multiplier_by_year(index.q_multiplier, years) * (1 + index.q_creep) ** np.arange(1.0, len(years) + 1)
