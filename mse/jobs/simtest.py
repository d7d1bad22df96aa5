"""Simulation-test a study's estimators."""

from collections import defaultdict
from typing import Any

import pandas as pd

from mse.analysis.simtest import tables
from mse.analysis.simtest.cells import run_cells
from mse.analysis.simtest.errors import error_summary
from mse.analysis.simtest.examples import fit_examples
from mse.analysis.simtest.linear_model import fit_linear_model
from mse.jobs.common import PathOrText, as_study, job
from mse.report.simtest import render_simtest
from mse.results.tables import write_csv
from mse.study.load import simtest_cells
from mse.study.study import Study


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
        rows: dict[str, list[pd.DataFrame]] = defaultdict(list)  # by file
        shown, by_fleet = [], []
        for cell in run_cells(cells, pool):
            by_file = {"fits": tables.fits_table(cell)}
            if draft:
                by_file["errors_by_year"] = tables.yearly_table(cell)
                by_file["production_curves"] = tables.curves_table(cell.outcome)
                by_file["posteriors"] = tables.posteriors_table(cell)
                by_file["fleet_reference_points"] = tables.fleets_table(cell)
                by_fleet.append((cell.levels, by_file["fleet_reference_points"]))
            for name, table in by_file.items():
                rows[name].append(tables.labelled(table, cell.levels))
            if test.is_shown(cell.levels):
                shown.append(cell)
        fits = pd.concat(rows["fits"], ignore_index=True)
        keys = [*test.factors, "estimator", "quantity"]
        errors = fits.groupby(keys, sort=False).apply(error_summary).reset_index().astype({"fits": int, "failed": int})
        if not draft:
            return errors

        models = {name: fit_linear_model(own, test.terms()) for name, own in errors.groupby("quantity", sort=False)}
        if coefficients := {name: model.coefficients for name, model in models.items() if model}:
            rows["linear_model"] = [pd.concat(coefficients, names=["quantity"]).reset_index(0)]
        examples = fit_examples(shown, pool)
        rows["errors"] = [errors]
        rows["trajectories"] = [tables.labelled(examples.trajectories, shown[0].levels)]
        for alike, outcome in examples.without_error:
            table = tables.without_error_table(outcome)
            rows["without_error"] += [tables.labelled(table, levels) for levels in alike]
        with pool.progress.stage("Reporting"):
            by_file = {name: pd.concat(parts, ignore_index=True) for name, parts in rows.items()}
            for name, table in by_file.items():
                if len(table) or name == "errors_by_year":  # which is always written
                    write_csv(table, draft / f"{name}.csv")
            page = render_simtest(study, fits, by_file["errors_by_year"], models, by_fleet, examples)
            (draft / "simtest.html").write_text(page, encoding="utf-8")
    return errors
