"""The main job: condition, tune, run every scenario, store and report."""

from pathlib import Path
from typing import Any

import xarray as xr

from mse.analysis.catches import stored_outlooks
from mse.analysis.frontier import search_frontiers
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import prepared, warn_of_high_catches, what_failed
from mse.jobs.report import write_outputs
from mse.jobs.scenarios import store_scenarios
from mse.results.adopted import calibrated_to_json
from mse.results.fits import fits_to_json
from mse.results.format import FILE_NAME, open_results
from mse.results.tunings import frontier_to_json, tunings_to_json
from mse.study.study import Study


def run_study(
    study: Study | PathOrText,
    out: PathOrText,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Do the whole job, write its files into the folder `out`, and return the results.

    If a target cannot be reached, or a user's function fails, everything else is still written, and then
    `TuningError` or `ProcedureError` is raised.
    """
    study = as_study(study)
    study.require("operating_model", "procedures")
    with job("run", Path(out), progress, workers, scheduler) as (draft, pool):
        assert draft
        candidates, histories = prepared(study, pool, study.scenarios)
        attributes = {
            "frontier": frontier_to_json(search_frontiers(candidates)),
            "tuning": tunings_to_json(candidates.tunings),
            "calibrated": calibrated_to_json(candidates.study.settings),
            "conditioning": fits_to_json({scenario: conditioned.fits for scenario, conditioned in histories.items()}),
        }
        candidates.release()
        store_scenarios(candidates, histories, draft / FILE_NAME, attributes)
        with pool.progress.stage("Reporting"), open_results(draft) as results:
            write_outputs(results, draft)
            outlooks = stored_outlooks(results)
        warn_of_high_catches(candidates, outlooks)
        error = what_failed(candidates, draft, outlooks)
    if error:
        raise error
    return open_results(out)
