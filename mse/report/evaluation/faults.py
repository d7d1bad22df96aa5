"""Counts of what went wrong in a run, or was held back: failed fits, catch not taken, limits that bound."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hcr import Limit
from mse.analysis.stored import stored_runs
from mse.language import _
from mse.report.content import Block, Section, Table, Text
from mse.report.labels import Labels
from mse.report.words import share


class FaultCounts(NamedTuple):
    """The counts of one procedure in one scenario."""

    procedure: str
    scenario: str
    failed_decisions: int  # made by the fallback
    limited_decisions: int  # cut by a limit other than the smallest change
    shortfalls: int  # replicates in which some catch could not be taken in the projection
    shortfalls_in_history: int  # replicates in which some of the historical catch could not be taken


def is_limited(limit_codes: np.ndarray) -> np.ndarray:
    """Whether a limit other than the smallest change cut each decision."""
    return (limit_codes != Limit.NONE) & (limit_codes != Limit.MIN_CHANGE)


def count_faults(results: xr.Dataset) -> list[FaultCounts]:
    """The counts for each scenario, and within it for each procedure."""
    is_projected = results.year.values > results.attrs["last_history_year"]
    faults = []
    for scenario in results.scenario.values.tolist():
        for procedure, run in stored_runs(results, scenario):
            has_shortfall = run.read("catch_shortfall") > 0
            counts = FaultCounts(
                procedure=procedure,
                scenario=scenario,
                failed_decisions=int(np.count_nonzero(run.read("fit_status"))),
                limited_decisions=int(np.count_nonzero(is_limited(run.read("limit")))),
                shortfalls=int(has_shortfall[:, is_projected].any(axis=1).sum()),
                shortfalls_in_history=int(has_shortfall[:, ~is_projected].any(axis=1).sum()),
            )
            faults.append(counts)
    return faults


def faults_section(results: xr.Dataset, faults: list[FaultCounts], labels: Labels) -> Section:
    replicates = results.sizes["replicate"]
    decisions = replicates * results.sizes["decision"]
    header = [_("Procedure"), _("Failed fits"), _("Decisions cut by a limit"), _("Replicates with a shortfall")]
    scenarios = dict.fromkeys(counts.scenario for counts in faults)
    tables: list[Block] = []
    for scenario_index, scenario in enumerate(scenarios):
        rows = [
            [
                labels.procedure(counts.procedure),
                share(counts.failed_decisions, decisions),
                share(counts.limited_decisions, decisions),
                share(counts.shortfalls, replicates),
            ]
            for counts in faults
            if counts.scenario == scenario
        ]
        caption = _(
            "{scenario}, out of {decisions:,} decisions and {replicates:,} replicates in each row.",
            scenario=labels.scenario(scenario),
            decisions=decisions,
            replicates=replicates,
        )
        tables.append(Table(caption, header, rows, scenario=scenario_index, procedures=range(len(rows))))
    explanation = _(
        "No replicate is dropped. When a fit fails, the procedure's fallback sets the TAC. When a fleet would need "
        "more than the highest F allowed, it takes what it can, and the rest is a shortfall."
    )
    return Section(_("Failed fits and shortfalls"), [Text(explanation), *tables] if tables else [])
