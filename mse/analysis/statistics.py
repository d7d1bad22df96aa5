"""Performance statistics, with their Monte Carlo errors."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.results.format import stored_settings
from mse.study.schema.statistics import Percentile, Statistic
from operating_models.arrays import Floats

PERFORMANCE_COLUMNS = ["procedure", "scenario", "statistic", "value", "se", "q10", "q90"]


class Summary(NamedTuple):
    value: float
    se: float  # Monte Carlo
    q10: float  # of the replicates' own values
    q90: float


def window(statistic: Statistic, series: Floats, first_year: int) -> Floats:
    """The statistic's years of `series` (replicates, years)."""
    return np.ascontiguousarray(series[:, np.array(statistic.years) - first_year])


def by_replicate(statistic: Statistic, values: np.ndarray) -> Floats:
    """Each replicate's own value (replicates,), from the `window` of all replicates."""
    if statistic.at_least is not None:
        values = values >= statistic.at_least
    elif statistic.below is not None:
        values = values < statistic.below
    if statistic.over_years == "worst":
        worst = np.argmax if statistic.below is not None else np.argmin
        return values[:, worst(values.mean(axis=0))].astype(float)
    return getattr(np, statistic.over_years)(values, axis=1).astype(float)


def mean_with_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def quantile_with_error(values: Floats, p: float) -> tuple[float, float]:
    """A quantile's rank is binomial. Its 95% interval, read off the sorted values, gives the error."""
    reach = 1.96 * np.sqrt(p * (1 - p) / len(values))
    low, value, high = np.quantile(values, [max(p - reach, 0), p, min(p + reach, 1)]).tolist()
    return value, (high - low) / (2 * 1.96) if 0 < p < 1 else np.nan


def summarise(statistic: Statistic, values: Floats) -> Summary:
    """From the `window` of all replicates."""
    own = by_replicate(statistic, values)
    how = statistic.over_replicates
    share = how.percentile / 100 if isinstance(how, Percentile) else 0.5
    value, se = mean_with_error(own) if how == "mean" else quantile_with_error(own, share)
    return Summary(value, se, *np.quantile(own, [0.1, 0.9]).tolist())


def performance(results: xr.Dataset) -> pd.DataFrame:
    """The study's statistics for each procedure and scenario, as in `performance.csv`."""
    statistics, first_year = stored_settings(results).statistics, int(results.year[0])
    rows = []
    for procedure in results.procedure.values.tolist() if "procedure" in results.dims else []:
        for scenario in results.scenario.values.tolist():
            run = results.sel(procedure=procedure, scenario=scenario)
            series = {name: run[name].values for name in {statistic.of for statistic in statistics.values()}}
            for name, statistic in statistics.items():
                summary = summarise(statistic, window(statistic, series[statistic.of], first_year))
                rows.append((procedure, scenario, name, *summary))
    return pd.DataFrame(rows, columns=PERFORMANCE_COLUMNS)
