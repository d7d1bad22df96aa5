"""Exceptional circumstances: whether new data lie where the simulations said that they would."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.core.data import Data
from mse.language import N_, _
from mse.results.advice import COLUMNS, Comparisons
from operating_models.arrays import Bools, Floats

COVERAGE = 0.95  # of the simulated range
# A catch within this share of the range is inside it. With no implementation error, the range is a single point.
CATCH_TOLERANCE = 0.01
MAX_ESTIMATE_ERROR = 0.2  # of a catch that was not yet reported at the time of the run
MAX_REVISION = 0.01  # a past value that has changed by more than this share counts as revised


class Series(NamedTuple):
    """An index or the catch, over all the years of the results."""

    name: str
    observed: Floats  # (years,) in the data as they stand at the time of advice
    simulated: Floats  # (replicates, years)
    was_unknown: Bools  # (years,) whether the run had no real value
    tolerance: float  # how far outside the simulated range a value may lie, as a share of the range's end

    def is_outside(self, values: Floats, lower: Floats, upper: Floats) -> Bools:
        return (values < lower * (1 - self.tolerance)) | (values > upper * (1 + self.tolerance))


def compare_new_data(results: xr.Dataset, procedure: str, data: Data) -> Comparisons:
    """Compare each new observation with the procedure's simulations in the reference set.

    An observation is new if the run had no real value for its year, and simulated one. Its percentile counts ties
    as half:

        percentile = 100·(P(simulated < observed) + P(simulated ≤ observed))/2
    """
    years = results.year.values
    tables = []
    bands = {}
    outside_by_replicate = np.zeros(results.sizes["replicate"])  # how many of its values are outside the range
    for series in _all_series(results, procedure, data):
        observed = series.observed
        simulated = series.simulated
        has_value = np.isfinite(simulated)  # an index that stops in a closure has it in only some replicates
        is_simulated = series.was_unknown & has_value.any(axis=0)
        is_new = is_simulated & np.isfinite(observed)
        if not is_new.any():
            continue
        levels = [(1 - COVERAGE) / 2, 0.5, (1 + COVERAGE) / 2]
        lower, median, upper = np.nanquantile(np.where(is_simulated, simulated, 0), levels, axis=0)
        band = pd.DataFrame({"lower": lower, "median": median, "upper": upper}, years)
        band = band.where(pd.Series(is_simulated, years), axis=0)
        band = band.assign(observed=observed, new=is_new)
        bands[series.name] = band

        below = (simulated < observed).sum(axis=0) + (simulated <= observed).sum(axis=0)
        percentile = 50 * below / np.maximum(has_value.sum(axis=0), 1)
        is_outside = series.is_outside(observed, lower, upper)
        rows = band.assign(series=series.name, year=years, percentile=percentile, outside=is_outside)
        tables.append(rows[is_new])
        outside_by_replicate += series.is_outside(simulated, lower, upper)[:, is_new].sum(axis=1)

    table = pd.concat(tables, ignore_index=True)[COLUMNS] if tables else pd.DataFrame(columns=COLUMNS)
    chance = float((outside_by_replicate >= table.outside.sum()).mean())
    return Comparisons(table=table, bands=bands, chance=chance)


def _all_series(results: xr.Dataset, procedure: str, data: Data) -> list[Series]:
    run = results.sel(procedure=procedure).isel(scenario=0)
    years = _years(results)
    indices = [
        Series(
            name=name,
            observed=data.index(name, years),
            simulated=run["index"][:, :, column].values,
            was_unknown=np.isnan(results.real_index.values[:, column]),
            tolerance=0,
        )
        for column, name in enumerate(_index_names(results))
    ]
    catch = Series(
        name="Catch",
        observed=_total_catch(data, years),
        simulated=(run.catch * run.reported_over_true_catch).values,
        was_unknown=results.year.values > results.attrs["last_history_year"],
        tolerance=CATCH_TOLERANCE,
    )
    return [*indices, catch]


def revisions(results: xr.Dataset, data: Data) -> list[str]:
    """A caution for each series whose past values differ from those of the run.

    Indices are standardised afresh and catches are revised. Neither a rule nor the comparison allows for that.
    """
    years = _years(results)
    cautions = []
    for name in _index_names(results):
        cautions += _revision(name, data.index(name, years), results.real_index.sel(series=name).values)
    as_tested = results.real_catch.values.sum(axis=1)
    was_estimated = results.year.values == results.attrs.get("estimated_catch_year")
    cautions += _revision(None, _total_catch(data, years), np.where(was_estimated, np.nan, as_tested))
    for year, ratio in zip(
        results.year.values[was_estimated], (_total_catch(data, years) / as_tested)[was_estimated], strict=True
    ):
        if abs(ratio - 1) > MAX_ESTIMATE_ERROR:
            cautions.append(
                _(
                    "The catch of {year} is {ratio:.2f} times what the simulations assumed for that year.",
                    year=int(year),
                    ratio=ratio,
                )
            )
    return cautions


def _revision(index: str | None, current: Floats, as_tested: Floats) -> list[str]:
    """A caution if the values of an index, or of the catch if there is no `index`, have been revised."""
    in_both = np.isfinite(current) & (as_tested > 0)
    ratio = current[in_both] / as_tested[in_both]
    is_revised = in_both.any() and np.abs(ratio - 1).max() > MAX_REVISION
    if not is_revised:
        return []
    if index is None:
        message = N_(
            "The past values of the catch are now {low:.3g} to {high:.3g} times those that the "
            "procedures were tested with. A rule that depends on their scale is no longer as tuned."
        )
    else:
        message = N_(
            "The past values of {index} are now {low:.3g} to {high:.3g} times those that the "
            "procedures were tested with. A rule that depends on their scale is no longer as tuned."
        )
    return [_(message, index=index, low=ratio.min(), high=ratio.max())]


def _years(results: xr.Dataset) -> range:
    return range(int(results.year[0]), int(results.year[-1]) + 1)


def _index_names(results: xr.Dataset) -> list[str]:
    return results.series.values.tolist() if "series" in results.dims else []


def _total_catch(data: Data, years: range) -> Floats:
    """The catch of all fleets together, with NaN in the years for which none is reported."""
    reported = data.catch.drop(index=data.estimated_catch_year) if data.estimated_catch_year else data.catch
    return reported.sum(axis=1).reindex(years).to_numpy(dtype=float)
