"""Tune every procedure that asks for it, and search their frontiers."""

from typing import Any

import pandas as pd

from mse.analysis.frontier import search_frontiers
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import prepared, what_failed
from mse.report.frontier import render_frontier
from mse.results.tables import write_csv
from mse.results.tunings import tuning_table
from mse.study.load import Study


def tune_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Tune the procedures, and return the table that is written to `out`/tuning.csv.

    If one cannot be tuned, the table is still written, and then `TuningError` or `ProcedureError` is raised.
    """
    study = _requiring(as_study(study), "tune", "tune: {parameter: delta}")
    with job("tune", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = prepared(study, pool)
        table = tuning_table(candidates.tunings)
        if draft:
            write_csv(table, draft / "tuning.csv")
        error = what_failed(candidates, draft)
    if error:
        raise error
    return table


def search_frontier(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Retune each point of each procedure's `frontier`, and return the table that is written to `out`/frontier.csv."""
    study = _requiring(as_study(study), "frontier", "frontier: {memory: [0.25, 0.5, 0.75]}")
    with job("frontier", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = prepared(study, pool)
        table = search_frontiers(candidates)
        if draft:
            write_csv(table, draft / "frontier.csv")
            (draft / "frontier.html").write_text(render_frontier(study.settings, table), encoding="utf-8")
        error = what_failed(candidates, draft)
    if error:
        raise error
    return table


def _requiring(study: Study, key: str, example: str) -> Study:
    study.require("operating_model", "procedures")
    if not any(getattr(procedure, key) for procedure in study.settings.procedures.values()):
        raise study.error(("procedures",), f"none has '{key}'. Add, for example, {example}.")
    return study
