"""The settings of the `fitted` history, and their checks."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from mse.conditioning.age_structured.history import AgeStructuredHistory, RecruitmentDraws
from mse.conditioning.base import ConditioningInputs
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cell
from mse.core.data import Data
from mse.inputs.distributions import LognormalPrior
from mse.inputs.fields import ByYear
from mse.inputs.problems import Mistake

if TYPE_CHECKING:  # the sampler is slow to import, and a study can be checked without it
    from mse.conditioning.age_structured.fitted.cell import FittedCell
    from mse.conditioning.age_structured.settings import AgeStructuredModel, Recruitment

MAX_DEPLETION = 1.5  # a prior above this was meant as a percentage


class FittedHistory(AgeStructuredHistory):
    """Each replicate is a draw of the unfished spawning biomass (SSB0) and of each year's recruitment from their
    posterior, given the catch and the indices."""

    description = "Each replicate has its own history, drawn from the posterior given the catch and indices."
    description_in_0_1 = (
        "Each replicate has its own history, fitted to the catch and indices by randomised maximum likelihood."
    )
    fault_in_0_1 = "its fitted histories were not from the posterior, and may show the stock too depleted"
    is_fitted = True

    type: Literal["fitted"]
    ssb0_prior: LognormalPrior | None = None
    """The prior on SSB0. The default is vague: its median is 10 times the largest yearly catch, and its log-scale
    standard deviation is 2."""
    depletion_prior: ByYear[LognormalPrior] = {}
    """Priors on SSB/SSB0 in the given years. Use them for what is known from age, length or tag data."""

    def recruitment_sd(self, recruitment: "Recruitment") -> float:
        return recruitment.fit_sd or recruitment.sd

    def check(self, model: "AgeStructuredModel", inputs: ConditioningInputs) -> None:
        _check_can_fit(model, inputs.data)
        _check_depletion_years(self, inputs.calendar)

    def fit(self, cell: Cell, cell_index: int, inputs: ConditioningInputs) -> "FittedCell":
        from mse.conditioning.age_structured.fitted.cell import fit_cell

        return fit_cell(inputs, cell, cell_index)

    def draw(self, cell: Cell, members: Members, fit: "FittedCell", inputs: ConditioningInputs) -> RecruitmentDraws:
        from mse.conditioning.age_structured.fitted.cell import draw_fitted

        return draw_fitted(inputs, cell, fit, members.ranks)


def _check_can_fit(model: "AgeStructuredModel", data: Data) -> None:
    remedy = "a fitted history needs an sd above zero. To simulate without error, keep sd at 0 and give fit_sd."
    if not (model.recruitment.fit_sd or model.recruitment.sd):
        raise Mistake(("recruitment", "sd"), remedy)
    counts = {name: np.isfinite(data.index(name, data.history)).sum() for name in model.indices}
    for name, index in model.indices.items():
        if counts[name] and not (index.fit_sd or index.sd):
            raise Mistake(("indices", name, "sd"), remedy)
    if max(counts.values(), default=0) < 3:
        raise Mistake(
            ("history",),
            "a fitted history needs an index with at least three real values. "
            "Add one under indices, or use {type: depletion, range: [0.2, 0.5]}.",
        )
    if not data.catch.to_numpy().any():
        raise Mistake(("history",), "with no catch, the stock's size cannot be fitted. Use {type: given, ssb0: ...}.")


def _check_depletion_years(history: FittedHistory, calendar: Calendar) -> None:
    """After the first TAC, depletion depends on the procedure."""
    first = calendar.history.start
    last = min(calendar.management.first_tac_year, calendar.years[-1])
    for year in history.depletion_prior:
        keys = ("history", "depletion_prior", str(year))
        if year == first:
            raise Mistake(keys, f"the depletion of the first year, {first}, is not fitted. Give initial_depletion.")
        if not first < year <= last:
            raise Mistake(keys, f"{year} is outside the years that can be fitted. Give one of {first + 1}-{last}.")
        median = math.exp(history.depletion_prior[year].lognormal.parameters()[0])
        if median > MAX_DEPLETION:
            raise Mistake(keys, f"its median is {median:.3g} times SSB0. Give a share, such as 0.2 for 20%.")
