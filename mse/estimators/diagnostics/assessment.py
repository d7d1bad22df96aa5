"""One estimator's fit to the real data, with all its diagnostics."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mse.estimators.build import build_estimator
from mse.estimators.diagnostics import residuals
from mse.estimators.diagnostics.projection import project
from mse.estimators.diagnostics.retrospective import Retrospective, retrospective
from mse.estimators.fit import Fit, fit_model
from mse.estimators.summary import convergence_problems, summarise
from mse.observations import real_observations
from mse.study.data import Data
from mse.study.schema.estimators import FittedEstimator
from mse.study.schema.production import BiomassModel
from mse.workers import Workers

LEAST_LEFT = 6  # years with an index value that a peel must leave


@dataclass(frozen=True)
class Assessment:
    name: str
    settings: FittedEstimator
    fit: Fit
    table: pd.DataFrame
    problems: list[str]  # why it should not be used
    residuals: pd.DataFrame
    retrospective: Retrospective
    tree: xr.DataTree | None  # the draws, for ArviZ
    predictive: dict[str, residuals.Discrepancy]
    loo: residuals.Loo | None
    projection: pd.DataFrame | None

    def by_index(self) -> pd.DataFrame:
        """Diagnostics with a row for each index."""
        grouped = self.residuals.groupby("series", sort=False).residual
        columns = {
            "rmse": grouped.agg(lambda values: np.sqrt((values**2).mean())),
            "runs_p": grouped.agg(lambda values: residuals.runs_p(values.to_numpy())),
            "predictive_p": pd.Series({name: check.p for name, check in self.predictive.items()}, dtype=float),
            "mase": pd.Series(self.retrospective.mase, dtype=float),
        }
        return pd.DataFrame(columns, index=columns["rmse"].index)

    def estimates(self) -> pd.DataFrame:
        """The rows of `estimates.csv`: the quantities, and then the diagnostics."""
        rows = [
            (quantity, name, value) for quantity, own in self.by_index().items() for name, value in own.dropna().items()
        ]
        rows += [("mohns_rho", quantity, value) for quantity, value in self.retrospective.rho.items()]
        rows += [("elpd_loo", None, self.loo.elpd)] if self.loo else []
        table = pd.concat(
            [self.table, pd.DataFrame(rows, columns=["quantity", "series", "estimate"])], ignore_index=True
        )
        table.insert(0, "estimator", self.name)
        return table


def assess(name: str, settings: FittedEstimator, data: Data, seed: int, workers: Workers) -> Assessment:
    estimator, observations = build_estimator(settings, data), real_observations(data)
    with workers.progress.stage(f"Fitting {name}"):
        fit = fit_model(estimator.build(observations), settings, seed, workers)
        table = summarise(fit)
    years, last = np.unique(fit.model.sample.year), fit.model.last_data_year
    count = min(settings.peels, last - years[min(LEAST_LEFT, len(years)) - 1])
    peels = range(observations.year - last + 1, observations.year - last + 1 + count)
    with workers.progress.stage(f"Diagnosing {name}", len(peels)) as done:
        tree = residuals.inference_data(fit, seed) if fit.draws is not None else None
        return Assessment(
            name,
            settings,
            fit,
            table,
            convergence_problems(fit, table, settings),
            residuals.residual_table(fit),
            retrospective(estimator, fit, data, peels, seed, workers, done),
            tree,
            residuals.predictive_checks(fit, tree) if tree else {},
            residuals.leave_one_out(tree) if tree and fit.sampler is not None else None,
            project(fit, settings.projection, seed) if tree and isinstance(settings, BiomassModel) else None,
        )
