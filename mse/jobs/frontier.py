"""Search the frontier of every procedure that has one."""

from typing import Any

import pandas as pd

from mse.analysis.frontier import search_frontiers
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import condition_and_tune, error_to_raise, require_procedure_with
from mse.report.fonts import require_font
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
    """Search for the best settings of every procedure that has the key `frontier`.

    The procedure is tuned again with each combination of settings. The function returns a table with a row for each
    combination. With `out`, it writes that table to frontier.csv, and draws it in frontier.html.

    If a procedure cannot be tuned with its settings in the study, the function writes the files and then raises
    `TuningError` or `ProcedureError`.
    """
    study = as_study(study)
    require_procedure_with(study, "frontier", example="frontier: {memory: [0.25, 0.5, 0.75]}")
    if out:
        require_font(study.settings.report.language)
    with job("frontier", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = condition_and_tune(study, pool)
        table = search_frontiers(candidates)
        if draft:
            write_csv(table, draft / "frontier.csv")
            (draft / "frontier.html").write_text(render_frontier(study.settings, table), encoding="utf-8")
        error = error_to_raise(candidates, draft)
    if error:
        raise error
    return table
