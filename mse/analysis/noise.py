"""Monte Carlo errors that keep their sources, so that they can be added and subtracted.

Every procedure meets the same replicates, and its tuned value comes from them too. So the errors of two statistics are
correlated, and a standard error is taken only after they have been combined.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from mse.statistics.settings import Statistic
from mse.statistics.summary import quantile_share
from operating_models.arrays import Bools, Floats

RESAMPLES = 400


@cache
def _resample_counts(replicates: int) -> np.ndarray:
    """How often each replicate is in each resample, (replicates, RESAMPLES). All procedures share them."""
    random = np.random.default_rng(0)
    picks = (random.integers(replicates, size=replicates) for _ in range(RESAMPLES))
    return np.column_stack([np.bincount(picked, minlength=replicates).astype(np.int8) for picked in picks])


@dataclass(frozen=True, eq=False)
class Sampled:
    """The error of a statistic that comes from its having a finite number of replicates."""

    statistic: Statistic
    outcomes: np.ndarray  # of all the replicates
    chosen: Bools | None = None  # those that the statistic is over, if not all

    @property
    def is_mean(self) -> bool:
        return self.outcomes.ndim == 1 and quantile_share(self.statistic) is None

    @property
    def _rows(self) -> Bools | slice:
        return slice(None) if self.chosen is None else self.chosen

    @cached_property
    def by_replicate(self) -> Floats:
        """For a mean: (x − x̄)/√(n·(n − 1)), whose squares sum to its variance."""
        values = self.outcomes[self._rows]
        parts = np.zeros(len(self.outcomes))
        parts[self._rows] = (values - values.mean()) / np.sqrt(np.float64(len(values) * (len(values) - 1)))
        return parts

    @cached_property
    def by_resample(self) -> Floats:
        """For any statistic: its bootstrap values, centred and scaled in the same way."""
        resampled = self._bootstrap()
        return (resampled - resampled.mean()) / np.sqrt(RESAMPLES - 1)

    def _bootstrap(self) -> Floats:
        values = self.outcomes[self._rows]
        counts = _resample_counts(len(self.outcomes))[self._rows]
        sizes = np.maximum(counts.sum(axis=0), 1)
        share = quantile_share(self.statistic)
        if values.ndim == 2:
            yearly = (values.T.astype(np.float32) @ counts.astype(np.float32)).astype(float) / sizes
            return yearly.max(axis=0) if self.statistic.worst_is_highest else yearly.min(axis=0)
        if share is None:
            return np.einsum("i,ij->j", values - values.mean(), counts) / sizes
        if not 0 < share < 1:  # the bootstrap does not hold for an extreme
            return np.full(RESAMPLES, np.nan)
        order = np.argsort(values)
        ranks = np.cumsum(counts[order], axis=0, dtype=np.int32)
        return values[order[(ranks > share * (sizes - 1)).argmax(axis=0)]]


@dataclass(frozen=True, eq=False)
class Independent:
    """An error that is related to no other."""

    sd: float


@dataclass(frozen=True)
class Error:
    """A weighted sum of sources of error."""

    weights: Mapping[Sampled | Independent, float] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Sampled | Independent) -> "Error":
        return cls({source: 1.0})

    def __add__(self, other: "Error") -> "Error":
        sources = {**self.weights, **other.weights}
        return Error({source: self.weights.get(source, 0) + other.weights.get(source, 0) for source in sources})

    def __mul__(self, factor: float) -> "Error":
        return Error({source: factor * weight for source, weight in self.weights.items()} if factor else {})

    def __sub__(self, other: "Error") -> "Error":
        return self + other * -1

    @property
    def se(self) -> float:
        """Exact if every source is a mean, and otherwise by the paired bootstrap."""
        sampled = {source: weight for source, weight in self.weights.items() if isinstance(source, Sampled)}
        all_means = all(source.is_mean for source in sampled)
        with np.errstate(invalid="ignore"):  # a statistic that has no value has no error either
            parts = sum(
                weight * (source.by_replicate if all_means else source.by_resample)
                for source, weight in sampled.items()
            )
            variance = np.sum(np.square(parts))
        for source, weight in self.weights.items():
            if isinstance(source, Independent):
                variance += (weight * source.sd) ** 2
        return float(np.sqrt(variance))
