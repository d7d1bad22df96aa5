"""What a statistical model offers, so that one piece of code can fit any of them by any method."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution
from operating_models.arrays import Bools, Floats, Ints

Spread = Literal["none", "current", "all"]  # what the covariance must cover: `current` is the last year of data
Quantities = dict[str, Floats]  # each begins with an axis over positions


class Optimum(NamedTuple):
    positions: Floats  # (replicates, size)
    converged: Bools
    directions: Floats  # (replicates, count, size): the rows of a square root of the covariance
    start: Any  # whatever helps the next decision's fit


class Sample(NamedTuple):
    """The index values that a model is fitted to. Each is (observations,)."""

    names: list[str]  # of the index
    year: Ints
    log_value: Floats  # (replicates, observations)


class Model(Protocol):
    """A model with the data of a block of replicates."""

    years: Ints  # of the yearly quantities; they run to the year after the decision
    last_data_year: int
    last_reported_year: int
    reference_years: Mapping[str, Bools]
    border: int  # how many of the first coordinates of a position are shared by all years
    axes: Mapping[str, tuple[str, ...]]  # of each quantity that is not a scalar
    priors: Mapping[str, Distribution]  # by quantity
    prior_unit: float  # of those on K and MSY
    remedy: str  # what to try if a fit fails

    @property
    def sample(self) -> Sample: ...

    @property
    def series(self) -> Mapping[str, list[str]]:
        """The labels of each axis other than year and observation."""

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        """`start` is None, or that of an earlier `Optimum`."""

    def starts(self, earlier: tuple["Model", Floats] | None) -> Floats:
        """Positions (replicates, size) to start chains from, perhaps carried on from an earlier model's."""

    def is_possible(self, replicates: Ints, positions: Floats) -> Bools: ...

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats: ...

    def quantities(self, replicates: Ints, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        """What rules use. With `random`, the parameters that were integrated out are drawn."""

    def details(self, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        """Those and all others, for the first replicate.

        They include `fitted` and `observation_sd`, on the log scale and by observation, and `forecast`, each index
        in the year after the last data.
        """


def square_root(covariances: Floats) -> Floats:
    """Rows whose outer products sum to each of (..., size, size). Those that are not finite give zeros."""
    variances, axes = np.linalg.eigh(np.where(np.isfinite(covariances), covariances, 0))
    return (axes * np.sqrt(np.maximum(variances, 0))[..., None, :]).swapaxes(-1, -2)
