"""Exceptional circumstances: whether new data lie where the simulations said that they would."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.core.data import Data
from mse.results.advice import COLUMNS, Comparisons
from operating_models.arrays import Floats

COVERAGE = 0.95
SLACK = 0.01  # a catch within this share of the range is inside it: with no implementation error, that is one point


def compare_new_data(results: xr.Dataset, procedure: str, data: Data) -> Comparisons:
    """A value is new if the results had none for its year, and simulated one. They are those of the reference set."""
    run, years = results.sel(procedure=procedure).isel(scenario=0), results.year.values
    span = range(years[0], years[-1] + 1)
    names = results.series.values.tolist() if "series" in results.dims else []
    series: list[tuple[str, Floats, Floats, np.ndarray, float]] = [
        (name, data.index(name, span), run["index"][:, :, k].values, np.isnan(results.real_index.values[:, k]), 0)
        for k, name in enumerate(names)
    ]
    catch = data.catch.sum(axis=1).reindex(span).to_numpy(dtype=float)
    series.append(
        (
            "Catch",
            catch,
            (run.catch * run.reported_over_true_catch).values,
            years > results.attrs["last_history_year"],
            SLACK,
        )
    )
    tables, bands, strays = [], {}, np.zeros(results.sizes["replicate"])
    for name, real, simulated, unseen, slack in series:
        simulated_years = unseen & np.isfinite(simulated[0])
        if not (new := simulated_years & np.isfinite(real)).any():
            continue
        lower, median, upper = np.quantile(simulated, [(1 - COVERAGE) / 2, 0.5, (1 + COVERAGE) / 2], axis=0)
        band = pd.DataFrame({"lower": lower, "median": median, "upper": upper}, years).where(
            pd.Series(simulated_years, years), axis=0
        )
        bands[name] = band.assign(observed=real, new=new)
        percentile = 50 * ((simulated < real).mean(axis=0) + (simulated <= real).mean(axis=0))
        outside = [(values < lower * (1 - slack)) | (values > upper * (1 + slack)) for values in (real, simulated)]
        strays += outside[1][:, new].sum(axis=1)
        tables.append(bands[name].assign(series=name, year=years, percentile=percentile, outside=outside[0])[new])
    table = pd.concat(tables, ignore_index=True)[COLUMNS] if tables else pd.DataFrame(columns=COLUMNS)
    return Comparisons(table, bands, float((strays >= table.outside.sum()).mean()))


def revisions(results: xr.Dataset, data: Data) -> list[str]:
    """Indices are standardised afresh and catches revised, and neither a rule nor the comparison allows for that."""
    found, span = [], range(int(results.year[0]), int(results.year[-1]) + 1)
    pairs = {
        name: (data.index(name, span), results.real_index.sel(series=name).values)
        for name in (results.series.values.tolist() if "series" in results.dims else [])
    }
    pairs["the catch"] = (
        data.catch.sum(axis=1).reindex(span).to_numpy(dtype=float),
        results.real_catch.values.sum(axis=1),
    )
    for name, (now, then) in pairs.items():
        ratio = now[both] / then[both] if (both := np.isfinite(now) & (then > 0)).any() else np.ones(1)
        if np.abs(ratio - 1).max() > 0.01:
            found.append(
                f"The past values of {name} are now {ratio.min():.3g} to {ratio.max():.3g} times those that the "
                "procedures were tested with. A rule that depends on their scale is no longer as tuned."
            )
    return found
