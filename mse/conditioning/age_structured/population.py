"""The population of an age-structured model, from its history to the end of the projection."""

import numpy as np

from mse.conditioning.age_structured.history import RecruitmentDraws
from mse.conditioning.later_data import FittedFactors
from mse.conditioning.recruitment import future_recruitment
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.deviations import continue_from
from operating_models.stocks import Stocks


def build_population(
    stocks: Stocks, draws: RecruitmentDraws, cells: Cells, calendar: Calendar, streams: Streams
) -> AgeStructured:
    sd = cells.each(lambda model: model.recruitment.sd)
    rho = cells.each(lambda model: model.recruitment.autocorrelation)
    past_sd = cells.each(lambda model: model.history.recruitment_sd(model.recruitment))

    # factor = exp(deviation − sd²/2), so deviation = ln factor + sd²/2
    last_deviation = continue_from(np.log(draws.factor[:, -1]) + past_sd**2 / 2, past_sd, sd)
    fitted = None
    if draws.later_factor is not None:
        fitted = FittedFactors(factors=draws.later_factor, log_mean=-(past_sd**2) / 2, log_sd=past_sd)
    future = future_recruitment(cells, calendar.projection, streams, sd, rho, last_deviation, fitted)
    return AgeStructured(stocks, cells.cell_index, draws.r0, np.hstack([draws.factor, future]))
