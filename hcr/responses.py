"""The parts from which a rule can be built: responses to a signal, and an index that combines others."""

import numpy as np

from hcr.arrays import Floats


def steps(signal: Floats, levels: Floats, values: Floats) -> Floats:
    """The value of the highest of the rising `levels` that the signal reaches, and below them all the first value."""
    step = np.maximum(np.searchsorted(levels, signal, side="right") - 1, 0)
    return np.where(np.isnan(signal), np.nan, values[step])


def line(signal: Floats, levels: Floats, values: Floats) -> Floats:
    """Straight lines between the points (level, value). The response is flat beyond both ends."""
    return np.interp(signal, levels, values)


def combined_index(indices: Floats, weights: Floats) -> Floats:
    """I = Σ w·I[i]/Σ w, over the `indices` (indices, ...) that have a value. It is NaN where none has."""
    total = np.zeros_like(indices[0])
    total_weight = np.zeros_like(total)
    for index, weight in zip(indices, weights, strict=True):
        has_value = np.isfinite(index)
        total += weight * np.where(has_value, index, 0)
        total_weight += weight * has_value
    return np.divide(total, total_weight, out=np.full_like(total, np.nan), where=total_weight > 0)
