"""Statistics of stored results."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.analysis.series import Run
from mse.analysis.statistics import Summary, outcomes, summarise
from mse.results.format import stored_settings
from mse.study.scenarios import REFERENCE
from mse.study.schema.statistics import Statistic

OFTEN = 0.1
Outcomes = dict[tuple[str, str, str], np.ndarray]  # by procedure, scenario and statistic


def procedure_names(results: xr.Dataset) -> list[str]:
    return results.procedure.values.tolist() if "procedure" in results.dims else []


def stored_runs(results: xr.Dataset, scenario: str) -> Iterator[tuple[str, Run]]:
    """One procedure at a time, so that little is in memory."""
    place = results.scenario.values.tolist().index(scenario)
    first_year, tac_years = int(results.year[0]), results.tac_year.values.tolist()
    for i, name in enumerate(procedure_names(results)):

        @cache
        def read(variable: str, i: int = i) -> np.ndarray:
            return results.variables[variable].isel(procedure=i, scenario=place, missing_dims="ignore").values

        yield name, Run(read, first_year, tac_years)


def stored_outcomes(results: xr.Dataset, statistics: Mapping[str, Statistic]) -> Outcomes:
    found = {
        (procedure, scenario, name): outcomes(statistic, run.window(statistic))
        for scenario in results.scenario.values.tolist()
        for procedure, run in stored_runs(results, scenario)
        for name, statistic in statistics.items()
    }
    order = procedure_names(results)
    return {key: found[key] for key in sorted(found, key=lambda key: order.index(key[0]))}


def summary_table(found: Outcomes, statistics: Mapping[str, Statistic]) -> pd.DataFrame:
    rows = [(*key, *summarise(statistics[key[2]], own)) for key, own in found.items()]
    return pd.DataFrame(rows, columns=["procedure", "scenario", "statistic", *Summary._fields])


def cell_table(results: xr.Dataset, found: Outcomes, statistics: Mapping[str, Statistic]) -> pd.DataFrame:
    """A cell that was dealt no replicate has no rows."""
    dealt = results.cell.values
    cells = {name: dealt == i for i, name in enumerate(results.reference_cell.values.tolist()) if (dealt == i).any()}
    rows = [
        (procedure, scenario, cell, int(chosen.sum()), name, *summarise(statistics[name], own[chosen]))
        for (procedure, scenario, name), own in found.items()
        for cell, chosen in cells.items()
    ]
    return pd.DataFrame(rows, columns=["procedure", "scenario", "cell", "replicates", "statistic", *Summary._fields])


def performance(
    results: xr.Dataset, overrides: Mapping[str, Any] | None = None, *, by_cell: bool = False
) -> pd.DataFrame:
    """The statistics for each procedure and scenario, as in `performance.csv`. Nothing is simulated.

    `overrides` adds or changes them by dotted key, as in `{"statistic_sets.iotc": {}}`.
    """
    statistics = stored_settings(results, overrides).statistics
    found = stored_outcomes(results, statistics)
    return cell_table(results, found, statistics) if by_cell else summary_table(found, statistics)


def often_failing(results: xr.Dataset) -> dict[str, float]:
    """The procedures that often fall back, with that share of their decisions in the reference set."""
    shares = {name: float((run.read("fit_status") != 0).mean()) for name, run in stored_runs(results, REFERENCE)}
    return {name: share for name, share in shares.items() if share > OFTEN}
