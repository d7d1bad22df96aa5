"""The settings of the `assessment` operating model, and what it offers."""

from dataclasses import replace
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mse.conditioning.assessment.description import assessed_notices, median_series
from mse.conditioning.assessment.histories import AssessedHistory
from mse.conditioning.assessment.population import build_population
from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.assessment.stock import (
    build_assessed,
    has_mature_age_zero,
    median_stock,
    without_age_zero_spawners,
)
from mse.conditioning.base import AssessedSeries, ConditioningInputs, Edit, PopulationBuilder, StockFit
from mse.conditioning.changes import Ages, ModelWithAges
from mse.core.age_structure import Measure
from mse.core.cells import Cell
from mse.core.curve_checks import Doubt, Fish, check_selectivities
from mse.core.data import Data
from mse.core.fishery import Fleet, Index
from mse.inputs.fields import LogSd, Name, Settings, Years, years_in_words
from mse.inputs.files import Files
from mse.language import _
from mse.notices import Notice, warning
from operating_models.assessed_stock import AssessedStock
from operating_models.yearly_stock import Stock


class AssessedIndex(Index, Measure):
    """An abundance index of an operating model that is an assessment."""


class Resample(Settings):
    """Each future year takes its values from one year of the assessment, which is drawn at random. Reference points
    use the means of these years."""

    biology: Years | None = None
    """The years from which weights, maturity and natural mortality are drawn together."""
    selectivity: Years | None = None
    """The years from which selectivity and the landed share are drawn together."""

    @property
    def is_used(self) -> bool:
        return bool(self.biology or self.selectivity)


class AssessmentModel(ModelWithAges):
    """The history is that of `data.assessment`. The assessment's recent `maturity` and `selectivity` can be named
    wherever a value at age is needed."""

    history: ClassVar[AssessedHistory] = AssessedHistory(type="assessment")

    type: Literal["assessment"]
    recent_years: Annotated[int, Field(ge=1)] = 3
    """The projection uses the mean weights, maturity, natural mortality and selectivity of this many last years."""
    resample: Resample = Resample()
    """Years to draw from, in place of the means of `recent_years`."""
    f_ages: Years | None = None
    """The ages over which F is averaged, as in `f_ages: 3-6`. ICES calls this mean Fbar. By default, F is that of the
    most fished age."""
    process_sd: LogSd | None = None
    """The standard deviation of the log process error in future survival, for an assessment such as SAM whose cohorts
    have that error. By default there is none."""
    plus_group: bool = True
    """Whether the last age also holds all older fish."""
    spawners_from_age_one: bool = False
    """With this, fish of age 0 are left out of spawning biomass in every year. It is needed if some of them are mature,
    because fish cannot be their own parents."""
    recruitment: AssessedRecruitment = AssessedRecruitment()
    """The stock-recruit curve, and the variation of recruitment about it."""
    fleets: dict[Name, Fleet] = {}
    """There is one fleet, called `catch`. Name it only to give it a `catch_multiplier`."""
    indices: dict[Name, AssessedIndex] = {}
    """The indices to simulate. An index with no real data needs a `q`, and is simulated through the history too."""

    def check_curves(self, data: Data) -> list[Doubt]:
        if data.assessment is None:
            return []  # building the stock asks for one
        fish = Fish("fish", np.array(data.assessed_ages, dtype=float), lengths=None)
        return check_selectivities("indices", self.indices, [fish])

    def build_stock(self, data: Data, years: range) -> AssessedStock:
        return build_assessed(self, data, years)

    def population_builder(self, cells: list[Cell]) -> PopulationBuilder:
        return build_population

    def ages_of(self, stock: AssessedStock) -> Ages:
        return Ages(range(stock.recruitment_age, stock.recruitment_age + stock.assessment.m.shape[-1]), morphs=1)

    def assessed_ages(self, data: Data) -> range:
        return data.assessed_ages

    @property
    def ages_of_mean_f(self) -> list[int] | None:
        return self.f_ages

    def with_own_data(self, data: Data, files: Files, edits: list[Edit]) -> Data:
        """Advice must count the same spawners as the simulations."""
        if data.assessment is None or not (self.spawners_from_age_one and has_mature_age_zero(data)):
            return data
        return replace(data, assessment=without_age_zero_spawners(data.assessment))

    def stock_fit(self, stock: AssessedStock) -> StockFit:
        curve = self.recruitment.model_dump_json(exclude={"sd", "autocorrelation", "max_deviation", "multiplier"})
        key = (curve, tuple(stock.biology_years), self.plus_group, self.process_sd)
        return StockFit(key=key, notices=partial(assessed_notices, self, stock))

    def has_discards(self, stock: AssessedStock) -> bool:
        return stock.assessment.has_discards

    def scenario_notices(self, cells: list[Cell], inputs: ConditioningInputs) -> list[Notice]:
        """EqSim gives a span of years by its two ends, which here is a list of two years."""
        return [
            warning(
                _(
                    "resample.{key} lists only the two years {first} and {last}. For all the years between them, "
                    "write {first}-{last}.",
                    key=key,
                    first=years[0],
                    last=years[1],
                )
            )
            for key, years in self.resample
            if years and len(years) == 2 and years[1] > years[0] + 1
        ]

    def reference_point_notes(self) -> list[str]:
        if self.f_ages:
            basis = _("F is the mean over ages {ages}.", ages=years_in_words(self.f_ages))
        else:
            basis = _("F is that of the most fished age.")
        return [basis, *super().reference_point_notes()]

    def stock_at_age(self, stock: AssessedStock) -> Stock:
        return median_stock(stock).projected(0)

    def assessed_series(self, stock: AssessedStock) -> AssessedSeries:
        return median_series(stock, self.recruitment)
