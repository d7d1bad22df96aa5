"""Looks up each replicate's settings from its cell."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.study.scenarios import Cell
from operating_models.arrays import Floats, Ints


@dataclass(frozen=True)
class Cells:
    """The cells of a run of replicates."""

    cells: list[Cell]
    dealt: Ints  # (replicates,) places in `cells`

    def each(self, setting: Callable[[Any], object]) -> Floats:
        """A setting of the operating model, (replicates, ...)."""
        return np.array([setting(cell.model) for cell in self.cells], dtype=float)[self.dealt]

    @property
    def allocation(self) -> Floats:
        """The fleets' shares of the TAC, (replicates, fleets)."""
        return np.array([cell.allocation for cell in self.cells])[self.dealt]


def multiplier_by_year(multiplier: float | dict[int, float], years: range) -> Floats:
    """(years,). Each value holds from its year on, and before the first it is 1."""
    if not isinstance(multiplier, dict):
        return np.full(len(years), float(multiplier))
    values = np.ones(len(years))
    for year in sorted(multiplier):
        values[max(year - years.start, 0) :] = multiplier[year]
    return values
