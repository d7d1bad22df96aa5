"""The settings of JABBA-Select, and what it offers as an estimator."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, cast

from pydantic import Field, model_validator

from mse.core.data import Data
from mse.estimators.production.settings import BiomassModel
from mse.estimators.settings import Equilibria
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
    """The life history from which JABBA-Select derives its priors on HMSY and on the shape of the production curve."""

    max_age: Annotated[int, Field(ge=2, le=300)]
    """The oldest age. Ages start at 0."""
    plus_group: bool = True
    """Whether the oldest age also holds all older fish."""
    growth: Growth
    """Length at age. If you give `male_growth`, this is the growth of females."""
    male_growth: Growth | None = None
    """The length at age of males. If you give it, there are two sexes, and spawning biomass is that of the females."""
    length_weight: LengthWeight
    """The weight of a fish at each length."""
    male_length_weight: LengthWeight | None = None
    """The weight of a male at each length, if there are two sexes. By default, `length_weight` is used."""
    maturity: Annotated[Logistic | LogisticInLength, OneOf("{age50, age95} or {length50, length95}")]
    """The share of the fish that are mature, as a logistic curve of age or of length."""
    natural_mortality: Uncertain
    """The yearly instantaneous rate, M, as a number or a distribution. Winker et al. 2020 use a gamma distribution."""
    steepness: Uncertain
    """The steepness of the Beverton-Holt curve, as a number or a distribution. Winker et al. 2020 use a beta
    distribution. A draw below 0.21 is raised to 0.21."""


class SelectIndex(Settings):
    """An index to which JABBA-Select is fitted."""

    selectivity: Name
    """The name of the curve in `selectivities` that this index has."""
    measures: Literal["biomass", "numbers"] = "biomass"
    """Whether the index follows the weight of the selected fish, or their number."""
    q_group: int | None = None
    """Indices with the same number share one catchability, q. By default, the index has its own."""


class JabbaSelect(BiomassModel):
    """A production model of spawning biomass that allows for selectivity (Winker et al. 2020).

    Give `select_file` and `selex_file`. Or give the same settings in the study file, as `selectivities`, `fleets` and
    `series`.
    """

    type: Literal["jabba_select"]
    life_history: SelectLifeHistory
    """The growth, maturity, natural mortality and steepness of the stock."""
    select_file: Source | None = None
    """JABBA-Select's `select` file, which has a row for each series. Its rows are matched by order to the columns of
    the data."""
    selex_file: Source | None = None
    """JABBA-Select's `selex` file, which has a column for each selectivity curve."""
    selectivities: dict[Name, LogisticInLength] = {}
    """The curves of selectivity at length, by name."""
    fleets: dict[Name, Name] = {}
    """For each column of the catch table, the name of its curve in `selectivities`."""
    series: dict[Name, SelectIndex] = {}
    """The settings of each index, by its name."""
    reference_depletion: Annotated[float, Field(gt=0, lt=1)] | None = None
    """A target for spawning biomass as a share of its unfished level, such as 0.4. It is used for the quantities
    `b_over_reference` and `f_over_reference`."""
    pella_tomlinson: bool = False
    """If this is true, every selectivity is set equal to maturity. That leaves a plain Pella-Tomlinson model with the
    same kind of prior."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        files = [self.select_file, self.selex_file]
        inline = [self.selectivities, self.fleets, self.series]
        has_only_files = all(files) and not any(inline)
        has_only_inline = all(inline) and not any(files)
        if not (has_only_files or has_only_inline):
            raise ValueError("give select_file and selex_file, or else selectivities, fleets and series.")
        return self

    @model_validator(mode="after")
    def _life_history_is_uncertain(self) -> Self:
        life_history = self.life_history
        if isinstance(life_history.natural_mortality, float) and isinstance(life_history.steepness, float):
            raise ValueError(
                "with M and steepness both fixed, HMSY would have no prior. Give a distribution for M or for steepness."
            )
        return self

    @property
    def target_depletion(self) -> float | None:
        return self.reference_depletion

    def with_files(self, keys: Keys, data: Data, files: Files) -> Self:
        from mse.estimators.jabba_select.files import with_select_files

        return cast(Self, with_select_files(keys, self, data, files))

    def setup(self) -> "Setup":
        from mse.estimators.jabba_select.setup import select_setup

        return select_setup(self)

    def equilibria(self) -> Equilibria:
        from mse.estimators.jabba_select.equilibrium import equilibrium_curves
        from mse.estimators.jabba_select.setup import prior_draws

        hmsy, shape = prior_draws(self)
        return Equilibria(
            curves=equilibrium_curves(self),
            prior_hmsy=hmsy,
            prior_shape=shape,
            allows_for_selectivity=not self.pella_tomlinson,
        )
