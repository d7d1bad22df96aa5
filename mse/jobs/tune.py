"""Tune every procedure that asks for it."""

from typing import Any

import pandas as pd

from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import prepared, requiring, what_failed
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
    study = requiring(as_study(study), "tune", "tune: {parameter: delta}")
    with job("tune", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = prepared(study, pool)
        table = tuning_table(candidates.tunings)
        if draft:
            write_csv(table, draft / "tuning.csv")
        error = what_failed(candidates, draft)
    if error:
        raise error
    return table
