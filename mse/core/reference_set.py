"""The axes of the reference set, and the cells that they are crossed into."""

import itertools
import math
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from mse.inputs.fields import NonNegative, Settings
from operating_models.arrays import Floats


class Axis(Settings):
    """The values that one key of the operating model takes in the reference set."""

    values: Annotated[list[Any], Field(min_length=1)]
    """The values of the key."""
    weights: list[NonNegative] | None = None
    """One weight for each value. The weights are scaled to sum to 1, and are equal by default."""

    @model_validator(mode="after")
    def _weights_match(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.values) or not sum(self.weights)):
            raise ValueError(
                f"give {len(self.values)} weights, one for each value. At least one weight must be above zero."
            )
        return self

    @property
    def shares(self) -> Floats:
        weights = np.array(self.weights or [1.0] * len(self.values))
        return weights / weights.sum()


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
