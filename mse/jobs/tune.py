"""Tune every procedure that asks for it."""

from typing import Any

import pandas as pd

from mse.analysis.catches import first_tacs_in_words
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import condition_and_tune, error_to_raise, require_procedure_with, warn_of_high_catches
from mse.notices import as_cautions
from mse.results.outlook import with_first_tacs
from mse.results.tables import write_csv
from mse.results.tuning_summary import (
    CONDITIONS_FILE,
    condition_rows,
    condition_table,
    fresh_warnings,
    full_tuning_table,
    summary_lines,
)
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
    For targets that have conditions or are optimised, `attrs["summary"]` says in lines of text what was found, and
    `attrs["conditions"]` has the rows that are written to conditions.csv.

    If a procedure cannot be tuned, the function writes the table and then raises `TuningError` or `ProcedureError`.
    """
    study = as_study(study)
    require_procedure_with(study, "tune", example="tune: {parameter: delta}")
    with job("tune", out, progress, workers, scheduler) as (draft, pool):
        candidates, _ = condition_and_tune(study, pool)
        with pool.progress.stage("Finding the first TACs"):
            outlooks = candidates.outlooks()
        table = with_first_tacs(full_tuning_table(candidates.tunings), outlooks)
        high_catch_warnings = warn_of_high_catches(candidates, outlooks)
        table.attrs["cautions"] = as_cautions(
            fresh_warnings(candidates.tunings) + high_catch_warnings + candidates.study.notices
        )
        table.attrs["conditions"] = condition_rows(candidates.tunings)
        table.attrs["summary"] = summary_lines(candidates.tunings)
        table.attrs["first_tacs"] = first_tacs_in_words(outlooks, study.settings)
        if draft:
            write_csv(table, draft / "tuning.csv")
            write_csv(condition_table(candidates.tunings), draft / CONDITIONS_FILE)
        error = error_to_raise(candidates, draft, outlooks)
    if error:
        raise error
    return table
