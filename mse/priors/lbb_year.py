"""LBB's model of one year's length frequencies: its posterior mode, and intervals about it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_expit, softmax, stdtrit

from operating_models.arrays import Bools, Floats

PARAMETERS = ["linf", "lc", "slope", "m_over_k", "f_over_k"]
LINF, LC, SLOPE, M_OVER_K, F_OVER_K = range(5)
STEP = 1e-6  # of numerical derivatives, in prior sds


def expected_shares(lengths: Floats, parameters: Floats, pile_up: bool) -> Floats:
    """Of the classes with these lower bounds, all below L∞.

    Survivors to a length are not the same as fish of that length, which stay in it for a time ∝ 1/(L∞ − L).
    """
    linf, lc, slope, m_over_k, f_over_k = parameters
    before = np.append(2 * lengths[0] - lengths[1], lengths[:-1])
    log_selected = log_expit(slope * ((lengths + before) / 2 - lc) / linf)
    log_numbers = np.cumsum((m_over_k + np.exp(log_selected) * f_over_k) * np.log((linf - lengths) / (linf - before)))
    return softmax(log_selected + log_numbers - pile_up * np.log(linf - lengths))


@dataclass(frozen=True)
class YearModel:
    """Observed shares ~ Dirichlet(concentration × expected shares).

    Its methods take `scores`: each of `PARAMETERS`, as its distance from its prior mean in prior sds.
    """

    lengths: Floats  # the lower bounds of the classes, up to the last that has fish
    fitted: Bools  # which of them are in the likelihood
    shares: Floats  # as observed, in the fitted classes
    prior_mean: Floats  # by parameter; for F/K, of its log
    prior_sd: Floats
    concentration: float
    pile_up: bool
    sample_size: float | None = None  # if given, the likelihood is instead that of a random sample of this many fish

    def parameters(self, scores: Floats) -> Floats:
        values = self.prior_mean + self.prior_sd * scores
        values[F_OVER_K] = np.exp(values[F_OVER_K])
        return values

    def quantities(self, scores: Floats) -> dict[str, float]:
        values = dict(zip(PARAMETERS, self.parameters(scores), strict=True))
        values["z_over_k"] = values["m_over_k"] + values["f_over_k"]
        values["lc_over_linf"] = values["lc"] / values["linf"]
        return values

    def expected(self, scores: Floats) -> Floats:
        """The shares of the fitted classes."""
        shares = expected_shares(self.lengths, self.parameters(scores), self.pile_up)[self.fitted]
        return shares / shares.sum()

    def negative_log_posterior(self, scores: Floats) -> float:
        if self.sample_size is not None:
            multinomial = self.shares @ np.log(np.maximum(self.expected(scores), 1e-300))
            return float(scores @ scores / 2 - self.sample_size * multinomial)
        alpha = np.maximum(self.concentration * self.expected(scores), 1e-300)
        dirichlet = (gammaln(alpha) - alpha * np.log(self.shares)).sum()
        return float(scores @ scores / 2 + dirichlet - gammaln(self.concentration))

    def mode(self) -> Floats:
        """The scores at the posterior mode; NaN if it is not found."""
        mean, sd = self.prior_mean, self.prior_sd
        lowest = (np.array([1.0001 * self.lengths[-1], 0, 1e-3 * mean[SLOPE], 0.01, mean[F_OVER_K] - 10]) - mean) / sd
        highest = np.maximum(lowest, 0) + 100
        highest[F_OVER_K] = 5 / sd[F_OVER_K]
        fit = minimize(
            self.negative_log_posterior,
            np.maximum(0, lowest + 1),
            method="L-BFGS-B",
            jac="3-point",
            bounds=list(zip(lowest, highest, strict=True)),
            options={"ftol": 1e-12},
        )
        settled = fit.success or np.abs(fit.jac[fit.x > lowest]).max() < 0.05
        return fit.x if settled else np.full(len(PARAMETERS), np.nan)

    def information(self, mode: Floats) -> Floats:
        """What one fish says about the scores: I = Σ ∇p·∇pᵀ/p, over the expected shares p."""
        expected = self.expected(mode)
        moved = np.array([self.expected(mode + step) for step in STEP * np.eye(len(mode))])
        gradient = (moved - expected) / STEP
        return gradient / np.maximum(expected, 1e-300) @ gradient.T

    @property
    def degrees_of_freedom(self) -> int:
        """The shares sum to 1, and they inform four parameters, since M/K rests on its prior."""
        return len(self.shares) - 1 - 4

    def effective_sample_size(self, mode: Floats) -> float:
        """The number of fish whose random sample would scatter as much about the fit, up to the concentration.

        n = degrees of freedom / Σ (observed − expected)²/expected
        """
        expected = self.expected(mode)
        scatter = ((self.shares - expected) ** 2 / expected).sum()
        return float(np.minimum(self.degrees_of_freedom / scatter, self.concentration))

    def intervals(self, mode: Floats) -> dict[str, tuple[float, float]]:
        """The 95% interval of each quantity, by Laplace's approximation and the delta method on the log scale.

        covariance of the scores = (1 + sample size·I)⁻¹, where 1 is the priors' precision
        """
        assert self.sample_size is not None
        identity = np.eye(len(mode))
        covariance = np.linalg.inv(identity + self.sample_size * self.information(mode))
        t = stdtrit(self.degrees_of_freedom, 0.975)  # Student's, because the sample size is estimated
        moved = [self.quantities(mode + step) for step in STEP * identity]
        bounds = {}
        for name, estimate in self.quantities(mode).items():
            gradient = np.array([quantities[name] - estimate for quantities in moved]) / STEP
            log_se = np.sqrt(gradient @ covariance @ gradient) / estimate
            lowest = self.lengths[-1] if name == "linf" else 0  # no fish is longer than L∞
            bounds[name] = (max(estimate * np.exp(-t * log_se), lowest), estimate * np.exp(t * log_se))
        return bounds
