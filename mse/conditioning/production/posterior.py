"""The `posterior` history: draws from a surplus production model that is fitted to the real data."""

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from mse.cache import Record, content_hash, lasting_store
from mse.conditioning.base import ConditioningInputs
from mse.conditioning.production.history import BiomassDraws, BiomassPaths, ProductionHistory
from mse.core.assignment import Members
from mse.core.cell_fit import SHARES, CellFit, PriorAndPosterior, lognormal_percentiles, percentiles
from mse.core.cells import Cell
from mse.core.observations import real_observations
from mse.errors import RunError
from mse.estimators.production.settings import SurplusProduction
from mse.inputs.distributions import LognormalPrior
from mse.inputs.problems import Mistake
from mse.language import N_
from mse.workers import Workers
from operating_models.arrays import Floats

if TYPE_CHECKING:
    from mse.conditioning.production.settings import ProductionModel
    from mse.estimators.fit import Fit
    from mse.estimators.lengthening import CheckedFit
    from mse.estimators.model import Model


class Posterior(NamedTuple):
    parameters: Floats  # (draws, size), in an order such that any first n are a fair sample
    summary: CellFit


class PosteriorHistory(ProductionHistory):
    """Each replicate is one draw from the posterior of an estimator, given the real data."""

    description = N_(
        "Each replicate is one draw from the posterior of a surplus production model, given the real data. "
        "Its one biomass is called SSB here, and F is catch over that biomass."
    )
    is_fitted = True
    has_own_runs_tests = True

    type: Literal["posterior"]

    def is_fitted_to(self, index: str, inputs: ConditioningInputs) -> bool:
        return index in (self.estimator_settings(inputs).indices or inputs.data.indices)

    def check(self, model: "ProductionModel", inputs: ConditioningInputs) -> None:
        super().check(model, inputs)
        for name, index in model.indices.items():
            if index.sd is None and not self.is_fitted_to(name, inputs):
                raise Mistake(
                    ("indices", name), f"'{self.estimator}' is not fitted to this index. Give the sd of the index."
                )

    def fit(self, cell: Cell, cell_index: int, inputs: ConditioningInputs) -> Posterior:
        settings = self.estimator_settings(inputs)
        definition = settings.model_dump_json(exclude={"peels", "projection"})
        key = content_hash(self.estimator, definition, inputs.data.fingerprint, inputs.seed)
        last_year = inputs.data.history[-1]
        record = lasting_store().remember(
            key, lambda: _sample(self._model(inputs), settings, self.estimator, inputs.seed, last_year)
        )
        return Posterior(record["parameters"], CellFit.from_json(str(record["summary"])))

    def draw(self, cell: Cell, members: Members, fit: Posterior, inputs: ConditioningInputs) -> BiomassDraws:
        model = self._model(inputs)
        # These are worked out for all draws at once, so that a replicate's q does not depend on the others in its task.
        all_draws = model.details(fit.parameters, np.random.default_rng(inputs.seed))
        rows = members.replicates % len(fit.parameters)
        draws = {quantity: values[rows] for quantity, values in all_draws.items()}

        q = draws["q"]
        if "index" in self.estimator_settings(inputs).mean_unbiased:
            q = q * np.exp(-(draws["index_sd"] ** 2) / 2)  # the operating model's errors have a median of 1
        index_q = np.full((len(rows), len(cell.model.indices)), np.nan)
        index_sd = np.full_like(index_q, np.nan)
        fitted_names = model.series["index"]
        for column, (name, index) in enumerate(cell.model.indices.items()):
            if name in fitted_names:
                index_sd[:, column] = draws["index_sd"][:, fitted_names.index(name)]
                if index.power == 1:  # as in the fit
                    index_q[:, column] = q[:, fitted_names.index(name)]
        paths = BiomassPaths(
            k=draws["K"],
            fmsy=draws["fmsy"],
            shape=draws["shape"],
            process_sd=draws.get("process_sd", np.zeros(len(rows))),
            biomass=draws["biomass"][:, model.years <= model.last_data_year],
            true_catch=draws.get("catch"),
            index_q=index_q,
            index_sd=index_sd,
        )
        return self.replayable(paths, cell, inputs)

    def _model(self, inputs: ConditioningInputs) -> "Model":
        build_model = self.estimator_settings(inputs).model_builder(inputs.data)
        return build_model(real_observations(inputs.data))


def _sample(model: "Model", settings: SurplusProduction, name: str, seed: int, last_year: int) -> Record:
    """The draws of the posterior in a random order, and their summary. Raises `RunError` unless they converge."""
    from mse.estimators.lengthening import fit_until_converged

    checked = fit_until_converged(name, model, settings, seed, Workers())
    if checked.problems:
        raise RunError(f"the fit of '{name}' has not converged. {' '.join(checked.problems)}")
    summary = _summarise(model, checked, settings, last_year)
    by_chain = checked.fit.parameters  # (chains, draws, parameters)
    shuffled = np.random.default_rng(seed).permutation(by_chain.reshape(-1, by_chain.shape[2]))
    return {"parameters": shuffled, "summary": np.array(summary.to_json())}


def _summarise(model: "Model", checked: "CheckedFit", settings: SurplusProduction, last_year: int) -> CellFit:
    from mse.estimators.diagnostics.cautions import runs_tests
    from mse.estimators.diagnostics.residuals import residual_table

    fit = checked.fit
    assert fit.sampler is not None and fit.draws is not None
    k_prior = model.priors["K"].quantile(SHARES) * model.prior_unit
    priors = {year: prior for year, prior in settings.priors.depletion.items() if isinstance(prior, LognormalPrior)}
    return CellFit(
        chains=fit.sampler.sizes["chain"],
        draws=fit.sampler.sizes["chain"] * fit.sampler.sizes["draw"],
        thin=1,
        rhat=float(checked.table.rhat.max()),
        ess=float(checked.table.ess.min()),
        divergent=fit.divergent,
        ssb0=PriorAndPosterior(prior=k_prior.tolist(), posterior=percentiles(fit.draws.K)),
        depletion=_depletion_by_year(fit, priors, last_year),
        depletion_prior_years=list(priors),
        notice=checked.notice,
        runs_p=runs_tests(residual_table(fit)),
    )


def _depletion_by_year(fit: "Fit", priors: dict[int, LognormalPrior], last_year: int) -> dict[int, PriorAndPosterior]:
    """The prior and the posterior of depletion in the last year of catch, and in each year that has a prior."""
    assert fit.draws is not None
    depletion = {}
    for year in sorted({last_year, *priors}):
        if year in fit.draws.year:
            prior = lognormal_percentiles(*priors[year].lognormal.parameters()) if year in priors else []
            posterior = percentiles(fit.draws.depletion.sel(year=year))
            depletion[year] = PriorAndPosterior(prior=prior, posterior=posterior)
    return depletion
