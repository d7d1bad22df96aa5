"""Fit estimators to the real data."""

from pathlib import Path

import pandas as pd

from mse.core.available import real_data
from mse.errors import FitError, InputError, RunError
from mse.estimators.diagnostics.assessment import Assessment, assess
from mse.inputs.problems import Problems, suggest
from mse.jobs.common import PathOrText, as_study, job
from mse.loop.calibration import calibrated
from mse.notices import as_cautions
from mse.report.fit.page import render_fits
from mse.results.folder import make_room, set_aside
from mse.results.tables import file_stems, write_csv
from mse.study.built_priors import with_built_priors
from mse.study.study import Study
from mse.workers import Workers


def fit_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    estimator: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Fit the study's estimators to the real data, and return a table of the estimates.

    `estimator` names one estimator to fit. Without it, all are fitted. The table's `attrs["status"]` has sentences on
    the current status of the stock, and `attrs["cautions"]` lists the warnings. With `out`, the table is written to
    estimates.csv, and the diagnostics to fit.html and further files.

    If a fit does not converge, the function writes the files that it can, which say so, and then raises `FitError`.
    """
    study = as_study(study)
    names = _chosen_estimators(study, estimator)
    _check_against_real_data(study, names)
    with job("fit", out, progress, workers) as (draft, pool):
        study = with_built_priors(study, pool.progress)
        study = calibrated(study, pool, names)
        assessments, problems = _assess_each(study, names, pool)
        error_lines = [f"'{name}' has not converged. {' '.join(reasons)}" for name, reasons in problems.items()]
        if not assessments:
            raise FitError("\n".join(error_lines))
        table = _estimates_table(study, assessments, pool)
        if draft:
            with pool.progress.stage("Reporting"):
                write_csv(table, draft / "estimates.csv")
                _write_diagnostics(assessments, draft)
                _write_draws(assessments, draft)
                (draft / "fit.html").write_text(render_fits(study, assessments, problems), encoding="utf-8")
            if problems:
                error_lines += set_aside(draft)
    if problems:
        raise FitError("\n".join(error_lines))
    return table


def _chosen_estimators(study: Study, estimator: str | None) -> list[str]:
    """Return the name that the user gave, or else the names of all the estimators that are fitted to data."""
    study.require("estimators")
    fitted = study.settings.fitted_estimators
    if not fitted:
        raise study.error(
            ("estimators",), "all these estimators read the simulated truth. Add an estimator that is fitted to data."
        )
    if estimator is None:
        return list(fitted)
    if estimator not in fitted:
        raise InputError(f"{study.document.name} has no fitted estimator '{estimator}'. {suggest(estimator, fitted)}")
    return [estimator]


def _check_against_real_data(study: Study, names: list[str]) -> None:
    """Raise `InputError` if any of these estimators needs data that the study does not have."""
    problems = Problems(study.document.describe)
    available = real_data(study.data, study.settings.operating_model)
    for name in names:
        with problems.caught():
            study.settings.fitted_estimators[name].check(("estimators", name), available, problems)
    problems.stop_if_any()


def _assess_each(study: Study, names: list[str], workers: Workers) -> tuple[list[Assessment], dict[str, list[str]]]:
    """Fit each estimator. Return the fits that could be made, and the problems of each estimator that has any."""
    management = study.settings.management
    agreed_tac = management.agreed_tac if management else {}
    assessments = []
    problems = {}
    for name in names:
        settings = study.settings.fitted_estimators[name]
        try:
            assessments.append(assess(name, settings, study.data, agreed_tac, study.settings.seed, workers))
        except RunError as failure:
            problems[name] = [str(failure)]
    problems |= {assessment.name: assessment.problems for assessment in assessments if assessment.problems}
    return assessments, problems


def _estimates_table(study: Study, assessments: list[Assessment], workers: Workers) -> pd.DataFrame:
    """Join the estimates into one table, with the cautions and the status of the stock. The warnings are shown too."""
    table = pd.concat([assessment.estimates() for assessment in assessments], ignore_index=True)
    warnings = []
    for assessment in assessments:
        warnings += [workers.progress.tell(warning) for warning in assessment.warnings()]
    statuses = [assessment.status() for assessment in assessments]
    table.attrs["cautions"] = as_cautions(study.notices + warnings)
    table.attrs["status"] = [status for status in statuses if status]
    return table


def _write_diagnostics(assessments: list[Assessment], folder: Path) -> None:
    """Write each table of diagnostics that some estimator has, with a column that names the estimator."""
    by_file = {
        "residuals": {fit.name: fit.residuals for fit in assessments},
        "projections": {fit.name: fit.projection for fit in assessments if fit.projection is not None},
        "catch_check": {fit.name: fit.catch_check.by_year for fit in assessments if fit.catch_check},
        "equilibrium": {fit.name: fit.equilibria.curves for fit in assessments if fit.equilibria},
    }
    for stem, by_estimator in by_file.items():
        if by_estimator:
            write_csv(pd.concat(by_estimator, names=["estimator"]).reset_index(0), folder / f"{stem}.csv")


def _write_draws(assessments: list[Assessment], folder: Path) -> None:
    """Write draws-NAME.nc for each estimator that has draws."""
    stems = file_stems(assessment.name for assessment in assessments)
    for assessment in assessments:
        draws = assessment.tree
        if draws:
            draws.attrs = {
                "estimator": assessment.name,
                "method": assessment.settings.method,
                "problems": " ".join(assessment.problems),
            }
            path = folder / f"draws-{stems[assessment.name]}.nc"
            make_room(path, draws.nbytes)
            draws.to_netcdf(path, engine="h5netcdf")
