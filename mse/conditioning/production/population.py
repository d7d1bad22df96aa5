"""The population of a production model, from its history to the end of the projection."""

import numpy as np

from mse.conditioning.later_data import FittedFactors
from mse.conditioning.production.history import BiomassDraws
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.deviations import continue_from, or_else
from operating_models.production import BiomassDynamics, Curves


def build_population(draws: BiomassDraws, cells: Cells, calendar: Calendar, streams: Streams) -> BiomassDynamics:
    curves = Curves(k=draws.k, fmsy=draws.fmsy, shape=draws.shape, hybrid=draws.hybrid)
    multiplier = cells.each(lambda model: model.process.productivity_multiplier)
    return BiomassDynamics(
        past_curves=curves,
        curves=curves._replace(fmsy=curves.fmsy * multiplier),
        first_projected=len(calendar.history),
        max_f=cells.each(lambda model: model.max_f),
        first_biomass=draws.first_biomass,
        process_factor=np.hstack([draws.process[:, :-1], _future_process(draws, cells, calendar, streams)]),
        true_per_recorded=_extended(draws.true_per_reported, calendar, 1),
    )


def _extended(values: Floats, calendar: Calendar, filler: float) -> Floats:
    """With a column of `filler` added for each projected year."""
    return np.pad(values, ((0, 0), (0, len(calendar.projection))), constant_values=filler)


def _future_process(draws: BiomassDraws, cells: Cells, calendar: Calendar, streams: Streams) -> Floats:
    """The process error from the last year of the history on.

        factor = exp(μ + (σ_fit² − σ²)/2 + ε), where ε is AR(1) with sd σ

    μ is the mean of the log of the fitted process error. The fitted factor has the mean exp(μ + σ_fit²/2), and so has
    this one, whatever σ is: more variation must not add fish.
    """
    fitted_sd = draws.process_sd
    fitted_mean = draws.process_log_mean
    sd = cells.each_or(lambda model: model.process.sd, default=lambda: fitted_sd)
    rho = cells.each(lambda model: model.process.autocorrelation)
    last_deviation = continue_from(np.log(draws.process[:, -2]) - fitted_mean, fitted_sd, sd)
    fitted = FittedFactors(_extended(draws.process[:, -1:], calendar, np.nan), fitted_mean, fitted_sd)
    years = range(calendar.history[-1], calendar.projection.stop)
    errors = streams.errors("process", years, sd, rho, last_deviation, fitted.deviations(sd))
    mean = fitted_mean + (fitted_sd**2 - sd**2) / 2
    return or_else(fitted.factors, np.exp(mean[:, None] + errors))
