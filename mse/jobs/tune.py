"""Tune every procedure that asks for it."""

from typing import Any

import pandas as pd

from mse.analysis.catches import first_tacs_in_words
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import condition_and_tune, error_to_raise, require_procedure_with, warn_of_high_catches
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
    """Tune every procedure that has the key `tune`, and return a table of the tuned values.

    With `out`, the table is written to tuning.csv. Its `attrs["cautions"]` lists the warnings, and
    `attrs["first_tacs"]` has a sentence on the first total allowable catch (TAC) of each procedure.

    If a procedure cannot be tuned, the function writes the table and then raises `TuningError` or `ProcedureError`.
    """
    study = as_study(study)
    require_procedure_with(study, "tune", example="tune: {parameter: delta}")
    with job("tune", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = condition_and_tune(study, pool)
        with pool.progress.stage("Finding the first TACs"):
            outlooks = candidates.outlooks()
        table = with_first_tacs(tuning_table(candidates.tunings), outlooks)
        high_catch_warnings = warn_of_high_catches(candidates, outlooks)
        table.attrs["cautions"] = as_cautions(high_catch_warnings + candidates.study.notices)
        table.attrs["first_tacs"] = first_tacs_in_words(outlooks, study.settings.units)
        if draft:
            write_csv(table, draft / "tuning.csv")
        error = error_to_raise(candidates, draft, outlooks)
    if error:
        raise error
    return table
