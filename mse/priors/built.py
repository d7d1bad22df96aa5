"""The result of building a prior, and the drawing and filtering of life histories that all the methods share."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mse.core.age_reader import MAX_AGES
from mse.errors import InputError
from mse.inputs.distributions import Distribution
from mse.priors.checks import MAY_BE_ZERO, SIGNED_TRAITS, correlation_matrix
from mse.priors.settings import Filter, Traits
from mse.streams import Streams
from operating_models.arrays import Bools, Floats

MIN_DRAWS_LEFT = 30  # a distribution cannot be fitted to fewer
MIN_DRAWS_TO_INTERPOLATE = 5000  # from this many draws, quantiles are interpolated on a grid


class FilterCount(NamedTuple):
    """What one filter did to the draws."""

    removes: str  # it completes the phrase "draws with ..."
    removed: int
    left: int


class SummaryRow(NamedTuple):
    """The summary of one quantity of a prior."""

    steepness: float  # NaN, an empty cell of the table, if the draws have no such column
    quantity: str
    median: float
    mean: float
    log_sd: float


SUMMARY_COLUMNS = list(SummaryRow._fields)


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


@dataclass(frozen=True)
class Built:
    """A prior that has been built, in the form of draws."""

    traits: pd.DataFrame  # the life histories that were kept
    draws: pd.DataFrame  # a column for each quantity, and `steepness` if there is a prior for each of several
    counts: list[FilterCount] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    extra: dict[str, Any] = field(default_factory=dict)  # what the method's figures need
    stated: pd.DataFrame | None = None  # rows of the summary that describe stated distributions, and not draws
    intervals: pd.DataFrame | None = None  # if each row of `draws` is a fit, the intervals of those fits

    def at(self, steepness: float | None) -> pd.DataFrame:
        """The draws for one value of steepness, or all the draws if there is no such choice."""
        if steepness is None or "steepness" not in self.draws:
            return self.draws
        return self.draws[self.draws.steepness == steepness]

    def _median(self, values: pd.Series) -> float:
        """The median exp(mean of ln x) of the lognormal that is fitted to the draws, and that an estimator is given.

        For LBB's yearly fits, and for a quantity that is not always positive, it is the ordinary median.
        """
        if "year" in self.draws or not (values > 0).all():
            return values.median()
        return np.exp(np.log(values).mean())

    def summary(self) -> pd.DataFrame:
        """A table with a `SummaryRow` for each quantity and each value of steepness."""
        groups = self.draws.groupby("steepness", sort=False) if "steepness" in self.draws else [(np.nan, self.draws)]
        rows = []
        for steepness, draws in groups:
            quantities = draws.drop(columns=["steepness", "year"], errors="ignore")
            for name, values in quantities.items():
                row = SummaryRow(
                    steepness=steepness,
                    quantity=name,
                    median=self._median(values),
                    mean=values.mean(),
                    log_sd=_log_sd(values),
                )
                rows.append(row)
        return pd.concat([pd.DataFrame(rows, columns=SUMMARY_COLUMNS), self.stated], ignore_index=True)


def _log_sd(values: pd.Series) -> float:
    """The sd of ln x, or NaN unless every value is positive. It is rounded, so that a constant gives exactly zero."""
    return round(np.log(values).std(), 12) if (values > 0).all() else np.nan


def draw(distribution: float | Distribution, normals: Floats) -> Floats:
    """Turn standard normal scores z into draws x = F⁻¹(Φ(z)), where F is the distribution function.

    A number gives the same value in every draw. A normal distribution is not truncated here.
    """
    if not isinstance(distribution, Distribution):
        return np.full(len(normals), float(distribution))
    if distribution.lognormal or distribution.normal:
        _, mean, sd = distribution.row()
        values = mean + sd * normals
        return np.exp(values) if distribution.lognormal else values
    if len(normals) < MIN_DRAWS_TO_INTERPOLATE:
        return distribution.quantile(ndtr(normals))
    grid = np.linspace(-6, 6, 4001)  # SciPy's quantiles are slow, and smooth in the normal score
    return np.interp(normals, grid, distribution.quantile(ndtr(grid)))


def normal_scores(streams: Streams, name: str) -> Floats:
    """One standard normal score for each draw, from the stream of the quantity with this name."""
    return streams.normals(name, [0])[:, 0]


def draw_traits(traits: Traits, streams: Streams, location: str) -> Sieve:
    """Draw life histories. Impossible ones are removed, and counted.

    The traits are correlated through a normal copula. Their scores are L·z, where z is independent standard normal
    and L·Lᵀ is the correlation matrix.
    """
    distributions = traits.traits()
    count = len(streams.replicates)
    independent = [
        normal_scores(streams, name) if isinstance(distribution, Distribution) else np.zeros(count)
        for name, distribution in distributions.items()
    ]
    correlated = np.linalg.cholesky(correlation_matrix(traits)) @ np.array(independent)
    columns = {name: draw(distributions[name], scores) for name, scores in zip(distributions, correlated, strict=True)}
    sieve = Sieve(location=location, draws=pd.DataFrame(columns))
    keep_possible(sieve)
    return sieve


def keep_possible(sieve: Sieve) -> None:
    """Remove the life histories that no fish could have, and round the maximum age to a whole year."""
    for name in sieve.draws.columns.difference(list(SIGNED_TRAITS)):
        values = sieve.draws[name]
        is_possible = values >= 0 if name in MAY_BE_ZERO else values > 0
        sieve.keep(is_possible, f"{name} not above zero")
    sieve.draws = sieve.draws.assign(max_age=sieve.draws.max_age.round())
    sieve.keep(sieve.draws.max_age.between(2, MAX_AGES), f"a maximum age outside 2 to {MAX_AGES}")
    for name in sieve.draws.columns.intersection(["age_at_maturity", "first_breeding_age"]):
        sieve.keep(sieve.draws[name] < sieve.draws.max_age, "maturity at or after the maximum age")
    if "length2" in sieve.draws:
        grows = (sieve.draws.length2 > sieve.draws.length1) & (sieve.draws.age2 > sieve.draws.age1)
        sieve.keep(grows, "shrinking fish")
    if "steepness" in sieve.draws:
        keep_possible_steepness(sieve)


def keep_possible_steepness(sieve: Sieve) -> None:
    """Remove the draws whose steepness is impossible for a Beverton-Holt curve."""
    sieve.keep(sieve.draws.steepness.between(0.2, 1, inclusive="neither"), "steepness outside 0.2 to 1")


def columns_of(draws: pd.DataFrame, *names: str) -> Floats:
    """The named columns, as the contiguous array (draws, names) that a kernel takes."""
    return np.array(draws[list(names)], dtype=float, order="C")
