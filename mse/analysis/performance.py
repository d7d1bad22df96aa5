"""Tables of statistics, with their Monte Carlo errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.analysis.noise import Error, Sampled
from mse.analysis.stored import Outcomes, stored_outcomes, stored_runs, stored_tuning_errors
from mse.analysis.tuning_error import Key, TuningErrors
from mse.core.cells import REFERENCE
from mse.results.format import stored_settings
from mse.statistics.settings import Statistic
from mse.statistics.summary import Summary, summarise
from operating_models.arrays import Bools

OFTEN = 0.1
NOTHING_TUNED = TuningErrors()


def _summary(
    key: Key, statistic: Statistic, outcomes: np.ndarray, tuning: TuningErrors, chosen: Bools | None = None
) -> Summary:
    summary = summarise(statistic, outcomes if chosen is None else outcomes[chosen])
    added = tuning.added_to(key, statistic, chosen)
    if added.weights and np.isfinite(summary.se):
        return summary._replace(se=(Error.of(Sampled(statistic, outcomes, chosen)) + added).se)
    return summary


def summary_table(
    found: Outcomes, statistics: Mapping[str, Statistic], tuning: TuningErrors = NOTHING_TUNED
) -> pd.DataFrame:
    rows = [(*key, *_summary(key, statistics[key[2]], outcomes, tuning)) for key, outcomes in found.items()]
    return pd.DataFrame(rows, columns=["procedure", "scenario", "statistic", *Summary._fields])


def cell_table(
    results: xr.Dataset, found: Outcomes, statistics: Mapping[str, Statistic], tuning: TuningErrors
) -> pd.DataFrame:
    """A cell that has no replicate has no rows."""
    cell_indices = results.cell.values
    cells = {name: cell_indices == i for i, name in enumerate(results.reference_cell.values.tolist())}
    rows = []
    for key, outcomes in found.items():
        procedure, scenario, name = key
        for cell, chosen in cells.items():
            if chosen.any():
                summary = _summary(key, statistics[name], outcomes, tuning, chosen)
                rows.append((procedure, scenario, cell, int(chosen.sum()), name, *summary))
    return pd.DataFrame(rows, columns=["procedure", "scenario", "cell", "replicates", "statistic", *Summary._fields])


def performance(
    results: xr.Dataset, overrides: Mapping[str, Any] | None = None, *, by_cell: bool = False
) -> pd.DataFrame:
    """The statistics for each procedure and scenario, as in `performance.csv`. Nothing is simulated.

    `overrides` adds or changes them by dotted key, as in `{"statistic_sets.iotc": {}}`. The table's
    `attrs["cautions"]` says if the standard errors lack the error of a tuned value.
    """
    statistics = stored_settings(results, overrides).statistics
    found = stored_outcomes(results, statistics)
    tuning = stored_tuning_errors(results, stored_settings(results), statistics)
    table = cell_table(results, found, statistics, tuning) if by_cell else summary_table(found, statistics, tuning)
    table.attrs["cautions"] = tuning.cautions
    return table


def often_failing(results: xr.Dataset) -> dict[str, float]:
    """The procedures that often fall back, with that share of their decisions in the reference set."""
    shares = {name: float((run.read("fit_status") != 0).mean()) for name, run in stored_runs(results, REFERENCE)}
    return {name: share for name, share in shares.items() if share > OFTEN}
