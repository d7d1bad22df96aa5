"""Rules that act on an abundance index directly, with no model of the stock."""

import numpy as np

from hcr.arrays import Floats


def log_slope(index: Floats, years: Floats) -> Floats:
    """The least-squares slope of ln `index` (..., years): 0.05 is a rise of about 5% a year.

    slope = Σ t·ln I / Σ t², where t is the year minus the mean year.
    """
    t = np.asarray(years) - np.mean(years, axis=-1, keepdims=True)
    # A contiguous copy makes the order of summation, and so the last bit, the same in any size of block.
    log_index = np.ascontiguousarray(np.log(index))
    return (log_index * t).sum(axis=-1) / (t**2).sum(axis=-1)


def index_rule(
    previous_tac: Floats,
    slope: Floats | float = 0.0,
    level: Floats | float = 1.0,
    *,
    gain_up: float = 0.0,
    gain_down: float = 0.0,
    gain: float = 0.0,
) -> Floats:
    """The TAC before limits: previous·(1 + k·slope + gain·(level − 1)), and never below zero.

    `level` is the index over its target. k is `gain_up` for a rising index and `gain_down` for a falling one.
    """
    k = np.where(np.asarray(slope) > 0, gain_up, gain_down)
    multiplier = 1 + k * slope + gain * (level - 1)
    return previous_tac * np.maximum(multiplier, 0)
