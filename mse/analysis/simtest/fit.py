"""Fits one estimator to a block of simulated data, keeping only what the test judges."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mse.estimators.in_loop import SPACING, ModelEstimator
from mse.estimators.model import Model, Quantities
from mse.inference.nuts import Sampling
from mse.observations import Observations
from mse.study.schema.fitting import Mcmc
from mse.study.schema.simtest import Simtest
from operating_models.arrays import Bools, Floats

LEVELS = (50, 80, 95)
SHARES = np.array([0.5 + sign * level / 200 for level in LEVELS for sign in (-1, 1)])


class Fits(NamedTuple):
    points: Quantities  # (replicates,) or (replicates, years)
    bounds: Quantities  # (replicates, SHARES) in the last year; NaN for a mode
    converged: Bools


def last_year(values: Floats) -> Floats:
    return values if values.ndim == 1 else values[:, -1]


def fit_block(estimator: ModelEstimator, observations: Observations, test: Simtest) -> Fits:
    model, years = estimator.build(observations), len(observations.years)

    def wanted(found: Quantities) -> Quantities:
        return {name: found[name] if found[name].ndim == 1 else found[name][:, :years] for name in test.quantities}

    if estimator.settings.method == "mcmc":
        starts, fits = model.starts(None), []
        for i, seed in enumerate(observations.seeds.tolist()):
            draws = _chains(model, i, starts[i], seed, estimator.settings.mcmc)
            fits.append(
                _summarised(wanted(model.quantities(np.full(len(draws), i), draws)), estimator.settings.mcmc, test)
            )
        points, bounds, converged = zip(*fits, strict=True)
        return Fits(_stacked(points), _stacked(bounds), np.array(converged))
    return _by_delta_method(model, estimator.settings.has_spread, wanted)


def _stacked(rows: Sequence[Quantities]) -> Quantities:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _by_delta_method(model: Model, has_spread: bool, wanted: Callable[[Quantities], Quantities]) -> Fits:
    optimum = model.optimise(None, "current" if has_spread else "none")
    everyone = np.arange(len(optimum.positions))
    points = wanted(model.quantities(everyone, optimum.positions))
    variances = dict.fromkeys(points, np.full(len(everyone), 0.0 if optimum.directions.size else np.nan))
    for direction in optimum.directions.swapaxes(0, 1):
        moved = wanted(model.quantities(everyone, optimum.positions + SPACING * direction))
        variances = {
            n: variances[n] + (np.log(last_year(moved[n]) / last_year(points[n])) / SPACING) ** 2 for n in points
        }
    bounds = {n: last_year(points[n])[:, None] * np.exp(np.outer(variances[n] ** 0.5, ndtri(SHARES))) for n in points}
    return Fits(points, bounds, optimum.converged)


def _chains(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> Floats:
    """(chains × draws, size). With nowhere to start, the start repeated, which then fails the test of convergence."""
    if not model.is_possible(np.array([replicate]), start[None])[0]:
        return np.tile(start, (mcmc.chains * mcmc.draws, 1))
    sampling = Sampling(mcmc.warmup, mcmc.draws * mcmc.thin, mcmc.target_acceptance, model.border)
    seeds = np.random.default_rng(seed).integers(2**32, size=mcmc.chains).tolist()
    return np.vstack([model.chain(replicate, start, own, sampling)[:: mcmc.thin, : len(start)] for own in seeds])


def _summarised(draws: Quantities, mcmc: Mcmc, test: Simtest) -> tuple[Quantities, Quantities, bool]:
    from arviz_stats.base import array_stats

    final = np.array([last_year(values) for values in draws.values()])
    converged = (np.ptp(final, axis=1) > 0).all() and (
        array_stats.rhat(final.reshape(len(final), mcmc.chains, -1)) < test.worst_rhat
    ).all()
    points = {name: getattr(np, test.point)(values, axis=0) for name, values in draws.items()}
    return points, dict(zip(draws, np.quantile(final, SHARES, axis=1).T, strict=True)), bool(converged)
