"""Estimators: what a procedure makes of the data."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mse.study.fields import Name, OneOf, Positive, Settings, Year
from mse.study.schema.distributions import log_sd


class BremIndex(Settings):
    name: Name
    q: Positive
    """Catchability. The ratio of the recruit and adult values identifies the model."""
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


class Brem(Settings):
    """The biomass random effects model of Hillary & Preece 2011."""

    provides: ClassVar = frozenset({"biomass", "growth", "recruitment"})

    type: Literal["brem"]
    method: Literal["mode"] = "mode"
    first_year: Year
    """The first model year. The adult index must have a value in it."""
    adult_index: BremIndex
    recruit_indices: Annotated[list[BremIndex], Field(min_length=1)]
    """A value in year t observes the recruitment of year t + 1."""
    recruitment_sd: Positive = 0.376
    growth_sd: Positive = 0.246

    @property
    def index_names(self) -> list[str]:
        return [index.name for index in (self.adult_index, *self.recruit_indices)]


Estimator = Annotated[Brem, OneOf()]
