"""The histories of an age-structured operating model: fitted, or driven from a given SSB0 or to a given depletion."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from mse.cache import cached, content_hash
from mse.conditioning.age_structured.depletion import depleted_histories
from mse.conditioning.age_structured.fitted.cell import FittedCell, draw_fitted, fit_cell
from mse.conditioning.later_data import FittedFactors
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cells, multiplier_by_year
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.study.schema.operating_model import AgeStructuredModel, DepletionHistory, FittedHistory, GivenHistory
from operating_models.age_structured import AgeStructured, stack
from operating_models.arrays import Floats
from operating_models.deviations import continue_from, mean_one, or_else
from operating_models.equilibrium import unfished_ssb_per_recruit
from operating_models.population import Population


class AgeStructuredPasts:
    """Its draws are `r0`, and `factor` (replicates, history years): recruitment over that of the curve.

    A history that is fitted to data from after the last catch also has `later_factor` (replicates, projected years),
    which is NaN in the years that were not fitted.
    """

    at_once = 100

    def __init__(self, cells: list[Cell]) -> None:
        self.stocks = stack([cell.stock for cell in cells], [cell.allocation for cell in cells])

    @staticmethod
    def fit(study: Study, cell: Cell, cell_index: int) -> FittedCell | None:
        return fit_cell(study, cell, cell_index) if isinstance(cell.model.history, FittedHistory) else None

    @staticmethod
    def draw(study: Study, cell: Cell, members: Members, fit: FittedCell | None) -> Mapping[str, Floats]:
        if fit:
            return draw_fitted(study, cell, fit, members.ranks)
        model = cell.model
        assert isinstance(model, AgeStructuredModel)
        streams = Streams(study.settings.seed, members.replicates)
        luck = partial(_luck, streams, model, study.data.history)
        if isinstance(model.history, GivenHistory):
            r0 = np.full(len(members.replicates), model.history.ssb0 / unfished_ssb_per_recruit(cell.stock.biology))
            return {"r0": r0, "factor": luck(0)}
        assert isinstance(model.history, DepletionHistory)
        (low, high), catch = model.history.range, study.data.catch.to_numpy(dtype=float)
        targets = low + (high - low) * streams.uniforms("depletion", [0])[:, 0]
        stocks = stack([cell.stock], [cell.allocation])
        key = content_hash(tuple(stocks), catch, targets, luck(0))
        found = cached(key, lambda: np.column_stack(depleted_histories(stocks, catch, targets, luck)))
        return {"r0": found[:, 0], "factor": found[:, 1:]}

    def population(self, draws: Mapping[str, Floats], cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        sd, rho, past_sd = cells.each(lambda m: (m.recruitment.sd, m.recruitment.autocorrelation, _history_sd(m))).T
        before = continue_from(np.log(draws["factor"][:, -1]) + past_sd**2 / 2, past_sd, sd)
        later = FittedFactors(draws["later_factor"], -(past_sd**2) / 2, past_sd) if "later_factor" in draws else None
        factor = future_recruitment(cells, calendar.projection, streams, sd, rho, before, later)
        return AgeStructured(self.stocks, cells.dealt, draws["r0"], np.hstack([draws["factor"], factor]))


def future_recruitment(
    cells: Cells,
    years: range,
    streams: Streams,
    sd: Floats,
    rho: Floats,
    before: Floats,
    fitted: FittedFactors | None = None,
) -> Floats:
    """Recruitment over that of the curve (replicates, years), continuing from the deviation `before`."""
    multiplier = cells.each(lambda model: multiplier_by_year(model.recruitment.multiplier, years))
    known = fitted.deviations(sd) if fitted else None
    factor = mean_one(streams.errors("recruitment", years, sd, rho, before, known), sd)
    return (or_else(fitted.factors, factor) if fitted else factor) * multiplier


def _history_sd(model: AgeStructuredModel) -> float:
    if isinstance(model.history, GivenHistory | DepletionHistory):
        return model.recruitment.sd if model.history.deviations else 0
    return model.recruitment.fit_sd or model.recruitment.sd


def _luck(streams: Streams, model: AgeStructuredModel, history: range, attempt: int) -> Floats:
    """Random recruitment factors (replicates, history years)."""
    count, source = len(streams.replicates), "history recruitment" + f" {attempt}" * bool(attempt)
    sd, rho = (np.full(count, float(x)) for x in (_history_sd(model), model.recruitment.autocorrelation))
    return np.column_stack([np.ones(count), mean_one(streams.errors(source, history[1:], sd, rho), sd)])
