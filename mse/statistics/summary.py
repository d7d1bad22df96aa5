"""Performance statistics, with their Monte Carlo errors."""

from typing import NamedTuple

import numpy as np

from mse.statistics.settings import Percentile, Statistic
from operating_models.arrays import Floats


class Summary(NamedTuple):
    value: float
    se: float  # Monte Carlo
    q10: float  # of the replicates' own values
    q90: float


def outcomes(statistic: Statistic, values: np.ndarray) -> np.ndarray:
    """Each replicate's own value (replicates,), from its `Run.window`.

    The worst year is not known until all replicates are, so for `worst` the years stay: (replicates, years).
    """
    if statistic.at_least is not None:
        values = values >= statistic.at_least
    elif statistic.below is not None:
        values = values < statistic.below
    if statistic.over_years == "worst":
        return values
    if statistic.over_years == "first":
        waits = np.array([*statistic.years, statistic.years[-1] + 1], dtype=float) - statistic.years[0]
        return waits[np.where(values.any(axis=1), values.argmax(axis=1), -1)]
    return getattr(np, statistic.over_years)(values, axis=1).astype(float)


def quantile_share(statistic: Statistic) -> float | None:
    how = statistic.over_replicates
    return how.percentile / 100 if isinstance(how, Percentile) else 0.5 if how == "median" else None


def mean_with_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def quantile_with_error(values: Floats, p: float) -> tuple[float, float]:
    """A quantile's rank is binomial. Its 95% interval, read off the sorted values, gives the error."""
    reach = 1.96 * np.sqrt(p * (1 - p) / len(values))
    low, value, high = np.quantile(values, [max(p - reach, 0), p, min(p + reach, 1)]).tolist()
    return value, (high - low) / (2 * 1.96) if 0 < p < 1 and len(values) > 1 else np.nan


def summarise(statistic: Statistic, own: np.ndarray) -> Summary:
    """From the `outcomes` of all replicates."""
    if own.ndim == 2:
        own = own[:, (np.argmax if statistic.worst_is_highest else np.argmin)(own.mean(axis=0))].astype(float)
    share = quantile_share(statistic)
    with np.errstate(invalid="ignore"):  # a ratio to a base of zero is infinite, and its statistic is NaN
        value, se = mean_with_error(own) if share is None else quantile_with_error(own, share)
        return Summary(value, se, *np.quantile(own, [0.1, 0.9]).tolist())
