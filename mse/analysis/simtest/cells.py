"""Works through the cells of a simulation test, a block at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.analysis.simtest.errors import errors_by_year, fit_rows
from mse.analysis.simtest.fit import Fits, fit_block
from mse.analysis.simtest.simulate import simulate_data
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories, condition, conditions_key
from mse.estimators.build import build_estimator
from mse.priors.use import with_built_priors
from mse.progress import Progress
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.study.schema.estimators import FittedEstimator
from mse.workers import Workers, blocks

MOST_AT_ONCE = 5  # replicates in a task; fits are slow, and small tasks keep the workers evenly busy
Cells = list[tuple[dict[str, str], Study]]


def run_cells(cells: Cells, workers: Workers) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each cell, the rows of `fits.csv` and of `errors_by_year.csv`."""
    tasks, counts, quiet = [], [], replace(workers, progress=Progress())
    with workers.progress.stage("Simulating and fitting", sum(own.settings.replicates for _, own in cells)) as done:
        for _, written in cells:
            study, replicates = with_built_priors(written, quiet.progress), range(written.settings.replicates)
            histories = condition(study, REFERENCE, replicates, quiet, "")
            key = content_hash(conditions_key(study, REFERENCE), study.settings.estimators)
            parts = blocks(replicates, min(study.settings.block_size, MOST_AT_ONCE))
            tasks += [(content_hash(key, part), (study.portable, histories.block(part))) for part in parts]
            counts.append(len(parts))
        records = workers.resume(_run_block, tasks)
        for (levels, study), count in zip(cells, counts, strict=True):
            own = []
            for record in itertools.islice(records, count):
                own.append(record)
                done(len(record["short"]))
            yield _tables(study, levels, {name: np.concatenate([part[name] for part in own]) for name in own[0]})


def _run_block(task: tuple[Study, Histories]) -> Record:
    study, histories = task
    assert study.settings.simtest
    simulated = simulate_data(study, histories)
    record = {"short": simulated.short} | _prefixed("truth", simulated.truth)
    for i, settings in enumerate(study.settings.estimators.values()):
        assert isinstance(settings, FittedEstimator)
        with np.errstate(all="ignore"):
            fits = fit_block(build_estimator(settings, study.data), simulated.observations, study.settings.simtest)
        record |= _prefixed(f"points{i}", fits.points) | _prefixed(f"bounds{i}", fits.bounds)
        record[f"converged{i}"] = fits.converged
    return record


def _prefixed(prefix: str, record: Record) -> Record:
    return {f"{prefix}:{name}": values for name, values in record.items()}


def _tables(study: Study, levels: dict[str, str], record: Record) -> tuple[pd.DataFrame, pd.DataFrame]:
    def part(prefix: str) -> Record:
        return {name.partition(":")[2]: values for name, values in record.items() if name.startswith(f"{prefix}:")}

    def labelled(table: pd.DataFrame, estimator: str) -> pd.DataFrame:
        return pd.concat([pd.DataFrame(levels | {"estimator": estimator}, table.index), table], axis=1)

    rows, yearly = [], []
    for i, name in enumerate(study.settings.estimators):
        fits = Fits(part(f"points{i}"), part(f"bounds{i}"), record[f"converged{i}"])
        rows.append(labelled(fit_rows(part("truth"), fits, record["short"]), name))
        yearly.append(labelled(errors_by_year(part("truth"), fits, study.data.history), name))
    return pd.concat(rows), pd.concat(yearly)
