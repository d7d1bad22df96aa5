"""What a statistical model offers, so that one piece of code can fit any of them by any method."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution
from operating_models.arrays import Bools, Floats, Ints

Spread = Literal["none", "current", "all"]  # what the covariance must cover: `current` is the last year of data
Quantities = dict[str, Floats]  # each begins with an axis over parameter vectors


class Optimum(NamedTuple):
    """The mode of each replicate in a block."""

    parameters: Floats  # (replicates, size) the parameter vectors
    converged: Bools
    directions: Floats  # (replicates, count, size): the rows of a square root of the covariance
    start: Any  # whatever helps the next decision's fit


class Sample(NamedTuple):
    """The index values that a model is fitted to."""

    names: list[str]  # (observations,) of the index
    year: Ints  # (observations,)
    log_value: Floats  # (replicates, observations)


class EarlierChains(NamedTuple):
    """Where the chains of the previous decision ended."""

    model: "Model"
    last_draws: Floats  # (replicates, size)


class Model(Protocol):
    """A model with the data of a block of replicates.

    Where a method takes `replicates` and `parameters`, each row of `parameters` is a parameter vector, and is judged on
    the data of the replicate in the same row.
    """

    years: Ints  # of the yearly quantities; they run to the year after the decision
    last_data_year: int
    last_reported_year: int
    reference_years: Mapping[str, Bools]
    border: int  # how many of the first parameters are shared by all years
    axes: Mapping[str, tuple[str, ...]]  # of each quantity that is not a scalar
    priors: Mapping[str, Distribution]  # by quantity
    prior_unit: float  # of the priors on K and MSY
    remedy: str  # what to try if a fit fails

    @property
    def sample(self) -> Sample: ...

    @property
    def series(self) -> Mapping[str, list[str]]:
        """The labels of each axis other than year and observation."""

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        """Find each replicate's mode. `start` is None, or that of an earlier `Optimum`."""

    def starts(self, earlier: EarlierChains | None) -> Floats:
        """Parameter vectors (replicates, size) to start chains from, perhaps carried on from an earlier model's."""

    def is_possible(self, replicates: Ints, parameters: Floats) -> Bools:
        """Whether each parameter vector has a posterior density above zero."""

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        """Run one Markov chain. `split_chain` separates its parameters from the sampler's statistics."""

    def quantities(self, replicates: Ints, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        """The quantities that rules use. With `random`, the parameters that were integrated out are drawn."""

    def details(self, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        """All the quantities that a fit reports, for the first replicate.

        They include `fitted` and `observation_sd`, on the log scale and by observation, and `forecast`, each index
        in the year after the last data.
        """


def square_root(covariances: Floats) -> Floats:
    """Rows whose outer products sum to each covariance (..., size, size). Entries that are not finite count as zero.

    Each row is an eigenvector, times the square root of its eigenvalue.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(np.where(np.isfinite(covariances), covariances, 0))
    sds = np.sqrt(np.maximum(eigenvalues, 0))
    return (eigenvectors * sds[..., None, :]).swapaxes(-1, -2)
