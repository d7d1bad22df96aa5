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
Cells = list[tuple[dict[str, str], Study]]  # each cell's levels by factor, and its study


class Task(NamedTuple):
    """One block of replicates to simulate, and to fit every estimator to."""

    study: Study
    histories: Histories
    without_error: bool = False  # the data have no observation error
    trajectories: bool = False  # only biomass is kept, with its intervals in every year


class KeyedTask(NamedTuple):
    key: str  # of the task's checkpoint
    task: Task


class _QueuedCell(NamedTuple):
    levels: dict[str, str]  # by factor
    study: Study  # with its built priors
    task_count: int


def run_cells(cells: Cells, workers: Workers) -> Iterator[FittedCell]:
    """Simulate and fit each cell in turn. The tasks of all cells share one queue, so no worker waits between cells."""
    total_replicates = sum(study.settings.replicates for _, study in cells)
    with workers.progress.stage("Simulating and fitting", total_replicates) as done:
        tasks = []
        queued_cells = []
        for levels, as_written in cells:
            study = with_built_priors(as_written, Progress())
            block_size = min(study.settings.block_size, MAX_AT_ONCE)
            replicate_blocks = blocks(range(study.settings.replicates), block_size)
            tasks += keyed_tasks(study, replicate_blocks, workers)
            queued_cells.append(_QueuedCell(levels=levels, study=study, task_count=len(replicate_blocks)))
        records = workers.resume(run_task, tasks)
        for cell in queued_cells:
            cell_records = []
            for record in itertools.islice(records, cell.task_count):
                cell_records.append(record)
                done(len(record["short"]))
            yield FittedCell(levels=cell.levels, study=cell.study, outcome=joined(cell.study, cell_records))


def keyed_tasks(
    study: Study,
    replicate_blocks: list[range],
    workers: Workers,
    without_error: bool = False,
    trajectories: bool = False,
) -> list[KeyedTask]:
    """Condition the study, and make a task for each block of replicates."""
    silent_workers = replace(workers, progress=Progress())
    histories = condition(study, REFERENCE, range(replicate_blocks[-1].stop), silent_workers, "")
    study_key = content_hash(conditions_key(study, REFERENCE), study.settings.estimators, without_error, trajectories)
    tasks = []
    for block in replicate_blocks:
        task = Task(study.portable, histories.block(block), without_error=without_error, trajectories=trajectories)
        tasks.append(KeyedTask(key=content_hash(study_key, block), task=task))
    return tasks


def run_task(task: Task) -> Record:
    """Simulate and fit one block. The result is a flat record of arrays, so that it can be saved as a checkpoint."""
    study = task.study
    test = study.settings.simtest
    assert test
    if task.trajectories:
        test = test.model_copy(update={"quantities": ["biomass"]})
    simulated = simulate_data(study, task.histories, task.without_error)
    record = {"short": simulated.short}
    record |= _with_prefix("truth", simulated.truth)
    record |= _with_prefix("productivity", simulated.productivity)
    for i, settings in enumerate(study.settings.fitted_estimators.values()):
        with np.errstate(all="ignore"):
            fits = fit_block(settings.build(study.data), simulated.observations, test, task.trajectories)
        record |= _with_prefix(f"points{i}", fits.points)
        record |= _with_prefix(f"bounds{i}", fits.bounds)
        record |= _with_prefix(f"productivity{i}", fits.productivity)
        record[f"converged{i}"] = fits.converged
        record[f"posterior{i}"] = fits.posterior
    return record


def joined(study: Study, records: list[Record]) -> Outcome:
    """Join the records that `run_task` made for several blocks into one outcome."""
    record = {}
    for name in records[0]:
        record[name] = np.concatenate([block_record[name] for block_record in records])
    fits = {
        name: Fits(
            points=_under_prefix(f"points{i}", record),
            bounds=_under_prefix(f"bounds{i}", record),
            converged=record[f"converged{i}"],
            productivity=_under_prefix(f"productivity{i}", record),
            posterior=record[f"posterior{i}"],
        )
        for i, name in enumerate(study.settings.estimators)
    }
    return Outcome(
        truth=_under_prefix("truth", record),
        true_productivity=_under_prefix("productivity", record),
        short=record["short"],
        fits=fits,
    )


def _with_prefix(prefix: str, record: Record) -> Record:
    return {f"{prefix}:{name}": values for name, values in record.items()}


def _under_prefix(prefix: str, record: Record) -> Record:
    """The arrays that `_with_prefix` added, under their plain names."""
    start = f"{prefix}:"
    return {name.removeprefix(start): values for name, values in record.items() if name.startswith(start)}
