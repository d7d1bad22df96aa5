"""The settings and checks of the prior from an equilibrium model."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mse.core.curve_checks import MIN_PEAK, Doubt
from mse.core.data import Data
from mse.inputs.distributions import Distribution, FromPrior
from mse.inputs.fields import OneOf, Positive, Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake
from mse.language import _
from mse.priors.base import BuildContext, Draws, PriorInput, PriorSettings, Steepness
from mse.priors.built import Built
from mse.priors.checks import source_of
from mse.priors.equilibrium.fishlife import FishLife, TraitTable, read_fishlife
from mse.priors.traits import Trait, Traits, check_traits
from operating_models.schedules import von_bertalanffy


class LifeHistory(Traits):
    """The life history for a prior of type `equilibrium_model`. Each trait is a number or a distribution."""

    linf: Trait = 1
    """The asymptotic length L∞ of the von Bertalanffy growth curve. It only scales the lengths, so it has no effect on
    r or on the shape."""
    k: Trait
    """The von Bertalanffy growth coefficient, per year."""
    t0: Trait = -1
    """The age at which the von Bertalanffy curve gives a length of zero, in years."""
    weight_exponent: Trait = 3
    """The exponent b in the length-weight relationship, weight = a·length^b."""
    max_age: Trait
    """The oldest age in the model, in years."""
    age_at_maturity: Trait
    """The age at which 50% of fish are mature, in years. The maturity curve is almost a step at this age."""
    natural_mortality: Trait
    """The rate of natural mortality M, per year. It is the same at all ages."""


class RelativeSelectivity(Settings):
    """A logistic selectivity curve, in which the length L is a proportion of the asymptotic length L∞.

    The selectivity is 1/(1 + exp(−slope·(L/L∞ − lc_over_linf))).
    """

    lc_over_linf: Annotated[float, Field(gt=0, lt=1)]
    """The length at which 50% of fish are selected, divided by L∞."""
    slope: Positive = 20
    """The slope of the curve. A larger value makes the selectivity rise over a narrower range of lengths."""


class EquilibriumPrior(PriorSettings):
    """A joint prior on r and the shape of a Pella-Tomlinson production curve (Winker et al. 2018).

    For each life history that is drawn, fishmse finds the production curve that has the same maximum sustainable yield
    (MSY), and the same biomass at MSY, as an age-structured model at equilibrium.
    """

    meaning: ClassVar[str] = "Here r is shape × MSY/SBMSY, for a Pella-Tomlinson curve of the shape beside it."
    gives_r: ClassVar[bool] = True
    gives_shape: ClassVar[bool] = True

    type: Literal["equilibrium_model"]
    """The type of prior."""
    fishlife: FishLife | None = None
    """The life history that FishLife predicts. Give either this or `life_history`."""
    life_history: LifeHistory | None = None
    """The life history, as numbers or distributions. Give either this or `fishlife`."""
    selectivity: Annotated[RelativeSelectivity | FromPrior, OneOf("{lc_over_linf: ..., slope: ...} or {from: ...}")]
    """The selectivity of the fishery. Give the curve, or take it from a prior of type `lbb` with `{from: NAME}`."""
    steepness: Annotated[
        Steepness | Annotated[list[Steepness], Field(min_length=1, max_length=12)] | Distribution,
        OneOf("a number, a list, or a distribution"),
    ]
    """The steepness of the Beverton-Holt stock-recruitment curve. A list gives a separate prior for each value. A
    distribution gives one prior, which includes the uncertainty in steepness."""
    plus_group: bool = False
    """Whether the oldest age is a plus group, which includes all older fish. If it is not, fish die after that age."""
    draws: Draws = 5000
    """The number of life histories to draw."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.fishlife is None) == (self.life_history is None):
            raise ValueError("give either fishlife or life_history, but not both.")
        return self

    @property
    def fixed_steepness(self) -> list[float]:
        if isinstance(self.steepness, Distribution):
            return []
        return self.steepness if isinstance(self.steepness, list) else [self.steepness]

    def read_input(self, keys: Keys, files: Files) -> TraitTable | None:
        return read_fishlife((*keys, "fishlife"), self.fishlife, files) if self.fishlife else None

    def check(self, keys: Keys, priors: Mapping[str, PriorSettings], data: Data) -> None:
        if self.life_history:
            check_traits((*keys, "life_history"), self.life_history)
        if isinstance(self.selectivity, FromPrior):
            _check_source((*keys, "selectivity"), self.selectivity, priors)
        if self.fishlife and isinstance(self.fishlife.linf, FromPrior):
            _check_source((*keys, "fishlife", "linf"), self.fishlife.linf, priors)

    def check_life_history(self, keys: Keys, prior_input: PriorInput) -> list[Doubt]:
        if isinstance(self.selectivity, FromPrior):
            return []  # it is fitted to lengths that were caught
        if self.life_history:
            medians = self.life_history.medians()
        else:
            assert isinstance(prior_input, TraitTable)
            medians = prior_input.medians()
        return _check_selectivity((*keys, "selectivity"), self.selectivity, medians)

    def build(self, context: BuildContext) -> Built:
        from mse.priors.equilibrium.build import build_equilibrium

        return build_equilibrium(self, context)


def _check_source(keys: Keys, reference: FromPrior, priors: Mapping[str, PriorSettings]) -> None:
    source_of(keys, reference, priors, lambda prior: prior.gives_length_estimates, "an LBB prior")


def _check_selectivity(keys: Keys, selectivity: RelativeSelectivity, medians: dict[str, float]) -> list[Doubt]:
    """Check that fish with the median traits grow long enough to be selected."""
    longest = float(von_bertalanffy(medians["max_age"], linf=1, k=medians["k"], t0=medians["t0"]))  # as a share of L∞
    if longest >= selectivity.lc_over_linf:
        return []
    facts = _(
        "Its lc_over_linf is {middle:g}, and fish grow to {longest:.2g} of L∞ by the maximum age. "
        "Check lc_over_linf, and check that k and max_age are in years.",
        middle=selectivity.lc_over_linf,
        longest=longest,
    )
    logit_of_peak = selectivity.slope * (longest - selectivity.lc_over_linf)
    if logit_of_peak < math.log(MIN_PEAK / (1 - MIN_PEAK)):
        raise Mistake(keys, f"no fish reaches this curve. {facts}")
    return [Doubt(keys, _("most fish never reach the 50% point of this curve. {facts}", facts=facts))]
