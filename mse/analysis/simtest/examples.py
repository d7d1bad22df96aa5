"""Further fits for the report to draw: some to data with no observation error, and some with yearly intervals."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.cells import KeyedTask, Task, joined, keyed_tasks, run_task
from mse.analysis.simtest.errors import BOUNDS
from mse.analysis.simtest.outcomes import Examples, FittedCell, Outcome, WithoutError
from mse.analysis.simtest.simulate import simulate_data
from mse.cache import content_hash
from mse.workers import Workers

TRAJECTORIES = 4  # the number of replicates whose biomass is drawn


def fit_examples(shown: list[FittedCell], workers: Workers) -> Examples:
    """Fit each shown cell without observation error, and refit a few replicates of the first with yearly intervals.

    A replicate's fit does not depend on its block, so the trajectories are those of the fits that were judged.
    """
    exact_tasks: dict[str, KeyedTask] = {}  # with no observation error, by fingerprint
    levels_by_fingerprint: dict[str, list[dict[str, str]]] = {}
    for cell in shown:
        keyed_task = keyed_tasks(cell.study, [range(1)], workers, without_error=True)[0]
        fingerprint = _fingerprint(keyed_task.task)
        exact_tasks.setdefault(fingerprint, keyed_task)
        levels_by_fingerprint.setdefault(fingerprint, []).append(cell.levels)

    first_cell = shown[0]
    replicates = _replicates_to_draw(first_cell)
    single_replicates = [range(replicate, replicate + 1) for replicate in replicates]
    trajectory_tasks = keyed_tasks(first_cell.study, single_replicates, workers, trajectories=True)

    tasks = [*exact_tasks.values(), *trajectory_tasks]
    records = []
    with workers.progress.stage("Fitting the examples for the figures", len(tasks)) as done:
        for record in workers.resume(run_task, tasks):
            records.append(record)
            done()
    exact_records = records[: len(exact_tasks)]
    trajectory_records = records[len(exact_tasks) :]

    without_error = []
    for fingerprint, record in zip(exact_tasks, exact_records, strict=True):
        outcome = joined(exact_tasks[fingerprint].task.study, [record])
        without_error.append(WithoutError(cells=levels_by_fingerprint[fingerprint], outcome=outcome))
    refitted = joined(first_cell.study, trajectory_records)
    trajectories = _trajectories(first_cell, refitted, replicates)
    return Examples(shown=shown, without_error=without_error, trajectories=trajectories)


def _replicates_to_draw(cell: FittedCell) -> list[int]:
    """The first replicates among those in which the fewest estimators failed."""
    failures = np.sum([~fits.converged for fits in cell.outcome.fits.values()], axis=0)
    fewest_failures_first = np.argsort(failures, kind="stable")
    return sorted(fewest_failures_first[:TRAJECTORIES].tolist())


def _fingerprint(task: Task) -> str:
    """A hash of all that a fit without observation error depends on.

    It is the same for cells that differ only in their observation error, so they are fitted only once.
    """
    simulated = simulate_data(task.study, task.histories, without_error=True)
    observations = simulated.observations
    arrays = (observations.catch_by_fleet, observations.indices, simulated.truth, simulated.productivity)
    contents = tuple(tuple(by_name.items()) for by_name in arrays)
    settings = task.study.settings
    return content_hash(contents, settings.estimators, settings.simtest, settings.seed, task.study.data.fingerprint)


def _trajectories(cell: FittedCell, refitted: Outcome, replicates: list[int]) -> pd.DataFrame:
    """The true and the estimated biomass in each year. `refitted` has one row for each of `replicates`."""
    tables = []
    for name, fits in refitted.fits.items():
        for row, replicate in enumerate(replicates):
            bounds = fits.bounds["biomass"][row]  # (years, BOUNDS)
            columns = {
                "estimator": name,
                "replicate": replicate,
                "converged": cell.outcome.fits[name].converged[replicate],
                "year": cell.study.data.history,
                "truth": refitted.truth["biomass"][row],
                "estimate": fits.points["biomass"][row],
                "lower_95": bounds[:, BOUNDS.index("lower_95")],
                "upper_95": bounds[:, BOUNDS.index("upper_95")],
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
