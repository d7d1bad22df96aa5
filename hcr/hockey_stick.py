"""The hockey-stick rule: fish at a target rate when the stock is healthy, and ever less as it falls."""

import numpy as np

from hcr.arrays import Floats


def ramp(status: Floats, limit: float, trigger: float) -> Floats:
    """0 at or below `limit`, 1 at or above `trigger`, and a straight line between."""
    if trigger <= limit:
        return np.where(status > limit, 1.0, 0.0 * status)  # the product keeps a NaN
    return np.clip((status - limit) / (trigger - limit), 0, 1)


def hockey_stick(
    biomass: Floats,
    status: Floats,
    rate: Floats | float,
    *,
    limit: float,
    trigger: float,
    floor: float = 0.0,
    instantaneous: bool = False,
) -> Floats:
    """The TAC before limits. At or below `limit`, the share `floor` of the `rate` remains.

    f = rate·(floor + (1 − floor)·ramp(status)), and TAC = biomass·f.

    `rate` is catch over biomass or, if `instantaneous`, an F, for which TAC = biomass·(1 − exp(−f)).
    """
    f = rate * (floor + (1 - floor) * ramp(status, limit, trigger))
    harvest_rate = -np.expm1(-f) if instantaneous else f
    return biomass * harvest_rate
