"""One history for each replicate of a scenario, for any kind of operating model."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mse.conditioning.base import ConditioningInputs, Draws, HistoryFit, PopulationBuilder
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cell_fit import CellFit
from mse.core.cells import Cell, Cells
from mse.errors import RunError
from mse.streams import Streams
from mse.workers import Result, Workers
from operating_models.arrays import Ints
from operating_models.population import Population


@dataclass(frozen=True)
class Histories:
    replicates: range
    cells: Cells
    build_population: PopulationBuilder
    draws: Draws
    fits: Mapping[str, CellFit] = field(default_factory=dict)  # by the name of the cell; a block has none

    def block(self, replicates: range) -> "Histories":
        rows = slice(replicates.start - self.replicates.start, replicates.stop - self.replicates.start)
        arrays: dict[str, Any] = {name: values[rows] for name, values in _arrays(self.draws).items()}
        cells = replace(self.cells, cell_index=self.cells.cell_index[rows])
        return Histories(replicates, cells, self.build_population, replace(self.draws, **arrays))

    def population(self, calendar: Calendar, streams: Streams) -> Population:
        return self.build_population(self.draws, self.cells, calendar, streams)


def draw_histories(
    scenario: str,
    cells: list[Cell],
    cell_index: Ints,
    replicates: range,
    inputs: ConditioningInputs,
    workers: Workers,
    label: str,
) -> Histories:
    """`cell_index` has the cell of every replicate from 0. A cell that has none of `replicates` is not fitted.

    Raises `RunError`, naming every cell that cannot be fitted.
    """
    model = cells[0].model
    batches = list(_batches(cell_index, replicates, model.replicates_per_task))
    used = {batch.cell_index: cells[batch.cell_index] for batch in batches}
    with workers.progress.stage(label, len(used) + len(batches)) as done:
        attempts = workers.map(partial(_fit, inputs), list(used.items()))
        fits = dict(zip(used, _successes(attempts, list(used.values()), scenario, done), strict=True))

        batch_cells = [cells[batch.cell_index] for batch in batches]
        tasks = [(cells[batch.cell_index], batch, fits[batch.cell_index]) for batch in batches]
        parts = _successes(workers.map(partial(_draw, inputs), tasks), batch_cells, scenario, done)
    return Histories(
        replicates=replicates,
        cells=Cells(cells, cell_index[replicates.start :]),
        build_population=model.population_builder(cells),
        draws=_joined(parts, batches, replicates),
        fits={cells[index].name: fit.summary for index, fit in fits.items() if fit},
    )


def _batches(cell_index: Ints, replicates: range, size: int) -> Iterator[Members]:
    """The replicates of each cell, `size` at a time."""
    for index in np.unique(cell_index[replicates.start :]).tolist():
        members = np.flatnonzero(cell_index == index)
        ranks = np.flatnonzero(members >= replicates.start)
        for start in range(0, len(ranks), size):
            batch = ranks[start : start + size]
            yield Members(cell_index=index, replicates=members[batch], ranks=batch)


# These two return a failure instead of raising it, so that every cell that fails can be named.


def _fit(inputs: ConditioningInputs, task: tuple[int, Cell]) -> HistoryFit | RunError | None:
    cell_index, cell = task
    try:
        return cell.model.history.fit(cell, cell_index, inputs)
    except RunError as failure:
        return failure


def _draw(inputs: ConditioningInputs, task: tuple[Cell, Members, HistoryFit | None]) -> Draws | RunError:
    cell, members, fit = task
    try:
        return cell.model.history.draw(cell, members, fit, inputs)
    except RunError as failure:
        return failure


def _successes(
    attempts: Iterable[Result | RunError], cells: list[Cell], scenario: str, done: Callable[[], None]
) -> list[Result]:
    """The result of every attempt. If any failed, `RunError` is raised with the first failure of each cell."""
    results = []
    failures: dict[str, RunError] = {}
    for cell, attempt in zip(cells, attempts, strict=True):
        if isinstance(attempt, RunError):
            failures.setdefault(cell.name, attempt)
        else:
            results.append(attempt)
        done()
    if failures:
        lines = [f"- {name}: {failure}" for name, failure in failures.items()]
        raise RunError("\n".join([f"In scenario '{scenario}', these cells cannot be fitted:", *lines]))
    return results


def _arrays(draws: Draws) -> dict[str, np.ndarray]:
    return {name: values for name, values in vars(draws).items() if values is not None}


def _joined(parts: list[Draws], batches: list[Members], replicates: range) -> Draws:
    """The draws of all the batches, in the order of the replicates."""
    joined: dict[str, Any] = {}
    for part, batch in zip(parts, batches, strict=True):
        for name, values in _arrays(part).items():
            if name not in joined:
                blank = np.nan if values.dtype.kind == "f" else 0
                joined[name] = np.full((len(replicates), *values.shape[1:]), blank, dtype=values.dtype)
            joined[name][batch.replicates - replicates.start] = values
    return replace(parts[0], **joined)
