"""Tune every procedure that asks for it."""

from typing import Any

import pandas as pd

from mse.analysis.catches import first_tacs_in_words
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import prepared, requiring, warn_of_high_catches, what_failed
from mse.notices import as_cautions
from mse.results.outlook import with_first_tacs
from mse.results.tables import write_csv
from mse.results.tunings import tuning_table
from mse.study.study import Study


def tune_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Tune the procedures, and return the table that is written to `out`/tuning.csv.

    Its `attrs["cautions"]` lists the warnings, and `attrs["first_tacs"]` gives each procedure's first TAC in words.
    If one cannot be tuned, the table is still written, and then `TuningError` or `ProcedureError` is raised.
    """
    study = requiring(as_study(study), "tune", "tune: {parameter: delta}")
    with job("tune", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = prepared(study, pool)
        with pool.progress.stage("Finding the first TACs"):
            outlooks = candidates.outlooks()
        table = with_first_tacs(tuning_table(candidates.tunings), outlooks)
        table.attrs["cautions"] = as_cautions(warn_of_high_catches(candidates, outlooks) + candidates.study.notices)
        table.attrs["first_tacs"] = first_tacs_in_words(outlooks, study.settings.units)
        if draft:
            write_csv(table, draft / "tuning.csv")
        error = what_failed(candidates, draft, outlooks)
    if error:
        raise error
    return table
