"""A model fitted to the real data, by any method."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from mse.errors import RunError
from mse.estimators.model import Model, Quantities
from mse.estimators.settings import Fitted
from mse.inference.nuts import MAX_DEPTH, STATISTICS, Sampling
from mse.workers import Workers
from operating_models.arrays import Floats

LAPLACE_DRAWS = 2000
SPACING = 1e-6  # of the delta method's differences, in standard errors


@dataclass(frozen=True)
class Fit:
    """Datasets hold the model's `details`."""

    model: Model
    point: xr.Dataset  # the mode, or posterior medians
    se: xr.Dataset | None = None  # by the delta method, from the Laplace approximation
    draws: xr.Dataset | None = None  # on (chain, draw, ...): of the posterior, or of that approximation
    sampler: xr.Dataset | None = None  # on (chain, draw); its attributes count the thinned-out transitions too
    positions: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))  # (chains, draws, size), from MCMC

    @property
    def divergent(self) -> float:
        """The share of the sampler's transitions that diverged."""
        return 0.0 if self.sampler is None else self.sampler.divergences / self.sampler.transitions


def fit_model(model: Model, settings: Fitted, seed: int, workers: Workers) -> Fit:
    """Raises `RunError` if there is no mode, or nowhere to start a chain."""
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        if settings.method == "mcmc":
            return _sample(model, settings, random, workers)
        optimum = model.optimise(None, "all" if settings.method == "laplace" else "none")
        if not optimum.converged[0]:
            raise RunError(f"No mode was found. {model.remedy}")
        point = _dataset(model, model.details(optimum.positions), ())
        if settings.method == "mode":
            return Fit(model, point)
        mode, directions = optimum.positions[0], optimum.directions[0]
        moved = _dataset(model, model.details(mode + SPACING * directions), (1, len(directions)))
        se = (((moved - point) / SPACING) ** 2).sum(["chain", "draw"], skipna=False) ** 0.5
        normal = mode + random.normal(size=(LAPLACE_DRAWS, len(directions))) @ directions
        possible = normal[model.is_possible(np.zeros(LAPLACE_DRAWS, dtype=np.int64), normal)]
        if len(possible) < LAPLACE_DRAWS / 10:
            raise RunError("Most of its normal approximation is a stock that dies out. Use method: mcmc or mode.")
        draws = model.details(possible, random)
        return Fit(model, point, se, _dataset(model, draws, (1, len(possible))))


def _sample(model: Model, settings: Fitted, random: np.random.Generator, workers: Workers) -> Fit:
    mcmc, centre, first = settings.mcmc, model.starts(None)[0], np.zeros(1, dtype=np.int64)
    if not model.is_possible(first, centre[None])[0]:
        raise RunError(f"No values that the priors allow can give the data. {model.remedy}")
    sampling = Sampling(mcmc.warmup, mcmc.draws * mcmc.thin, mcmc.target_acceptance, model.border)
    tasks = []
    for seed in random.integers(2**32, size=mcmc.chains).tolist():
        shift = random.normal(size=len(centre)) * np.where(np.arange(len(centre)) < model.border, 0.5, 0.05)
        while not model.is_possible(first, (centre + shift)[None])[0]:
            shift /= 2
        tasks.append((centre + shift, seed))

    def run_chain(task: tuple[Floats, int]) -> tuple[Floats, Floats]:
        """The draws that are kept, and the statistics of every transition. A long chain is too large to hold whole."""
        chain = model.chain(0, *task, sampling)
        return chain[:: mcmc.thin].copy(), chain[:, len(centre) :].copy()

    kept, transitions = map(np.array, zip(*workers.map(run_chain, tasks), strict=True))
    positions, statistics = np.split(kept, [len(centre)], axis=2)
    every_step = dict(zip(STATISTICS, transitions.T, strict=True))
    draws = _dataset(model, model.details(positions.reshape(-1, len(centre)).copy(), random), positions.shape[:2])
    sampler = xr.Dataset(
        {name: (("chain", "draw"), statistics[:, :, i]) for i, name in enumerate(STATISTICS)},
        {"chain": draws.chain, "draw": draws.draw},
    )
    sampler["diverging"] = sampler.diverging > 0
    sampler.attrs = {
        "transitions": every_step["diverging"].size,
        "divergences": int(every_step["diverging"].sum()),
        "longest_paths": int((every_step["n_steps"] >= 2**MAX_DEPTH - 1).sum()),
    }
    return Fit(model, draws.median(["chain", "draw"], skipna=False), None, draws, sampler, positions)


def _dataset(model: Model, quantities: Quantities, shape: tuple[int, ...]) -> xr.Dataset:
    """`shape` is (chains, draws), or empty for a single position."""
    front = ("chain", "draw")[: len(shape)]
    variables = {
        name: ((*front, *model.axes.get(name, ())), values.reshape(*shape, *values.shape[1:]))
        if shape
        else (model.axes.get(name, ()), values[0])
        for name, values in quantities.items()
    }
    labels = {"year": model.years, **model.series, **dict(zip(front, map(np.arange, shape), strict=True))}
    return xr.Dataset(variables, labels).sel(year=slice(None, model.last_reported_year))
