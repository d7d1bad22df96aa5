"""The filters with which a study removes some of the draws of a prior."""

from typing import Self

from pydantic import model_validator

from mse.core.data import Data
from mse.inputs.fields import Positive, Settings, Years
from mse.inputs.problems import Keys, Mistake, require_name
from mse.priors.traits import Traits


class Filter(Settings):
    """A filter keeps only the draws in which one quantity lies within bounds. Give `above`, `below` or both."""

    of: str
    """The quantity to test. It may be the name of a trait, or `weight`. For a prior of type `euler_lotka`, it may also
    be `r`, and with a pushforward it may be `K`, `shape`, `depletion` (in the last year of the catch) or `trend`. For
    a prior of type `mean_weight`, it may also be `z1`, `z2` or `depletion`."""
    above: float | None = None
    """A draw is kept only if the quantity is greater than this value."""
    below: float | None = None
    """A draw is kept only if the quantity is less than this value."""
    years: Years | None = None
    """The years for a filter of `trend`. The trend is the relative change in depletion from the first of these years
    to the last."""
    length: Positive | None = None
    """The length at which the weight of a fish is calculated, for a filter of `weight`."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("a filter needs a bound. Give 'above', 'below' or both.")
        years_match = (self.of == "trend") == (self.years is not None)
        length_matches = (self.of == "weight") == (self.length is not None)
        if not (years_match and length_matches):
            raise ValueError(
                "a filter of trend takes years, a filter of weight takes length, and other filters take neither key."
            )
        return self


def check_filters(keys: Keys, filters: list[Filter], traits: Traits, results: list[str], data: Data) -> None:
    """Check that each filter tests a trait, a weight or one of the prior's `results`, in years that have a catch."""
    quantities = [*traits.traits(), "weight", *results]
    for i, draw_filter in enumerate(filters):
        require_name((*keys, i, "of"), draw_filter.of, quantities, "known")
        years = draw_filter.years
        if years and (len(years) < 2 or not set(years) <= set(data.history)):
            span = f"{data.history.start}-{data.history[-1]}"
            raise Mistake((*keys, i, "years"), f"give a span within the years of the catch, {span}.")
