"""The histories of a production operating model: draws from a surplus production model's posterior or priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.cache import Record, content_hash, lasting_store
from mse.cell_fit import SHARES, CellFit, PriorAndPosterior, lognormal_percentiles, percentiles
from mse.conditioning.later_data import FittedFactors
from mse.conditioning.production.prior import prior_histories
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.core.observations import real_observations
from mse.errors import RunError
from mse.estimators.build import build_estimator
from mse.estimators.diagnostics.cautions import runs_tests
from mse.estimators.diagnostics.residuals import residual_table
from mse.estimators.lengthening import fit_until_converged
from mse.estimators.model import Model
from mse.estimators.production.settings import SurplusProduction
from mse.inputs.distributions import LognormalPrior
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.study.schema.operating_model import ProductionModel
from mse.workers import Workers
from operating_models.arrays import Floats, Ints
from operating_models.deviations import continue_from, or_else
from operating_models.population import Population
from operating_models.production import BiomassDynamics, Curves


class Posterior(NamedTuple):
    positions: Floats  # (draws, size), in an order such that any first n are a fair sample
    summary: CellFit


@dataclass(frozen=True)
class PosteriorPasts:
    """Its draws include `process` (replicates, history years), the factor that leads from each year to the next.

    The last is NaN, unless an index has a real value in the year after the last catch.
    """

    cells: list[Cell]
    at_once: int = 10**9  # one fit serves them all

    @staticmethod
    def fit(study: Study, cell: Cell, cell_index: int) -> Posterior | None:
        if cell.model.history.type == "prior":
            return None
        name, settings = _estimator(study, cell)
        seed = study.settings.seed
        model = _model(study, settings)
        definition = settings.model_dump_json(exclude={"peels", "projection"})
        key = content_hash(name, definition, study.data.fingerprint, seed)
        record = lasting_store().remember(key, lambda: _sample(model, settings, name, seed, study.data.history[-1]))
        return Posterior(record["positions"], CellFit.from_json(str(record["summary"])))

    @staticmethod
    def draw(study: Study, cell: Cell, members: Members, fit: Posterior | None) -> Mapping[str, Floats]:
        _, settings = _estimator(study, cell)
        replicates = members.replicates
        count = len(replicates)
        reported = study.data.catch.sum(axis=1).to_numpy(dtype=float)
        if fit:
            found = _posterior_histories(study, cell, fit.positions, replicates)
        else:
            found = prior_histories(settings, reported, cell.model.max_f, study.settings.seed, replicates)
            found["index_sd"] = np.repeat(found["index_sd"][:, None], len(cell.model.indices), axis=1)
            found["index_q"] = np.full_like(found["index_sd"], np.nan)
        catch = found["catch"][:, : len(reported)] if "catch" in found else np.tile(reported, (count, 1))
        hybrid = np.full(count, settings.production == "fletcher_schaefer")

        curves = Curves(found["K"], found["fmsy"], found["shape"], hybrid)
        process = np.full(catch.shape, np.nan)  # such that a replay retraces the draw
        for t in range(found["biomass"].shape[1] - 1):
            _, expected = curves.fish(found["biomass"][:, t], catch[:, t], cell.model.max_f)
            process[:, t] = found["biomass"][:, t + 1] / expected
        return {
            **{quantity: found[quantity] for quantity in ("K", "fmsy", "shape", "index_q", "index_sd")},
            "hybrid": hybrid,
            "mean_unbiased": np.full(count, "process" in settings.mean_unbiased),
            "process_sd": found.get("process_sd", np.zeros(count)),
            "first_biomass": found["biomass"][:, 0],
            "process": process,
            "true_per_reported": np.divide(catch, reported, out=np.ones_like(catch), where=reported > 0),
        }

    def population(self, draws: Mapping[str, Floats], cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        curves = Curves(draws["K"], draws["fmsy"], draws["shape"], draws["hybrid"] > 0)
        multiplier = cells.each(lambda model: model.process.productivity_multiplier)
        projected = ((0, 0), (0, len(calendar.projection)))
        return BiomassDynamics(
            past_curves=curves,
            curves=curves._replace(fmsy=curves.fmsy * multiplier),
            first_projected=len(calendar.history),
            max_f=cells.each(lambda model: model.max_f),
            first_biomass=draws["first_biomass"],
            process_factor=np.hstack([draws["process"][:, :-1], _future_process(draws, cells, calendar, streams)]),
            true_per_recorded=np.pad(draws["true_per_reported"], projected, constant_values=1),
        )


def _future_process(draws: Mapping[str, Floats], cells: Cells, calendar: Calendar, streams: Streams) -> Floats:
    """exp(μ + (σ_fit² − σ²)/2 + ε), from the last year of the history on. ε is AR(1) with sd σ.

    μ is the mean of the log of the fitted process error. Its factor has the mean exp(μ + σ_fit²/2), and so has this
    one, whatever σ is: more variation must not add fish.
    """
    fitted_sd = draws["process_sd"]
    fitted_mean = -draws["mean_unbiased"] * fitted_sd**2 / 2
    sd = or_else(cells.each(lambda model: model.process.sd), fitted_sd)
    rho = cells.each(lambda model: model.process.autocorrelation)
    before = continue_from(np.log(draws["process"][:, -2]) - fitted_mean, fitted_sd, sd)
    later = np.pad(draws["process"][:, -1:], ((0, 0), (0, len(calendar.projection))), constant_values=np.nan)
    known = FittedFactors(later, fitted_mean, fitted_sd).deviations(sd)
    errors = streams.errors("process", range(calendar.history[-1], calendar.projection.stop), sd, rho, before, known)
    mean = fitted_mean + (fitted_sd**2 - sd**2) / 2
    return or_else(later, np.exp(mean[:, None] + errors))


def _estimator(study: Study, cell: Cell) -> tuple[str, SurplusProduction]:
    assert isinstance(cell.model, ProductionModel)
    name = cell.model.history.estimator
    settings = study.settings.estimators[name]
    assert isinstance(settings, SurplusProduction)
    return name, settings


def _model(study: Study, settings: SurplusProduction) -> Model:
    return build_estimator(settings).build(real_observations(study.data))


def _posterior_histories(study: Study, cell: Cell, positions: Floats, replicates: Ints) -> dict[str, Floats]:
    """Biomass runs to the last year of any data that were fitted."""
    _, settings = _estimator(study, cell)
    model = _model(study, settings)

    # Worked out for all draws at once, so that a replicate's q does not depend on which others are wanted.
    every = model.details(positions, np.random.default_rng(study.settings.seed))
    found = {quantity: values[replicates % len(positions)] for quantity, values in every.items()}
    found["biomass"] = found["biomass"][:, model.years <= model.last_data_year]
    q = found["q"] * np.exp(-("index" in settings.mean_unbiased) * found["index_sd"] ** 2 / 2)
    index_q, index_sd = np.full((2, len(replicates), len(cell.model.indices)), np.nan)
    for k, (name, index) in enumerate(cell.model.indices.items()):
        if name in model.series["index"]:
            column = model.series["index"].index(name)
            index_sd[:, k] = found["index_sd"][:, column]
            if index.power == 1:  # as in the fit
                index_q[:, k] = q[:, column]
    return found | {"index_q": index_q, "index_sd": index_sd}


def _sample(model: Model, settings: SurplusProduction, name: str, seed: int, last_year: int) -> Record:
    checked = fit_until_converged(name, model, settings, seed, Workers())
    if checked.problems:
        raise RunError(f"the fit of '{name}' has not converged. {' '.join(checked.problems)}")
    fit = checked.fit
    assert fit.sampler is not None and fit.draws is not None
    priors = {year: prior for year, prior in settings.priors.depletion.items() if isinstance(prior, LognormalPrior)}
    years = [year for year in sorted({last_year, *priors}) if year in fit.draws.year]
    summary = CellFit(
        chains=fit.sampler.sizes["chain"],
        draws=fit.sampler.sizes["chain"] * fit.sampler.sizes["draw"],
        thin=1,
        rhat=float(checked.table.rhat.max()),
        ess=float(checked.table.ess.min()),
        divergent=fit.divergent,
        ssb0=PriorAndPosterior(
            (model.priors["K"].quantile(SHARES) * model.prior_unit).tolist(), percentiles(fit.draws.K)
        ),
        depletion={
            year: PriorAndPosterior(
                lognormal_percentiles(*priors[year].lognormal.parameters()) if year in priors else [],
                percentiles(fit.draws.depletion.sel(year=year)),
            )
            for year in years
        },
        depletion_prior_years=list(priors),
        notice=checked.notice,
        runs_p=runs_tests(residual_table(fit)),
    )
    positions = np.random.default_rng(seed).permutation(fit.positions.reshape(-1, fit.positions.shape[2]))
    return {"positions": positions, "summary": np.array(summary.to_json())}
