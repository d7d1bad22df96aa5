"""Search the frontier of every procedure that has one."""

from typing import Any

import pandas as pd

from mse.analysis.frontier import search_frontiers
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import prepared, requiring, what_failed
from mse.report.frontier import render_frontier
from mse.results.tables import write_csv
from mse.study.study import Study


def search_frontier(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Retune each point of each procedure's `frontier`, and return the table that is written to `out`/frontier.csv."""
    study = requiring(as_study(study), "frontier", "frontier: {memory: [0.25, 0.5, 0.75]}")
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
