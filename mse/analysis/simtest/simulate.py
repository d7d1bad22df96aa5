"""One block of a simulation test's truth, and the data that estimators are given."""

from typing import NamedTuple

import numpy as np

from mse.conditioning.histories import Histories
from mse.core.observations import Observations, procedure_seeds
from mse.loop.catch_errors import reported_per_catch
from mse.loop.conditioned import build_conditioned_model
from mse.streams import Streams
from mse.study.simtest import DrivenByF, EffortDynamics, GivenF
from mse.study.study import Study
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats
from operating_models.observation import index_signal
from operating_models.population import Population, Trajectory


class Simulated(NamedTuple):
    truth: dict[str, Floats]  # under the names that estimators use
    observations: Observations
    short: np.ndarray  # (replicates,) whether the stock failed to give the catch
    productivity: dict[str, Floats]  # the truth, as in `productivity.py`


def fish_by_f(
    fishing: DrivenByF,
    fleets: list[str],
    max_f: Floats,
    streams: Streams,
    population: Population,
    state: Floats,
    path: Trajectory,
) -> None:
    assert isinstance(population, AgeStructured)
    years, ssb0 = fishing.years, population.reference_points().ssb0
    errors = np.exp(fishing.sd * streams.normals("effort", years) - fishing.sd**2 / 2)
    by_year = fishing.fleet if isinstance(fishing.fleet, dict) else {years[0]: fishing.fleet or fleets[0]}
    f = np.zeros(len(state))
    for t, year in enumerate(years):
        if isinstance(fishing, GivenF):
            f = np.interp(year, sorted(fishing.f), [fishing.f[key] for key in sorted(fishing.f)]) * errors[:, t]
        elif isinstance(fishing, EffortDynamics) and t > 0:
            f = f * (path.ssb[:, t - 1] / (fishing.equilibrium * ssb0)) ** fishing.rate * errors[:, t]
        elif isinstance(fishing, EffortDynamics):
            f = f + fishing.first_f
        f, by_fleet = np.minimum(f, max_f), np.zeros((len(state), len(fleets)))
        by_fleet[:, fleets.index(by_year[max(start for start in by_year if start <= year)])] = f
        population.advance(state, path, t, by_fleet[:, None], by_f=True)


def simulate_data(study: Study, histories: Histories, without_error: bool = False) -> Simulated:
    """`without_error` gives the true catch, and indices that follow the stock exactly, in their usual years."""
    assert study.settings.simtest
    fishing, years, fleets = study.settings.simtest.fishing, study.data.history, list(study.data.catch)
    streams, each = Streams(study.settings.seed, histories.replicates), histories.cells.each
    if fishing:
        world = build_conditioned_model(
            study, histories, lambda *run: fish_by_f(fishing, fleets, each(lambda m: m.max_f), streams, *run)
        )
    else:
        world = build_conditioned_model(study, histories)
    past, (k, bmsy, _, msy) = world.past, world.reference
    error = reported_per_catch(histories.cells, years, streams)
    catch, unknown = past.catch * error[:, :, None], np.full_like(past.ssb, np.nan)
    indices = {name: survey.known for name, survey in world.surveys.items()}
    if without_error:
        catch = past.catch
        for i, (name, survey) in enumerate(world.surveys.items()):
            exact = survey.q[:, None] * index_signal(past.abundance[:, :, i], survey.power)
            indices[name] = np.where(np.isnan(survey.known), np.nan, exact)
    observations = Observations(
        year=years[-1],
        years=np.array(years),
        catch=catch.sum(axis=2),
        catch_by_fleet={fleet: catch[:, :, i] for i, fleet in enumerate(fleets)},
        indices=indices,
        index_se={name: np.zeros(len(years)) for name in world.surveys},
        tac=unknown,
        previous_tac=unknown[:, 0],
        first_decision_year=years[-1],
        data_lag=dict.fromkeys(world.surveys, 0),
        seeds=procedure_seeds(streams, years[-1:])[years[-1]],
    )
    truth = {"biomass": past.ssb, "depletion": past.ssb / k[:, None], "b_over_bmsy": past.ssb / bmsy[:, None]}
    short = np.zeros(len(k), dtype=bool) if fishing else (past.catch < world.real_catch * (1 - 1e-6)).any(axis=(1, 2))
    cells = [histories.cells.cells[i] for i in histories.cells.cell_index]
    return Simulated(
        truth=truth | {"K": k, "msy": msy, "fmsy": msy / bmsy},
        observations=observations,
        short=np.asarray(short),
        productivity=cells[0].model.true_productivity(world.population, cells),
    )
