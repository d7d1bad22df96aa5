"""Removes draws from a prior while it is being built, and counts what each filter removes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.priors.built import FilterCount
from mse.priors.filters import Filter
from operating_models.arrays import Bools, Floats

MIN_DRAWS_LEFT = 30  # a distribution cannot be fitted to fewer


@dataclass
class Sieve:
    """The draws of a prior while it is being built. Filters remove draws, and the sieve counts what each removes."""

    location: str  # where the prior is in the study file, for messages
    draws: pd.DataFrame
    counts: list[FilterCount] = field(default_factory=list)

    def keep(self, passes: Bools | pd.Series, removes: str, always_list: bool = False) -> None:
        """Keep the draws for which `passes` is true. `removes` describes the others, after the words "draws with".

        A filter that removes nothing is left out of the counts, unless `always_list` is set.
        """
        before = len(self.draws)
        self.draws = self.draws[np.asarray(passes)]
        left = len(self.draws)
        if always_list or left < before:
            self.counts.append(FilterCount(removes=removes, removed=before - left, left=left))
        if left < MIN_DRAWS_LEFT:
            raise InputError(
                f"{self.location}: removing draws with {removes} leaves {left} of {before:,}, and a prior "
                f"needs {MIN_DRAWS_LEFT}. Loosen that filter, check the life history, or raise draws."
            )

    def apply(self, draw_filter: Filter, values: Floats) -> None:
        """Apply one of the study's filters, given the value that it tests for each draw."""
        lower = -np.inf if draw_filter.above is None else draw_filter.above
        upper = np.inf if draw_filter.below is None else draw_filter.below
        self.keep((values > lower) & (values < upper), _describe_removed(draw_filter), always_list=True)


def _describe_removed(draw_filter: Filter) -> str:
    """The draws that a filter removes, in words such as "trend over 2010-2022 not above -0.05 and below 0.1"."""
    quantity = draw_filter.of
    if draw_filter.years:
        quantity += f" over {draw_filter.years[0]}-{draw_filter.years[-1]}"
    if draw_filter.length:
        quantity += f" at length {draw_filter.length:g}"
    bounds = []
    if draw_filter.above is not None:
        bounds.append(f"above {draw_filter.above:g}")
    if draw_filter.below is not None:
        bounds.append(f"below {draw_filter.below:g}")
    return f"{quantity} not {' and '.join(bounds)}"


def filtered_values(draws: pd.DataFrame, draw_filter: Filter) -> Floats:
    """The value that a filter tests in each draw: a column of the draws, or the weight a·L^b at a given length."""
    if draw_filter.length:
        return (draws.weight_coefficient * draw_filter.length**draws.weight_exponent).to_numpy()
    return draws[draw_filter.of].to_numpy()
