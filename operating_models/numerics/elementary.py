"""exp and log in plain arithmetic, so that a loop that calls them can be vectorised.

The C library's versions take one number at a time, and would be most of the cost of a year's fishing and of a
BREM fit. These agree with them to a few units in the last place.
"""

import math

import numpy as np

from operating_models.numerics.compiler import inlined

# ln 2 in two parts, such that k·LN2_HIGH is exact.
LN2_HIGH = 0.693147180369123816490
LN2_LOW = 1.90821492927058770002e-10
ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
MANTISSA_BITS = 52
EXPONENT_BIAS = 1023
ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# The coefficients of each series, from the highest power down, for Horner's rule.
EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
ATANH_SERIES = tuple(2 / n for n in range(21, 0, -2))


@inlined
def exp(x: float) -> float:
    """exp(x) = 2^k·exp(r), where x = k·ln 2 + r and k is whole. Beyond ±708 the result stays at its value there."""
    # Keep this clamp as one expression. Other forms of it are slower, or change the last bit in the callers.
    x = -708.0 if x < -708 else (708.0 if x > 708 else x)
    shifted = x * (1 / math.log(2)) + ROUNDER
    k = shifted - ROUNDER
    r = x - k * LN2_HIGH - k * LN2_LOW
    exp_r = 0.0
    for i in range(len(EXP_SERIES)):
        exp_r = exp_r * r + EXP_SERIES[i]
    exponent_bits = (np.float64(shifted).view(np.int64) + EXPONENT_BIAS) << MANTISSA_BITS
    two_to_k = np.int64(exponent_bits).view(np.float64)
    return exp_r * two_to_k


@inlined
def log(x: float) -> float:
    """ln x = k·ln 2 + 2·atanh(s), where x = 2^k·m, √½ ≤ m < √2, and s = (m − 1)/(m + 1).

    The result is NaN unless x is a positive, finite, normal number.
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - ROOT_HALF_BITS) >> MANTISSA_BITS
    m = np.int64(bits - (exponent << MANTISSA_BITS)).view(np.float64)
    k = float(np.int32(exponent))
    s = (m - 1) / (m + 1)
    series = 0.0
    for i in range(len(ATANH_SERIES)):
        series = series * (s * s) + ATANH_SERIES[i]
    is_normal = (x > 2.3e-308) & (x < math.inf)
    return k * LN2_HIGH + (k * LN2_LOW + s * series) if is_normal else math.nan
