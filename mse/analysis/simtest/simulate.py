"""Simulates the truth of one block of a simulation test, and the data that estimators are given."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mse.analysis.simtest.fishing import fish_by_f
from mse.conditioning.histories import Histories
from mse.core.observations import Observations, procedure_seeds
from mse.loop.catch_errors import reported_per_catch
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.streams import Streams
from mse.study.study import Study
from operating_models.arrays import Floats
from operating_models.observation import index_signal

CATCH_TOLERANCE = 1e-6  # a catch that falls short by less than this share counts as taken


class Simulated(NamedTuple):
    truth: dict[str, Floats]  # under the names that estimators use
    observations: Observations
    short: np.ndarray  # (replicates,) whether the stock failed to give the catch
    productivity: dict[str, Floats]  # the truth, as in `productivity.py`


def simulate_data(study: Study, histories: Histories, without_error: bool = False) -> Simulated:
    """Simulate the history of a block of replicates, and observe it.

    `without_error` gives the true catch, and indices that follow the stock exactly in their usual years.
    """
    assert study.settings.simtest
    fishing = study.settings.simtest.fishing
    streams = Streams(study.settings.seed, histories.replicates)
    if fishing:
        max_f = histories.cells.each(lambda operating_model: operating_model.max_f)
        drive = partial(fish_by_f, fishing, list(study.data.catch), max_f, streams)
        model = build_conditioned_model(study, histories, drive)
        is_short = np.zeros(len(histories.replicates), dtype=bool)
    else:
        model = build_conditioned_model(study, histories)
        falls_short = model.past.catch < model.real_catch * (1 - CATCH_TOLERANCE)
        is_short = np.asarray(falls_short.any(axis=(1, 2)))

    if without_error:
        catch = model.past.catch
        indices = _exact_indices(model)
    else:
        catch_error = reported_per_catch(histories.cells, study.data.history, streams)
        catch = model.past.catch * catch_error[:, :, None]
        indices = {name: survey.known for name, survey in model.surveys.items()}

    cell_of_replicate = [histories.cells.cells[i] for i in histories.cells.cell_index]
    return Simulated(
        truth=_true_quantities(model),
        observations=_observations(model, catch, indices, streams),
        short=is_short,
        productivity=cell_of_replicate[0].model.true_productivity(model.population, cell_of_replicate),
    )


def _exact_indices(model: ConditionedModel) -> dict[str, Floats]:
    """Each index with no observation error, and with NaN in the years in which it is not observed."""
    indices = {}
    for column, (name, survey) in enumerate(model.surveys.items()):
        exact = survey.q[:, None] * index_signal(model.past.abundance[:, :, column], survey.power)
        indices[name] = np.where(np.isnan(survey.known), np.nan, exact)
    return indices


def _observations(model: ConditionedModel, catch: Floats, indices: dict[str, Floats], streams: Streams) -> Observations:
    """The whole history, with no data lag and no TAC. `catch` is (replicates, years, fleets)."""
    years = model.data.history
    last_year = years[-1]
    no_tac = np.full_like(model.past.ssb, np.nan)
    return Observations(
        year=last_year,
        years=np.array(years),
        catch=catch.sum(axis=2),
        catch_by_fleet={fleet: catch[:, :, column] for column, fleet in enumerate(model.data.catch)},
        indices=indices,
        index_se={name: np.zeros(len(years)) for name in indices},
        tac=no_tac,
        previous_tac=no_tac[:, 0],
        first_decision_year=last_year,
        data_lag=dict.fromkeys(indices, 0),
        seeds=procedure_seeds(streams, [last_year])[last_year],
    )


def _true_quantities(model: ConditionedModel) -> dict[str, Floats]:
    """The truth as a production model sees it: biomass is spawning biomass, K = SSB0, and FMSY = MSY/SSBMSY."""
    ssb = model.past.ssb
    reference = model.reference
    return {
        "biomass": ssb,
        "depletion": ssb / reference.ssb0[:, None],
        "b_over_bmsy": ssb / reference.ssbmsy[:, None],
        "K": reference.ssb0,
        "msy": reference.msy,
        "fmsy": reference.msy / reference.ssbmsy,
    }
