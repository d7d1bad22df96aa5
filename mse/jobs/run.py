"""The main job: condition, tune, run every scenario, store and report."""

from pathlib import Path
from typing import Any

import xarray as xr

from mse.analysis.catches import stored_outlooks
from mse.analysis.frontier import search_frontiers
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.prepare import condition_and_tune, error_to_raise, warn_of_high_catches
from mse.jobs.report import write_outputs
from mse.jobs.scenarios import store_scenarios
from mse.report.fonts import require_font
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
    """Condition the operating model, tune the procedures, and simulate each procedure in every scenario.

    The function writes results.nc and the report into the folder `out`, and returns the results as an open dataset.
    Close the dataset before you run a study into the same folder, because Windows cannot replace an open file.

    It raises `TuningError` if a target cannot be reached, and `ProcedureError` if a function that you wrote fails.
    In both cases it first writes the results of the other procedures.
    """
    study = as_study(study)
    study.require("operating_model", "procedures")
    require_font(study.settings.report.language)
    with job("run", Path(out), progress, workers, scheduler) as (draft, pool):
        assert draft
        candidates, histories = condition_and_tune(study, pool, study.scenarios)
        fits_by_scenario = {scenario: history.fits for scenario, history in histories.items()}
        attributes = {
            "frontier": frontier_to_json(search_frontiers(candidates)),
            "tuning": tunings_to_json(candidates.tunings),
            "calibrated": calibrated_to_json(candidates.study.settings),
            "conditioning": fits_to_json(fits_by_scenario),
        }
        candidates.release()
        for warning in store_scenarios(candidates, histories, draft / FILE_NAME, attributes):
            pool.progress.tell(warning)
        with pool.progress.stage("Reporting"), open_results(draft) as results:
            write_outputs(results, draft)
            outlooks = stored_outlooks(results)
        warn_of_high_catches(candidates, outlooks)
        error = error_to_raise(candidates, draft, outlooks)
    if error:
        raise error
    return open_results(out)
