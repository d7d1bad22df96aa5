"""Give the TAC."""

from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from mse.analysis.advice.decision import check_advice, next_calendar, real_decision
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
from mse.results.adopted import Adopted, read_adopted
from mse.results.advice import Advice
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
    """Apply the procedures, or the one named, to the real data, and return the table of `out`/advice.csv.

    Tuned values come from the folder `results`, and newer data are compared with its simulations. The table's
    `attrs["cautions"]` lists what the sheet warns of, such as a value that is not tuned.
    """
    study = study if isinstance(study, Study) else load_study(study, for_advice=True)
    study.require("management", "procedures")
    if study.data.catch.empty:
        raise study.error(("data",), "advice needs the catch. Give data.catch.")
    adopted = read_adopted(Path(results)) if results else Adopted()
    with nullcontext() if adopted.results is None else adopted.results:
        calendar, (names, needed) = next_calendar(study), chosen_procedures(study, procedure, adopted)
        check_advice(study, calendar, needed)
        observations, cautions = real_decision(study, calendar, adopted)
        with job("advise", out, progress) as (draft, pool):
            ready, advised, errors = (
                adopted_procedures(_filled_in(study, needed, adopted, pool), needed, adopted),
                [],
                [],
            )
            for name in names:
                try:
                    advised.append(advise(study, name, ready[name], calendar, observations, adopted))
                except ProcedureError as error:
                    errors.append(str(error))
            comparisons = {}
            cautions = [*as_cautions(study.notices), *cautions, *adopted.cautions]
            if (stored := adopted.results) is not None:
                with noticing_damage(stored):
                    cautions += revisions(stored, study.data)
                    tested = [name for name in names if name in procedure_names(stored)]
                    cautions += high_catch_in_run(adopted, tested)
                    comparisons = {name: compare_new_data(stored, name, study.data) for name in tested}
            years = list(calendar.decisions[0].stretches[0])
            advice = Advice(years, observations, advised, comparisons, cautions)
            lines = errors + [f"{one.procedure}: {one.cautions[-1]}" for one in advised if one.status != Status.OK]
            if draft:
                write_sheets(study.settings, advice, draft)
                lines += set_aside(draft) if lines else []
    if lines:
        raise (ProcedureError if errors else FitError)("\n".join([*lines, *advice.all_cautions()]))
    table = advice.table()
    table.attrs["cautions"] = advice.all_cautions()
    return table


def _filled_in(study: Study, procedures: list[str], adopted: Adopted, workers: Workers) -> Study:
    """What the operating model gave an estimator is part of the tested procedure, and is not worked out anew."""
    settings, estimators, wanting = study.settings, dict(study.settings.estimators), []
    for name in {settings.procedures[procedure].estimator or "" for procedure in procedures}:
        if name in estimators and estimators[name].needs_operating_model:
            if adopted.settings and adopted.settings.estimators.get(name) == estimators[name]:
                estimators[name] = adopted.calibrated[name]
            elif study.scenarios:
                wanting.append(name)
            else:
                message = "with newer catch, values from_operating_model must be those of a run. Give its --results."
                raise study.error(("estimators", name), message)
    study = study.with_estimators(estimators)
    return calibrated(with_built_priors(study, workers.progress), workers, wanting)
