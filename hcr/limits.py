"""Limits on a TAC and on its change."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hcr.arrays import Floats


class Limit(IntEnum):
    """The limit that decided a TAC. Results store these numbers."""

    NONE = 0
    MIN_CHANGE = 1
    MAX_INCREASE = 2
    MAX_DECREASE = 3
    MIN_TAC = 4
    MAX_TAC = 5


@dataclass(frozen=True)
class Change:
    """The size of a change: in units of catch or, if `relative`, as a share of the previous TAC."""

    size: float
    relative: bool = False

    def amount(self, previous: Floats) -> Floats | float:
        return self.size * previous if self.relative else self.size


@dataclass(frozen=True, kw_only=True)
class Limits:
    """By default nothing is limited."""

    min_increase: Change = Change(0)
    min_decrease: Change = Change(0)
    max_increase: Change = Change(math.inf)
    max_decrease: Change = Change(math.inf)
    min_tac: float = 0
    max_tac: float = math.inf


def apply_limits(tac: Floats, previous: Floats, limits: Limits) -> tuple[Floats, NDArray[np.int8]]:
    """The limited TAC, and the `Limit` that bound it.

    A change smaller than the minimum is not made, and one larger than the maximum is cut to it. The floor
    and the cap come last, so they win over the limits on change.
    """
    tac = np.asarray(tac, dtype=float)
    change = tac - previous
    smallest = np.where(change > 0, limits.min_increase.amount(previous), limits.min_decrease.amount(previous))
    too_small = (change != 0) & (np.abs(change) < smallest)
    bound = too_small * np.int8(Limit.MIN_CHANGE)
    tac = np.where(too_small, previous, tac)
    for limit, clip, edge in (
        (Limit.MAX_INCREASE, np.minimum, previous + limits.max_increase.amount(previous)),
        (Limit.MAX_DECREASE, np.maximum, previous - limits.max_decrease.amount(previous)),
        (Limit.MIN_TAC, np.maximum, limits.min_tac),
        (Limit.MAX_TAC, np.minimum, limits.max_tac),
    ):
        clipped = clip(tac, edge)
        bound = np.where(np.abs(clipped - tac) > 0, limit.value, bound)  # NumPy is slow to convert an enum
        tac = clipped
    return tac, bound
