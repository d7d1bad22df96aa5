"""Priors that are built from life history, lengths or weights."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.inputs.distributions import Distribution, FromPrior, LognormalPrior, Normal, Prior
from mse.inputs.fields import Name, OneOf, Positive, Settings, Year, Years
from mse.inputs.sources import Source

Trait = Annotated[float | Distribution, OneOf("a number, or a distribution such as {lognormal: {median: 1, sd: 0.2}}")]
Steepness = Annotated[float, Field(gt=0.2, lt=1)]
Draws = Annotated[int, Field(ge=100, le=5_000_000)]


class TraitCorrelation(Settings):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    value: Annotated[float, Field(gt=-1, lt=1)]
    """Of their normal scores; for lognormal traits, of their logs."""


class Traits(Settings):
    """Each trait is a number or a distribution."""

    correlations: list[TraitCorrelation] = []

    def traits(self) -> dict[str, float | Distribution]:
        return {name: value for name, value in self if isinstance(value, int | float | Distribution)}


class LifeHistory(Traits):
    """For the equilibrium model. Each trait is a number or a distribution."""

    linf: Trait = 1
    """It only scales the lengths."""
    k: Trait
    t0: Trait = -1
    weight_exponent: Trait = 3
    max_age: Trait
    age_at_maturity: Trait
    natural_mortality: Trait


class FishLife(Settings):
    """A species' trait means and covariance, exported from the R package FishLife."""

    file: Source
    """Columns `trait`, `mean`, a `cov_TRAIT` for each trait, and `species` if there are several."""
    species: Name | None = None
    linf: Annotated[Positive | FromPrior | None, OneOf("a length, or {from: an LBB prior}")] = None
    """The stock's own L∞, in cm, to update and filter the traits with."""
    observation_cov: Source | None = None
    """FishLife's covariance of observations, with a column `trait`. It is needed with `linf`."""
    linf_sd: Positive = 0.15
    """Draws are kept if ln L∞ is within 1.96 times this of the stock's."""

    @model_validator(mode="after")
    def _can_update(self) -> Self:
        if (self.linf is None) != (self.observation_cov is None):
            raise ValueError("give linf and observation_cov together.")
        return self


class RelativeSelectivity(Settings):
    """1/(1 + exp(−slope·(L/L∞ − lc_over_linf)))."""

    lc_over_linf: Annotated[float, Field(gt=0, lt=1)]
    slope: Positive = 20


class EquilibriumPrior(Settings):
    """r and shape of the Pella-Tomlinson curve that matches an age-structured one (Winker et al. 2018)."""

    type: Literal["equilibrium_model"]
    fishlife: FishLife | None = None
    life_history: LifeHistory | None = None
    """Give this or `fishlife`."""
    selectivity: Annotated[RelativeSelectivity | FromPrior, OneOf("{lc_over_linf: ..., slope: ...} or {from: ...}")]
    steepness: Annotated[
        Steepness | Annotated[list[Steepness], Field(min_length=1, max_length=12)] | Distribution,
        OneOf("a number, a list, or a distribution"),
    ]
    """A list gives a prior for each value. A distribution gives one prior that includes its uncertainty."""
    plus_group: bool = False
    draws: Draws = 5000

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.fishlife is None) == (self.life_history is None):
            raise ValueError("give either fishlife or life_history.")
        return self


class LbbPriors(Settings):
    """Each replaces the one that is worked out from the data."""

    linf: Normal | None = None
    lc: Normal | None = None
    slope: Normal | None = None
    m_over_k: Normal = Normal(mean=1.5, sd=0.15)
    f_over_k: LognormalPrior | None = None


class Lbb(Settings):
    """L∞, selectivity, M/K and F/K from length frequencies (Froese et al. 2018)."""

    type: Literal["lbb"]
    lengths: Source
    """Three columns: `year`, the lower bound of a length class, and the number in it."""
    length_multiplier: Positive = 1
    """0.1 turns millimetres into centimetres."""
    below: Positive | None = None
    """Leave out the classes from this length up, after the multiplier."""
    priors: LbbPriors = LbbPriors()
    pile_up: bool = False
    """Allow for fish staying longer in the longer classes. The published model does not, and so lowers Z/K by 1."""
    concentration: Positive = 10_000
    """Of the Dirichlet distribution of each year's shares."""
    conventions: Literal["standard", "lbb"] = "standard"
    """`lbb` follows LBB's own program: empty classes are fitted as nearly zero, and each year's slope has its own
    prior, with a CV of 2.5%."""


class Demography(Traits):
    """For the Leslie matrix. Each trait is a number or a distribution."""

    max_age: Trait
    first_breeding_age: Trait
    litter_size: Trait
    sex_ratio: Trait = 0.5
    """The share of pups that are female."""
    breeding_cycle: Trait = 1
    """In years."""
    mortality_multiplier: Trait = 1
    """Scales natural mortality at every age: the way to make it uncertain."""


class Leslie(Settings):
    """The growth rate of a Leslie matrix at low density (Geng et al. 2020)."""

    type: Literal["leslie"]
    life_history: Demography
    natural_mortality: Annotated[
        Positive | Annotated[list[Positive], Field(min_length=1)] | str, OneOf("a number, a list or a column's name")
    ]
    """From age 0: a number, a list, or a column of `data.at_age`. The last value holds for older ages."""
    steepness: Annotated[
        Steepness | Annotated[list[Steepness], Field(min_length=1, max_length=12)], OneOf("a number or a list")
    ]
    """It sets the survival of pups."""
    census: Literal["post_breeding", "printed"] = "post_breeding"
    """`printed` is the paper's matrix, which breeds a year late and lowers r by 10-15%."""
    sd: Positive = 0.2
    """Of the normal priors DEM, DEML and DEMH."""
    draws: Draws = 5000


class GrowthTraits(Traits):
    """Each trait is a number or a distribution. Growth is von Bertalanffy, through two lengths at age."""

    length1: Trait
    length2: Trait
    age1: Trait = 0
    age2: Trait = 10
    k: Trait
    length_cv: Trait = 0
    """Of length at age, over which maturity is integrated."""
    max_age: Trait
    """It is a plus group."""
    natural_mortality: Trait
    length_at_maturity: Trait
    maturity_intercept: Trait = -20
    """The logit of maturity at length zero."""
    weight_coefficient: Trait = 1
    weight_exponent: Trait = 3
    steepness: Trait | None = None
    """Needed for Rmax."""
    length_at_capture: Trait | None = None
    """Needed for mean weights."""


class Filter(Settings):
    """Keeps the draws whose value is between the bounds."""

    of: str
    """A trait, `r`, `weight`, or after a pushforward `K`, `shape`, `depletion` (the last) or `trend`."""
    above: float | None = None
    below: float | None = None
    years: Years | None = None
    """For `trend`, the relative change in depletion from the first of these to the last."""
    length: Positive | None = None
    """For `weight`, the length at which it is taken."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give above, below or both.")
        if (self.of == "trend") != (self.years is not None) or (self.of == "weight") != (self.length is not None):
            raise ValueError("a filter of trend takes years, one of weight takes length, and the others take neither.")
        return self


class Pushforward(Settings):
    """Drives a Fletcher-Schaefer stock from K through `data.catch`, with no process error."""

    K: Prior
    shape: Annotated[Positive | Prior, OneOf("a number or a distribution")] = 2


class EulerLotka(Settings):
    """Rmax, the growth rate at low density (Ducharme-Barth 2025)."""

    type: Literal["euler_lotka"]
    life_history: GrowthTraits
    pushforward: Pushforward | None = None
    filters: list[Filter] = []
    """They are applied in order."""
    draws: Draws = 100_000


class MeanWeight(Settings):
    """Depletion from a change in mean weight, after a step in mortality (Gedamke & Hoenig 2006)."""

    type: Literal["mean_weight"]
    weights: Source
    """By year, one column of mean weights, and optionally a second of their standard errors."""
    change_year: Year
    """When total mortality stepped from Z₁ to Z₂."""
    life_history: GrowthTraits
    form: Literal["exact", "printed"] = "exact"
    """`printed` is Ducharme-Barth's, which puts weights into a formula that holds for lengths."""
    keep_at_bound: bool = False
    """Whether to keep the fits that end at Z₁ = Z₂ = M, and so at a depletion of 1."""
    filters: list[Filter] = []
    draws: Draws = 1000


AnyPrior = Annotated[EquilibriumPrior | Lbb | Leslie | EulerLotka | MeanWeight, OneOf()]
