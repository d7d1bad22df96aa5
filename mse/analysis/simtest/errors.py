"""Errors and coverage, each with its Monte Carlo error. Fits that failed are counted, and left out of these."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.fit import LEVELS, Fits, last_year
from mse.analysis.statistics import mean_with_error, quantile_with_error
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


def _error_measures(errors: Floats) -> dict[str, tuple[float, float]]:
    if len(errors) < 2:
        return dict.fromkeys(("bias", "median_error", "mean_abs_error", "median_abs_error"), (np.nan, np.nan))
    return {
        "bias": mean_with_error(errors),
        "median_error": quantile_with_error(errors, 0.5),
        "mean_abs_error": mean_with_error(np.abs(errors)),
        "median_abs_error": quantile_with_error(np.abs(errors), 0.5),
    }


def _flattened(measures: dict[str, tuple[float, float]]) -> dict[str, float]:
    return {
        key: value for name, pair in measures.items() for key, value in zip((name, f"{name}_se"), pair, strict=True)
    }


def error_summary(rows: pd.DataFrame) -> pd.Series:
    """Of the `fit_rows` of one estimator and quantity. Errors are relative: estimate/truth − 1."""
    good = rows[rows.converged]
    measures = {"converged": mean_with_error(rows.converged.to_numpy(dtype=float))}
    measures |= _error_measures((good.estimate / good.truth - 1).to_numpy())
    for level in LEVELS:
        lower, upper = good[f"lower_{level}"], good[f"upper_{level}"]
        covered = good.truth.between(lower, upper).to_numpy(dtype=float)
        measures[f"coverage_{level}"] = mean_with_error(covered) if lower.count() > 1 else (np.nan, np.nan)
    return pd.Series({"fits": len(rows), "failed": len(rows) - len(good), **_flattened(measures)})


def errors_by_year(truth: dict[str, Floats], fits: Fits, years: range) -> pd.DataFrame:
    rows = [
        {"quantity": name, "year": year, **_flattened(_error_measures(errors))}
        for name, points in fits.points.items()
        if points.ndim == 2
        for year, errors in zip(years, (points / truth[name] - 1)[fits.converged].T, strict=True)
    ]
    return pd.DataFrame(rows)
