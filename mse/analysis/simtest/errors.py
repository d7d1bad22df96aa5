"""The errors of estimates and the coverage of intervals, each with its Monte Carlo error.

Fits that failed are counted, and are then left out of these measures.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.analysis.simtest.fit import LEVELS, Fits, last_year
from mse.statistics.summary import WithError, mean_with_error, quantile_with_error
from operating_models.arrays import Floats

BOUNDS = [f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")]
NO_VALUE = WithError(value=np.nan, se=np.nan)


def fit_rows(truth: dict[str, Floats], fits: Fits, short: np.ndarray) -> pd.DataFrame:
    """One row for each replicate and quantity, in the last year."""
    tables = []
    for name, points in fits.points.items():
        columns = {
            "replicate": np.arange(len(short)),
            "quantity": name,
            "converged": fits.converged,
            "short": short,
            "truth": last_year(truth[name]),
            "estimate": last_year(points),
        }
        bounds = dict(zip(BOUNDS, fits.bounds[name].T, strict=True))
        tables.append(pd.DataFrame(columns | bounds))
    return pd.concat(tables, ignore_index=True)


def error_summary(rows: pd.DataFrame) -> pd.Series:
    """Summarise the `fit_rows` of one estimator and quantity.

        relative error = estimate/truth − 1

    The coverage of an interval is the share of the fits in which it contains the truth.
    """
    converged = rows[rows.converged]
    replicates = converged.replicate.to_numpy()
    relative_errors = (converged.estimate / converged.truth - 1).to_numpy()
    measures = {"converged": _mean(rows.converged.to_numpy(dtype=float), rows.replicate.to_numpy())}
    measures |= _error_measures(relative_errors, replicates)
    for level in LEVELS:
        lower = converged[f"lower_{level}"]
        upper = converged[f"upper_{level}"]
        is_covered = converged.truth.between(lower, upper).to_numpy(dtype=float)
        has_intervals = lower.count() > 1
        measures[f"coverage_{level}"] = _mean(is_covered, replicates) if has_intervals else NO_VALUE
    return pd.Series({"fits": len(rows), "failed": len(rows) - len(converged), **_as_columns(measures)})


def errors_by_year(truth: dict[str, Floats], fits: Fits, years: range) -> pd.DataFrame:
    """One row for each yearly quantity and year, with the measures of its relative errors."""
    rows = []
    for name, points in fits.points.items():
        if points.ndim != 2:
            continue
        relative_errors = (points / truth[name] - 1)[fits.converged]
        for year, errors_in_year in zip(years, relative_errors.T, strict=True):
            rows.append({"quantity": name, "year": year, **_as_columns(_error_measures(errors_in_year))})
    return pd.DataFrame(rows)


def _error_measures(errors: Floats, replicates: np.ndarray | None = None) -> dict[str, WithError]:
    """`replicates` gives the replicate of each error. It is needed only if the errors may come from several cells."""
    if len(errors) < 2:
        return dict.fromkeys(("bias", "median_error", "mean_abs_error", "median_abs_error"), NO_VALUE)
    return {
        "bias": _mean(errors, replicates),
        "median_error": _median(errors, replicates),
        "mean_abs_error": _mean(np.abs(errors), replicates),
        "median_abs_error": _median(np.abs(errors), replicates),
    }


def _mean(values: Floats, replicates: np.ndarray | None) -> WithError:
    mean = mean_with_error(values)
    return WithError(value=mean.value, se=mean.se * _clustering_factor(values, replicates))


def _median(values: Floats, replicates: np.ndarray | None) -> WithError:
    """The error of a median follows from that of the share of the values below it, and so is clustered as that is."""
    median = quantile_with_error(values, 0.5)
    is_below = (values <= median.value).astype(float)
    return WithError(value=median.value, se=median.se * _clustering_factor(is_below, replicates))


def _clustering_factor(values: Floats, replicates: np.ndarray | None) -> float:
    """The factor by which the standard error of a mean changes when cells are pooled.

    A replicate uses the same random numbers in every cell, so its values are not independent. For n values from g
    replicates, where `sums` holds each replicate's sum of (value − mean),

        factor = sd(sums)·√g/(sd(values)·√n)
    """
    n = len(values)
    if replicates is None or len(set(replicates)) == n or not values.std():
        return 1.0
    sums = pd.Series(values - values.mean()).groupby(replicates).sum()
    g = len(sums)
    return float(sums.std() * g**0.5 / (values.std(ddof=1) * n**0.5))


def _as_columns(measures: Mapping[str, WithError]) -> dict[str, float]:
    """Two columns for each measure: NAME and NAME_se."""
    columns = {}
    for name, measure in measures.items():
        columns[name] = measure.value
        columns[f"{name}_se"] = measure.se
    return columns
