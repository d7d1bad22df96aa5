"""The histories of a production operating model: draws from a surplus production model's posterior or priors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.cache import cached, content_hash
from mse.conditioning.cells import Cells
from mse.conditioning.prior import prior_histories
from mse.errors import RunError
from mse.estimators.build import build_estimator
from mse.estimators.fit import fit_model
from mse.estimators.model import Model
from mse.estimators.summary import convergence_problems, summarise
from mse.observations import real_observations
from mse.streams import Streams
from mse.study.calendar import Calendar
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.study.schema.operating_model import ProductionModel
from mse.study.schema.production import SurplusProduction
from mse.workers import Workers
from operating_models.arrays import Floats, Ints
from operating_models.deviations import continue_from
from operating_models.population import Population
from operating_models.production import BiomassDynamics, Curves


@dataclass(frozen=True)
class PosteriorPasts:
    cells: list[Cell]
    at_once: int = 10**9  # one fit serves them all

    @staticmethod
    def draw(study: Study, cell: Cell, replicates: Ints) -> Mapping[str, Floats]:
        assert isinstance(cell.model, ProductionModel)
        name, data, seed = cell.model.history.estimator, study.data, study.settings.seed
        settings = study.settings.estimators[name]
        assert isinstance(settings, SurplusProduction)
        count, reported = len(replicates), data.catch.sum(axis=1).to_numpy(dtype=float)
        if cell.model.history.type == "prior":
            found = prior_histories(settings, reported, cell.model.max_f, seed, replicates)
            found["index_sd"] = np.repeat(found["index_sd"][:, None], len(cell.model.indices), axis=1)
            found["index_q"] = np.full_like(found["index_sd"], np.nan)
        else:
            found = _posterior_histories(study, name, settings, list(cell.model.indices), replicates)
        catch = found["catch"][:, : len(reported)] if "catch" in found else np.tile(reported, (count, 1))
        return {
            **{quantity: found[quantity] for quantity in ("K", "fmsy", "shape", "index_q", "index_sd")},
            "hybrid": np.full(count, settings.production == "fletcher_schaefer"),
            "mean_unbiased": np.full(count, "process" in settings.mean_unbiased),
            "process_sd": found.get("process_sd", np.zeros(count)),
            "biomass": found["biomass"][:, : len(reported)],
            "true_per_reported": np.divide(catch, reported, out=np.ones_like(catch), where=reported > 0),
            "catch": catch,
        }

    def population(self, draws: Mapping[str, Floats], cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        multiplier, max_f, rho, sd = cells.each(
            lambda m: (m.process.productivity_multiplier, m.max_f, m.process.autocorrelation, m.process.sd)
        ).T
        curves = Curves(draws["K"], draws["fmsy"], draws["shape"], draws["hybrid"] > 0)
        biomass, fitted_sd = draws["biomass"], draws["process_sd"]
        past = np.ones_like(biomass)  # the process errors that make the replay retrace the draw
        for year in range(biomass.shape[1] - 1):
            past[:, year] = biomass[:, year + 1] / curves.fish(biomass[:, year], draws["catch"][:, year], max_f)[1]
        sd, bias = np.where(np.isnan(sd), fitted_sd, sd), draws["mean_unbiased"] / 2
        before = continue_from(np.log(past[:, -2]) + bias * fitted_sd**2, fitted_sd, sd)
        errors = streams.errors("process", range(calendar.history[-1], calendar.projection.stop), sd, rho, before)
        future = np.exp(errors - (bias * sd**2)[:, None])
        true_per_reported = np.pad(
            draws["true_per_reported"], ((0, 0), (0, len(calendar.projection))), constant_values=1
        )
        later = curves._replace(fmsy=curves.fmsy * multiplier)
        process = np.hstack([past[:, :-1], future])
        return BiomassDynamics(curves, later, len(calendar.history), max_f, biomass[:, 0], process, true_per_reported)


def _posterior_histories(
    study: Study, name: str, settings: SurplusProduction, indices: list[str], replicates: Ints
) -> dict[str, Floats]:
    data, seed = study.data, study.settings.seed
    model = build_estimator(settings).build(real_observations(data))
    key = content_hash(settings.model_dump_json(exclude={"peels", "projection"}), data.fingerprint, seed)
    positions = cached(key, lambda: _shuffled_posterior(model, settings, name, seed))

    # Worked out for all draws at once, so that a replicate's q does not depend on which others are wanted.
    every = model.details(positions, np.random.default_rng(seed))
    found = {quantity: values[replicates % len(positions)] for quantity, values in every.items()}
    found["index_q"] = found["q"] * np.exp(-("index" in settings.mean_unbiased) * found["index_sd"] ** 2 / 2)
    places = [model.series["index"].index(index) if index in model.series["index"] else -1 for index in indices]
    unfitted = np.full(len(replicates), np.nan)
    return found | {key: np.column_stack([found[key], unfitted])[:, places] for key in ("index_q", "index_sd")}


def _shuffled_posterior(model: Model, settings: SurplusProduction, name: str, seed: int) -> Floats:
    """Positions (draws, size), in an order such that any first n are a fair sample."""
    fit = fit_model(model, settings, seed, Workers())
    if problems := convergence_problems(fit, summarise(fit), settings):
        raise RunError(f"the fit of '{name}' has not converged. {' '.join(problems)}")
    return np.random.default_rng(seed).permutation(fit.positions.reshape(-1, fit.positions.shape[2]))
