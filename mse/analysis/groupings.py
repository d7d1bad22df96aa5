"""The ways to group replicates by the reference set: by each axis, and by each factor of an axis."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.reference_set import Axis, cross, level_labels
from operating_models.arrays import Ints


class Grouping(NamedTuple):
    """An axis or a factor, with the level of each replicate."""

    axis: str
    factor: str  # empty for the axis itself
    levels: list[str]  # the labels of those that have replicates
    level_index: Ints  # (replicates,) into `levels`


def find_groupings(axes: Mapping[str, Axis], cell_index: Ints) -> list[Grouping]:
    """Each axis, followed by its factors. One whose replicates are all at the same level is left out."""
    value_index_by_cell = np.array([combination.levels for combination in cross(dict(axes))])
    groupings = []
    for column, (key, axis) in enumerate(axes.items()):
        value_index = value_index_by_cell[cell_index, column]
        groupings.append(_grouping(key, "", axis.labels, value_index))
        for factor, levels in axis.factors.items():
            groupings.append(_grouping(key, factor, level_labels(levels), value_index))
    return [grouping for grouping in groupings if len(grouping.levels) > 1]


def _grouping(axis: str, factor: str, labels: list[str], value_index: Ints) -> Grouping:
    """`labels` has an entry for each value of the axis. Values with the same label are one level."""
    levels = list(dict.fromkeys(labels[index] for index in np.unique(value_index)))
    index_of_level = {level: index for index, level in enumerate(levels)}
    level_of_value = np.array([index_of_level.get(label, -1) for label in labels])
    return Grouping(axis=axis, factor=factor, levels=levels, level_index=level_of_value[value_index])
