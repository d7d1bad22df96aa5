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
    """An index of abundance to which BREM is fitted."""

    name: Name
    """The name of the index in the data, or in the operating model."""
    cv: Positive | None = None
    """The coefficient of variation (CV) of the observation error. Give this or `sd`."""
    sd: Positive | None = None
    """The standard deviation of the observation error, on the log scale. Give this or `cv`."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.cv is None) == (self.sd is None):
            raise ValueError("give either cv or sd, but not both.")
        return self

    @property
    def log_sd(self) -> float:
        """The standard deviation of the observation error on the log scale, however it was given."""
        return self.sd or log_sd(self.cv or 0)


class AdultIndex(BremIndex):
    """The index that BREM takes to be proportional to adult biomass."""

    q: Positive
    """The catchability of the index. It sets the units of the estimated biomass."""
    ages: Years | None = None
    """This is used only when the q of a recruit index is `from_operating_model`. The selectivity of the adult index is
    then scaled to a mean of 1 over these ages, and their mean weight is used. For southern bluefin tuna, the ages are
    4-18. By default, the selectivity is not scaled, and the ages are those that the index covers."""


class RecruitIndex(BremIndex):
    """An index that BREM takes to be proportional to the biomass of recruits."""

    q: Annotated[
        Positive | Literal["from_operating_model", "estimated"] | LognormalPrior,
        OneOf("a number, from_operating_model, estimated, or a lognormal prior"),
    ]
    """The catchability of the index. Give a number, or `from_operating_model` to derive it, or `estimated` or a
    lognormal prior to estimate it. Its ratio to the adult q identifies the model, so at least one recruit index must
    have a q that is not estimated."""

    @property
    def is_estimated(self) -> bool:
        return self.q == "estimated" or isinstance(self.q, LognormalPrior)


class Brem(Fitted):
    """The biomass random effects model (BREM) of Hillary & Preece 2011. It estimates the relative biomass of adults and
    of recruits from indices, and does not fit the catch."""

    can_be_calibrated = True
    reads_catch = False

    type: Literal["brem"]
    first_year: Year
    """The first year of the model. The adult index must have a value in that year."""
    adult_index: AdultIndex
    """The index of adult biomass."""
    recruit_indices: Annotated[list[RecruitIndex], Field(min_length=1)]
    """The indices of recruitment. A value in year t is an observation of the recruitment of year t + 1."""
    recruitment_sd: Annotated[Positive | Literal["from_operating_model"], OneOf("a number or from_operating_model")] = (
        0.376
    )
    """The standard deviation of the yearly random effects in log recruitment. With `from_operating_model`, it is
    derived from the variation of recruitment in the operating model."""
    growth_sd: Positive = 0.246
    """The standard deviation of the yearly random effects in the log of the net growth of adult biomass."""
    recruit_fleets: list[Name] | None = None
    """The fleets that catch recruits. They are used to calculate relative harvest rates. By default, they are chosen
    from their selectivities in the operating model."""

    @property
    def index_names(self) -> list[str]:
        return [index.name for index in (self.adult_index, *self.recruit_indices)]

    @property
    def needs_operating_model(self) -> bool:
        return self.recruitment_sd == FROM_MODEL or any(index.q == FROM_MODEL for index in self.recruit_indices)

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
