"""Monte Carlo errors that keep their sources, so that they can be added and subtracted.

Every procedure is simulated on the same replicates, and its tuned value comes from them too. So the errors of two
statistics are correlated, and a standard error is taken only after they have been combined.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from mse.statistics.settings import Statistic
from mse.statistics.summary import quantile_share
from operating_models.arrays import Bools, Floats

RESAMPLES = 400  # of the bootstrap


@cache
def _resample_counts(replicates: int) -> np.ndarray:
    """How often each replicate is in each resample, as (replicates, RESAMPLES). All procedures share the resamples."""
    random = np.random.default_rng(0)
    counts = []
    for _ in range(RESAMPLES):
        resample = random.integers(replicates, size=replicates)
        counts.append(np.bincount(resample, minlength=replicates).astype(np.int8))
    return np.column_stack(counts)


@dataclass(frozen=True, eq=False)
class Sampled:
    """The error that a statistic has because the number of replicates is finite."""

    statistic: Statistic
    outcomes: np.ndarray  # of all the replicates
    chosen: Bools | None = None  # the replicates that the statistic is taken over; None means all

    @property
    def is_mean(self) -> bool:
        """Whether the statistic is a plain mean over replicates, and not a quantile or the worst of several years."""
        return self.outcomes.ndim == 1 and quantile_share(self.statistic) is None

    @property
    def _rows(self) -> Bools | slice:
        return slice(None) if self.chosen is None else self.chosen

    @cached_property
    def by_replicate(self) -> Floats:
        """The deviations d of a mean, one for each replicate. Their squares sum to the variance of the mean.

            d[i] = (x[i] − mean(x))/√(n·(n − 1))

        The x are the outcomes of the n chosen replicates. For any other replicate, d is zero.
        """
        x = self.outcomes[self._rows]
        n = len(x)
        deviations = np.zeros(len(self.outcomes))
        deviations[self._rows] = (x - x.mean()) / np.sqrt(np.float64(n * (n - 1)))
        return deviations

    @cached_property
    def by_resample(self) -> Floats:
        """The deviations d of any statistic, one for each resample. Their squares sum to its bootstrap variance.

            d[b] = (s[b] − mean(s))/√(RESAMPLES − 1)

        where s[b] is the statistic in resample b.
        """
        s = self._bootstrap()
        return (s - s.mean()) / np.sqrt(RESAMPLES - 1)

    def _bootstrap(self) -> Floats:
        """The statistic in each resample. A mean is given as its difference from the mean of the whole sample."""
        values = self.outcomes[self._rows]
        counts = _resample_counts(len(self.outcomes))[self._rows]
        sizes = np.maximum(counts.sum(axis=0), 1)  # how many of the chosen replicates each resample has
        if values.ndim == 2:
            yearly_totals = values.T.astype(np.float32) @ counts.astype(np.float32)
            probability = yearly_totals.astype(float) / sizes  # (years, resamples)
            return probability.max(axis=0) if self.statistic.worst_is_highest else probability.min(axis=0)
        p = quantile_share(self.statistic)
        if p is None:
            return np.einsum("i,ij->j", values - values.mean(), counts) / sizes
        if not 0 < p < 1:  # the bootstrap does not hold for a minimum or a maximum
            return np.full(RESAMPLES, np.nan)
        # The quantile is the lowest value whose rank in the resample is above p·(size − 1).
        order = np.argsort(values)
        ranks = np.cumsum(counts[order], axis=0, dtype=np.int32)
        first_above = (ranks > p * (sizes - 1)).argmax(axis=0)
        return values[order[first_above]]


@dataclass(frozen=True, eq=False)
class Independent:
    """An error that is correlated with no other."""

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
        if not factor:
            return Error()
        return Error({source: factor * weight for source, weight in self.weights.items()})

    def __sub__(self, other: "Error") -> "Error":
        return self + other * -1

    @property
    def se(self) -> float:
        """The standard error of the sum.

            se² = Σ over i of (Σ over sampled sources of weight·d[i])² + Σ over independent sources of (weight·sd)²

        If every sampled source is a mean, i runs over the replicates and the result is exact. Otherwise i runs over the
        resamples, which is the paired bootstrap.
        """
        sampled = {source: weight for source, weight in self.weights.items() if isinstance(source, Sampled)}
        all_are_means = all(source.is_mean for source in sampled)
        with np.errstate(invalid="ignore"):  # a statistic that has no value has no error either
            combined: Floats | float = 0.0
            for sample, weight in sampled.items():
                deviations = sample.by_replicate if all_are_means else sample.by_resample
                combined = combined + weight * deviations
            variance = np.sum(np.square(combined))
        for source, weight in self.weights.items():
            if isinstance(source, Independent):
                variance += (weight * source.sd) ** 2
        return float(np.sqrt(variance))
