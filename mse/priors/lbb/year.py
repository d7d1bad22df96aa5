"""LBB's model of one year's length frequencies: its posterior mode, and intervals about it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_expit, softmax, stdtrit

from mse.inference.delta_method import standard_errors
from operating_models.arrays import Bools, Floats

PARAMETERS = ["linf", "lc", "slope", "m_over_k", "f_over_k"]
LINF, LC, SLOPE, M_OVER_K, F_OVER_K = range(5)
STEP = 1e-6  # the step of numerical derivatives, in prior sds
MIN_SHARE = 1e-300  # a floor that keeps logs and quotients finite
MAX_GRADIENT_AT_MODE = 0.05  # a search that stops early is accepted if no gradient is as large as this


class ParameterPriors(NamedTuple):
    """A normal prior for each of `PARAMETERS`. The prior for F/K is on its log."""

    mean: Floats
    sd: Floats


class Interval(NamedTuple):
    lower: float
    upper: float


def expected_shares(lengths: Floats, parameters: Floats, pile_up: bool) -> Floats:
    """The expected share of the catch in each length class. The classes have the lower bounds L, all below L∞.

        S[j]     = 1/(1 + exp(−slope·((L[j] + L[j−1])/2 − Lc)/L∞))
        N[j]     = N[j−1]·((L∞ − L[j])/(L∞ − L[j−1]))^(M/K + S[j]·F/K)
        share[j] ∝ S[j]·N[j]

    S is selectivity, and N is the number of fish that survive to a length. That is not the number of fish of that
    length, since they stay at it for a time ∝ 1/(L∞ − L). So with `pile_up`, each share is divided by L∞ − L[j].
    """
    linf, lc, slope, m_over_k, f_over_k = parameters
    previous_lengths = np.append(2 * lengths[0] - lengths[1], lengths[:-1])  # L[j−1]; the first is extrapolated
    midpoints = (lengths + previous_lengths) / 2
    log_selectivity = log_expit(slope * (midpoints - lc) / linf)
    z_over_k = m_over_k + np.exp(log_selectivity) * f_over_k
    log_survivors = np.cumsum(z_over_k * np.log((linf - lengths) / (linf - previous_lengths)))
    return softmax(log_selectivity + log_survivors - pile_up * np.log(linf - lengths))


@dataclass(frozen=True)
class YearModel:
    """The model of one year, in which the observed shares ~ Dirichlet(concentration × expected shares).

    Its methods take `scores`, which are the `PARAMETERS` after standardising: score = (value − prior mean)/prior sd.
    """

    lengths: Floats  # the lower bounds of the classes, up to the last that has fish
    fitted: Bools  # which of the classes are in the likelihood
    shares: Floats  # the observed shares of the fitted classes
    priors: ParameterPriors
    concentration: float
    pile_up: bool
    sample_size: float | None = None  # if given, the likelihood is instead that of a random sample of this many fish

    def parameters(self, scores: Floats) -> Floats:
        """The values of `PARAMETERS`: value = prior mean + prior sd·score. For F/K, that gives its log."""
        values = self.priors.mean + self.priors.sd * scores
        values[F_OVER_K] = np.exp(values[F_OVER_K])
        return values

    def quantities(self, scores: Floats) -> dict[str, float]:
        """The parameters, Z/K = M/K + F/K, and Lc/L∞, by the names of their columns in the results."""
        values = dict(zip(PARAMETERS, self.parameters(scores), strict=True))
        values["z_over_k"] = values["m_over_k"] + values["f_over_k"]
        values["lc_over_linf"] = values["lc"] / values["linf"]
        return values

    def expected(self, scores: Floats) -> Floats:
        """The expected shares of the fitted classes, scaled to sum to 1."""
        shares = expected_shares(self.lengths, self.parameters(scores), self.pile_up)[self.fitted]
        return shares / shares.sum()

    def negative_log_posterior(self, scores: Floats) -> float:
        """The negative log posterior, up to a constant. With the expected shares p and the concentration c, it is

        Dirichlet:    Σ score²/2 + Σ (ln Γ(α) − α·ln share) − ln Γ(c),    where α = c·p
        multinomial:  Σ score²/2 − sample_size·Σ share·ln p
        """
        prior_term = scores @ scores / 2
        if self.sample_size is not None:
            log_likelihood_per_fish = self.shares @ np.log(np.maximum(self.expected(scores), MIN_SHARE))
            return float(prior_term - self.sample_size * log_likelihood_per_fish)
        alpha = np.maximum(self.concentration * self.expected(scores), MIN_SHARE)
        dirichlet_term = (gammaln(alpha) - alpha * np.log(self.shares)).sum()
        return float(prior_term + dirichlet_term - gammaln(self.concentration))

    def _score_bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest scores that the search for the mode may try."""
        mean, sd = self.priors
        lowest_values = np.empty(len(PARAMETERS))
        lowest_values[LINF] = 1.0001 * self.lengths[-1]
        lowest_values[LC] = 0
        lowest_values[SLOPE] = 1e-3 * mean[SLOPE]
        lowest_values[M_OVER_K] = 0.01
        lowest_values[F_OVER_K] = mean[F_OVER_K] - 10
        lowest = (lowest_values - mean) / sd
        highest = np.maximum(lowest, 0) + 100
        highest[F_OVER_K] = 5 / sd[F_OVER_K]
        return lowest, highest

    def mode(self) -> Floats:
        """The scores at the posterior mode. They are all NaN if the search fails."""
        lowest, highest = self._score_bounds()
        start = np.maximum(0, lowest + 1)  # the prior mean, or one prior sd above the lower bound if that is higher
        fit = minimize(
            self.negative_log_posterior,
            start,
            method="L-BFGS-B",
            jac="3-point",
            bounds=list(zip(lowest, highest, strict=True)),
            options={"ftol": 1e-12},
        )
        above_bound = fit.x > lowest
        converged = fit.success or np.abs(fit.jac[above_bound]).max() < MAX_GRADIENT_AT_MODE
        return fit.x if converged else np.full(len(PARAMETERS), np.nan)

    def information(self, mode: Floats) -> Floats:
        """The Fisher information of one fish about the scores: I = Σ ∇p·∇pᵀ/p, over the expected shares p."""
        expected = self.expected(mode)
        perturbed = np.array([self.expected(mode + step) for step in STEP * np.eye(len(mode))])
        gradient = (perturbed - expected) / STEP  # (parameters, classes)
        return (gradient / np.maximum(expected, MIN_SHARE)) @ gradient.T

    @property
    def degrees_of_freedom(self) -> int:
        """The number of classes, less one because the shares sum to 1, and less the four parameters that they inform.

        M/K is not counted, since it rests on its prior.
        """
        return len(self.shares) - 1 - 4

    def effective_sample_size(self, mode: Floats) -> float:
        """The number of fish whose random sample would scatter as much about the fit, up to the concentration.

        n = degrees of freedom / Σ (observed − expected)²/expected
        """
        expected = self.expected(mode)
        scatter = ((self.shares - expected) ** 2 / expected).sum()
        return float(np.minimum(self.degrees_of_freedom / scatter, self.concentration))

    def intervals(self, mode: Floats) -> dict[str, Interval]:
        """The 95% interval of each quantity, by Laplace's approximation and the delta method on the log scale.

        covariance = (identity + sample_size·I)⁻¹,    where the identity is the precision of the scores' priors
        log_se     = se/estimate
        interval   = estimate·exp(±t·log_se)
        """
        assert self.sample_size is not None
        identity = np.eye(len(mode))
        covariance = np.linalg.inv(identity + self.sample_size * self.information(mode))
        t = stdtrit(self.degrees_of_freedom, 0.975)  # Student's, because the sample size is estimated
        se = standard_errors(self.quantities, mode, covariance, STEP)
        intervals = {}
        for name, estimate in self.quantities(mode).items():
            log_se = se[name] / estimate
            lowest = self.lengths[-1] if name == "linf" else 0  # no fish is longer than L∞
            intervals[name] = Interval(
                lower=max(estimate * np.exp(-t * log_se), lowest), upper=estimate * np.exp(t * log_se)
            )
        return intervals
