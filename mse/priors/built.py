"""What building a prior gives, and the draws and filters that all the methods share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mse.core.stock import MAX_AGES
from mse.errors import InputError
from mse.inputs.distributions import Distribution
from mse.priors.checks import MAY_BE_ZERO, SIGNED_TRAITS, correlation_matrix
from mse.priors.settings import Filter, Traits
from mse.streams import Streams
from operating_models.arrays import Bools, Floats

MIN_LEFT = 30  # draws, for a distribution to be fitted to
SUMMARY_COLUMNS = ["steepness", "quantity", "median", "mean", "log_sd"]


@dataclass
class Sieve:
    """Draws, of which filters remove some. It keeps the count."""

    place: str  # of the prior in the study, for messages
    draws: pd.DataFrame
    counts: list[tuple[str, int, int]] = field(default_factory=list)  # each filter, what it removed, what was left

    def keep(self, wanted: Bools | pd.Series, removes: str, always_list: bool = False) -> None:
        before, self.draws = len(self.draws), self.draws[np.asarray(wanted)]
        if always_list or len(self.draws) < before:
            self.counts.append((removes, before - len(self.draws), len(self.draws)))
        if len(self.draws) < MIN_LEFT:
            raise InputError(
                f"{self.place}: removing draws with {removes} leaves {len(self.draws)} of {before:,}, and a prior "
                f"needs {MIN_LEFT}. Loosen that filter, check the life history, or raise draws."
            )

    def apply(self, test: Filter, values: Floats) -> None:
        name = test.of + (f" over {test.years[0]}-{test.years[-1]}" if test.years else "")
        name += f" at length {test.length:g}" if test.length else ""
        bounds = [
            f"{word} {bound:g}" for word, bound in (("above", test.above), ("below", test.below)) if bound is not None
        ]
        inside = (values > (-np.inf if test.above is None else test.above)) & (
            values < (np.inf if test.below is None else test.below)
        )
        self.keep(inside, f"{name} not {' and '.join(bounds)}", always_list=True)


@dataclass(frozen=True)
class Built:
    """A prior, as draws."""

    traits: pd.DataFrame  # the life histories that were kept
    draws: pd.DataFrame  # a column for each quantity, and `steepness` if there is a prior for each of several
    counts: list[tuple[str, int, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    extra: dict[str, Any] = field(default_factory=dict)  # for figures
    stated: pd.DataFrame | None = None  # rows of the summary that are not those of draws
    intervals: pd.DataFrame | None = None  # where each row of `draws` is a fit: further columns for those rows

    def at(self, steepness: float | None) -> pd.DataFrame:
        return (
            self.draws
            if steepness is None or "steepness" not in self.draws
            else self.draws[self.draws.steepness == steepness]
        )

    def _median(self, values: pd.Series) -> float:
        """Of the lognormal that is fitted to the draws, and that an estimator is given. LBB's is over its years."""
        return values.median() if "year" in self.draws or not (values > 0).all() else np.exp(np.log(values).mean())

    def summary(self) -> pd.DataFrame:
        groups = self.draws.groupby("steepness", sort=False) if "steepness" in self.draws else [(np.nan, self.draws)]
        rows = [
            (steepness, name, self._median(values), values.mean(), _log_sd(values))
            for steepness, draws in groups
            for name, values in draws.drop(columns=["steepness", "year"], errors="ignore").items()
        ]
        return pd.concat([pd.DataFrame(rows, columns=SUMMARY_COLUMNS), self.stated], ignore_index=True)


def _log_sd(values: pd.Series) -> float:
    return round(np.log(values).std(), 12) if (values > 0).all() else np.nan


def draw(distribution: float | Distribution, normals: Floats) -> Floats:
    if not isinstance(distribution, Distribution):
        return np.full(len(normals), float(distribution))
    if distribution.lognormal or distribution.normal:
        _, mean, sd = distribution.row()
        return np.exp(mean + sd * normals) if distribution.lognormal else mean + sd * normals
    if len(normals) < 5000:
        return distribution.quantile(ndtr(normals))
    grid = np.linspace(-6, 6, 4001)  # SciPy's quantiles are slow, and smooth in the normal score
    return np.interp(normals, grid, distribution.quantile(ndtr(grid)))


def draw_traits(traits: Traits, streams: Streams, place: str) -> Sieve:
    """Correlated through a normal copula. Impossible life histories are removed, and counted."""
    given, count = traits.traits(), len(streams.replicates)
    normals = [
        streams.normals(name, [0])[:, 0] if isinstance(v, Distribution) else np.zeros(count)
        for name, v in given.items()
    ]
    scores = np.linalg.cholesky(correlation_matrix(traits)) @ np.array(normals)
    sieve = Sieve(place, pd.DataFrame({name: draw(given[name], own) for name, own in zip(given, scores, strict=True)}))
    keep_possible(sieve)
    return sieve


def keep_possible(sieve: Sieve) -> None:
    for name in sieve.draws.columns.difference(list(SIGNED_TRAITS)):
        sieve.keep(sieve.draws[name] >= 0 if name in MAY_BE_ZERO else sieve.draws[name] > 0, f"{name} not above zero")
    sieve.draws = sieve.draws.assign(max_age=sieve.draws.max_age.round())
    sieve.keep(sieve.draws.max_age.between(2, MAX_AGES), f"a maximum age outside 2 to {MAX_AGES}")
    for young in sieve.draws.columns.intersection(["age_at_maturity", "first_breeding_age"]):
        sieve.keep(sieve.draws[young] < sieve.draws.max_age, "maturity at or after the maximum age")
    if "length2" in sieve.draws:
        sieve.keep(
            (sieve.draws.length2 > sieve.draws.length1) & (sieve.draws.age2 > sieve.draws.age1), "shrinking fish"
        )
    if "steepness" in sieve.draws:
        sieve.keep(sieve.draws.steepness.between(0.2, 1, inclusive="neither"), "steepness outside 0.2 to 1")


def columns_of(draws: pd.DataFrame, *names: str) -> Floats:
    """(draws, names), for a kernel."""
    return np.array(draws[list(names)], dtype=float, order="C")
