"""The settings, the data and the checks of the prior on depletion from mean weights."""

from collections.abc import Mapping
from typing import ClassVar, Literal

import pandas as pd

from mse.core.curve_checks import Doubt
from mse.core.data import Data
from mse.inputs.fields import Year
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake
from mse.inputs.sources import Source
from mse.priors.base import BuildContext, Draws, PriorInput, PriorSettings
from mse.priors.built import Built
from mse.priors.filters import Filter, check_filters
from mse.priors.growth_traits import GrowthTraits, check_lengths
from mse.priors.traits import check_traits

RESULTS = ["z1", "z2", "depletion"]


class MeanWeight(PriorSettings):
    """A prior on depletion, from a change in the mean weight of the fish in the catch (Gedamke & Hoenig 2006).

    Total mortality is assumed to have changed in one step, from Z₁ to Z₂. Both rates are fitted to the mean weights,
    for each life history that is drawn. The depletion is the spawning biomass per recruit at Z₂, divided by that at Z₁.
    """

    meaning: ClassVar[str] = "Depletion is spawning biomass per recruit at Z₂ over that at Z₁."
    gives_depletion: ClassVar[bool] = True

    type: Literal["mean_weight"]
    """The type of prior."""
    weights: Source
    """The table of mean weights by year. It has one column of mean weights, and may have a second column of their
    standard errors. It needs at least four years, and two of them must be after `change_year`."""
    change_year: Year
    """The year in which total mortality changed from Z₁ to Z₂."""
    life_history: GrowthTraits
    """The life history of the stock. It must include `length_at_capture`. Its length-weight relationship must give
    weights in the same unit as the table."""
    form: Literal["exact", "printed"] = "exact"
    """The formula for the mean weight. `exact` averages the weights of the fish over their ages. `printed` follows
    Ducharme-Barth (2025), who puts weights into a formula that holds only for lengths. That makes Z too high."""
    keep_at_bound: bool = False
    """Whether to keep the fits in which both Z₁ and Z₂ end on their lower bound, which is the natural mortality M.
    These fits give a depletion of 1."""
    filters: list[Filter] = []
    """The filters that remove implausible draws. They are applied in the order in which you list them."""
    draws: Draws = 1000
    """The number of life histories to draw, before any are removed."""

    def read_input(self, keys: Keys, files: Files) -> pd.DataFrame:
        """The mean weights, and any standard errors, in the years that have a mean weight."""
        keys = (*keys, "weights")
        table = files.table(keys, self.weights, "year")
        weights = table.frame.dropna(subset=table.frame.columns[0])
        table.refuse_where(~(weights > 0), "give a value above zero.")
        years_after_change = (weights.index > self.change_year).sum()
        if len(weights.columns) > 2 or len(weights) < 4 or years_after_change < 2:
            message = (
                f"{table.location} needs one or two columns, and at least four years, with at least two years after "
                "change_year."
            )
            raise Mistake(keys, message)
        return weights

    def check(self, keys: Keys, priors: Mapping[str, PriorSettings], data: Data) -> None:
        check_traits((*keys, "life_history"), self.life_history)
        if self.life_history.length_at_capture is None:
            raise Mistake((*keys, "life_history"), "'length_at_capture' is missing. Add it.")
        check_filters((*keys, "filters"), self.filters, self.life_history, RESULTS, data)

    def check_life_history(self, keys: Keys, prior_input: PriorInput) -> list[Doubt]:
        return check_lengths((*keys, "life_history"), self.life_history)

    def build(self, context: BuildContext) -> Built:
        from mse.priors.draws import draw_traits
        from mse.priors.mean_weight.fit import build_mean_weight

        sieve = draw_traits(self.life_history, context.streams(self.draws), context.location)
        return build_mean_weight(self, sieve, context.prior_input)
