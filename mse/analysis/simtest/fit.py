"""Fits one estimator to a block of simulated data, keeping only what the test judges."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mse.core.observations import Observations
from mse.core.productivity import stacked
from mse.estimators.in_loop import ModelEstimator
from mse.estimators.model import Model, Quantities, Spread
from mse.estimators.settings import Fitted, FittedPoints, Mcmc
from mse.inference.delta_method import variances
from mse.inference.nuts import Sampling
from mse.study.simtest import Simtest
from operating_models.arrays import Bools, Floats, Ints

LEVELS = (50, 80, 95)
SHARES = np.array([0.5 + sign * level / 200 for level in LEVELS for sign in (-1, 1)])
PERCENTILES = np.arange(1, 100)


class Fits(NamedTuple):
    points: Quantities  # (replicates,) or (replicates, years)
    bounds: Quantities  # (replicates, SHARES) in the last year, or (replicates, years, SHARES); NaN for a mode
    converged: Bools
    productivity: Quantities  # as in `mse.core.productivity`
    posterior: Floats  # (replicates, PERCENTILES) of the parameter of productivity; for a mode, all the same


def last_year(values: Floats) -> Floats:
    return values if values.ndim == 1 else values[:, -1]


def fit_block(estimator: ModelEstimator, observations: Observations, test: Simtest, every_year: bool = False) -> Fits:
    """With `every_year`, yearly quantities get bounds in all years."""
    fitting = _Fitting(estimator.settings, estimator.build(observations), observations, test, every_year)
    return fitting.by_mcmc() if estimator.settings.method == "mcmc" else fitting.by_delta_method()


@dataclass(frozen=True)
class _Fitting:
    settings: Fitted
    model: Model
    observations: Observations
    test: Simtest
    every_year: bool

    def by_delta_method(self) -> Fits:
        """bounds = estimate × exp(z × se), where se is the standard error of the log of the estimate."""
        spread: Spread = "none"
        if self.settings.has_spread:
            spread = "all" if self.every_year else "current"
        optimum = self.model.optimise(None, spread)
        replicates = np.arange(len(optimum.parameters))

        def with_intervals(points: FittedPoints) -> Quantities:
            return self._bounded(self._judged(points)) | {"parameter": self._parameter(points)}

        modes = self._points(replicates, optimum.parameters)
        centres = with_intervals(modes)
        log_variances = variances(
            lambda parameters: with_intervals(self._points(replicates, parameters)),
            centres,
            optimum.parameters,
            optimum.directions,
            of_logs=True,
        )
        if not optimum.directions.size:  # a mode alone has no intervals
            log_variances = {name: np.full(centre.shape, np.nan) for name, centre in centres.items()}
        parameter_variance = np.nan_to_num(log_variances["parameter"])
        return Fits(
            points=self._judged(modes),
            bounds={name: _quantiles(centres[name], log_variances[name], SHARES) for name in self.test.quantities},
            converged=optimum.converged,
            productivity=self.settings.productivity(modes),
            posterior=_quantiles(centres["parameter"], parameter_variance, PERCENTILES / 100),
        )

    def by_mcmc(self) -> Fits:
        starts = self.model.starts(None)
        seeds = self.observations.seeds.tolist()
        fits = [self._sample(replicate, starts[replicate], seed) for replicate, seed in enumerate(seeds)]
        return Fits(
            points=stacked([fit.points for fit in fits]),
            bounds=stacked([fit.bounds for fit in fits]),
            converged=np.array([fit.converged for fit in fits]),
            productivity=stacked([fit.productivity for fit in fits]),
            posterior=np.array([fit.posterior for fit in fits]),
        )

    def _sample(self, replicate: int, start: Floats, seed: int) -> Fits:
        """The fit of one replicate. Its arrays have no axis for the replicates."""
        mcmc = self.settings.mcmc
        point_estimate = getattr(np, self.test.point)
        parameters = _chains(self.model, replicate, start, seed, mcmc)
        draws = self._points(np.full(len(parameters), replicate), parameters)
        judged = self._judged(draws)
        productivity = self.settings.productivity(draws)
        return Fits(
            points={name: point_estimate(values, axis=0) for name, values in judged.items()},
            bounds={name: np.quantile(values, SHARES, axis=0).T for name, values in self._bounded(judged).items()},
            converged=np.array(_chains_agree(judged, mcmc, self.test)),
            productivity={name: point_estimate(values, axis=0) for name, values in productivity.items()},
            posterior=np.percentile(self._parameter(draws), PERCENTILES),
        )

    def _points(self, replicates: Ints, parameters: Floats) -> FittedPoints:
        estimates = self.model.quantities(replicates, parameters)
        return FittedPoints(self.model, self.observations, replicates, parameters, estimates)

    def _judged(self, points: FittedPoints) -> Quantities:
        """The quantities that the test compares with the truth, in the years that have a truth."""
        years = len(self.observations.years)
        chosen = {name: points.estimates[name] for name in self.test.quantities}
        return {name: values if values.ndim == 1 else values[:, :years] for name, values in chosen.items()}

    def _bounded(self, judged: Quantities) -> Quantities:
        """The values that get an interval."""
        return judged if self.every_year else {name: last_year(values) for name, values in judged.items()}

    def _parameter(self, points: FittedPoints) -> Floats:
        """The parameter of productivity. It is stored as missing for an estimator that has none."""
        values = self.settings.productivity_parameter(points)
        return np.full(len(points.parameters), np.nan) if values is None else values


def _quantiles(median: Floats, log_variance: Floats, shares: Floats) -> Floats:
    """The quantiles of a lognormal distribution."""
    return median[..., None] * np.exp(log_variance[..., None] ** 0.5 * ndtri(shares))


def _chains(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> Floats:
    """(chains × draws, size). With nowhere to start, the start repeated, which then fails the test of convergence."""
    if not model.is_possible(np.array([replicate]), start[None])[0]:
        return np.tile(start, (mcmc.chains * mcmc.draws, 1))
    sampling = Sampling(mcmc.warmup, mcmc.draws * mcmc.thin, mcmc.target_acceptance, model.border)
    seeds = np.random.default_rng(seed).integers(2**32, size=mcmc.chains).tolist()
    chains = [model.chain(replicate, start, chain_seed, sampling) for chain_seed in seeds]
    return np.vstack([chain[:: mcmc.thin, : len(start)] for chain in chains])


def _chains_agree(draws: Quantities, mcmc: Mcmc, test: Simtest) -> bool:
    from arviz_stats.base import array_stats

    final = np.array([last_year(values) for values in draws.values()])
    if not (np.ptp(final, axis=1) > 0).all():
        return False
    return bool((array_stats.rhat(final.reshape(len(final), mcmc.chains, -1)) < test.worst_rhat).all())
