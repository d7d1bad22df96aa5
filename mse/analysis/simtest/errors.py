"""Errors and coverage, each with its Monte Carlo error. Fits that failed are counted, and left out of these."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.fit import LEVELS, Fits, last_year
from mse.statistics.summary import mean_with_error, quantile_with_error
from operating_models.arrays import Floats

BOUNDS = [f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")]


def fit_rows(truth: dict[str, Floats], fits: Fits, short: np.ndarray) -> pd.DataFrame:
    """One row for each replicate and quantity, in the last year."""
    tables = []
    for name, points in fits.points.items():
        columns = {"replicate": np.arange(len(short)), "quantity": name, "converged": fits.converged, "short": short}
        columns |= {"truth": last_year(truth[name]), "estimate": last_year(points)}
        tables.append(pd.DataFrame(columns | dict(zip(BOUNDS, fits.bounds[name].T, strict=True))))
    return pd.concat(tables, ignore_index=True)


def _widening(values: Floats, replicates: np.ndarray | None) -> float:
    """A replicate has the same luck in every cell, so pooled cells are not independent: their errors are clustered."""
    if replicates is None or len(set(replicates)) == len(values) or not values.std():
        return 1.0
    sums = pd.Series(values - values.mean()).groupby(replicates).sum()
    return float(sums.std() * len(sums) ** 0.5 / (values.std(ddof=1) * len(values) ** 0.5))


def _mean(values: Floats, replicates: np.ndarray | None) -> tuple[float, float]:
    value, se = mean_with_error(values)
    return value, se * _widening(values, replicates)


def _median(values: Floats, replicates: np.ndarray | None) -> tuple[float, float]:
    value, se = quantile_with_error(values, 0.5)
    return value, se * _widening((values <= value).astype(float), replicates)


def _error_measures(errors: Floats, replicates: np.ndarray | None = None) -> dict[str, tuple[float, float]]:
    if len(errors) < 2:
        return dict.fromkeys(("bias", "median_error", "mean_abs_error", "median_abs_error"), (np.nan, np.nan))
    return {
        "bias": _mean(errors, replicates),
        "median_error": _median(errors, replicates),
        "mean_abs_error": _mean(np.abs(errors), replicates),
        "median_abs_error": _median(np.abs(errors), replicates),
    }


def _flattened(measures: dict[str, tuple[float, float]]) -> dict[str, float]:
    return {
        key: value for name, pair in measures.items() for key, value in zip((name, f"{name}_se"), pair, strict=True)
    }


def error_summary(rows: pd.DataFrame) -> pd.Series:
    """Of the `fit_rows` of one estimator and quantity. Errors are relative: estimate/truth − 1."""
    good = rows[rows.converged]
    measures = {"converged": _mean(rows.converged.to_numpy(dtype=float), rows.replicate.to_numpy())}
    measures |= _error_measures((good.estimate / good.truth - 1).to_numpy(), good.replicate.to_numpy())
    for level in LEVELS:
        lower, upper = good[f"lower_{level}"], good[f"upper_{level}"]
        covered = good.truth.between(lower, upper).to_numpy(dtype=float)
        measures[f"coverage_{level}"] = (
            _mean(covered, good.replicate.to_numpy()) if lower.count() > 1 else (np.nan, np.nan)
        )
    return pd.Series({"fits": len(rows), "failed": len(rows) - len(good), **_flattened(measures)})


def errors_by_year(truth: dict[str, Floats], fits: Fits, years: range) -> pd.DataFrame:
    rows = [
        {"quantity": name, "year": year, **_flattened(_error_measures(errors))}
        for name, points in fits.points.items()
        if points.ndim == 2
        for year, errors in zip(years, (points / truth[name] - 1)[fits.converged].T, strict=True)
    ]
    return pd.DataFrame(rows)
