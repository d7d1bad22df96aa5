"""The settings and checks of the prior from a Leslie matrix."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mse.core.data import Data
from mse.inputs.fields import OneOf, Positive
from mse.inputs.problems import Keys, Mistake, require_name
from mse.priors.base import BuildContext, Draws, PriorSettings, Steepness
from mse.priors.built import Built
from mse.priors.traits import Trait, Traits, check_traits
from operating_models.arrays import Floats


class Demography(Traits):
    """The life history for a prior of type `leslie`. Each trait is a number or a distribution."""

    max_age: Trait
    """The oldest age in the matrix, in years."""
    first_breeding_age: Trait
    """The age at which a female first gives birth, in years. It is rounded to a whole year."""
    litter_size: Trait
    """The number of pups of both sexes in one litter."""
    sex_ratio: Trait = 0.5
    """The proportion of pups that are female."""
    breeding_cycle: Trait = 1
    """The number of years from one litter to the next."""
    mortality_multiplier: Trait = 1
    """Natural mortality at every age is multiplied by this value. Give it a distribution to make natural mortality
    uncertain."""


class Leslie(PriorSettings):
    """A prior on r, the population growth rate at low density, from a Leslie matrix (Geng et al. 2020)."""

    meaning: ClassVar[str] = (
        "Here r is the growth rate at low density. The rows r_DEM to r_NON are the priors of Geng et al. 2020."
    )
    gives_r: ClassVar[bool] = True
    gives_variants: ClassVar[bool] = True

    type: Literal["leslie"]
    """The type of prior."""
    life_history: Demography
    """The traits that describe the life span and the breeding of the stock."""
    natural_mortality: Annotated[
        Positive | Annotated[list[Positive], Field(min_length=1)] | str, OneOf("a number, a list or a column's name")
    ]
    """The rate of natural mortality per year, starting at age 0. Give one number, a list by age, or the name of a
    column of `data.at_age`. The last value is also used for all older ages."""
    steepness: Annotated[
        Steepness | Annotated[list[Steepness], Field(min_length=1, max_length=12)], OneOf("a number or a list")
    ]
    """The steepness of the Beverton-Holt stock-recruitment curve, which sets the survival of pups. A list gives a
    separate prior for each value."""
    census: Literal["post_breeding", "printed"] = "post_breeding"
    """The form of the matrix. `post_breeding` counts the population just after the pups are born. `printed` uses the
    matrix as the paper prints it, in which females give birth one year later. That lowers r by 10% to 15%."""
    sd: Positive = 0.2
    """The standard deviation of the three normal priors on r, which are called DEM, DEML and DEMH."""
    draws: Draws = 5000
    """The number of life histories to draw."""

    @property
    def fixed_steepness(self) -> list[float]:
        return self.steepness if isinstance(self.steepness, list) else [self.steepness]

    def check(self, keys: Keys, priors: Mapping[str, PriorSettings], data: Data) -> None:
        check_traits((*keys, "life_history"), self.life_history)
        if isinstance(self.natural_mortality, str):
            _check_mortality_column((*keys, "natural_mortality"), self.natural_mortality, data)

    def build(self, context: BuildContext) -> Built:
        from mse.priors.draws import draw_traits
        from mse.priors.leslie.matrix import build_leslie

        sieve = draw_traits(self.life_history, context.streams(self.draws), context.location)
        return build_leslie(self, sieve, self._mortality_at_age(context.data))

    def _mortality_at_age(self, data: Data) -> Floats:
        if isinstance(self.natural_mortality, str):
            return np.array(data.at_age[self.natural_mortality], dtype=float)
        return np.array(self.natural_mortality, dtype=float, ndmin=1)


def _check_mortality_column(keys: Keys, column: str, data: Data) -> None:
    require_name(keys, column, data.at_age, "a column of data.at_age")
    if data.at_age.index[0] != 0 or not (data.at_age[column] > 0).all():
        raise Mistake(keys, "give a value above zero at every age from 0.")
