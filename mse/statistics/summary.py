"""Performance statistics, with their Monte Carlo errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mse.statistics.settings import Percentile, Statistic
from operating_models.arrays import Floats

Z_95 = 1.96  # a 95% interval reaches this many standard errors each way
ROUNDING = 1e-12  # a difference of this relative size comes from floating-point arithmetic alone

OVER_YEARS: dict[str, Callable[..., np.ndarray]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "any": np.any,
    "all": np.all,
}


class WithError(NamedTuple):
    """A value and its Monte Carlo standard error."""

    value: float
    se: float


class Summary(NamedTuple):
    """A statistic over all replicates."""

    value: float
    se: float  # the Monte Carlo standard error of the value
    q10: float  # the 10th percentile of the replicates' outcomes
    q90: float  # their 90th percentile


def outcomes(statistic: Statistic, values: np.ndarray) -> np.ndarray:
    """Summarise `Statistic.values` over the years, which gives one outcome for each replicate.

    The worst year is not known until all replicates are known. So for `worst`, the result is still (replicates, years).
    """
    if statistic.at_least is not None:
        values = values >= statistic.at_least
    elif statistic.below is not None:
        values = values < statistic.below
    if statistic.over_years == "worst":
        return values
    if statistic.over_years == "first":
        return _years_until(values, statistic.years)
    return OVER_YEARS[statistic.over_years](values, axis=1).astype(float)


def _years_until(holds: np.ndarray, years: list[int]) -> Floats:
    """How many years pass until a condition first holds. If it never does, count to the year after the last."""
    waits = np.array([*years, years[-1] + 1], dtype=float) - years[0]
    never = len(years)
    first_column = np.where(holds.any(axis=1), holds.argmax(axis=1), never)
    return waits[first_column]


def quantile_share(statistic: Statistic) -> float | None:
    """The probability of the quantile that the statistic takes over replicates, or None if it takes the mean."""
    if isinstance(statistic.over_replicates, Percentile):
        return statistic.over_replicates.percentile / 100
    if statistic.over_replicates == "median":
        return 0.5
    return None


def mean_with_error(values: Floats) -> WithError:
    """The mean of n values, with se = sd/√n. A single value has no standard error."""
    n = len(values)
    se = float(values.std(ddof=1) / np.sqrt(n)) if n > 1 else np.nan
    return WithError(value=float(values.mean()), se=se)


def quantile_with_error(values: Floats, p: float) -> WithError:
    """The quantile Q(p) of n values, with its standard error.

    The number of values below the true quantile is binomial, which gives a 95% interval from Q(p − h) to Q(p + h):

        h = 1.96·√(p·(1 − p)/n)
        se = (Q(p + h) − Q(p − h))/(2·1.96)

    The minimum, the maximum and a single value have no standard error.
    """
    n = len(values)
    h = Z_95 * np.sqrt(p * (1 - p) / n)
    lower, value, upper = np.quantile(values, [max(p - h, 0), p, min(p + h, 1)]).tolist()
    has_error = 0 < p < 1 and n > 1
    se = (upper - lower) / (2 * Z_95) if has_error else np.nan
    return WithError(value=value, se=se)


def summarise(statistic: Statistic, by_replicate: np.ndarray) -> Summary:
    """Summarise the `outcomes` of all replicates."""
    if by_replicate.ndim == 2:
        by_replicate = _in_worst_year(statistic, by_replicate)
    p = quantile_share(statistic)
    with np.errstate(invalid="ignore"):  # a ratio to a base of zero is infinite, and its statistic is NaN
        estimate = mean_with_error(by_replicate) if p is None else quantile_with_error(by_replicate, p)
        q10, q90 = np.quantile(by_replicate, [0.1, 0.9]).tolist()
    return Summary(value=estimate.value, se=estimate.se, q10=q10, q90=q90)


def _in_worst_year(statistic: Statistic, holds: np.ndarray) -> Floats:
    """For each replicate, 1 if the condition holds in the year whose probability is the worst, and otherwise 0."""
    probability = holds.mean(axis=0)
    worst_column = np.argmax(probability) if statistic.worst_is_highest else np.argmin(probability)
    return holds[:, worst_column].astype(float)
