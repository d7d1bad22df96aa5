"""Counts of what went wrong in a run, or was held back: failed fits, catch not taken, limits that bound."""

import numpy as np
import pandas as pd
import xarray as xr

from hcr import Limit
from mse.analysis.stored import stored_runs
from mse.report.content import Block, Section, Table, Text
from mse.report.words import share


def count_faults(results: xr.Dataset) -> pd.DataFrame:
    """One row for each procedure and scenario."""
    future = results.year.values > results.attrs["last_history_year"]
    rows = []
    for scenario in results.scenario.values.tolist():
        for procedure, run in stored_runs(results, scenario):
            short, limit = run.read("catch_shortfall") > 0, run.read("limit")
            rows.append(
                {
                    "procedure": procedure,
                    "scenario": scenario,
                    "failed": np.count_nonzero(run.read("fit_status")),
                    "limited": np.count_nonzero((limit != Limit.NONE) & (limit != Limit.MIN_CHANGE)),
                    "short": short[:, future].any(axis=1).sum(),
                    "short_in_history": short[:, ~future].any(axis=1).sum(),
                }
            )
    return pd.DataFrame(rows, columns=["procedure", "scenario", "failed", "limited", "short", "short_in_history"])


def faults_section(results: xr.Dataset, faults: pd.DataFrame) -> Section:
    replicates = results.sizes["replicate"]
    decisions = replicates * results.sizes["decision"]
    blocks: list[Block] = []
    for place, (scenario, own) in enumerate(faults.groupby("scenario", sort=False)):
        rows = [
            [row.procedure, share(row.failed, decisions), share(row.limited, decisions), share(row.short, replicates)]
            for row in own.itertuples()
        ]
        header = ["Procedure", "Failed fits", "Decisions cut by a limit", "Replicates with a shortfall"]
        caption = f"Scenario {scenario}, out of {decisions:,} decisions and {replicates:,} replicates in each row."
        blocks.append(Table(caption, header, rows, scenario=place, procedures=range(len(rows))))
    explanation = Text(
        "No replicate is dropped. When a fit fails, the procedure's fallback sets the TAC. When a fleet would need "
        "more than the highest F allowed, it takes what it can, and the rest is a shortfall."
    )
    return Section("Failed fits and shortfalls", [explanation, *blocks] if blocks else [])
