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
        """The size in units of catch."""
        return self.size * previous if self.relative else self.size


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits on a TAC, and on its change from the previous TAC. By default nothing is limited."""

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
    min_change = np.where(change > 0, limits.min_increase.amount(previous), limits.min_decrease.amount(previous))
    is_too_small = (change != 0) & (np.abs(change) < min_change)
    binding_limit = is_too_small * np.int8(Limit.MIN_CHANGE)
    tac = np.where(is_too_small, previous, tac)

    bounds_in_order: dict[Limit, Floats | float] = {
        Limit.MAX_INCREASE: previous + limits.max_increase.amount(previous),
        Limit.MAX_DECREASE: previous - limits.max_decrease.amount(previous),
        Limit.MIN_TAC: limits.min_tac,
        Limit.MAX_TAC: limits.max_tac,
    }
    for limit, bound in bounds_in_order.items():
        is_upper_bound = limit in (Limit.MAX_INCREASE, Limit.MAX_TAC)
        limited_tac = np.minimum(tac, bound) if is_upper_bound else np.maximum(tac, bound)
        has_changed = np.abs(limited_tac - tac) > 0  # which is false for NaN
        binding_limit = np.where(has_changed, limit.value, binding_limit)  # NumPy is slow to convert an enum
        tac = limited_tac
    return tac, binding_limit
