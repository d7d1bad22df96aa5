"""The `depletion` history, for a stock with no usable index. `depletion.py` has the search for its size."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from mse.cache import cached, content_hash
from mse.conditioning.age_structured.history import AgeStructuredHistory, RecruitmentDraws
from mse.conditioning.base import ConditioningInputs
from mse.core.assignment import Members
from mse.core.cells import Cell
from mse.inputs.problems import Mistake
from mse.language import N_
from mse.streams import Streams
from operating_models.yearly_stock import stack

if TYPE_CHECKING:
    from mse.conditioning.age_structured.settings import AgeStructuredModel, Recruitment


Depletion = Annotated[float, Field(gt=0, lt=1)]


class DepletionHistory(AgeStructuredHistory):
    """For a stock with no usable index. Each replicate draws a final depletion, and gets the unfished spawning biomass
    with which the catch leads to that depletion."""

    description = N_(
        "No index is fitted. Each replicate has the SSB0 that gives the catch and ends at a depletion drawn "
        "from the stated range, so the results rest on that range."
    )

    type: Literal["depletion"]
    range: Annotated[list[Depletion], Field(min_length=2, max_length=2), AfterValidator(sorted)]
    """The lowest and highest SSB/SSB0 in the last year of catch. Each replicate's value is drawn uniformly between
    them."""
    deviations: bool = True
    """Whether recruitment varies in the history, as it does in the projection."""

    def recruitment_sd(self, recruitment: "Recruitment") -> float:
        return recruitment.sd if self.deviations else 0

    def check(self, model: "AgeStructuredModel", inputs: ConditioningInputs) -> None:
        if not inputs.data.catch.iloc[:-1].to_numpy().any():
            message = (
                "with no catch, the stock's size cannot be found from its depletion. Use {type: given, ssb0: ...}."
            )
            raise Mistake(("history",), message)

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> RecruitmentDraws:
        from mse.conditioning.age_structured.depletion import depleted_histories

        streams = Streams(inputs.seed, members.replicates)
        factors_of_attempt = partial(self.random_factors, cell.model.recruitment, inputs.data.history, streams)
        low, high = self.range
        targets = low + (high - low) * streams.uniforms("depletion", [0])[:, 0]
        catch = inputs.data.catch.to_numpy(dtype=float)
        stocks = stack([cell.stock], [cell.allocation])

        key = content_hash(tuple(stocks), catch, targets, factors_of_attempt(0))
        table = cached(key, lambda: np.column_stack(depleted_histories(stocks, catch, targets, factors_of_attempt)))
        return RecruitmentDraws(r0=table[:, 0], factor=table[:, 1:])
