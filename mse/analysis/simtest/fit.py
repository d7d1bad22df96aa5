"""Fits one estimator to a block of simulated data, keeping only what the test judges."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mse.core.observations import Observations
from mse.core.productivity import stacked
from mse.estimators.in_loop import SPACING, ModelEstimator
from mse.estimators.model import Model, Quantities, Spread
from mse.estimators.settings import Fitted, FittedPoints, Mcmc
from mse.inference.nuts import Sampling
from mse.study.simtest import Simtest
from operating_models.arrays import Bools, Floats

LEVELS = (50, 80, 95)
SHARES = np.array([0.5 + sign * level / 200 for level in LEVELS for sign in (-1, 1)])
PERCENTILES = np.arange(1, 100)


class Fits(NamedTuple):
    points: Quantities  # (replicates,) or (replicates, years)
    bounds: Quantities  # (replicates, SHARES) in the last year, or (replicates, years, SHARES); NaN for a mode
    converged: Bools
    productivity: Quantities  # as in `productivity.py`
    posterior: Floats  # (replicates, PERCENTILES) of the parameter of productivity; for a mode, all the same


def last_year(values: Floats) -> Floats:
    return values if values.ndim == 1 else values[:, -1]


def fit_block(estimator: ModelEstimator, observations: Observations, test: Simtest, every_year: bool = False) -> Fits:
    """With `every_year`, yearly quantities get bounds in all years."""
    model = estimator.build(observations)
    if estimator.settings.method == "mcmc":
        return _by_mcmc(estimator.settings, model, observations, test, every_year)
    spread: Spread = "none" if not estimator.settings.has_spread else "all" if every_year else "current"
    return _by_delta_method(estimator.settings, model, observations, test, spread, every_year)


def _judged(estimates: Quantities, observations: Observations, test: Simtest) -> Quantities:
    years = len(observations.years)
    return {
        name: estimates[name] if estimates[name].ndim == 1 else estimates[name][:, :years] for name in test.quantities
    }


def _parameter(settings: Fitted, points: FittedPoints) -> Floats:
    """The parameter of productivity. It is stored as missing for an estimator that has none."""
    values = settings.productivity_parameter(points)
    return np.full(len(points.parameters), np.nan) if values is None else values


def _bounded(judged: Quantities, every_year: bool) -> Quantities:
    return judged if every_year else {name: last_year(values) for name, values in judged.items()}


def _by_delta_method(
    settings: Fitted, model: Model, observations: Observations, test: Simtest, spread: Spread, every_year: bool
) -> Fits:
    """bounds = estimate·exp(z·se), where se² = Σ (d ln estimate)² over the directions of the covariance."""
    optimum = model.optimise(None, spread)
    everyone = np.arange(len(optimum.positions))

    def with_intervals(positions: Floats, estimates: Quantities) -> Quantities:
        parameter = _parameter(settings, FittedPoints(model, observations, everyone, positions, estimates))
        return _bounded(_judged(estimates, observations, test), every_year) | {"parameter": parameter}

    estimates = model.quantities(everyone, optimum.positions)
    centres = with_intervals(optimum.positions, estimates)
    variances = {name: np.full(centres[name].shape, 0.0 if optimum.directions.size else np.nan) for name in centres}
    for direction in optimum.directions.swapaxes(0, 1):
        positions = optimum.positions + SPACING * direction
        for name, moved in with_intervals(positions, model.quantities(everyone, positions)).items():
            variances[name] += (np.log(moved / centres[name]) / SPACING) ** 2

    def quantiles(centre: Floats, variance: Floats, shares: Floats) -> Floats:
        return centre[..., None] * np.exp(variance[..., None] ** 0.5 * ndtri(shares))

    return Fits(
        points=_judged(estimates, observations, test),
        bounds={name: quantiles(centres[name], variances[name], SHARES) for name in test.quantities},
        converged=optimum.converged,
        productivity=settings.productivity(FittedPoints(model, observations, everyone, optimum.positions, estimates)),
        posterior=quantiles(centres["parameter"], np.nan_to_num(variances["parameter"]), PERCENTILES / 100),
    )


def _by_mcmc(settings: Fitted, model: Model, observations: Observations, test: Simtest, every_year: bool) -> Fits:
    mcmc = settings.mcmc
    point = getattr(np, test.point)
    starts = model.starts(None)
    points, bounds, converged, productivity, posterior = [], [], [], [], []
    for i, seed in enumerate(observations.seeds.tolist()):
        positions = _chains(model, i, starts[i], seed, mcmc)
        replicate = np.full(len(positions), i)
        draws = model.quantities(replicate, positions)
        judged = _judged(draws, observations, test)
        points.append({name: point(values, axis=0) for name, values in judged.items()})
        bounded = _bounded(judged, every_year)
        bounds.append({name: np.quantile(values, SHARES, axis=0).T for name, values in bounded.items()})
        converged.append(_chains_agree(judged, mcmc, test))
        fitted = FittedPoints(model, observations, replicate, positions, draws)
        curves = settings.productivity(fitted)
        productivity.append({name: point(values, axis=0) for name, values in curves.items()})
        posterior.append(np.percentile(_parameter(settings, fitted), PERCENTILES))
    return Fits(
        points=stacked(points),
        bounds=stacked(bounds),
        converged=np.array(converged),
        productivity=stacked(productivity),
        posterior=np.array(posterior),
    )


def _chains(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> Floats:
    """(chains × draws, size). With nowhere to start, the start repeated, which then fails the test of convergence."""
    if not model.is_possible(np.array([replicate]), start[None])[0]:
        return np.tile(start, (mcmc.chains * mcmc.draws, 1))
    sampling = Sampling(mcmc.warmup, mcmc.draws * mcmc.thin, mcmc.target_acceptance, model.border)
    seeds = np.random.default_rng(seed).integers(2**32, size=mcmc.chains).tolist()
    return np.vstack([model.chain(replicate, start, own, sampling)[:: mcmc.thin, : len(start)] for own in seeds])


def _chains_agree(draws: Quantities, mcmc: Mcmc, test: Simtest) -> bool:
    from arviz_stats.base import array_stats

    final = np.array([last_year(values) for values in draws.values()])
    if not (np.ptp(final, axis=1) > 0).all():
        return False
    return bool((array_stats.rhat(final.reshape(len(final), mcmc.chains, -1)) < test.worst_rhat).all())
