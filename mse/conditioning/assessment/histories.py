"""The histories of an operating model that is an existing assessment: its iterations, each with its own curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.base import ConditioningInputs, Draws, History
from mse.conditioning.recruitment import future_recruitment
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cell, Cells
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats, Ints
from operating_models.assessed import AssessedPopulation, AssessedStock
from operating_models.changes import Context, changed, join_changed
from operating_models.deviations import continue_from
from operating_models.recruitment import relative_recruitment
from operating_models.stocks import Stocks
from operating_models.yearly_stock import stack

GOLDEN_SECTION = 0.618  # multiples of this spread evenly over the iterations


@dataclass(frozen=True, kw_only=True)
class AssessedDraws(Draws):
    iteration: Ints
    steepness: Floats
    r0: Floats
    sd: Floats
    autocorrelation: Floats
    last_deviation: Floats
    abundance: Floats  # (replicates, history years, indices) what each index measures


class AssessedHistory(History):
    description = (
        "The history is that of an existing assessment, whose iterations the replicates take in turn. "
        "Reference points use recent biology and selectivity, and F is that of the most fished age."
    )

    type: Literal["assessment"]

    @property
    def assumptions(self) -> str:
        return "the stock-recruit curve (operating_model.recruitment)"

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> AssessedDraws:
        stock: AssessedStock = cell.stock
        given: AssessedRecruitment = cell.model.recruitment

        # Each cell goes through the iterations in turn from its own start, so that the two are not confounded.
        count = len(stock.assessment.catch)
        iterations = (members.ranks + int(members.cell_index * GOLDEN_SECTION * count)) % count
        assessment = stock.assessment.part(iterations)

        curve_of = {iteration: given.fit(stock, iteration) for iteration in np.unique(iterations)}
        ssb_per_recruit = {iteration: stock.ssb_per_recruit(iteration) for iteration in curve_of}
        curves = [curve_of[iteration] for iteration in iterations]
        steepness = np.array([curve.steepness for curve in curves], dtype=float)
        ssb0 = np.array([curve.ssb0 for curve in curves], dtype=float)
        fitted_sd = np.array([curve.sd for curve in curves], dtype=float)
        fitted_rho = np.array([curve.autocorrelation for curve in curves], dtype=float)
        r0 = ssb0 / np.array([ssb_per_recruit[iteration] for iteration in iterations])
        sd = fitted_sd if given.sd is None else np.full_like(r0, given.sd)

        # R = expected × exp(deviation − sd²/2), in the last year
        spawning_biomass = assessment.ssb()[:, -1 - stock.recruitment_age]
        expected = r0 * relative_recruitment(stock.curve, steepness, spawning_biomass / ssb0)
        last_deviation = np.log(assessment.numbers[:, -1, 0] / expected) + fitted_sd**2 / 2
        return AssessedDraws(
            iteration=iterations,
            steepness=steepness,
            r0=r0,
            sd=sd,
            autocorrelation=fitted_rho if given.autocorrelation is None else np.full_like(r0, given.autocorrelation),
            last_deviation=continue_from(last_deviation, fitted_sd, sd),
            abundance=stock.abundance(iterations),
            catch=assessment.catch,
        )


def build_population(draws: AssessedDraws, cells: Cells, calendar: Calendar, streams: Streams) -> AssessedPopulation:
    # Replicates with the same cell and the same iteration share one stock.
    pairs = [cells.cell_index, draws.iteration]
    _, first_replicates, stock_index = np.unique(pairs, axis=1, return_index=True, return_inverse=True)
    cell_of_stock = [cells.cells[cells.cell_index[replicate]] for replicate in first_replicates]
    stocks = _projected(cell_of_stock, draws.iteration[first_replicates], draws.steepness[first_replicates])

    past = np.ones((len(draws.r0), len(calendar.history)))  # never used: the history is the assessment's own
    years = calendar.projection
    future = future_recruitment(cells, years, streams, draws.sd, draws.autocorrelation, draws.last_deviation)
    projection = AgeStructured(stocks, stock_index.ravel(), draws.r0, np.hstack([past, future]))
    assessment = cells.cells[0].stock.assessment.part(draws.iteration)
    return AssessedPopulation(assessment, draws.abundance, projection)


def _projected(cells: list[Cell], iterations: Ints, steepness: Floats) -> Stocks:
    """One stock for each cell, with the iteration and the steepness in the same place."""
    stocks = [cell.stock.projected(*values) for cell, *values in zip(cells, iterations, steepness, strict=True)]
    one_fleet = [np.ones(1)]
    if not any(cell.changes for cell in cells):
        return stack(stocks, one_fleet * len(stocks))
    parts = []
    for cell, stock, iteration in zip(cells, stocks, iterations, strict=True):
        context = Context(m_in_fecundity=stock.biology.spawn_time - cell.stock.recent_mean(iteration).m_before_spawning)
        parts.append(changed(stack([stock], one_fleet), cell.changes, context))
    return join_changed(parts)
