"""The further fits that the page draws: to data with no observation error, and with intervals in every year."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.cells import Task, joined, keyed_tasks, run_task
from mse.analysis.simtest.outcomes import Examples, FittedCell, Outcome, WithoutError
from mse.analysis.simtest.simulate import simulate_data
from mse.cache import content_hash
from mse.workers import Workers

TRAJECTORIES = 4  # replicates


def fit_examples(shown: list[FittedCell], workers: Workers) -> Examples:
    """A replicate's fit does not depend on its block, so the trajectories are those of the fits that were judged."""
    first = shown[0]
    failures = np.sum([~fits.converged for fits in first.outcome.fits.values()], axis=0)
    replicates = sorted(np.argsort(failures, kind="stable")[:TRAJECTORIES].tolist())
    tasks: dict[str, tuple[str, Task]] = {}  # without error, by fingerprint
    fingerprints = []
    for cell in shown:
        ((key, task),) = keyed_tasks(cell.study, [range(1)], workers, without_error=True)
        fingerprints.append(_fingerprint(task))
        tasks.setdefault(fingerprints[-1], (key, task))
    singles = [range(i, i + 1) for i in replicates]
    in_order = [*tasks.values(), *keyed_tasks(first.study, singles, workers, trajectories=True)]
    records = []
    with workers.progress.stage("Fitting the examples for the figures", len(in_order)) as done:
        for record in workers.resume(run_task, in_order):
            records.append(record)
            done()
    without_error = []
    for (fingerprint, (_, task)), record in zip(tasks.items(), records, strict=False):
        alike = [cell.levels for cell, other in zip(shown, fingerprints, strict=True) if other == fingerprint]
        without_error.append(WithoutError(alike, joined(task.study, [record])))
    refitted = joined(first.study, records[len(tasks) :])
    return Examples(shown, without_error, _trajectories(first, refitted, replicates))


def _fingerprint(task: Task) -> str:
    """It is the same for cells that differ only in their observation error, so that they are fitted once."""
    simulated = simulate_data(task.study, task.histories, without_error=True)
    observations = simulated.observations
    arrays = (observations.catch_by_fleet, observations.indices, simulated.truth, simulated.productivity)
    settings = task.study.settings
    contents = tuple(tuple(by_name.items()) for by_name in arrays)
    return content_hash(contents, settings.estimators, settings.simtest, settings.seed, task.study.data.fingerprint)


def _trajectories(cell: FittedCell, refitted: Outcome, replicates: list[int]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {
                "estimator": name,
                "replicate": replicate,
                "converged": cell.outcome.fits[name].converged[replicate],
                "year": cell.study.data.history,
                "truth": refitted.truth["biomass"][row],
                "estimate": fits.points["biomass"][row],
                "lower_95": fits.bounds["biomass"][row, :, -2],
                "upper_95": fits.bounds["biomass"][row, :, -1],
            }
        )
        for name, fits in refitted.fits.items()
        for row, replicate in enumerate(replicates)
    ]
    return pd.concat(tables, ignore_index=True)
