"""The cells of the reference set, and each replicate's settings as its cell gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from mse.core.fishery import Fishery
from mse.language import _
from mse.wording import spaced
from operating_models.arrays import Floats, Ints
from operating_models.changes import Changes

ModelSettings = TypeVar("ModelSettings", bound=Fishery)
StockArrays = TypeVar("StockArrays")

REFERENCE = "reference"  # the name of the scenario that is the reference set itself
ONLY_CELL = "base"  # the name of the cell, in a study that has no reference set


@dataclass(frozen=True)
class Cell(Generic[ModelSettings, StockArrays]):
    """One combination of the values of the reference set, in one scenario."""

    name: str
    weight: float
    model: ModelSettings
    allocation: Floats  # (fleets,) shares of the TAC
    stock: StockArrays  # what the model's `build_stock` made of its settings
    changes: Changes | None = None  # during the projection


def with_cell(name: str) -> str:
    """Words that say which cell a message is about. They are empty if the study has no reference set."""
    return "" if name == ONLY_CELL else spaced(_("with {cell}", cell=name))


@dataclass(frozen=True)
class Cells:
    """The cells of one scenario, and the cell of each replicate of a block."""

    cells: list[Cell]
    cell_index: Ints  # (replicates,) into `cells`

    @property
    def index_names(self) -> list[str]:
        """The indices that are simulated. They are the same in every cell."""
        return list(self.cells[0].model.indices)

    def allocation(self, years: int) -> Floats:
        """The fleets' shares of the TAC in the last `years` of the study, (replicates, years, fleets)."""
        by_cell = [
            cell.changes.allocation[-years:] if cell.changes else np.tile(cell.allocation, (years, 1))
            for cell in self.cells
        ]
        return np.array(by_cell)[self.cell_index]

    def each(self, setting: Callable[[Any], object]) -> Floats:
        """A setting of the operating model, for each replicate: (replicates, ...)."""
        return np.array([setting(cell.model) for cell in self.cells], dtype=float)[self.cell_index]

    def each_or(self, setting: Callable[[Any], float | None], default: Callable[[], Floats]) -> Floats:
        """An optional setting (replicates,). Where a cell does not give it, the replicate's `default` is used.

        The default is calculated only if some replicate needs it.
        """
        is_given = self.each(lambda model: setting(model) is not None).astype(bool)
        given = self.each(lambda model: setting(model) or 0)
        return given if is_given.all() else np.where(is_given, given, default())


def multiplier_by_year(multiplier: float | dict[int, float], years: range) -> Floats:
    """A multiplier in each of the years. Each value holds from its year on, and before the first the value is 1."""
    if not isinstance(multiplier, dict):
        return np.full(len(years), float(multiplier))
    values = np.ones(len(years))
    for year in sorted(multiplier):
        values[max(year - years.start, 0) :] = multiplier[year]
    return values
