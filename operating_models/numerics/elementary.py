"""exp and log in plain arithmetic, so that a loop that calls them can be vectorised.

The C library's versions take one number at a time, and were most of the cost of a year's fishing and of a
BREM fit. These agree with them to a few units in the last place.
"""

import math

import numpy as np

from operating_models.numerics.compiler import inlined

LN2_HIGH, LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10  # k·LN2_HIGH is exact
ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
ATANH_SERIES = tuple(2 / n for n in range(21, 0, -2))


@inlined
def exp(x: float) -> float:
    """exp(k·ln 2 + r) = 2^k·exp(r). Beyond ±708 the result stays at its value there."""
    x = -708.0 if x < -708 else 708.0 if x > 708 else x
    shifted = x * (1 / math.log(2)) + ROUNDER
    k = shifted - ROUNDER
    r = x - k * LN2_HIGH - k * LN2_LOW
    series = 0.0
    for i in range(len(EXP_SERIES)):
        series = series * r + EXP_SERIES[i]
    return series * np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)


@inlined
def log(x: float) -> float:
    """ln(2^k·m) = k·ln 2 + 2·atanh((m − 1)/(m + 1)). NaN unless x is a positive, finite, normal number."""
    bits = np.float64(x).view(np.int64)
    power = (bits - ROOT_HALF_BITS) >> 52
    m, k = np.int64(bits - (power << 52)).view(np.float64), float(np.int32(power))
    s = (m - 1) / (m + 1)
    series = 0.0
    for i in range(len(ATANH_SERIES)):
        series = series * (s * s) + ATANH_SERIES[i]
    return k * LN2_HIGH + (k * LN2_LOW + s * series) if (x > 2.3e-308) & (x < math.inf) else math.nan
