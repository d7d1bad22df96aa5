"""One history for each replicate of a scenario, for any kind of operating model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from mse.cache import content_hash
from mse.cell_fit import CellFit
from mse.conditioning.age_structured.histories import AgeStructuredPasts
from mse.conditioning.assessment.histories import AssessedPasts
from mse.conditioning.production.posterior import PosteriorPasts
from mse.core.assignment import Members, deal
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.errors import RunError
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.workers import Result, Workers
from operating_models.arrays import Floats, Ints
from operating_models.population import Population

# Just enough of each replicate's past to replay it; every array begins with the replicates. `index_q` and
# `index_sd` (replicates, indices), if present, stand in for values that the operating model does not give.
# A replicate whose cell has no use for some array has NaN in it.
Draws = Mapping[str, Floats]


class Fit(Protocol):
    """What all the replicates of a cell are drawn from."""

    @property
    def summary(self) -> CellFit: ...


class Pasts(Protocol):
    """How one kind of operating model gets its histories. It is built from the cells of a scenario."""

    @property
    def at_once(self) -> int:
        """The most replicates to draw in one task."""

    @staticmethod
    def fit(study: Study, cell: Cell, cell_index: int) -> Fit | None:
        """None for a history that is not fitted. Raises `RunError` if the fit fails."""

    @staticmethod
    def draw(study: Study, cell: Cell, members: Members, fit: Any) -> Draws:
        """Raises `RunError` if the cell has no history to give."""

    def population(self, draws: Draws, cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        """With its future luck drawn, continuing from that of its history."""


KINDS: dict[str, Callable[[list[Cell]], Pasts]] = {
    "age_structured": AgeStructuredPasts,
    "production": PosteriorPasts,
    "assessment": AssessedPasts,
}


@dataclass(frozen=True)
class Histories:
    replicates: range
    cells: Cells
    pasts: Pasts
    draws: Draws
    fits: Mapping[str, CellFit] = field(default_factory=dict)  # by the name of the cell; a block has none

    def block(self, replicates: range) -> "Histories":
        rows = slice(replicates.start - self.replicates.start, replicates.stop - self.replicates.start)
        draws = {name: values[rows] for name, values in self.draws.items()}
        return Histories(replicates, replace(self.cells, dealt=self.cells.dealt[rows]), self.pasts, draws)

    def population(self, calendar: Calendar, streams: Streams) -> Population:
        return self.pasts.population(self.draws, self.cells, calendar, streams)


def _attempt(step: Callable[..., Result], study: Study, arguments: tuple) -> Result | RunError:
    """A failure is returned, so that every cell that fails can be named."""
    try:
        return step(study, *arguments)
    except RunError as failure:
        return failure


def _stop_if_any(failures: Mapping[str, RunError], scenario: str) -> None:
    if failures:
        lines = [f"- {name}: {failure}" for name, failure in failures.items()]
        raise RunError("\n".join([f"In scenario '{scenario}', these cells cannot be fitted:", *lines]))


def _batches(cell_indices: Ints, replicates: range, size: int) -> Iterator[Members]:
    """The wanted replicates of each cell, `size` at a time. `cell_indices` starts from replicate 0."""
    for cell_index in np.unique(cell_indices[replicates.start :]).tolist():
        members = np.flatnonzero(cell_indices == cell_index)
        ranks = np.flatnonzero(members >= replicates.start)
        for start in range(0, len(ranks), size):
            batch = ranks[start : start + size]
            yield Members(cell_index, members[batch], batch)


def condition(study: Study, scenario: str, replicates: range, workers: Workers, label: str) -> Histories:
    """Raises `RunError`, naming every cell that cannot be fitted. A cell that has no replicate is not fitted."""
    cells = study.scenarios[scenario]
    cell_indices = deal(study.settings.reference_set, replicates.stop)
    pasts = KINDS[cells[0].model.type](cells)
    batches = list(_batches(cell_indices, replicates, pasts.at_once))
    used = list(dict.fromkeys(batch.cell_index for batch in batches))
    fits: dict[int, Fit | None] = {}
    draws: dict[str, Floats] = {}
    failures: dict[str, RunError] = {}
    with workers.progress.stage(label, len(used) + len(batches)) as done:
        attempts = workers.map(partial(_attempt, pasts.fit, study.portable), [(cells[i], i) for i in used])
        for cell_index, fit in zip(used, attempts, strict=True):
            if isinstance(fit, RunError):
                failures[cells[cell_index].name] = fit
            else:
                fits[cell_index] = fit
            done()
        _stop_if_any(failures, scenario)

        tasks = [(cells[batch.cell_index], batch, fits[batch.cell_index]) for batch in batches]
        for batch, drawn in zip(
            batches, workers.map(partial(_attempt, pasts.draw, study.portable), tasks), strict=True
        ):
            if isinstance(drawn, RunError):
                failures.setdefault(cells[batch.cell_index].name, drawn)
                continue
            for name, values in drawn.items():
                if name not in draws:
                    draws[name] = np.full((len(replicates), *values.shape[1:]), np.nan)
                draws[name][batch.replicates - replicates.start] = values
            done()
        _stop_if_any(failures, scenario)
    summaries = {cells[i].name: fit.summary for i, fit in fits.items() if fit}
    return Histories(replicates, Cells(cells, cell_indices[replicates.start :]), pasts, draws, summaries)


def conditions_key(study: Study, scenario: str) -> str:
    """A hash of all that a scenario's histories and futures depend on. The procedures are no part of it."""
    settings, cells = study.settings, study.scenarios[scenario]
    models = tuple((cell.model, cell.weight) for cell in cells)
    fits = tuple(settings.estimators.get(getattr(cell.model.history, "estimator", "")) for cell in cells)
    calendar = settings.management and settings.management.model_dump(exclude={"limits"})
    design = settings.seed, settings.last_year, settings.reference_set, calendar, settings.simtest
    return content_hash(design, models, fits, study.data.fingerprint)
