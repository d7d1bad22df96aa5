"""Simulation-test a study's estimators."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from mse.analysis.simtest import tables
from mse.analysis.simtest.cells import run_cells
from mse.analysis.simtest.errors import error_summary
from mse.analysis.simtest.examples import fit_examples
from mse.analysis.simtest.linear_model import fit_linear_model
from mse.analysis.simtest.outcomes import FittedCell
from mse.jobs.common import PathOrText, as_study, job
from mse.report.simtest import render_simtest
from mse.results.tables import write_csv
from mse.study.load import simtest_cells
from mse.study.study import Study
from mse.workers import Workers


@dataclass
class CellTables:
    """Collects the tables of the fitted cells. Only the cells that the report shows are kept whole."""

    parts_by_file: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    by_fleet: list[tuple[dict[str, str], pd.DataFrame]] = field(default_factory=list)  # levels and reference points
    shown_cells: list[FittedCell] = field(default_factory=list)

    def add(self, file_stem: str, table: pd.DataFrame, levels: dict[str, str]) -> None:
        """Add the rows of one cell to a file, with the levels of the cell's factors."""
        self.parts_by_file[file_stem].append(tables.labelled(table, levels))

    def add_details(self, cell: FittedCell) -> None:
        """Add the tables of a cell that are needed only for the output files."""
        self.add("errors_by_year", tables.yearly_table(cell), cell.levels)
        self.add("production_curves", tables.curves_table(cell.outcome), cell.levels)
        self.add("posteriors", tables.posteriors_table(cell), cell.levels)
        fleets = tables.fleets_table(cell)
        self.add("fleet_reference_points", fleets, cell.levels)
        self.by_fleet.append((cell.levels, fleets))

    def joined(self, file_stem: str) -> pd.DataFrame:
        """Return all the rows of a file."""
        return pd.concat(self.parts_by_file[file_stem], ignore_index=True)


def simtest_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Simulate data, fit the estimators to them, and compare the estimates with the true values.

    The function returns a table of the errors, with a row for each cell, estimator and quantity. A fit that fails is
    counted in the table, and does not raise an error. With `out`, the table is written to errors.csv, beside the
    report simtest.html and the tables behind its figures.
    """
    study = as_study(study)
    study.require("simtest", "estimators")
    test = study.settings.simtest
    assert test
    cells = simtest_cells(study)
    with job("simtest", out, progress, workers, scheduler) as (draft, pool):
        cell_tables = CellTables()
        for cell in run_cells(cells, pool):
            cell_tables.add("fits", tables.fits_table(cell), cell.levels)
            if draft:
                cell_tables.add_details(cell)
            if test.is_shown(cell.levels):
                cell_tables.shown_cells.append(cell)
        fits = cell_tables.joined("fits")
        groups = fits.groupby([*test.factors, "estimator", "quantity"], sort=False)
        errors = groups.apply(error_summary).reset_index().astype({"fits": int, "failed": int})
        if draft:
            _write_files(study, cell_tables, fits, errors, draft, pool)
    return errors


def _write_files(
    study: Study, cell_tables: CellTables, fits: pd.DataFrame, errors: pd.DataFrame, folder: Path, workers: Workers
) -> None:
    """Fit the linear models and the examples that the report shows, and write the tables and the report."""
    test = study.settings.simtest
    assert test
    cell_tables.parts_by_file["errors"] = [errors]

    by_quantity = errors.groupby("quantity", sort=False)
    linear_models = {quantity: fit_linear_model(rows, test.terms()) for quantity, rows in by_quantity}
    coefficients = {quantity: model.coefficients for quantity, model in linear_models.items() if model}
    if coefficients:
        cell_tables.parts_by_file["linear_model"] = [pd.concat(coefficients, names=["quantity"]).reset_index(0)]

    examples = fit_examples(cell_tables.shown_cells, workers)
    cell_tables.add("trajectories", examples.trajectories, cell_tables.shown_cells[0].levels)
    for example in examples.without_error:
        table = tables.without_error_table(example.outcome)
        for levels in example.cells:
            cell_tables.add("without_error", table, levels)

    with workers.progress.stage("Reporting"):
        by_file = {stem: cell_tables.joined(stem) for stem in cell_tables.parts_by_file}
        for stem, table in by_file.items():
            if len(table) or stem == "errors_by_year":  # this file is written even if it has no rows
                write_csv(table, folder / f"{stem}.csv")
        page = render_simtest(study, fits, by_file["errors_by_year"], linear_models, cell_tables.by_fleet, examples)
        (folder / "simtest.html").write_text(page, encoding="utf-8")
