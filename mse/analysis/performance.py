"""Tables of statistics, with their Monte Carlo errors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.analysis.groupings import Grouping
from mse.analysis.noise import Error, Sampled
from mse.analysis.stored import Outcomes, stored_outcomes, stored_runs
from mse.analysis.stored_tuning_error import stored_tuning_errors
from mse.analysis.tuning_error import NOTHING_TUNED, Key, TuningErrors
from mse.core.cells import REFERENCE
from mse.core.estimates import Status
from mse.results.format import stored_settings
from mse.statistics.settings import Statistic
from mse.statistics.summary import Summary, summarise
from operating_models.arrays import Bools

MAX_FALLBACK_SHARE = 0.1  # a procedure fails often if more than this share of its decisions use the fallback


def _summary(
    key: Key, statistic: Statistic, outcomes: np.ndarray, tuning: TuningErrors, chosen: Bools | None = None
) -> Summary:
    """A statistic over the chosen replicates, or over all. Its standard error includes the error from tuning."""
    summary = summarise(statistic, outcomes if chosen is None else outcomes[chosen])
    tuning_error = tuning.added_to(key, statistic, chosen)
    if tuning_error.weights and np.isfinite(summary.se):
        total_error = Error.of(Sampled(statistic, outcomes, chosen)) + tuning_error
        return summary._replace(se=total_error.se)
    return summary


def summary_table(
    outcomes: Outcomes, statistics: Mapping[str, Statistic], tuning: TuningErrors = NOTHING_TUNED
) -> pd.DataFrame:
    """One row for each procedure, scenario and statistic."""
    rows = []
    for key, by_replicate in outcomes.items():
        procedure, scenario, name = key
        summary = _summary(key, statistics[name], by_replicate, tuning)
        rows.append({"procedure": procedure, "scenario": scenario, "statistic": name, **summary._asdict()})
    return pd.DataFrame(rows, columns=["procedure", "scenario", "statistic", *Summary._fields])


def cell_table(
    results: xr.Dataset, outcomes: Outcomes, statistics: Mapping[str, Statistic], tuning: TuningErrors
) -> pd.DataFrame:
    """One row for each procedure, scenario, statistic and cell. A cell that has no replicate has no rows."""
    cell_indices = results.cell.values
    cell_names = results.reference_cell.values.tolist()
    replicates_by_cell = {cell: cell_indices == i for i, cell in enumerate(cell_names)}
    rows = []
    for key, by_replicate in outcomes.items():
        procedure, scenario, name = key
        for cell, in_cell in replicates_by_cell.items():
            if not in_cell.any():
                continue
            summary = _summary(key, statistics[name], by_replicate, tuning, in_cell)
            labels = {"procedure": procedure, "scenario": scenario, "cell": cell, "statistic": name}
            rows.append({**labels, "replicates": int(in_cell.sum()), **summary._asdict()})
    return pd.DataFrame(rows, columns=["procedure", "scenario", "cell", "replicates", "statistic", *Summary._fields])


def axis_table(
    groupings: Sequence[Grouping], outcomes: Outcomes, statistics: Mapping[str, Statistic], tuning: TuningErrors
) -> pd.DataFrame:
    """One row for each level of each grouping, and each procedure and statistic. The outcomes are of one scenario."""
    rows = []
    for grouping in groupings:
        for index, level in enumerate(grouping.levels):
            at_level = grouping.level_index == index
            labels = {
                "axis": grouping.axis,
                "factor": grouping.factor,
                "level": level,
                "replicates": int(at_level.sum()),
            }
            for key, by_replicate in outcomes.items():
                procedure, _, name = key
                summary = _summary(key, statistics[name], by_replicate, tuning, at_level)
                rows.append({**labels, "procedure": procedure, "statistic": name, **summary._asdict()})
    columns = ["axis", "factor", "level", "replicates", "procedure", "statistic", *Summary._fields]
    return pd.DataFrame(rows, columns=columns)


def performance(
    results: xr.Dataset, overrides: Mapping[str, Any] | None = None, *, by_cell: bool = False
) -> pd.DataFrame:
    """Calculate the statistics for each procedure and scenario, as in `performance.csv`. Nothing is simulated.

    `overrides` adds or changes statistics by dotted key, as in `{"statistic_sets.iotc": {}}`. With `by_cell`, each cell
    of the reference set has separate rows. The table's `attrs["cautions"]` says if the standard errors lack the error
    of a tuned value.
    """
    statistics = stored_settings(results, overrides).statistics
    outcomes = stored_outcomes(results, statistics)
    tuning_errors = stored_tuning_errors(results, stored_settings(results), statistics)
    if by_cell:
        table = cell_table(results, outcomes, statistics, tuning_errors)
    else:
        table = summary_table(outcomes, statistics, tuning_errors)
    table.attrs["cautions"] = tuning_errors.cautions
    return table


def often_failing(results: xr.Dataset) -> dict[str, float]:
    """The procedures that often use the fallback, each with that share of its decisions in the reference set."""
    shares = {}
    for name, run in stored_runs(results, REFERENCE):
        used_fallback = run.read("fit_status") != Status.OK.value
        shares[name] = float(used_fallback.mean())
    return {name: share for name, share in shares.items() if share > MAX_FALLBACK_SHARE}
