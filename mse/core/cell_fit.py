"""The record of how one cell's histories were sampled. Conditioning makes it, results keep it, the report draws it."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from mse.language import from_json, to_json

SHARES = np.arange(0.005, 1, 0.01)  # a distribution is kept as its quantiles at these


def _rounded(values: Any) -> list[float]:
    """The values to five significant figures, which keeps the stored record short."""
    return [float(f"{value:.5g}") for value in values]


def percentiles(draws: Any) -> list[float]:
    """The quantiles of the draws at `SHARES`."""
    return _rounded(np.quantile(np.asarray(draws), SHARES))


def lognormal_percentiles(log_mean: float, log_sd: float) -> list[float]:
    """The quantiles of a lognormal distribution at `SHARES`: exp(log_mean + log_sd·Φ⁻¹(share))."""
    return _rounded(np.exp(log_mean + log_sd * ndtri(SHARES)))


class PriorAndPosterior(NamedTuple):
    """The two distributions of one quantity, each as its quantiles at `SHARES`."""

    prior: list[float]  # empty if it is not known
    posterior: list[float]

    def posterior_at(self, share: float) -> float:
        return float(np.interp(share, SHARES, self.posterior))


@dataclass(frozen=True)
class CellFit:
    """How well one cell's chains converged, and what they found. Its fields are the keys of the stored JSON."""

    chains: int
    draws: int  # the number that were checked for convergence, over all chains
    thin: int  # a replicate takes one draw in this many
    rhat: float  # the highest R-hat
    ess: float  # the lowest effective sample size
    divergent: float  # the share of the transitions that diverged
    ssb0: PriorAndPosterior
    depletion: dict[int, PriorAndPosterior]  # in the last year of catch, and in each year with a prior
    depletion_prior_years: list[int]  # any other prior on depletion is only implied by the model
    notice: str = ""  # what was done to make the chains converge, if anything
    runs_p: dict[str, float] = field(default_factory=dict)  # by index, for the posterior of an estimator

    def to_json(self) -> str:
        """The record for a checkpoint, in which the notice stays a phrase."""
        return json.dumps(asdict(self) | {"notice": to_json(self.notice)})

    @classmethod
    def from_json(cls, text: str) -> "CellFit":
        return cls.from_values(json.loads(text))

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> "CellFit":
        """The record from its parsed JSON, in which years are text and each `PriorAndPosterior` is a list."""
        depletion = {int(year): PriorAndPosterior(*pair) for year, pair in values["depletion"].items()}
        records: dict[str, Any] = {"ssb0": PriorAndPosterior(*values["ssb0"]), "depletion": depletion}
        records["notice"] = from_json(values.get("notice", ""))
        return cls(**values | records)
