"""The settings of the `age_structured` operating model, and what it offers."""

from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.conditioning.age_structured.depleted import DepletionHistory
from mse.conditioning.age_structured.fitted.settings import FittedHistory
from mse.conditioning.age_structured.given import GivenHistory
from mse.conditioning.age_structured.initial_state import with_initial_depletion
from mse.conditioning.age_structured.population import build_population
from mse.conditioning.base import ConditioningInputs, PopulationBuilder
from mse.conditioning.changes import Ages, ModelWithAges
from mse.core.age_structure import AgeStructure, Measure, SelectiveFleet, StockRecruit, check_segmented_keys
from mse.core.cells import Cell
from mse.core.curve_checks import Doubt, check_stock_curves
from mse.core.data import Data
from mse.core.fishery import Fleet, Index, StockByAge
from mse.core.productivity import Productivity, productivity_at_age, stacked
from mse.core.stock import StockSettings, build_stock
from mse.inputs.fields import LogSd, Multiplier, Name, OneOf, Share
from mse.inputs.problems import Mistake
from operating_models.changes import changed, join_changed
from operating_models.lengths import LengthAtAge
from operating_models.population import Population
from operating_models.recruitment import segmented_steepness
from operating_models.yearly_stock import Stock, stack


class Recruitment(StockRecruit):
    """The stock-recruit curve of the operating model, and the variation of recruitment about it."""

    type: Literal["beverton_holt", "flat_topped", "ricker", "segmented", "survival"] = "beverton_holt"  # type: ignore[assignment]
    steepness: float | None = None  # type: ignore[assignment]
    """Recruitment at 20% of the unfished spawning biomass, as a share of unfished recruitment. It must be above 0.2,
    and for Beverton-Holt at most 1. It is needed unless the curve is segmented."""
    breakpoint_over_ssb0: Annotated[float, Field(gt=0, lt=1)] | None = None
    """For a segmented curve. Above this SSB/SSB0, recruitment is at its unfished level. Below it, recruitment is
    proportional to spawning biomass."""
    beta: Annotated[float, Field(gt=0, le=20)] | None = None
    """For the survival curve of sharks, the power β. The larger it is, the nearer to the unfished spawning biomass
    the survival of pups begins to fall."""
    fit_sd: Annotated[LogSd, Field(gt=0)] | None = None
    """The standard deviation with which the history is fitted, if it differs from the simulated one."""
    multiplier: Multiplier = 1.0
    """Recruitment is multiplied by this in the projection."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        check_segmented_keys(self.type, self.steepness, "breakpoint_over_ssb0", self.breakpoint_over_ssb0)
        if self.steepness is None and self.breakpoint_over_ssb0 is None:
            key, example = ("breakpoint_over_ssb0", 0.2) if self.type == "segmented" else ("steepness", 0.75)
            raise ValueError(f"'{key}' is missing. Add it, as in {key}: {example}.")
        if (self.type == "survival") != (self.beta is not None):
            raise ValueError("a survival curve needs beta, and no other curve has it. Give both, or neither.")
        return self

    @property
    def sd_for_fitting(self) -> float:
        return self.fit_sd or self.sd

    @property
    def curve_steepness(self) -> float:
        if self.breakpoint_over_ssb0:
            return segmented_steepness(self.breakpoint_over_ssb0)
        return super().curve_steepness

    @property
    def curve_beta(self) -> float:
        return float(self.beta or super().curve_beta)


class FleetAtAge(Fleet, SelectiveFleet):
    """A fleet of an age-structured operating model."""


class IndexAtAge(Index, Measure):
    """An abundance index of an age-structured operating model."""

    fit_sd: Annotated[LogSd, Field(gt=0)] | None = None
    """The standard deviation with which the history is fitted, if it differs from the simulated one."""

    @property
    def sd_for_fitting(self) -> float:
        return self.fit_sd or self.sd

    @property
    def stated_fit_sd(self) -> float | None:
        return self.fit_sd


class AgeStructuredModel(ModelWithAges, AgeStructure):
    """A stock with ages, whose biology and selectivity the study gives."""

    replicates_per_task = 100

    type: Literal["age_structured"]
    spawning_time: Share = 0
    """The share of the year's mortality that acts before spawning."""
    recruitment: Recruitment
    """The stock-recruit curve, and the variation of recruitment about it."""
    fleets: Annotated[dict[Name, FleetAtAge], Field(min_length=1)]
    """One fleet for each column of the catch table."""
    indices: dict[Name, IndexAtAge] = {}
    """The indices to simulate, named as the columns of the index table. An index with no real data needs a `q`."""
    history: Annotated[FittedHistory | GivenHistory | DepletionHistory, OneOf()]
    """How each replicate gets its past."""

    @property
    def by_age(self) -> StockByAge:
        return StockByAge(
            structure=self,
            indices=self.indices,
            recruitment_sd=self.recruitment.sd_for_fitting,
            recruitment_autocorrelation=self.recruitment.autocorrelation,
        )

    @property
    def stock_settings(self) -> StockSettings:
        return StockSettings(
            structure=self,
            recruitment=self.recruitment,
            fleets=self.fleets,
            indices=self.indices,
            max_f=self.max_f,
            spawning_time=self.spawning_time,
        )

    def check(self, inputs: ConditioningInputs) -> None:
        super().check(inputs)
        for name in inputs.data.catch:
            if name not in self.fleets:
                message = f"the catch table has a column '{name}'. Add that fleet, or list data.catch.columns."
                raise Mistake(("fleets",), message)
        self.history.check(self, inputs)

    def check_curves(self, data: Data) -> list[Doubt]:
        return check_stock_curves(self.stock_settings, data)

    def build_stock(self, data: Data, years: range) -> Stock:
        unfished = build_stock(self.stock_settings, data, years)
        return with_initial_depletion(unfished, self.history.initial_depletion, data)

    def population_builder(self, cells: list[Cell]) -> PopulationBuilder:
        stocks = [changed(stack([cell.stock], [cell.allocation]), cell.changes) for cell in cells]
        return partial(build_population, join_changed(stocks))

    def ages_of(self, stock: Stock) -> Ages:
        sexes = stock.biology.sexes
        return Ages(range(stock.recruitment_age, stock.recruitment_age + len(stock.biology.m) // sexes), sexes)

    def length_at_age(self, stock: Stock) -> LengthAtAge:
        assert self.lengths
        of_males = self.males and self.males.growth
        if self.lengths.growth and (self.growth or of_males):
            raise Mistake(("lengths", "growth"), "the model has its own growth, which lengths use. Remove this curve.")
        if self.growth is None:
            return super().length_at_age(stock)
        curves = [self.growth, of_males or self.growth] if self.males else [self.growth]
        ages = np.array(self.ages_of(stock).ages) + self.lengths.share_of_year
        return self.lengths.with_spread(np.concatenate([curve.lengths(ages) for curve in curves])[None])

    def stock_at_age(self, stock: Stock) -> Stock:
        return stock

    def true_productivity(self, population: Population, cells: list[Cell]) -> Productivity:
        by_replicate = zip(cells, population.reference_points().ssb0, strict=True)
        return stacked([productivity_at_age(cell.stock, cell.allocation, ssb0) for cell, ssb0 in by_replicate])
