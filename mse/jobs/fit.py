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


def fit_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    estimator: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Fit the study's estimators, or the one named, and return the table of `out`/estimates.csv.

    Its `attrs["status"]` gives the stock's current status in words, and `attrs["cautions"]` lists the warnings.
    If one does not converge, the files are still written, and say so; then `FitError` is raised.
    """
    study = as_study(study)
    names = _chosen(study, estimator)
    management = study.settings.management
    agreed_tac = management.agreed_tac if management else {}
    assessments, problems = [], {}
    with job("fit", out, progress, workers) as (draft, pool):
        study = calibrated(with_built_priors(study, pool.progress), pool, names)
        for name in names:
            settings = study.settings.fitted_estimators[name]
            try:
                assessments.append(assess(name, settings, study.data, agreed_tac, study.settings.seed, pool))
            except RunError as failure:
                problems[name] = [str(failure)]
        problems |= {one.name: one.problems for one in assessments if one.problems}
        lines = [f"'{name}' has not converged. {' '.join(own)}" for name, own in problems.items()]
        if not assessments:
            raise FitError("\n".join(lines))
        table = pd.concat([one.estimates() for one in assessments], ignore_index=True)
        warnings = [pool.progress.tell(warning) for assessment in assessments for warning in assessment.warnings()]
        table.attrs["cautions"] = as_cautions(study.notices + warnings)
        table.attrs["status"] = [status for assessment in assessments if (status := assessment.status())]
        if draft:
            with pool.progress.stage("Reporting"):
                _write(draft, assessments, table)
                (draft / "fit.html").write_text(render_fits(study, assessments, problems), encoding="utf-8")
            lines += set_aside(draft) if problems else []
    if problems:
        raise FitError("\n".join(lines))
    return table


def _chosen(study: Study, estimator: str | None) -> list[str]:
    study.require("estimators")
    fitted = study.settings.fitted_estimators
    if not fitted:
        raise study.error(("estimators",), "these all read the simulated truth. Add one that is fitted to data.")
    if estimator is not None:
        if estimator not in fitted:
            raise InputError(
                f"{study.document.name} has no fitted estimator '{estimator}'. {suggest(estimator, fitted)}"
            )
        fitted = {estimator: fitted[estimator]}
    problems = Problems(study.document.describe)
    available = real_data(study.data, study.settings.operating_model)
    for name, settings in fitted.items():
        with problems.caught():
            settings.check(("estimators", name), available, problems)
    problems.stop_if_any()
    return list(fitted)


def _write(folder: Path, assessments: list[Assessment], table: pd.DataFrame) -> None:
    write_csv(table, folder / "estimates.csv")
    by_file = {
        "residuals": {one.name: one.residuals for one in assessments},
        "projections": {one.name: one.projection for one in assessments if one.projection is not None},
        "catch_check": {one.name: one.catch_check.by_year for one in assessments if one.catch_check},
        "equilibrium": {one.name: one.equilibrium for one in assessments if one.equilibrium is not None},
    }
    for stem, by_estimator in by_file.items():
        if by_estimator:
            write_csv(pd.concat(by_estimator, names=["estimator"]).reset_index(0), folder / f"{stem}.csv")
    for one, stem in zip(assessments, file_stems(one.name for one in assessments).values(), strict=True):
        if one.tree:
            one.tree.attrs = {"estimator": one.name, "method": one.settings.method, "problems": " ".join(one.problems)}
            make_room(path := folder / f"draws-{stem}.nc", one.tree.nbytes)
            one.tree.to_netcdf(path, engine="h5netcdf")
