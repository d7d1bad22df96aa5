"""Conditions the scenarios of a study."""

from mse.cache import content_hash
from mse.conditioning.histories import Histories, draw_histories
from mse.core.assignment import assign_cells
from mse.study.study import Study
from mse.workers import Workers


def condition(study: Study, scenario: str, replicates: range, workers: Workers, label: str) -> Histories:
    """The histories of these replicates. Raises `RunError`, naming every cell that cannot be fitted."""
    cell_index = assign_cells(study.settings.reference_set, replicates.stop)
    cells = study.scenarios[scenario]
    return draw_histories(scenario, cells, cell_index, replicates, study.conditioning_inputs, workers, label)


def conditions_key(study: Study, scenario: str) -> str:
    """A hash of all that a scenario's histories and futures depend on. The procedures are no part of it."""
    settings = study.settings
    cells = study.scenarios[scenario]
    models = tuple((cell.model, cell.weight) for cell in cells)
    estimators = tuple(settings.estimators.get(cell.model.history.estimator_name) for cell in cells)
    calendar = settings.management and settings.management.model_dump(exclude={"limits"})
    design = (settings.seed, settings.last_year, settings.reference_set, calendar, settings.simtest, study.recorded)
    return content_hash(design, models, estimators, study.data.fingerprint)
