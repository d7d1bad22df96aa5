"""Apply the procedures to the real data, to give advice on the next TAC."""

from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from mse.analysis.advice.decision import check_advice, next_calendar, real_decision, require_data
from mse.analysis.advice.procedures import adopted_procedures, chosen_procedures
from mse.analysis.advice.tac import advise, high_catch_in_run
from mse.analysis.exceptional import compare_new_data, revisions
from mse.analysis.stored import procedure_names
from mse.core.estimates import Status
from mse.errors import FitError, ProcedureError
from mse.jobs.common import PathOrText, job
from mse.loop.calibration import calibrated
from mse.notices import as_cautions
from mse.report.advice import write_sheets
from mse.report.fonts import require_font
from mse.results.adopted import Adopted, read_adopted
from mse.results.advice import Advice, Comparisons
from mse.results.folder import set_aside
from mse.results.format import noticing_damage
from mse.study.built_priors import with_built_priors
from mse.study.load import load_study
from mse.study.study import Study
from mse.workers import Workers


def advise_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    results: PathOrText | None = None,
    procedure: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Apply the procedures to the real data, and return a table of the next total allowable catch (TAC) of each.

    `procedure` names one procedure. Without it, all that can give advice are applied. `results` is the folder of the
    run that has the tuned values; any newer data are compared with the simulations of that run. The table's
    `attrs["cautions"]` lists the warnings, such as a parameter that is not tuned. With `out`, the table is written to
    advice.csv, and the advice sheet to advice.html and advice.docx.

    The function raises `FitError` if a procedure had to use its fallback, and `ProcedureError` if a function that you
    wrote fails. In both cases it first writes the advice that it can give.
    """
    study = study if isinstance(study, Study) else load_study(study, for_advice=True)
    study.require("management", "procedures")
    if out:
        require_font(study.settings.report.language)
    adopted = read_adopted(Path(results)) if results else Adopted()
    closing_results = nullcontext() if adopted.results is None else adopted.results
    with closing_results:
        names, needed_names = chosen_procedures(study, procedure, adopted)
        require_data(study, needed_names)
        calendar = next_calendar(study)
        check_cautions = check_advice(study, calendar, needed_names)
        observations, data_cautions = real_decision(study, calendar, adopted)
        with job("advise", out, progress) as (draft, pool):
            calibrated_study = _with_calibrated_estimators(study, needed_names, adopted, pool)
            procedures = adopted_procedures(calibrated_study, needed_names, adopted)
            decisions = []
            failures = []
            for name in names:
                try:
                    decisions.append(advise(study, name, procedures[name], calendar, observations, adopted))
                except ProcedureError as error:
                    failures.append(str(error))
            comparisons, run_cautions = _compare_with_run(study, names, adopted)
            cautions = [*as_cautions(study.notices), *check_cautions, *data_cautions]
            advice = Advice(
                years=list(calendar.decisions[0].stretches[0]),
                observations=observations,
                advised=decisions,
                comparisons=comparisons,
                cautions=[*dict.fromkeys([*cautions, *adopted.cautions, *run_cautions])],
            )
            fallbacks = [decision for decision in decisions if decision.status != Status.OK]
            error_lines = failures + [f"{decision.procedure}: {decision.cautions[-1]}" for decision in fallbacks]
            if draft:
                write_sheets(study.settings, advice, draft)
                if error_lines:
                    error_lines += set_aside(draft)
    if error_lines:
        error_type = ProcedureError if failures else FitError
        raise error_type("\n".join([*error_lines, *advice.all_cautions()]))
    table = advice.table()
    table.attrs["cautions"] = advice.all_cautions()
    return table


def _compare_with_run(study: Study, names: list[str], adopted: Adopted) -> tuple[dict[str, Comparisons], list[str]]:
    """Compare new data with the simulations of each procedure that the run tested, and list any cautions."""
    results = adopted.results
    if results is None:
        return {}, []
    with noticing_damage(results):
        revised_data = revisions(results, study.data)
        tested_names = [name for name in names if name in procedure_names(results)]
        high_catches = high_catch_in_run(adopted, tested_names)
        comparisons = {name: compare_new_data(results, name, study.data) for name in tested_names}
    return comparisons, [*revised_data, *high_catches]


def _with_calibrated_estimators(study: Study, procedures: list[str], adopted: Adopted, workers: Workers) -> Study:
    """Fill in the values that the estimators of these procedures take from the operating model.

    Such values are part of the procedure that was tested. So they are taken from the run if it had the same estimator,
    and are calculated again only if it did not.
    """
    estimators = dict(study.settings.estimators)
    used_names = {study.settings.procedures[procedure].estimator or "" for procedure in procedures}
    to_calibrate = []
    for name in used_names:
        if name not in estimators or not estimators[name].needs_operating_model:
            continue
        if adopted.settings and adopted.settings.estimators.get(name) == estimators[name]:
            estimators[name] = adopted.calibrated[name]
        elif study.scenarios:
            to_calibrate.append(name)
        else:
            message = (
                "with newer catch, values from_operating_model must be those of a run. "
                "Give the folder of that run with --results."
            )
            raise study.error(("estimators", name), message)
    study = with_built_priors(study.with_estimators(estimators), workers.progress)
    return calibrated(study, workers, to_calibrate)
