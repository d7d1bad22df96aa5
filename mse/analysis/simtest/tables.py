"""One cell's rows of each table of a simulation test."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.errors import errors_by_year, fit_rows
from mse.analysis.simtest.fit import PERCENTILES
from mse.analysis.simtest.outcomes import FittedCell, Outcome
from mse.core.cells import REFERENCE
from mse.core.productivity import DEPLETION

CURVES = ("growth", "production")
PERCENTILE_COLUMNS = {"median": 50, "q05": 5, "q95": 95}


def labelled(table: pd.DataFrame, levels: dict[str, str]) -> pd.DataFrame:
    """The table, with a column for each factor in front. A factor named like another column becomes `factor_NAME`."""
    labels = {}
    for factor, level in levels.items():
        column = f"factor_{factor}" if factor in table else factor
        labels[column] = level
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def _stacked(tables: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Join tables, each given after the name of its estimator. That name becomes the first column."""
    if not tables:
        return pd.DataFrame()
    return pd.concat([labelled(table, {"estimator": name}) for name, table in tables], ignore_index=True)


def fits_table(cell: FittedCell) -> pd.DataFrame:
    """Each fit's estimates and intervals in the last year, beside the truth."""
    outcome = cell.outcome
    return _stacked([(name, fit_rows(outcome.truth, fits, outcome.short)) for name, fits in outcome.fits.items()])


def yearly_table(cell: FittedCell) -> pd.DataFrame:
    """Each estimator's errors in each year of the history."""
    truth = cell.outcome.truth
    years = cell.study.data.history
    return _stacked([(name, errors_by_year(truth, fits, years)) for name, fits in cell.outcome.fits.items()])


def curves_table(outcome: Outcome) -> pd.DataFrame:
    """The growth rate and the production at each depletion, over the replicates whose fit converged."""
    tables = []
    for name, fits in outcome.fits.items():
        if not fits.converged.any():
            continue
        for quantity in CURVES:
            true_curves = outcome.true_productivity[quantity][fits.converged]
            fitted_curves = fits.productivity[quantity][fits.converged]
            median, q05, q95 = np.quantile(fitted_curves, [0.5, 0.05, 0.95], axis=0)
            columns = {
                "quantity": quantity,
                "depletion": DEPLETION,
                "truth": np.median(true_curves, axis=0),
                "median": median,
                "q05": q05,
                "q95": q95,
            }
            tables.append((name, pd.DataFrame(columns)))
    return _stacked(tables)


def without_error_table(outcome: Outcome) -> pd.DataFrame:
    """The true and the fitted curves, for the one fit to data with no observation error."""
    tables = []
    for name, fits in outcome.fits.items():
        columns = {"converged": fits.converged[0], "depletion": DEPLETION}
        for prefix, productivity in {"true_": outcome.true_productivity, "": fits.productivity}.items():
            columns[f"{prefix}biomass"] = DEPLETION * productivity["K"][0]
            for quantity in CURVES:
                columns[f"{prefix}{quantity}"] = productivity[quantity][0]
        tables.append((name, pd.DataFrame(columns)))
    return _stacked(tables)


def posteriors_table(cell: FittedCell) -> pd.DataFrame:
    """The prior of the parameter of productivity, and each fit's posterior, for the estimators with such a prior."""
    tables = []
    for name, fits in cell.outcome.fits.items():
        settings = cell.study.settings.fitted_estimators[name]
        parameter = settings.productivity_prior()
        if parameter is None:
            continue
        table = pd.DataFrame({"replicate": range(len(fits.converged)), "converged": fits.converged})
        table["parameter"] = parameter.name
        for column, percentile in PERCENTILE_COLUMNS.items():
            table[f"prior_{column}"] = parameter.prior.quantile(percentile / 100)
        for column, percentile in PERCENTILE_COLUMNS.items():
            is_known = column == "median" or settings.has_spread
            table[column] = fits.posterior[:, percentile - PERCENTILES[0]] if is_known else np.nan
        tables.append((name, table))
    return _stacked(tables)


def fleets_table(cell: FittedCell) -> pd.DataFrame:
    """The Hmsy and the MSY of each fleet. The table is empty unless the true stock has ages and several fleets."""
    fleets = cell.study.data.fleets
    if len(fleets) < 2 or not cell.study.scenarios[REFERENCE][0].model.by_age:
        return pd.DataFrame()
    tables = []
    for name, fits in cell.outcome.fits.items():
        for i, fleet in enumerate(fleets):
            for quantity in "hmsy", "msy":
                columns = {
                    "replicate": range(len(fits.converged)),
                    "fleet": fleet,
                    "quantity": quantity,
                    "converged": fits.converged,
                    "truth": cell.outcome.true_productivity[f"fleet_{quantity}"][:, i],
                    "estimate": fits.productivity[f"fleet_{quantity}"][:, i],
                }
                tables.append((name, pd.DataFrame(columns)))
    return _stacked(tables)
