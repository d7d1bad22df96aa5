"""Assigns replicates to the cells of the reference set."""

from typing import NamedTuple

import numpy as np

from mse.core.reference_set import Axis, cross
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import kernel

TIES = 1e9  # deficits are compared to nine decimals, so that rounding breaks no tie
IMPORTANCE_OF_CELLS = 2.0  # against 1 for all the axes together


class Members(NamedTuple):
    """Some of the replicates of one cell."""

    cell_index: int
    replicates: Ints
    ranks: Ints  # how many earlier replicates the cell has; they do not depend on the study's number of replicates


def assign_cells(axes: dict[str, Axis], count: int) -> Ints:
    """The cell index of each of `count` replicates, in an order such that any first n replicates follow the weights.

    Cells are grouped in several ways: each cell alone, and by their level on each axis. After n replicates,

        deficit of a cell = Σ over groupings of importance × (n × weight of its group − replicates in its group)

    and the next replicate goes to the cell with the largest deficit. Grouping by axis keeps every axis balanced even
    when there are more cells than replicates.
    """
    combinations = cross(axes)
    cell_index = np.zeros(count, dtype=np.int64)
    if len(combinations) == 1:
        return cell_index
    weights = [combination.weight for combination in combinations]
    levels = np.array([combination.levels for combination in combinations])
    groupings = np.array([np.arange(len(combinations)), *levels.T], dtype=np.int64)
    importances = np.array([IMPORTANCE_OF_CELLS] + [1 / len(axes)] * len(axes))
    gain = np.zeros(len(combinations))  # of each cell's deficit, with each replicate
    for importance, group in zip(importances, groupings, strict=True):
        gain += importance * np.bincount(group, weights)[group]
    _assign(groupings, importances, gain, np.zeros(len(combinations)), cell_index)
    return cell_index


@kernel
def _assign(groupings: Ints, importances: Floats, gain: Floats, deficit: Floats, cell_index: Ints) -> None:
    """Fills `cell_index`. Each row of `groupings` gives the group of every cell."""
    for replicate in range(len(cell_index)):
        chosen = 0
        for cell in range(len(deficit)):
            deficit[cell] += gain[cell]
            if np.rint(deficit[cell] * TIES) > np.rint(deficit[chosen] * TIES):
                chosen = cell
        cell_index[replicate] = chosen
        for k in range(len(groupings)):
            for cell in range(len(deficit)):
                deficit[cell] -= importances[k] * (groupings[k, cell] == groupings[k, chosen])
