"""The scale on which a search moves a parameter."""

import math

from mse.rules.base import Parameter

MAX_FACTOR = 1e6  # how far a positive parameter with no upper bound is taken from its start, either way
MAX_UNITS = 1e4  # how far any other unbounded parameter is taken
UNITS_IN_RANGE = 5  # the number of units between two finite bounds


class SearchScale:
    """A coordinate x for a parameter. It is 0 at the starting value, and a step of 1 is a bold but reasonable move.

    For a parameter that cannot be negative, has no upper bound and need not be a whole number,

        value = start·2^x

    and for any other,

        value = start + unit·x
    """

    def __init__(self, parameter: Parameter) -> None:
        self.parameter = parameter
        lowest = parameter.lowest
        highest = parameter.highest
        self.start = self.within_bounds(parameter.value)
        self.is_logarithmic = lowest >= 0 and math.isinf(highest) and not parameter.whole
        if self.is_logarithmic:
            self.start = self.start or 1.0
            self.min_x = -math.log2(MAX_FACTOR)
            self.max_x = math.log2(MAX_FACTOR)
        elif math.isfinite(highest - lowest):
            self.unit = (highest - lowest) / UNITS_IN_RANGE or 1.0
            self.min_x = (lowest - self.start) / self.unit
            self.max_x = (highest - self.start) / self.unit
        else:
            self.unit = abs(self.start) or 1.0
            self.min_x = max((lowest - self.start) / self.unit, -MAX_UNITS)
            self.max_x = min((highest - self.start) / self.unit, MAX_UNITS)

    def within_bounds(self, value: float) -> float:
        """The nearest value that the parameter's bounds allow."""
        return min(max(value, self.parameter.lowest), self.parameter.highest)

    def value_at(self, x: float) -> float:
        """The value of the parameter at x."""
        if not self.is_logarithmic:
            value = self.start + self.unit * x
        elif x > self.min_x:
            value = self.start * 2.0**x
        else:
            value = self.parameter.lowest  # which may be zero, and no power of 2 reaches that
        return self.rounded(value)

    def rounded(self, value: float) -> float:
        """The nearest allowed value that has six digits, so that the printed value gives the same results."""
        value = self.within_bounds(value)
        if self.parameter.whole:
            return float(round(value))
        return self.within_bounds(float(f"{value:.6g}"))
