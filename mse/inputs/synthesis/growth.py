"""Reads what is needed to simulate the lengths of the catch."""

import numpy as np

from mse.errors import InputError
from mse.inputs.synthesis.definitions import Definitions
from mse.inputs.synthesis.lengths import Lengths, end_year_biology
from mse.inputs.synthesis.run import Growth


def read_growth(definitions: Definitions, lengths: Lengths) -> Growth | None:
    """None if the report lacks it. With empirical weights it is None too, as such a run need not fit its growth."""
    if definitions.has_empirical_weights:
        return None
    axes = lengths.axes
    try:
        dead = [lengths.selectivity("Dead", fleet.number).years[axes.last] for fleet in definitions.fisheries]
        growth = Growth(
            mean=end_year_biology(lengths.report, axes, "Len_Mid"),
            sd=end_year_biology(lengths.report, axes, "SD_Mid"),
            lower_bounds=lengths.lower_bounds,
            dead_at_length=np.array(dead),
        )
    except InputError:  # nothing but simulated lengths needs these sections
        return None
    return growth if all(np.isfinite(values).all() for values in growth) else None
