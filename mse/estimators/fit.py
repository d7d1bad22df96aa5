"""A model fitted to the real data, by any method."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr

from mse.errors import RunError
from mse.estimators.model import Model, Optimum, Quantities
from mse.estimators.settings import Fitted
from mse.inference.delta_method import displaced, variance_along
from mse.inference.nuts import DIVERGING, MAX_DEPTH, N_STEPS, STATISTICS, Sampling, split_chain
from mse.workers import Workers
from operating_models.arrays import Bools, Floats

LAPLACE_DRAWS = 2000
MIN_POSSIBLE_DRAWS = LAPLACE_DRAWS // 10

# The sds by which the chains' starts are scattered.
BORDER_SCATTER = 0.5  # for the parameters that all years share
YEARLY_SCATTER = 0.05


@dataclass(frozen=True)
class Fit:
    """A model's estimates from the real data. The datasets hold its `details`."""

    model: Model
    point: xr.Dataset  # the mode, or posterior medians
    se: xr.Dataset | None = None  # by the delta method, from the Laplace approximation
    draws: xr.Dataset | None = None  # on (chain, draw, ...): of the posterior, or of that approximation
    sampler: xr.Dataset | None = None  # on (chain, draw); its attributes count the thinned-out transitions too
    parameters: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))  # (chains, draws, parameters), from MCMC

    @property
    def divergent(self) -> float:
        """The share of the sampler's transitions that diverged."""
        return 0.0 if self.sampler is None else self.sampler.divergences / self.sampler.transitions


class ChainStart(NamedTuple):
    parameters: Floats
    seed: int


class ThinnedChain(NamedTuple):
    """What is kept of a chain. A long chain is too large to hold whole."""

    parameters: Floats  # (kept draws, size)
    statistics: Floats  # (transitions, statistics), with none thinned out


def fit_model(model: Model, settings: Fitted, seed: int, workers: Workers) -> Fit:
    """Fit by the method in the settings. Raises `RunError` if there is no mode, or nowhere to start a chain."""
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        if settings.method == "mcmc":
            return _fit_by_mcmc(model, settings, random, workers)
        optimum = model.optimise(None, "all" if settings.method == "laplace" else "none")
        if not optimum.converged[0]:
            raise RunError(f"No mode was found. {model.remedy}")
        point = _point_dataset(model, model.details(optimum.parameters))
        if settings.method == "mode":
            return Fit(model=model, point=point)
        se = _standard_errors(model, optimum, point)
        return Fit(model=model, point=point, se=se, draws=_normal_draws(model, optimum, random))


def _is_possible(model: Model, parameters: Floats) -> Bools:
    """Whether each row of `parameters` is possible, given the real data."""
    return model.is_possible(np.zeros(len(parameters), dtype=np.int64), parameters)


def _standard_errors(model: Model, optimum: Optimum, point: xr.Dataset) -> xr.Dataset:
    """The delta method, with all directions evaluated at once as if they were the draws of one chain."""
    moved = model.details(displaced(optimum.parameters[0], optimum.directions[0]))
    terms = variance_along(point, _draws_dataset(model, moved, chains=1))
    return terms.sum(["chain", "draw"], skipna=False) ** 0.5


def _normal_draws(model: Model, optimum: Optimum, random: np.random.Generator) -> xr.Dataset:
    """Draws from the normal approximation about the mode, less those in which the stock dies out."""
    directions = optimum.directions[0]
    parameters = optimum.parameters[0] + random.normal(size=(LAPLACE_DRAWS, len(directions))) @ directions
    possible = parameters[_is_possible(model, parameters)]
    if len(possible) < MIN_POSSIBLE_DRAWS:
        raise RunError("The stock dies out in most draws from the normal approximation. Use method: mcmc or mode.")
    return _draws_dataset(model, model.details(possible, random), chains=1)


def _fit_by_mcmc(model: Model, settings: Fitted, random: np.random.Generator, workers: Workers) -> Fit:
    mcmc = settings.mcmc
    sampling = Sampling(
        warmup=mcmc.warmup, draws=mcmc.draws * mcmc.thin, target_acceptance=mcmc.target_acceptance, border=model.border
    )

    def run_chain(start: ChainStart) -> ThinnedChain:
        chain = split_chain(model.chain(0, start.parameters, start.seed, sampling))
        return ThinnedChain(parameters=chain.parameters[:: mcmc.thin].copy(), statistics=chain.statistics.copy())

    chains = list(workers.map(run_chain, _chain_starts(model, mcmc.chains, random)))
    parameters = np.array([chain.parameters for chain in chains])
    statistics = np.array([chain.statistics for chain in chains])
    quantities = model.details(np.concatenate(parameters), random)
    draws = _draws_dataset(model, quantities, chains=mcmc.chains)
    return Fit(
        model=model,
        point=draws.median(["chain", "draw"], skipna=False),
        draws=draws,
        sampler=_sampler_dataset(statistics, mcmc.thin, draws),
        parameters=parameters,
    )


def _chain_starts(model: Model, chains: int, random: np.random.Generator) -> list[ChainStart]:
    """Starts that are scattered about the model's start. An impossible one is moved back until it is possible."""
    centre = model.starts(None)[0]
    if not _is_possible(model, centre[None])[0]:
        raise RunError(f"No values that the priors allow can give the data. {model.remedy}")
    scatter = np.where(np.arange(len(centre)) < model.border, BORDER_SCATTER, YEARLY_SCATTER)
    starts = []
    for seed in random.integers(2**32, size=chains).tolist():
        shift = random.normal(size=len(centre)) * scatter
        while not _is_possible(model, (centre + shift)[None])[0]:
            shift /= 2
        starts.append(ChainStart(parameters=centre + shift, seed=seed))
    return starts


def _sampler_dataset(statistics: Floats, thin: int, draws: xr.Dataset) -> xr.Dataset:
    """The statistics of the kept draws, with counts over all of `statistics` (chains, transitions, statistics)."""
    kept = statistics[:, ::thin].copy()
    sampler = xr.Dataset(
        {name: (("chain", "draw"), kept[:, :, column]) for column, name in enumerate(STATISTICS)},
        {"chain": draws.chain, "draw": draws.draw},
    )
    sampler["diverging"] = sampler.diverging > 0
    diverged = statistics[:, :, DIVERGING]
    reached_max_depth = statistics[:, :, N_STEPS] >= 2**MAX_DEPTH - 1
    sampler.attrs = {
        "transitions": diverged.size,
        "divergences": int(diverged.sum()),
        "longest_paths": int(reached_max_depth.sum()),
    }
    return sampler


def _point_dataset(model: Model, quantities: Quantities) -> xr.Dataset:
    """The quantities of a single parameter vector, with labelled axes."""
    variables = {name: (model.axes.get(name, ()), values[0]) for name, values in quantities.items()}
    dataset = xr.Dataset(variables, {"year": model.years, **model.series})
    return dataset.sel(year=slice(None, model.last_reported_year))


def _draws_dataset(model: Model, quantities: Quantities, chains: int) -> xr.Dataset:
    """The quantities of the draws of equally long chains, one chain after another, with labelled axes."""
    any_quantity = next(iter(quantities.values()))
    draws = len(any_quantity) // chains
    variables = {}
    for name, values in quantities.items():
        axes = ("chain", "draw", *model.axes.get(name, ()))
        variables[name] = (axes, values.reshape(chains, draws, *values.shape[1:]))
    labels = {"year": model.years, **model.series, "chain": np.arange(chains), "draw": np.arange(draws)}
    return xr.Dataset(variables, labels).sel(year=slice(None, model.last_reported_year))
