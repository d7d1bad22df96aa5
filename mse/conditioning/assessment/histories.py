"""The histories of an operating model that is an existing assessment: its iterations, each with its own curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.base import ConditioningInputs, Draws, History
from mse.core.assignment import Members
from mse.core.cells import Cell
from mse.language import N_, _
from mse.streams import Streams
from operating_models.arrays import Floats, Ints
from operating_models.assessed_stock import AssessedStock
from operating_models.deviations import continue_from
from operating_models.recruitment import recruitment_of_each

GOLDEN_SECTION = 0.618  # multiples of this spread evenly over the iterations


@dataclass(frozen=True, kw_only=True)
class AssessedDraws(Draws):
    iteration: Ints
    curve: Ints
    steepness: Floats
    r0: Floats
    sd: Floats
    autocorrelation: Floats
    last_deviation: Floats
    abundance: Floats  # (replicates, history years, indices) what each index measures


class AssessedHistory(History):
    description = N_(
        "The history is that of an existing assessment, whose iterations the replicates take in turn. "
        "Reference points use the mean of recent biology and selectivity."
    )

    type: Literal["assessment"]

    @property
    def assumptions(self) -> str:
        return _("the stock-recruit curve (operating_model.recruitment)")

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> AssessedDraws:
        stock: AssessedStock = cell.stock
        given: AssessedRecruitment = cell.model.recruitment

        # Each cell goes through the iterations in turn from its own start, so that the two are not confounded.
        count = len(stock.assessment.catch)
        iterations = (members.ranks + int(members.cell_index * GOLDEN_SECTION * count)) % count
        assessment = stock.assessment.part(iterations)

        distinct, position = np.unique(iterations, return_inverse=True)
        ssb_per_recruit = np.array([stock.ssb_per_recruit(iteration) for iteration in distinct])[position]
        curves = given.curves_of(stock, iterations, ssb_per_recruit, Streams(inputs.seed, members.replicates))
        r0 = curves.ssb0 / ssb_per_recruit
        sd = curves.sd if given.sd is None else np.full_like(r0, given.sd)
        rho = curves.autocorrelation if given.autocorrelation is None else np.full_like(r0, given.autocorrelation)

        # R = expected × exp(deviation − sd²/2) in the last year, or with no bias correction, expected × exp(deviation)
        depletion = assessment.ssb()[:, -1 - stock.recruitment_age] / curves.ssb0
        expected = r0 * recruitment_of_each(curves.curve, curves.steepness, depletion[:, None])[:, 0]
        last_deviation = np.log(assessment.numbers[:, -1, 0] / expected) + given.bias_correction * curves.sd**2 / 2
        return AssessedDraws(
            iteration=iterations,
            curve=curves.curve,
            steepness=curves.steepness,
            r0=r0,
            sd=sd,
            autocorrelation=rho,
            last_deviation=continue_from(last_deviation, curves.sd, sd),
            abundance=stock.abundance(iterations),
            catch=assessment.catch,
        )
