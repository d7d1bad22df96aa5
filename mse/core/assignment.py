"""Deals replicates to the cells of the reference set."""

from typing import NamedTuple

import numpy as np

from mse.study.scenarios import cross
from mse.study.schema.operating_model import Axis
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import kernel

TIES = 1e9  # dues are compared to nine decimals, so that rounding breaks no tie


class Members(NamedTuple):
    """Some of the replicates of one cell."""

    cell_index: int
    replicates: Ints
    ranks: Ints  # how many earlier replicates the cell has; they do not depend on the study's number of replicates


def deal(axes: dict[str, Axis], count: int) -> Ints:
    """The cell of each of `count` replicates, in an order such that any first n follow the weights.

    Each replicate goes to the cell that is furthest behind its due. The levels of each axis have dues too,
    which keeps every axis balanced even when there are more cells than replicates.
    """
    levels, weights = cross(axes)
    dealt = np.zeros(count, dtype=np.int64)
    if len(levels) > 1:
        groups = np.array([range(len(levels)), *zip(*levels, strict=True)], dtype=np.int64)
        importance = np.array([2.0] + [1 / len(axes)] * len(axes))
        gain = sum(w * np.bincount(group, weights)[group] for w, group in zip(importance, groups, strict=True))
        _deal(groups, importance, np.asarray(gain), np.zeros(len(levels)), dealt)
    return dealt


@kernel
def _deal(groups: Ints, importance: Floats, gain: Floats, behind: Floats, dealt: Ints) -> None:
    """Each row of `groups` sorts the cells into groups that share a due."""
    for replicate in range(len(dealt)):
        chosen = 0
        for cell in range(len(behind)):
            behind[cell] += gain[cell]
            if np.rint(behind[cell] * TIES) > np.rint(behind[chosen] * TIES):
                chosen = cell
        dealt[replicate] = chosen
        for k in range(len(groups)):
            for cell in range(len(behind)):
                behind[cell] -= importance[k] * (groups[k, cell] == groups[k, chosen])
