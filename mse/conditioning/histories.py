"""One history for each replicate of a scenario, for any kind of operating model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mse.conditioning.age_structured import AgeStructuredPasts
from mse.conditioning.cells import Cells
from mse.conditioning.posterior import PosteriorPasts
from mse.errors import RunError
from mse.streams import Streams
from mse.study.calendar import Calendar
from mse.study.load import Study
from mse.study.scenarios import Cell, deal
from mse.workers import Workers
from operating_models.arrays import Floats, Ints
from operating_models.population import Population

# Just enough of each replicate's past to replay it; every array begins with the replicates. `index_q` and
# `index_sd` (replicates, indices), if present, stand in for values that the operating model does not give.
Draws = Mapping[str, Floats]


class Pasts(Protocol):
    """How one kind of operating model gets its histories. It is built from the cells of a scenario."""

    def draw(self, study: Study, cell: Cell, replicates: Ints, done: Callable[[int], None]) -> Draws:
        """Raises `RunError` if the cell cannot be fitted."""

    def population(self, draws: Draws, cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        """With its future luck drawn, continuing from that of its history."""


KINDS: dict[str, Callable[[list[Cell]], Pasts]] = {"age_structured": AgeStructuredPasts, "production": PosteriorPasts}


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


def condition(study: Study, scenario: str, replicates: range, workers: Workers, label: str) -> Histories:
    """Raises `RunError`, naming every cell that cannot be fitted."""
    cells = study.scenarios[scenario]
    dealt = deal(study.settings.reference_set, replicates.stop)[replicates.start :]
    draws: dict[str, Floats] = {}
    failures = []
    with workers.progress.stage(label, len(replicates)) as done:
        pasts = KINDS[cells[0].model.type](cells)

        def draw(place: int) -> Draws | RunError:
            try:
                return pasts.draw(study, cells[place], np.array(replicates)[dealt == place], done)
            except RunError as failure:
                return failure

        largest_first = sorted(set(dealt.tolist()), key=lambda place: -cells[place].weight)
        for place, drawn in zip(largest_first, workers.map(draw, largest_first), strict=True):
            if isinstance(drawn, RunError):
                failures.append(f"- {cells[place].name}: {drawn}")
                continue
            for name, values in drawn.items():
                draws.setdefault(name, np.empty((len(replicates), *values.shape[1:])))[dealt == place] = values
    if failures:
        raise RunError("\n".join([f"In scenario '{scenario}', these cells cannot be fitted:", *failures]))
    return Histories(replicates, Cells(cells, dealt), pasts, draws)
