"""The settings of BREM, and what it offers as an estimator."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.core.available import Available
from mse.core.data import Data
from mse.core.observations import Observations
from mse.estimators.base import Calibration, IndicesFollowed
from mse.estimators.settings import Fitted
from mse.inputs.distributions import LognormalPrior, log_sd
from mse.inputs.fields import Name, OneOf, Positive, Settings, Year, Years
from mse.inputs.problems import Keys, Problems

if TYPE_CHECKING:
    from mse.estimators.model import Model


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

    can_be_calibrated = True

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

    @property
    def quantities(self) -> frozenset[str]:
        return frozenset({"biomass", "growth", "recruitment"})

    @property
    def fleets_on_recruits(self) -> list[str]:
        return self.recruit_fleets or []

    def first_estimated_year(self, history: range) -> int:
        return self.first_year

    def indices_followed(self, all_indices: list[str]) -> IndicesFollowed:
        return IndicesFollowed(needed=self.index_names, pooled=[])

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        from mse.estimators.brem.checks import check_brem

        check_brem(keys, self, available)

    def calibrated(self, calibration: Calibration, tell: Callable[[str], None]) -> Self:
        from mse.estimators.brem.calibration import calibrated_settings

        return self.model_copy(update=calibrated_settings(self, calibration, tell))

    def model_builder(self, data: Data) -> Callable[[Observations], "Model"]:
        from mse.estimators.brem.block import BremBlock

        return partial(BremBlock, self)
