"""One history for each replicate of a scenario, for any kind of operating model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from mse.cache import content_hash
from mse.conditioning.age_structured import AgeStructuredPasts
from mse.conditioning.assessed import AssessedPasts
from mse.conditioning.cells import Cells
from mse.conditioning.dealing import deal
from mse.conditioning.posterior import PosteriorPasts
from mse.errors import RunError
from mse.streams import Streams
from mse.study.calendar import Calendar
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.workers import Workers
from operating_models.arrays import Floats, Ints
from operating_models.population import Population

# Just enough of each replicate's past to replay it; every array begins with the replicates. `index_q` and
# `index_sd` (replicates, indices), if present, stand in for values that the operating model does not give.
Draws = Mapping[str, Floats]


class Pasts(Protocol):
    """How one kind of operating model gets its histories. It is built from the cells of a scenario."""

    @property
    def at_once(self) -> int:
        """The most replicates to draw in one task."""

    @staticmethod
    def draw(study: Study, cell: Cell, replicates: Ints) -> Draws:
        """Raises `RunError` if the cell cannot be fitted."""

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

    def block(self, replicates: range) -> "Histories":
        rows = slice(replicates.start - self.replicates.start, replicates.stop - self.replicates.start)
        draws = {name: values[rows] for name, values in self.draws.items()}
        return Histories(replicates, replace(self.cells, dealt=self.cells.dealt[rows]), self.pasts, draws)

    def population(self, calendar: Calendar, streams: Streams) -> Population:
        return self.pasts.population(self.draws, self.cells, calendar, streams)


def _draw(draw: Callable[[Study, Cell, Ints], Draws], study: Study, task: tuple[Cell, Ints]) -> Draws | RunError:
    try:
        return draw(study, *task)
    except RunError as failure:
        return failure


def condition(study: Study, scenario: str, replicates: range, workers: Workers, label: str) -> Histories:
    """Raises `RunError`, naming every cell that cannot be fitted."""
    cells = study.scenarios[scenario]
    dealt = deal(study.settings.reference_set, replicates.stop)[replicates.start :]
    draws: dict[str, Floats] = {}
    failures: dict[str, RunError] = {}
    with workers.progress.stage(label, len(replicates)) as done:
        pasts = KINDS[cells[0].model.type](cells)
        members = [np.flatnonzero(dealt == place) for place in range(len(cells))]
        # Each cell's first task also finds its mode, so those go first, and the later ones find it in the cache.
        parts = [
            (cell, own[start : start + pasts.at_once])
            for start in range(0, max(map(len, members)), pasts.at_once)
            for cell, own in zip(cells, members, strict=True)
            if start < len(own)
        ]
        tasks = [(cell, rows + replicates.start) for cell, rows in parts]
        found = workers.map(partial(_draw, pasts.draw, study.portable), tasks)
        for (cell, rows), drawn in zip(parts, found, strict=True):
            if isinstance(drawn, RunError):
                failures.setdefault(cell.name, drawn)
                continue
            for name, values in drawn.items():
                draws.setdefault(name, np.empty((len(replicates), *values.shape[1:])))[rows] = values
            done(len(rows))
    if failures:
        lines = [f"- {name}: {failure}" for name, failure in failures.items()]
        raise RunError("\n".join([f"In scenario '{scenario}', these cells cannot be fitted:", *lines]))
    return Histories(replicates, Cells(cells, dealt), pasts, draws)


def conditions_key(study: Study, scenario: str) -> str:
    """A hash of all that a scenario's histories and futures depend on. The procedures are no part of it."""
    settings, cells = study.settings, study.scenarios[scenario]
    models = tuple((cell.model, cell.weight) for cell in cells)
    fits = tuple(settings.estimators.get(getattr(cell.model.history, "estimator", "")) for cell in cells)
    calendar = settings.management and settings.management.model_dump(exclude={"limits"})
    design = settings.seed, settings.last_year, settings.reference_set, calendar, settings.simtest
    return content_hash(design, models, fits, study.data.fingerprint)
