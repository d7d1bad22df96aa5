"""The axes of the reference set, and the cells that they are crossed into."""

import itertools
import json
import math
import re
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from mse.inputs.fields import Name, NonNegative, Settings
from operating_models.arrays import Floats

MAX_PATH_LENGTH = 24  # characters; if a path on an axis is longer, all of them are shortened in labels


class Axis(Settings):
    """The values that one key of the operating model takes in the reference set."""

    values: Annotated[list[Any], Field(min_length=1)]
    """The values of the key."""
    weights: list[NonNegative] | None = None
    """One weight for each value. The weights are scaled to sum to 1, and are equal by default."""
    # It changes no simulation, so it is left out of the repr, which is part of the keys of saved answers.
    factors: dict[Name, list[Any]] = Field(default={}, repr=False)
    """If the values are the runs of a grid, the factors of that grid. Give each factor one level for each value, as in
    `{growth: [low, low, high, high], M: [0.2, 0.3, 0.2, 0.3]}`. The report then also gives the results by each factor.
    Factors do not change what is simulated."""

    @model_validator(mode="after")
    def _weights_match(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.values) or not sum(self.weights)):
            raise ValueError(
                f"give {len(self.values)} weights, one for each value. At least one weight must be above zero."
            )
        return self

    @model_validator(mode="after")
    def _factors_match(self) -> Self:
        for factor, levels in self.factors.items():
            if len(levels) != len(self.values):
                raise ValueError(
                    f"the factor '{factor}' needs {len(self.values)} levels, one for each value, and has {len(levels)}."
                )
        return self

    @property
    def labels(self) -> list[str]:
        """The values as tables and figures show them."""
        return level_labels(self.values)

    @property
    def shares(self) -> Floats:
        weights = np.array(self.weights or [1.0] * len(self.values))
        return weights / weights.sum()


def level_labels(values: list[Any]) -> list[str]:
    """Each value as text. Long paths are cut down to the part that tells them apart."""
    labels = [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values]
    paths = [re.split(r"[/\\]+", label.rstrip("/\\")) for label in labels]
    are_texts = all(isinstance(value, str) for value in values)
    has_long_path = any(
        len(label) > MAX_PATH_LENGTH and len(path) > 1 for label, path in zip(labels, paths, strict=True)
    )
    if not (are_texts and has_long_path):
        return labels
    shortened = _distinct_endings(paths)
    return shortened if len(set(shortened)) == len(set(labels)) else labels


def _distinct_endings(paths: list[list[str]]) -> list[str]:
    """The fewest last parts of the paths that tell them apart. A shared ending, such as a file name, is left out."""
    distinct_count = len({tuple(path) for path in paths})
    while distinct_count > 1 and len({path[-1] for path in paths}) == 1 and min(map(len, paths)) > 1:
        paths = [path[:-1] for path in paths]
    part_count = 1
    while len({tuple(path[-part_count:]) for path in paths}) < distinct_count:
        part_count += 1
    return ["/".join(path[-part_count:]) for path in paths]


class Combination(NamedTuple):
    levels: tuple[int, ...]  # on each axis, the index of the value
    weight: float


def cross(axes: dict[str, Axis]) -> list[Combination]:
    """Every combination of values that has some weight. Its weight is the product of the shares of its values."""
    shares_by_axis = [axis.shares for axis in axes.values()]
    levels_by_axis = [np.flatnonzero(shares).tolist() for shares in shares_by_axis]
    combinations = []
    for levels in itertools.product(*levels_by_axis):
        weight = math.prod(shares[level] for shares, level in zip(shares_by_axis, levels, strict=True))
        combinations.append(Combination(levels, float(weight)))
    return combinations
