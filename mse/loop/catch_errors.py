"""How the catch departs from the TAC, and how the reported catch departs from the catch."""

import numpy as np

from mse.core.cells import Cells, multiplier_by_year
from mse.core.fishery import Fishery, Fleet
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.deviations import mean_one


def catch_per_tac(cells: Cells, fleets: list[str], years: range, streams: Streams) -> Floats:
    """The catch that each fleet tries to take for each unit of TAC, (replicates, years, fleets).

    catch/TAC = share of the fleet × its catch_multiplier[t] × bias × exp(ε[t] − sd²/2), where ε is AR(1)
    """
    sd = cells.each(lambda model: model.implementation.sd)
    rho = cells.each(lambda model: model.implementation.autocorrelation)
    bias = cells.each(lambda model: model.implementation.bias)
    error = bias[:, None] * mean_one(streams.errors("implementation", years, sd, rho), sd)

    def multipliers(model: Fishery) -> list[Floats]:
        return [multiplier_by_year(model.fleets.get(fleet, Fleet()).catch_multiplier, years) for fleet in fleets]

    multiplier = cells.each(multipliers).transpose(0, 2, 1)
    return np.ascontiguousarray(cells.allocation(len(years)) * multiplier * error[:, :, None])


def reported_per_catch(cells: Cells, years: range, streams: Streams) -> Floats:
    """The error with which the catch is observed, (replicates, years).

    reported/true = bias × exp(ε[t]), where ε is AR(1)
    """
    sd = cells.each(lambda model: model.catch_observation.sd)
    rho = cells.each(lambda model: model.catch_observation.autocorrelation)
    bias = cells.each(lambda model: model.catch_observation.bias)
    return bias[:, None] * np.exp(streams.errors("catch observation", years, sd, rho))
