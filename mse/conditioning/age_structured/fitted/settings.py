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
from mse.language import N_

if TYPE_CHECKING:  # the sampler is slow to import, and a study can be checked without it
    from mse.conditioning.age_structured.fitted.cell import FittedCell
    from mse.conditioning.age_structured.settings import AgeStructuredModel, Recruitment

MIN_INDEX_VALUES = 3  # in the longest index
MAX_DEPLETION = 1.5  # a prior above this was meant as a percentage


class FittedHistory(AgeStructuredHistory):
    """Each replicate is a draw of the unfished spawning biomass (SSB0) and of each year's recruitment from their
    posterior, given the catch and the indices."""

    description = N_("Each replicate has its own history, drawn from the posterior given the catch and indices.")
    description_in_0_1 = N_(
        "Each replicate has its own history, fitted to the catch and indices by randomised maximum likelihood."
    )
    fault_in_0_1 = N_("its fitted histories were not from the posterior, and may show the stock too depleted")
    is_fitted = True

    type: Literal["fitted"]
    ssb0_prior: LognormalPrior | None = None
    """The prior on SSB0. The default is vague: its median is 10 times the largest yearly catch, and its log-scale
    standard deviation is 2."""
    depletion_prior: ByYear[LognormalPrior] = {}
    """Priors on SSB/SSB0 in the given years. Use them for what is known from age, length or tag data."""

    def recruitment_sd(self, recruitment: "Recruitment") -> float:
        return recruitment.sd_for_fitting

    def check(self, model: "AgeStructuredModel", inputs: ConditioningInputs) -> None:
        real_values = _real_value_counts(model, inputs.data)
        _check_errors(model, real_values)
        _check_enough_data(real_values, inputs.data)
        _check_depletion_priors(self, inputs.calendar)

    def fit(self, cell: Cell, cell_index: int, inputs: ConditioningInputs) -> "FittedCell":
        from mse.conditioning.age_structured.fitted.cell import fit_cell

        return fit_cell(inputs, cell, cell_index)

    def draw(self, cell: Cell, members: Members, fit: "FittedCell", inputs: ConditioningInputs) -> RecruitmentDraws:
        from mse.conditioning.age_structured.fitted.cell import draw_fitted

        return draw_fitted(inputs, cell, fit, members.ranks)


def _real_value_counts(model: "AgeStructuredModel", data: Data) -> dict[str, int]:
    """The number of real values that each index of the model has in the history."""
    return {name: int(np.isfinite(data.index(name, data.history)).sum()) for name in model.indices}


def _check_errors(model: "AgeStructuredModel", real_values: dict[str, int]) -> None:
    message = "a fitted history needs an sd above zero. To simulate without error, keep sd at 0 and give fit_sd."
    if not model.recruitment.sd_for_fitting:
        raise Mistake(("recruitment", "sd"), message)
    for name, index in model.indices.items():
        if real_values[name] and not index.sd_for_fitting:
            raise Mistake(("indices", name, "sd"), message)


def _check_enough_data(real_values: dict[str, int], data: Data) -> None:
    if max(real_values.values(), default=0) < MIN_INDEX_VALUES:
        raise Mistake(
            ("history",),
            "a fitted history needs an index with at least three real values. "
            "Add such an index under indices, or use {type: depletion, range: [0.2, 0.5]}.",
        )
    if not data.catch.to_numpy().any():
        raise Mistake(("history",), "with no catch, the stock's size cannot be fitted. Use {type: given, ssb0: ...}.")


def _check_depletion_priors(history: FittedHistory, calendar: Calendar) -> None:
    """A prior must be a share, and for no later than the first TAC. After that, depletion depends on the procedure."""
    first = calendar.history.start
    last = min(calendar.management.first_tac_year, calendar.years[-1])
    for year, prior in history.depletion_prior.items():
        keys = ("history", "depletion_prior", str(year))
        if year == first:
            raise Mistake(keys, f"the depletion of the first year, {first}, is not fitted. Give initial_depletion.")
        if not first < year <= last:
            raise Mistake(keys, f"{year} is outside the years that can be fitted. Give a year in {first + 1}-{last}.")
        log_median, _ = prior.lognormal.parameters()
        median = math.exp(log_median)
        if median > MAX_DEPLETION:
            raise Mistake(
                keys, f"the prior's median is {median:.3g} times SSB0. Give a share of SSB0, such as 0.2 for 20%."
            )
