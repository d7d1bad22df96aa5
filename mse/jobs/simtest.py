"""Simulation-test a study's estimators."""

from typing import Any

import pandas as pd

from mse.analysis.simtest.cells import run_cells
from mse.analysis.simtest.errors import error_summary
from mse.analysis.simtest.linear_model import fit_linear_model
from mse.jobs.common import PathOrText, as_study, job
from mse.report.simtest import render_simtest
from mse.results.tables import write_csv
from mse.study.load import Study, simtest_cells


def simtest_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Simulate, fit and judge, and return the table that is written to `out`/errors.csv."""
    study = as_study(study)
    study.require("simtest", "estimators")
    test, cells = study.settings.simtest, simtest_cells(study)
    assert test
    with job("simtest", out, progress, workers, scheduler) as (draft, pool):
        parts = list(run_cells(cells, pool))
        fits, by_year = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
        keys = [*test.factors, "estimator", "quantity"]
        errors = fits.groupby(keys, sort=False).apply(error_summary).reset_index().astype({"fits": int, "failed": int})
        models = {name: fit_linear_model(own, test.terms()) for name, own in errors.groupby("quantity", sort=False)}
        if draft:
            tables = {"errors": errors, "errors_by_year": by_year, "fits": fits}
            found = {name: model.coefficients for name, model in models.items() if model}
            tables |= {"linear_model": pd.concat(found, names=["quantity"]).reset_index(0)} if found else {}
            for name, table in tables.items():
                write_csv(table, draft / f"{name}.csv")
            (draft / "simtest.html").write_text(render_simtest(study, fits, by_year, models), encoding="utf-8")
    return errors
