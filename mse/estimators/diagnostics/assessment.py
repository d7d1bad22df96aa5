"""One estimator's fit to the real data, with all its diagnostics."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from mse.core.data import Data
from mse.core.observations import real_observations
from mse.estimators.diagnostics import residuals
from mse.estimators.diagnostics.catch import CatchCheck
from mse.estimators.diagnostics.cautions import high_biomass_warnings, runs_test_warnings, runs_tests
from mse.estimators.diagnostics.retrospective import Retrospective, peel_years, retrospective
from mse.estimators.diagnostics.status import status_in_words
from mse.estimators.fit import Fit
from mse.estimators.lengthening import fit_until_converged
from mse.estimators.settings import Equilibria, Fitted
from mse.language import _
from mse.notices import Notice
from mse.workers import Workers


@dataclass(frozen=True)
class Assessment:
    """A fit to the real data, and its diagnostics. A part is None or empty if the model or method cannot give it."""

    name: str
    settings: Fitted
    fit: Fit
    table: pd.DataFrame  # the estimated quantities
    problems: list[str]  # why it should not be used
    notice: str  # what was done to make it converge, if anything
    residuals: pd.DataFrame
    retrospective: Retrospective
    tree: xr.DataTree | None  # the draws, for ArviZ
    predictive: dict[str, residuals.Discrepancy]  # the posterior predictive check of each index
    loo: residuals.Loo | None
    projection: pd.DataFrame | None
    catch_check: CatchCheck | None  # if catch has an error
    equilibria: Equilibria | None  # the curves behind JABBA-Select

    def status(self) -> str:
        """The status of the stock in words. It is empty if the model has no reference points, or should not be used."""
        return "" if self.problems else status_in_words(self.name, self.fit, self.table)

    def warnings(self) -> list[Notice]:
        """Warnings that put the estimated status in doubt.

        A model that estimates no status, and so cannot condition an operating model, has none.
        """
        if not self.settings.estimates_status:
            return []
        fit_name = _("the fit of '{name}'", name=self.name)
        depletion = self.table[self.table.quantity == "depletion"].set_index("year").estimate
        return [
            *high_biomass_warnings(
                depletion, fit_name, _("the priors and settings of estimators.{name}", name=self.name)
            ),
            *runs_test_warnings(runs_tests(self.residuals), fit_name),
        ]

    def by_index(self) -> pd.DataFrame:
        """Diagnostics with a row for each index."""
        grouped = self.residuals.groupby("series", sort=False).residual
        columns = {
            "rmse": grouped.agg(lambda values: np.sqrt((values**2).mean())),
            "runs_p": grouped.agg(lambda values: residuals.runs_p(values.to_numpy())),
            "predictive_p": pd.Series({name: check.p for name, check in self.predictive.items()}, dtype=float),
            "mase": pd.Series(self.retrospective.mase, dtype=float),
            "hindcasts": self.retrospective.hindcasts.series.value_counts().astype(float),
        }
        return pd.DataFrame(columns, index=columns["rmse"].index)

    def estimates(self) -> pd.DataFrame:
        """The rows of `estimates.csv`: the quantities, and then the diagnostics."""
        table = pd.concat([self.table, self._diagnostics()], ignore_index=True)
        table.insert(0, "estimator", self.name)
        return table

    def _diagnostics(self) -> pd.DataFrame:
        rows: list[tuple[str, str | None, float]] = []
        for diagnostic, by_index in self.by_index().items():
            rows += [(diagnostic, index, value) for index, value in by_index.dropna().items()]
        rows += [("mohns_rho", quantity, value) for quantity, value in self.retrospective.rho.items()]
        if self.loo:
            rows.append(("elpd_loo", None, self.loo.elpd))
        if self.catch_check:
            rows.append(("catch_predictive_p", None, self.catch_check.discrepancy.p))
        return pd.DataFrame(rows, columns=["quantity", "series", "estimate"])


def assess(
    name: str, settings: Fitted, data: Data, agreed_tac: Mapping[int, float], seed: int, workers: Workers
) -> Assessment:
    """Fit an estimator to the real data, and run every diagnostic that its model and method allow."""
    estimator = settings.build(data)
    observations = real_observations(data, agreed_tac=agreed_tac)
    with workers.progress.stage(f"Fitting {name}"):
        model = estimator.build(observations)
        checked = fit_until_converged(name, model, settings, seed, workers, workers.progress.note)
    if checked.notice:
        workers.progress.note(checked.notice)
    fit = checked.fit
    estimator = replace(estimator, settings=checked.settings)  # so that the peels adapt as the full fit did
    last_years = peel_years(fit.model.sample, settings.peels)
    peeled_data = [real_observations(data, observations.year - year, agreed_tac) for year in last_years]
    with workers.progress.stage(f"Diagnosing {name}", len(peeled_data)) as done:
        tree = residuals.inference_data(fit, seed) if fit.draws is not None else None
        projection = settings.project(fit, agreed_tac, seed) if tree else None
        return Assessment(
            name=name,
            settings=settings,
            fit=fit,
            table=checked.table,
            problems=checked.problems,
            notice=checked.notice,
            residuals=residuals.residual_table(fit),
            retrospective=retrospective(estimator, fit, peeled_data, seed, workers, done),
            tree=tree,
            predictive=residuals.predictive_checks(fit, tree) if tree else {},
            loo=residuals.leave_one_out(tree) if tree and fit.sampler is not None else None,
            projection=projection,
            catch_check=settings.check_catch(fit, seed),
            equilibria=settings.equilibria(),
        )
