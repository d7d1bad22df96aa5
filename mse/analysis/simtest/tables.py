"""One cell's rows of each table of a simulation test."""

import numpy as np
import pandas as pd

from mse.analysis.simtest.errors import errors_by_year, fit_rows
from mse.analysis.simtest.fit import PERCENTILES
from mse.analysis.simtest.outcomes import FittedCell, Outcome
from mse.core.cells import REFERENCE
from mse.core.productivity import DEPLETION

CURVES = ("growth", "production")


def labelled(table: pd.DataFrame, levels: dict[str, str]) -> pd.DataFrame:
    """With a first column for each factor. A factor named like another column becomes `factor_NAME`."""
    columns = {f"factor_{factor}" if factor in table else factor: level for factor, level in levels.items()}
    return pd.concat([pd.DataFrame(columns, table.index), table], axis=1)


def _by_estimator(tables: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    parts = [pd.concat([pd.DataFrame({"estimator": name}, table.index), table], axis=1) for name, table in tables]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def fits_table(cell: FittedCell) -> pd.DataFrame:
    outcome = cell.outcome
    return _by_estimator([(name, fit_rows(outcome.truth, fits, outcome.short)) for name, fits in outcome.fits.items()])


def yearly_table(cell: FittedCell) -> pd.DataFrame:
    truth, years = cell.outcome.truth, cell.study.data.history
    return _by_estimator([(name, errors_by_year(truth, fits, years)) for name, fits in cell.outcome.fits.items()])


def curves_table(outcome: Outcome) -> pd.DataFrame:
    """The growth rate and production at each depletion, over the replicates whose fit converged."""
    tables = []
    for name, fits in outcome.fits.items():
        for quantity in CURVES if fits.converged.any() else ():
            truth = np.median(outcome.true_productivity[quantity][fits.converged], axis=0)
            median, q05, q95 = np.quantile(fits.productivity[quantity][fits.converged], [0.5, 0.05, 0.95], axis=0)
            columns = {"quantity": quantity, "depletion": DEPLETION, "truth": truth}
            tables.append((name, pd.DataFrame(columns | {"median": median, "q05": q05, "q95": q95})))
    return _by_estimator(tables)


def without_error_table(outcome: Outcome) -> pd.DataFrame:
    """The curves of the one fit to data with no observation error."""
    tables = []
    for name, fits in outcome.fits.items():
        columns = {"converged": fits.converged[0], "depletion": DEPLETION}
        for prefix, productivity in ("true_", outcome.true_productivity), ("", fits.productivity):
            columns[f"{prefix}biomass"] = DEPLETION * productivity["K"][0]
            columns |= {f"{prefix}{quantity}": productivity[quantity][0] for quantity in CURVES}
        tables.append((name, pd.DataFrame(columns)))
    return _by_estimator(tables)


def posteriors_table(cell: FittedCell) -> pd.DataFrame:
    """The prior of productivity, and each fit's posterior."""
    tables = []
    for name, fits in cell.outcome.fits.items():
        settings = cell.study.settings.fitted_estimators[name]
        parameter = settings.productivity_prior()
        if not (parameter and parameter.prior):
            continue
        table = pd.DataFrame({"replicate": range(len(fits.converged)), "converged": fits.converged})
        table["parameter"] = parameter.name
        percentiles = {"median": 50, "q05": 5, "q95": 95}
        for column, percentile in percentiles.items():
            table[f"prior_{column}"] = parameter.prior.quantile(percentile / 100)
        for column, percentile in percentiles.items():
            is_known = column == "median" or settings.has_spread
            table[column] = fits.posterior[:, percentile - PERCENTILES[0]] if is_known else np.nan
        tables.append((name, table))
    return _by_estimator(tables)


def fleets_table(cell: FittedCell) -> pd.DataFrame:
    """Each fleet's own Hmsy and MSY. It is empty unless the true stock has ages and several fleets."""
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
    return _by_estimator(tables)
