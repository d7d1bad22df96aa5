"""Turns simulations into the variables of `results.nc`. The first axis of each array is the block's replicates."""

import numpy as np

from mse.cache import Record
from mse.loop.conditioned import ConditionedModel
from mse.loop.procedure import DecisionRecord
from mse.loop.simulation import Simulation
from mse.results.variables import NEARBY_PREFIX, TERM_PREFIX
from mse.statistics.quantities import STORED
from mse.study.recorded import Recorded
from operating_models.observation import index_signal


def model_record(model: ConditionedModel) -> Record:
    """The variables that are the same under every procedure."""
    variables = model.reference._asdict()
    if model.yearly_reference:
        variables |= {f"{point}_by_year": values for point, values in model.yearly_reference._asdict().items()}
    variables["past_ssb"] = model.past.ssb
    no_error_in_history = np.ones_like(model.past_target_catch)
    variables["reported_over_true_catch"] = np.hstack([no_error_in_history, model.reported_per_catch])
    surveys = model.surveys.values()
    if surveys:
        catchability = np.stack([survey.q for survey in surveys], axis=-1)
        power = np.stack([survey.power for survey in surveys], axis=-1)
        variables["catchability"] = catchability
        variables["fitted_index"] = catchability[:, None] * index_signal(model.past.abundance, power)
    return variables


def nearby_record(recorded: Recorded, run: Simulation) -> Record:
    """The variables of a run at a value near the tuned one. Only the projected years are kept."""
    history_length = len(run.model.calendar.history)
    names = [*STORED, *recorded.nearby_by_fleet]
    return {NEARBY_PREFIX + name: run.read(name)[:, history_length:] for name in names}


def simulation_record(recorded: Recorded, run: Simulation) -> Record:
    """The variables of one procedure: its yearly series, and then its decisions."""
    replicates, year_count = run.tac.shape
    variables = {name: run.read(name) for name in [*STORED, "catch_by_fleet", *recorded.by_fleet, *recorded.by_area]}
    indices = run.indices(year_count)
    if indices:
        variables["index"] = np.stack(list(indices.values()), axis=-1)
    return variables | _decision_variables(run.records, replicates)


def _decision_variables(records: list[DecisionRecord], replicates: int) -> Record:
    """Each array is (replicates, decisions). A term is NaN at any decision for which the rule did not give it."""
    decisions = [_variables_of_decision(record) for record in records]
    names = dict.fromkeys(name for decision in decisions for name in decision)
    missing = np.full(replicates, np.nan)
    variables = {}
    for name in names:
        variables[name] = np.stack([decision.get(name, missing) for decision in decisions], axis=1)
    return variables


def _variables_of_decision(record: DecisionRecord) -> Record:
    """An F or an effort is stored among the terms, and never as a TAC."""
    no_tac = None if record.controlled == "tac" else np.full_like(record.tac, np.nan)
    variables: Record = {
        "decided_tac": record.tac if no_tac is None else no_tac,
        "tac_before_limits": record.tac_before_limits if no_tac is None else no_tac,
        "limit": record.limit,
        "fit_status": record.status,
    }
    return variables | {TERM_PREFIX + term: values for term, values in record.terms.items()}
