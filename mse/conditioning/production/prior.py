"""The `prior` history: draws from the priors of a surplus production model, which is never fitted."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from mse.conditioning.base import ConditioningInputs
from mse.conditioning.production.history import BiomassDraws, ProductionHistory
from mse.core.assignment import Members
from mse.core.cells import Cell
from mse.inputs.problems import Mistake
from mse.language import N_
from mse.streams import Streams

if TYPE_CHECKING:
    from mse.conditioning.production.settings import ProductionModel


class PriorHistory(ProductionHistory):
    """Each replicate is one draw from the priors of an estimator. A draw that cannot give the catch is made again."""

    description = N_("Each replicate is a draw from the priors of a surplus production model that can give the catch.")
    suits_simulation_tests = True

    type: Literal["prior"]

    def check(self, model: "ProductionModel", inputs: ConditioningInputs) -> None:
        super().check(model, inputs)
        keys = ("history", "estimator")
        estimator = self.estimator_settings(inputs)
        priors = estimator.priors
        if priors.correlation or priors.depletion or priors.relative_to_largest_catches or estimator.catch_sd:
            raise Mistake(keys, "draws from priors need known catch, and no correlated, depletion or relative priors.")
        if estimator.added_variance and not (priors.added_sd or priors.added_variance):
            message = (
                "the default prior on added variance is too vague to draw from. "
                f"Give '{self.estimator}' a prior on added_sd or added_variance."
            )
            raise Mistake(keys, message)

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> BiomassDraws:
        from mse.conditioning.production.prior_paths import prior_paths

        catch = inputs.data.catch.sum(axis=1).to_numpy(dtype=float)
        streams = Streams(inputs.seed, members.replicates)
        paths = prior_paths(self.estimator_settings(inputs), catch, cell.model.max_f, streams)
        index_sd = np.repeat(paths.index_sd, len(cell.model.indices), axis=1)
        return self.replayable(paths._replace(index_sd=index_sd), cell, inputs)
