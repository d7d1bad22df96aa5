"""The settings of the `production` operating model, and what it offers."""

from typing import Annotated, Literal, cast

import numpy as np

from mse.conditioning.base import ConditioningInputs, OperatingModel, PopulationBuilder
from mse.conditioning.production.population import build_population
from mse.conditioning.production.posterior import PosteriorHistory
from mse.conditioning.production.prior import PriorHistory
from mse.core.cells import Cell
from mse.core.data import Data
from mse.core.fishery import Fleet, Index
from mse.core.productivity import Productivity, productivity_of_curves
from mse.inputs.fields import Correlation, LogSd, Name, OneOf, Positive, Settings
from operating_models.population import Population
from operating_models.production import BiomassDynamics


class PosteriorIndex(Index):
    """An abundance index of a production operating model."""

    sd: LogSd | None = None  # type: ignore[assignment]
    """The standard deviation of the simulated observation error, on the log scale. By default, each replicate uses its
    own value from the posterior."""


class Process(Settings):
    """The dynamics of a production operating model in the projection."""

    sd: LogSd | None = None
    """The standard deviation of the process error. By default, each replicate uses its own value from the posterior.
    Changing it does not change the mean of the error."""
    autocorrelation: Correlation = 0
    """The correlation of the process error from one year to the next."""
    productivity_multiplier: Positive = 1
    """The growth rate r is multiplied by this, and so are MSY and FMSY."""


class ProductionModel(OperatingModel):
    """A stock with one biomass and no ages. Results call that biomass SSB."""

    type: Literal["production"]
    history: Annotated[PosteriorHistory | PriorHistory, OneOf()]
    """How each replicate gets its parameters and its past."""
    process: Process = Process()
    """The process error and the productivity of the stock in the projection."""
    fleets: dict[Name, Fleet] = {}
    """Name a fleet only to give it a `catch_multiplier`."""
    indices: dict[Name, PosteriorIndex] = {}
    """The indices that go on into the future. Any other index keeps its real values, and ends."""

    def check(self, inputs: ConditioningInputs) -> None:
        super().check(inputs)
        self.history.check(self, inputs)

    def build_stock(self, data: Data, years: range) -> None:
        """Everything about the stock comes from the draws."""

    def population_builder(self, cells: list[Cell]) -> PopulationBuilder:
        return build_population

    def true_productivity(self, population: Population, cells: list[Cell]) -> Productivity:
        curves = cast(BiomassDynamics, population).curves
        fleets = len(cells[0].allocation)
        return productivity_of_curves(curves, np.repeat(curves.fmsy[:, None], fleets, axis=1))
