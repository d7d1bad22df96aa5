"""Works through the cells of a simulation test, a block at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.analysis.simtest.fit import Fits, fit_block
from mse.analysis.simtest.outcomes import FittedCell, Outcome
from mse.analysis.simtest.simulate import simulate_data
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.progress import Progress
from mse.study.built_priors import with_built_priors
from mse.study.conditioning import condition, conditions_key
from mse.study.study import Study
from mse.workers import Workers, blocks

MAX_AT_ONCE = 5  # replicates in a task; fits are slow, and small tasks keep the workers evenly busy
Cells = list[tuple[dict[str, str], Study]]


class Task(NamedTuple):
    study: Study
    histories: Histories
    without_error: bool = False  # the data have no observation error
    trajectories: bool = False  # only biomass is kept, with its intervals in every year


def run_cells(cells: Cells, workers: Workers) -> Iterator[FittedCell]:
    tasks, prepared = [], []
    with workers.progress.stage("Simulating and fitting", sum(own.settings.replicates for _, own in cells)) as done:
        for levels, written in cells:
            study = with_built_priors(written, Progress())
            replicates = range(study.settings.replicates)
            parts = blocks(replicates, min(study.settings.block_size, MAX_AT_ONCE))
            tasks += keyed_tasks(study, parts, workers)
            prepared.append((levels, study, len(parts)))
        records = workers.resume(run_task, tasks)
        for levels, study, count in prepared:
            of_cell = []
            for record in itertools.islice(records, count):
                of_cell.append(record)
                done(len(record["short"]))
            yield FittedCell(levels, study, joined(study, of_cell))


def keyed_tasks(
    study: Study, parts: list[range], workers: Workers, without_error: bool = False, trajectories: bool = False
) -> list[tuple[str, Task]]:
    """A task for each part of the replicates, after the key of its checkpoint."""
    histories = condition(study, REFERENCE, range(parts[-1].stop), replace(workers, progress=Progress()), "")
    key = content_hash(conditions_key(study, REFERENCE), study.settings.estimators, without_error, trajectories)
    return [
        (content_hash(key, part), Task(study.portable, histories.block(part), without_error, trajectories))
        for part in parts
    ]


def run_task(task: Task) -> Record:
    study = task.study
    test = study.settings.simtest
    assert test
    if task.trajectories:
        test = test.model_copy(update={"quantities": ["biomass"]})
    simulated = simulate_data(study, task.histories, task.without_error)
    record = {"short": simulated.short} | _prefixed("truth", simulated.truth)
    record |= _prefixed("productivity", simulated.productivity)
    for i, settings in enumerate(study.settings.fitted_estimators.values()):
        with np.errstate(all="ignore"):
            fits = fit_block(settings.build(study.data), simulated.observations, test, task.trajectories)
        record |= _prefixed(f"points{i}", fits.points) | _prefixed(f"bounds{i}", fits.bounds)
        record |= _prefixed(f"productivity{i}", fits.productivity)
        record |= {f"converged{i}": fits.converged, f"posterior{i}": fits.posterior}
    return record


def _prefixed(prefix: str, record: Record) -> Record:
    return {f"{prefix}:{name}": values for name, values in record.items()}


def joined(study: Study, records: list[Record]) -> Outcome:
    """The records of `run_task`, one after another."""
    record = {name: np.concatenate([block[name] for block in records]) for name in records[0]}

    def part(prefix: str) -> Record:
        return {name.partition(":")[2]: values for name, values in record.items() if name.startswith(f"{prefix}:")}

    fits = {
        name: Fits(
            points=part(f"points{i}"),
            bounds=part(f"bounds{i}"),
            converged=record[f"converged{i}"],
            productivity=part(f"productivity{i}"),
            posterior=record[f"posterior{i}"],
        )
        for i, name in enumerate(study.settings.estimators)
    }
    return Outcome(truth=part("truth"), true_productivity=part("productivity"), short=record["short"], fits=fits)
