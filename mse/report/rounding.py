"""Rounds the values of one statistic alike, to what the simulation supports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from mse.language import localised
from mse.report.statistics import is_share, percentage, scale, unit
from mse.statistics.settings import Statistic

MAX_DIGITS = 4  # significant digits of the largest value, however small the errors are
MIN_DIGITS = 2  # however large they are
MAX_DECIMALS_OF_PERCENT = 1
NEGLIGIBLE_ERROR = 1e-9  # relative


@dataclass(frozen=True)
class Column:
    """The last digit that is shown is the first digit of the largest standard error in the column."""

    statistic: Statistic
    decimals: int  # on the scale at which the values are shown; −2 rounds to hundreds

    @classmethod
    def of(cls, statistic: Statistic, values: Iterable[float], errors: Iterable[float]) -> "Column":
        largest_value = scale(statistic) * max((abs(value) for value in values if math.isfinite(value)), default=0)
        largest_error = scale(statistic) * max((error for error in errors if math.isfinite(error)), default=0)
        by_error = _decimals_of_first_digit(largest_error) if largest_error else math.inf
        if is_share(statistic):
            return cls(statistic, int(min(max(by_error, 0), MAX_DECIMALS_OF_PERCENT)))
        first_digit = _decimals_of_first_digit(largest_value or 1)
        return cls(statistic, int(min(max(by_error, first_digit + MIN_DIGITS - 1), first_digit + MAX_DIGITS - 1)))

    def value(self, value: float, se: float = math.nan, units: str | None = None) -> str:
        """A value with no error, such as a constant catch, keeps its whole part. With `units`, the unit follows."""
        if not math.isfinite(value):
            return "–"
        if is_share(self.statistic):
            text = percentage(value, self.decimals)
        else:
            is_exact = se <= NEGLIGIBLE_ERROR * abs(value)
            text = _rounded(value, max(self.decimals, 0) if is_exact else self.decimals)
        return text if units is None else text + unit(self.statistic, units)

    def with_error(self, value: float, se: float) -> str:
        """An error that would be rounded to zero is shown as one unit of the last digit, which the rounding adds."""
        if not (math.isfinite(value) and se > NEGLIGIBLE_ERROR * abs(value)):
            return self.value(value, se)
        error = max(scale(self.statistic) * se, 10.0**-self.decimals)
        return f"{self.value(value, se)} ± {_rounded(error, self.decimals)}"


def _decimals_of_first_digit(size: float) -> int:
    return -math.floor(math.log10(size))


def _rounded(value: float, decimals: int) -> str:
    return localised(f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}")
