"""JABBA-Select."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, cast

import pandas as pd
from pydantic import Field, model_validator

from mse.core.data import Data
from mse.estimators.production.settings import BiomassModel
from mse.estimators.settings import EquilibriumDraws
from mse.inputs.curves import Growth, LengthWeight, Logistic, LogisticInLength
from mse.inputs.distributions import Prior
from mse.inputs.fields import Name, OneOf, Positive, Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys
from mse.inputs.sources import Source

if TYPE_CHECKING:
    from mse.estimators.production.setup import Setup

Uncertain = Annotated[Positive | Prior, OneOf("a number or a distribution")]


class SelectLifeHistory(Settings):
    max_age: Annotated[int, Field(ge=2, le=300)]
    plus_group: bool = True
    growth: Growth
    """Of females, if `male_growth` is given."""
    male_growth: Growth | None = None
    """With two sexes, spawning biomass is that of females."""
    length_weight: LengthWeight
    male_length_weight: LengthWeight | None = None
    maturity: Annotated[Logistic | LogisticInLength, OneOf("{age50, age95} or {length50, length95}")]
    natural_mortality: Uncertain
    """A gamma in the paper."""
    steepness: Uncertain
    """A beta in the paper. Draws are floored at 0.21."""


class SelectIndex(Settings):
    selectivity: Name
    measures: Literal["biomass", "numbers"] = "biomass"
    q_group: int | None = None
    """Indices with the same number share a q."""


class JabbaSelect(BiomassModel):
    """A production model of spawning biomass that allows for selectivity (Winker et al. 2020).

    Give `select_file` and `selex_file`, or the same settings as `selectivities`, `fleets` and `series`.
    """

    type: Literal["jabba_select"]
    life_history: SelectLifeHistory
    select_file: Source | None = None
    """JABBA-Select's file with a row for each series, matched to the data's columns by order."""
    selex_file: Source | None = None
    """JABBA-Select's file with a column for each selectivity."""
    selectivities: dict[Name, LogisticInLength] = {}
    fleets: dict[Name, Name] = {}
    """The selectivity of each column of the catch."""
    series: dict[Name, SelectIndex] = {}
    """By index."""
    reference_depletion: Annotated[float, Field(gt=0, lt=1)] | None = None
    """A target such as 0.4, for the quantities `b_over_reference` and `f_over_reference`."""
    pella_tomlinson: bool = False
    """Sets every selectivity to maturity, which leaves a plain Pella-Tomlinson model with the same kind of prior."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        files, inline = [self.select_file, self.selex_file], [self.selectivities, self.fleets, self.series]
        if not ((all(files) and not any(inline)) or (all(inline) and not any(files))):
            raise ValueError("give select_file and selex_file, or else selectivities, fleets and series.")
        if isinstance(self.life_history.natural_mortality, float) and isinstance(self.life_history.steepness, float):
            raise ValueError("with M and steepness both fixed, Hmsy would have no prior. Give one a distribution.")
        return self

    @property
    def allows_for_selectivity(self) -> bool:
        return not self.pella_tomlinson

    @property
    def target_depletion(self) -> float | None:
        return self.reference_depletion

    def with_files(self, keys: Keys, data: Data, files: Files) -> Self:
        from mse.estimators.jabba_select.files import with_select_files

        return cast(Self, with_select_files(keys, self, data, files))

    def setup(self) -> "Setup":
        from mse.estimators.jabba_select.setup import select_setup

        return select_setup(self)

    def equilibrium_curves(self) -> pd.DataFrame:
        from mse.estimators.jabba_select.equilibrium import equilibrium_curves

        return equilibrium_curves(self)

    def equilibrium_prior_draws(self) -> EquilibriumDraws:
        from mse.estimators.jabba_select.setup import prior_draws

        hmsy, shape = prior_draws(self)
        return EquilibriumDraws(hmsy=hmsy, shape=shape)
