"""Simulation-test a study's estimators."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analysis.simtest.errors import error_summary, errors_by_year, fit_rows
from mse.analysis.simtest.fit import Fits, fit_block
from mse.analysis.simtest.linear_model import fit_linear_model
from mse.analysis.simtest.simulate import simulate_data
from mse.conditioning.histories import Histories, condition
from mse.estimators.build import build_estimator
from mse.jobs.common import PathOrText, as_study, make_workers
from mse.priors.use import with_built_priors
from mse.progress import Progress
from mse.report.simtest import render_simtest
from mse.results.folder import staged
from mse.results.tables import write_csv
from mse.study.load import Study, simtest_cells
from mse.study.scenarios import REFERENCE
from mse.study.schema.estimators import FittedEstimator
from mse.workers import Workers, blocks
from operating_models.arrays import Floats

MOST_AT_ONCE = 10  # replicates in a task; fits are slow, and small tasks keep the workers evenly busy


def simtest_study(
    study: Study | PathOrText, out: PathOrText | None = None, *, workers: int | None = None, progress: bool = False
) -> pd.DataFrame:
    """Simulate, fit and judge, and return the table that is written to `out`/errors.csv."""
    study, pool = as_study(study), make_workers(workers, progress)
    study.require("simtest", "estimators")
    test, cells = study.settings.simtest, simtest_cells(study)
    assert test
    with ExitStack() as stack:
        draft = stack.enter_context(staged(Path(out))) if out else None
        with pool.progress.stage("Simulating and fitting", len(cells) * study.settings.replicates) as done:
            parts = [_run_cell(cell, levels, replace(pool, progress=Progress()), done) for levels, cell in cells]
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


def _run_block(task: tuple[Study, Histories]) -> tuple[dict[str, Floats], np.ndarray, dict[str, Fits]]:
    study, histories = task
    assert study.settings.simtest
    simulated, fits = simulate_data(study, histories), {}
    for name, settings in study.settings.estimators.items():
        assert isinstance(settings, FittedEstimator)
        with np.errstate(all="ignore"):
            fits[name] = fit_block(
                build_estimator(settings, study.data), simulated.observations, study.settings.simtest
            )
    return simulated.truth, simulated.short, fits


def _joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _run_cell(
    study: Study, levels: dict[str, str], workers: Workers, done: Callable[[int], None]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    study, replicates = with_built_priors(study, workers.progress), range(study.settings.replicates)
    histories, results = condition(study, REFERENCE, replicates, workers, ""), []
    size = min(study.settings.block_size, MOST_AT_ONCE, -(-len(replicates) // workers.count))
    for result in workers.map(_run_block, [(study, histories.block(part)) for part in blocks(replicates, size)]):
        results.append(result)
        done(len(result[1]))
    truth, short = _joined([result[0] for result in results]), np.concatenate([result[1] for result in results])
    rows: list[pd.DataFrame] = []
    yearly: list[pd.DataFrame] = []
    for name in study.settings.estimators:
        own = [result[2][name] for result in results]
        fits = Fits(
            _joined([f.points for f in own]),
            _joined([f.bounds for f in own]),
            np.concatenate([f.converged for f in own]),
        )
        for tables, table in (
            (rows, fit_rows(truth, fits, short)),
            (yearly, errors_by_year(truth, fits, study.data.history)),
        ):
            tables.append(pd.concat([pd.DataFrame(levels | {"estimator": name}, table.index), table], axis=1))
    return pd.concat(rows), pd.concat(yearly)
