"""From simulations to the variables of `results.nc`. Each array begins with the block's replicates."""

import numpy as np

from mse.cache import Record
from mse.loop.conditioned import ConditionedModel
from mse.loop.simulation import Simulation
from mse.results.variables import NEARBY_PREFIX, TERM_PREFIX
from mse.statistics.quantities import STORED
from operating_models.observation import index_signal


def model_record(world: ConditionedModel) -> Record:
    record = world.reference._asdict() | {"past_ssb": world.past.ssb}
    record["reported_over_true_catch"] = np.hstack([np.ones_like(world.past_target_catch), world.reported_per_catch])
    if surveys := list(world.surveys.values()):
        record["catchability"] = np.stack([survey.q for survey in surveys], axis=-1)
        signal = index_signal(world.past.abundance, np.stack([survey.power for survey in surveys], axis=-1))
        record["fitted_index"] = record["catchability"][:, None] * signal
    return record


def nearby_record(run: Simulation) -> Record:
    past = len(run.model.calendar.history)
    return {NEARBY_PREFIX + name: run.read(name)[:, past:] for name in STORED}


def simulation_record(run: Simulation) -> Record:
    record = {name: run.read(name) for name in STORED}
    record["catch_by_fleet"] = run.truth.catch
    if indices := run.indices(run.tac.shape[1]):
        record["index"] = np.stack(list(indices.values()), axis=-1)
    log: list[Record] = [
        {
            "decided_tac": ruling.tac,
            "tac_before_limits": ruling.tac_before_limits,
            "limit": ruling.limit,
            "fit_status": ruling.status,
            **{TERM_PREFIX + term: values for term, values in ruling.terms.items()},
        }
        for ruling in run.records
    ]
    names, absent = dict.fromkeys(name for entry in log for name in entry), np.full(len(run.tac), np.nan)
    return record | {name: np.stack([entry.get(name, absent) for entry in log], axis=1) for name in names}
