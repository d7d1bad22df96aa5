"""The settings and checks of the prior on Rmax."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from mse.core.curve_checks import Doubt
from mse.core.data import Data
from mse.inputs.distributions import Prior
from mse.inputs.fields import OneOf, Positive, Settings
from mse.inputs.problems import Keys, Mistake
from mse.priors.base import BuildContext, Draws, PriorInput, PriorSettings
from mse.priors.built import Built
from mse.priors.filters import Filter, check_filters
from mse.priors.growth_traits import GrowthTraits, check_lengths
from mse.priors.traits import check_traits

PUSHFORWARD_RESULTS = ["K", "shape", "depletion", "trend"]


class Pushforward(Settings):
    """A pushforward projects the stock of each draw through the historical catch in `data.catch`.

    The stock starts at its carrying capacity K, and follows a Fletcher-Schaefer production model with no process
    error. Filters can then remove the draws whose depletion is not plausible.
    """

    K: Prior
    """The distribution of the carrying capacity, in the same unit as the catch."""
    shape: Annotated[Positive | Prior, OneOf("a number or a distribution")] = 2
    """The shape of the production curve, as a number or a distribution. A shape of 2 gives the Schaefer model."""


class EulerLotka(PriorSettings):
    """A prior on Rmax, the population growth rate at low density, from the Euler-Lotka equation.

    The method is that of Ducharme-Barth (2025).
    """

    meaning: ClassVar[str] = "Here r is Rmax, the growth rate at low density: the r of a Fletcher-Schaefer model."
    gives_r: ClassVar[bool] = True

    type: Literal["euler_lotka"]
    """The type of prior."""
    life_history: GrowthTraits
    """The life history of the stock. It must include `steepness`."""
    pushforward: Pushforward | None = None
    """Give this to project each draw through the historical catch, so that filters can test its depletion."""
    filters: list[Filter] = []
    """The filters that remove implausible draws. They are applied in the order in which you list them."""
    draws: Draws = 100_000
    """The number of life histories to draw, before any are removed."""

    def check(self, keys: Keys, priors: Mapping[str, PriorSettings], data: Data) -> None:
        check_traits((*keys, "life_history"), self.life_history)
        if self.life_history.steepness is None:
            raise Mistake((*keys, "life_history"), "'steepness' is missing. Add it.")
        if self.pushforward and data.catch.empty:
            raise Mistake((*keys, "pushforward"), "the pushforward needs a catch history. Give data.catch.")
        results = ["r", *PUSHFORWARD_RESULTS] if self.pushforward else ["r"]
        check_filters((*keys, "filters"), self.filters, self.life_history, results, data)

    def check_life_history(self, keys: Keys, prior_input: PriorInput) -> list[Doubt]:
        return check_lengths((*keys, "life_history"), self.life_history)

    def build(self, context: BuildContext) -> Built:
        from mse.priors.draws import draw_traits
        from mse.priors.euler_lotka.rmax import build_rmax

        streams = context.streams(self.draws)
        sieve = draw_traits(self.life_history, streams, context.location)
        total_catch = context.data.catch.sum(axis=1)
        return build_rmax(self, sieve, total_catch, streams)
