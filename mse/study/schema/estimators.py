"""Estimators: what a procedure makes of the data."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mse.estimators.aspm.settings import Aspm
from mse.estimators.jabba_select.settings import JabbaSelect
from mse.estimators.production.settings import SurplusProduction
from mse.estimators.settings import STATUS, Fitted
from mse.inputs.distributions import LognormalPrior, log_sd
from mse.inputs.fields import Name, OneOf, Positive, Settings, Year, Years
from mse.inputs.sources import PythonFunction
from mse.study.schema.operating_model import Noise

FROM_MODEL = "from_operating_model"


class BremIndex(Settings):
    name: Name
    cv: Positive | None = None
    """Of the observation error. Give this or `sd`."""
    sd: Positive | None = None
    """Of the observation error, on the log scale."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.cv is None) == (self.sd is None):
            raise ValueError("give either cv or sd.")
        return self

    @property
    def log_sd(self) -> float:
        return self.sd or log_sd(self.cv or 0)


class AdultIndex(BremIndex):
    q: Positive
    """Catchability. It sets the units of biomass."""
    ages: Years | None = None
    """For a q `from_operating_model`: this index's selectivity is scaled to a mean of 1 over these ages, and their mean
    weight is used, as for bluefin with 4-18. By default it is not scaled, and the ages are those that it covers."""


class RecruitIndex(BremIndex):
    q: Annotated[
        Positive | Literal["from_operating_model", "estimated"] | LognormalPrior,
        OneOf("a number, from_operating_model, estimated, or a lognormal prior"),
    ]
    """Its ratio to the adult q identifies the model, so for one index at least it must not be estimated."""

    @property
    def is_estimated(self) -> bool:
        return self.q == "estimated" or isinstance(self.q, LognormalPrior)


class Brem(Fitted):
    """The biomass random effects model of Hillary & Preece 2011."""

    provides = frozenset({"biomass", "growth", "recruitment"})

    type: Literal["brem"]
    first_year: Year
    """The first model year. The adult index must have a value in it."""
    adult_index: AdultIndex
    recruit_indices: Annotated[list[RecruitIndex], Field(min_length=1)]
    """A value in year t observes the recruitment of year t + 1."""
    recruitment_sd: Annotated[Positive | Literal["from_operating_model"], OneOf("a number or from_operating_model")] = (
        0.376
    )
    growth_sd: Positive = 0.246
    recruit_fleets: list[Name] | None = None
    """For relative harvest rates, the fleets that catch recruits. By default, judged from their selectivity."""

    @property
    def index_names(self) -> list[str]:
        return [index.name for index in (self.adult_index, *self.recruit_indices)]

    @property
    def needs_operating_model(self) -> bool:
        return FROM_MODEL in (self.recruitment_sd, *(index.q for index in self.recruit_indices))


class Perfect(Settings):
    """Knows the truth, as far as the data lag allows. It is a benchmark, and cannot be used on real data."""

    provides: ClassVar[frozenset[str]] = STATUS
    has_spread: ClassVar[bool] = False

    type: Literal["perfect"]


class Shortcut(Noise):
    """The true biomass with an error, in place of an assessment. It cannot be used on real data."""

    provides: ClassVar[frozenset[str]] = STATUS
    has_spread: ClassVar[bool] = True

    type: Literal["shortcut"]


class PythonEstimator(PythonFunction):
    """Your own estimator: function(observations, **parameters) returns a dict of arrays."""

    has_spread: ClassVar[bool] = False

    type: Literal["python"]
    provides: list[Name] = ["biomass"]
    """What it estimates."""


FittedEstimator = Brem | SurplusProduction | JabbaSelect | Aspm
ToldTheTruth = Perfect | Shortcut
Estimator = Annotated[Brem | SurplusProduction | JabbaSelect | Aspm | Perfect | Shortcut | PythonEstimator, OneOf()]
