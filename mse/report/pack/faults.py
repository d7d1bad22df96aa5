"""Counts of what went wrong in a run, or was held back: failed fits, catch not taken, limits that bound."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from hcr import Limit
from mse.analysis.stored import stored_runs
from mse.report.content import Block, Section, Table, Text
from mse.report.words import listed, number, share
from mse.results.tunings import stored_failures, stored_tunings
from mse.study.scenarios import REFERENCE

VAGUE_SSB0 = 5  # the ratio of its 90th to its 10th percentile, beyond which the reader is told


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


def cautions(results: xr.Dataset, faults: pd.DataFrame) -> list[str]:
    """What a reader must know before trusting the numbers."""
    replicates = results.sizes["replicate"]
    found = [f"{t.procedure} is left out. {t.problem}" for t in stored_tunings(results) if t.problem]
    for name, why in stored_failures(results).items():
        lines = why.splitlines()  # the traceback between is for the terminal
        found.append(f"{name} is left out: {' '.join(dict.fromkeys([lines[0], lines[-1]]))}")
    found += [
        text.removeprefix("Warning: ") for text in json.loads(results.attrs["notices"]) if text.startswith("Warning")
    ]
    if faults.short_in_history.any():
        worst = faults.loc[faults.short_in_history.idxmax()]
        found.append(
            f"In {share(worst.short_in_history, replicates)} of the replicates of scenario {worst.scenario}, the stock "
            "is too small to give the historical catch. Those histories contradict the data: raise SSB0, or fit it."
        )
    low, high = np.quantile(results.ssb0[0].values, [0.1, 0.9])
    if high > VAGUE_SSB0 * low:
        found.append(
            f"The size of the stock is poorly known: 10–90% of SSB0 spans {number(low)} to {number(high)}. "
            "The results may rest on its prior."
        )
    decisions = replicates * results.sizes["decision"]
    if faults.failed.any():
        worst = faults.loc[faults.failed.idxmax()]
        found.append(
            f"The fallback was used where a fit failed or a rule gave no valid TAC: "
            f"most often for {worst.procedure} in "
            f"scenario {worst.scenario}, in {worst.failed:,} of {decisions:,} decisions."
        )
    if len(bound := faults[(faults.scenario == REFERENCE) & (faults.limited > decisions / 2)]):
        found.append(
            f"A limit, not the rule, sets the TAC in over half of the decisions of {listed(bound.procedure.tolist())}. "
            "Those results largely show the limits, and the tuned values may be extreme: "
            "look at how the stock and TAC end."
        )
    if faults.short.any():
        worst = faults.loc[faults.short.idxmax()]
        found.append(
            "In some futures the stock is too small for a fleet to catch its share of the TAC: most often for "
            f"{worst.procedure} in scenario {worst.scenario}, in {worst.short:,} of {replicates:,} futures."
        )
    return found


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
