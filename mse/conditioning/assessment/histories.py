"""The histories of an operating model that is an existing assessment: its iterations, each with its own curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.conditioning.age_structured.histories import future_recruitment
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cells
from mse.streams import Streams
from mse.study.load import Study
from mse.study.scenarios import Cell
from mse.study.schema.operating_model import AssessmentModel
from operating_models.age_structured import AgeStructured, stack
from operating_models.arrays import Floats
from operating_models.assessed import AssessedPopulation
from operating_models.deviations import continue_from
from operating_models.population import Population
from operating_models.recruitment import relative_recruitment


@dataclass(frozen=True)
class AssessedPasts:
    cells: list[Cell]
    at_once: int = 10**9  # so that each iteration is fitted once

    @staticmethod
    def fit(study: Study, cell: Cell, cell_index: int) -> None:
        return None

    @staticmethod
    def draw(study: Study, cell: Cell, members: Members, fit: None) -> Mapping[str, Floats]:
        """Each cell goes through the iterations in turn, from its own starting place, so the two are not confounded."""
        assert isinstance(cell.model, AssessmentModel)
        stock = cell.assessed
        given = cell.model.recruitment
        count = len(stock.assessment.catch)
        iterations = (members.ranks + int(members.cell_index * 0.618 * count)) % count
        distinct, which = np.unique(iterations, return_inverse=True)
        fits = np.array([stock.fit(i, given.steepness, given.ssb0, given.breakpoint) for i in distinct])
        steepness, ssb0, fitted_sd, rho = fits[which].T
        r0 = ssb0 / np.array([stock.ssb_per_recruit(i) for i in distinct])[which]
        own = stock.assessment.part(iterations)
        expected = r0 * relative_recruitment(stock.curve, steepness, own.ssb()[:, -1 - stock.recruitment_age] / ssb0)
        sd = fitted_sd if given.sd is None else np.full_like(r0, given.sd)
        return {
            "iteration": iterations.astype(float),
            "steepness": steepness,
            "r0": r0,
            "sd": sd,
            "autocorrelation": rho if given.autocorrelation is None else np.full_like(r0, given.autocorrelation),
            "last_deviation": continue_from(np.log(own.numbers[:, -1, 0] / expected) + fitted_sd**2 / 2, fitted_sd, sd),
            "abundance": stock.abundance(iterations),
            "assessed_catch": own.catch,
        }

    def population(self, draws: Mapping[str, Floats], cells: Cells, calendar: Calendar, streams: Streams) -> Population:
        iterations, sd = draws["iteration"].astype(int), draws["sd"]
        _, firsts, kind = np.unique([cells.dealt, iterations], axis=1, return_index=True, return_inverse=True)
        stocks = [self.cells[cells.dealt[i]].assessed.projected(iterations[i], draws["steepness"][i]) for i in firsts]
        rho, before = draws["autocorrelation"], draws["last_deviation"]
        factor = future_recruitment(cells, calendar.projection, streams, sd, rho, before)
        factor = np.hstack([np.ones((len(sd), len(calendar.history))), factor])
        future = AgeStructured(stack(stocks, [np.ones(1)] * len(stocks)), kind.ravel(), draws["r0"], factor)
        return AssessedPopulation(self.cells[0].assessed.assessment.part(iterations), draws["abundance"], future)
