"""Fit estimators to the real data."""

from pathlib import Path

import pandas as pd

from mse.errors import InputError, RunError
from mse.estimators.build import build_estimator
from mse.estimators.estimates import Status
from mse.jobs.common import PathOrText, as_study
from mse.observations import real_observations
from mse.progress import Progress
from mse.report.fit_page import render_fits
from mse.results.folder import staged
from mse.results.tables import write_csv
from mse.study.estimator_checks import check_on_real_data
from mse.study.load import Study
from mse.study.problems import suggest

COLUMNS = [
    "estimator",
    "quantity",
    "series",
    "year",
    "estimate",
    "lower",
    "upper",
    "mean",
    "sd",
    "ess",
    "rhat",
]


def fit_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    estimator: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Fit the study's estimators, or the one named, and return the table of `out`/estimates.csv."""
    study = as_study(study)
    study.require("estimators")
    chosen = study.settings.estimators
    if estimator is not None:
        if estimator not in chosen:
            raise InputError(f"{study.document.name} has no estimator '{estimator}'. {suggest(estimator, chosen)}")
        chosen = {estimator: chosen[estimator]}
    check_on_real_data(chosen, study.data, study.document)
    rows = []
    for name, settings in chosen.items():
        with Progress(progress).stage(f"Fitting {name}"):
            estimates = build_estimator(settings)(real_observations(study.data), None)
        if estimates.status[0] != Status.OK:
            raise RunError(f"'{name}' did not converge. Check the q of each index against its units.")
        for quantity, (values,) in estimates.values.items():
            pairs = zip(estimates.years, values, strict=True) if values.ndim else [(None, values)]
            rows += [{"estimator": name, "quantity": quantity, "year": y, "estimate": v} for y, v in pairs]
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"year": "Int64"})
    if out:
        with staged(Path(out)) as draft:
            write_csv(table, draft / "estimates.csv")
            (draft / "fit.html").write_text(render_fits(study, table), encoding="utf-8")
    return table
