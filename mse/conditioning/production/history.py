"""What the two histories of a production model share: both are draws from a surplus production model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from mse.conditioning.base import ConditioningInputs, Draws, History
from mse.core.cells import Cell
from mse.estimators.production.settings import SurplusProduction
from mse.inputs.fields import Name
from mse.inputs.problems import Mistake, require_name
from mse.language import _
from operating_models.arrays import Bools, Floats
from operating_models.production import Curves

if TYPE_CHECKING:
    from mse.conditioning.production.settings import ProductionModel


class BiomassPaths(NamedTuple):
    """Draws of a surplus production model. Each array begins with the replicates."""

    k: Floats
    fmsy: Floats
    shape: Floats
    process_sd: Floats
    biomass: Floats  # (replicates, years) to the last year of any data that were fitted
    true_catch: Floats | None  # (replicates, years) if the catch has an error
    index_q: Floats | None  # (replicates, indices)
    index_sd: Floats  # (replicates, indices)


@dataclass(frozen=True, kw_only=True)
class BiomassDraws(Draws):
    k: Floats
    fmsy: Floats
    shape: Floats
    hybrid: Bools  # whether the curve is Fletcher-Schaefer's
    process_sd: Floats
    process_log_mean: Floats  # of the error that was fitted
    first_biomass: Floats
    true_per_reported: Floats  # (replicates, history years) of the catch
    # (replicates, history years) the factor that leads from each year to the next. The last is NaN, unless an index
    # has a real value in the year after the last catch.
    process: Floats


class ProductionHistory(History):
    estimator: Name
    """The name of a surplus production model in `estimators`. It must have `method: mcmc`."""

    @property
    def estimator_name(self) -> str:
        return self.estimator

    @property
    def depletion_prior_key(self) -> str:
        return f"estimators.{self.estimator}.priors.depletion"

    @property
    def assumptions(self) -> str:
        return _(
            "the priors on the stock's size, productivity and depletion (estimators.{name}.priors)", name=self.estimator
        )

    def estimator_settings(self, inputs: ConditioningInputs) -> SurplusProduction:
        return cast(SurplusProduction, inputs.estimators[self.estimator])

    def check(self, model: "ProductionModel", inputs: ConditioningInputs) -> None:
        keys = ("history", "estimator")
        require_name(keys, self.estimator, inputs.estimators, "an estimator")
        estimator = inputs.estimators[self.estimator]
        if not isinstance(estimator, SurplusProduction) or estimator.method != "mcmc":
            message = f"'{self.estimator}' gives no posterior draws. Name a surplus_production model with method: mcmc."
            raise Mistake(keys, message)

    def replayable(self, paths: BiomassPaths, cell: Cell, inputs: ConditioningInputs) -> BiomassDraws:
        """The draws with which the operating model retraces these paths.

        process[t] = B[t+1]/(B[t] + production − C[t])
        """
        settings = self.estimator_settings(inputs)
        count = len(paths.k)
        reported = inputs.data.catch.sum(axis=1).to_numpy(dtype=float)
        catch = np.tile(reported, (count, 1)) if paths.true_catch is None else paths.true_catch[:, : len(reported)]
        curves = Curves(k=paths.k, fmsy=paths.fmsy, shape=paths.shape, hybrid=np.full(count, settings.has_hybrid_curve))
        process = np.full(catch.shape, np.nan)
        for t in range(paths.biomass.shape[1] - 1):
            _taken, expected = curves.fish(paths.biomass[:, t], catch[:, t], cell.model.max_f)
            process[:, t] = paths.biomass[:, t + 1] / expected
        has_mean_one = "process" in settings.mean_unbiased
        return BiomassDraws(
            k=paths.k,
            fmsy=paths.fmsy,
            shape=paths.shape,
            hybrid=curves.hybrid,
            process_sd=paths.process_sd,
            process_log_mean=-(paths.process_sd**2) / 2 if has_mean_one else np.zeros(count),
            first_biomass=paths.biomass[:, 0],
            true_per_reported=np.divide(catch, reported, out=np.ones_like(catch), where=reported > 0),
            process=process,
            index_q=paths.index_q,
            index_sd=paths.index_sd,
        )
