"""Histories of a production operating model that are drawn from an estimator's priors, and never fitted."""

import numpy as np

from mse.conditioning.production.history import BiomassPaths
from mse.errors import RunError
from mse.estimators.production.model import AS_MSY, AS_R, INITIAL_DEPLETION, PROCESS_SD, PRODUCTIVITY, SHAPE, K, Options
from mse.estimators.production.settings import SurplusProduction
from mse.estimators.production.setup import Scalar, production_setup
from mse.inputs.distributions import Distribution
from mse.streams import Streams
from operating_models.arrays import Bools, Floats
from operating_models.production import Curves, peak_depletion

MAX_ATTEMPTS = 200


def prior_paths(settings: SurplusProduction, catch: Floats, max_f: float, streams: Streams) -> BiomassPaths:
    """Each replicate's parameters and biomass, drawn from the priors and fished with the real catch.

    The model gives no weight to a stock that cannot give the catch, so such a draw is made again. `index_sd` has one
    column, which serves every index.
    """
    paths, gives_catch = _attempt(settings, catch, max_f, streams, 0)
    for attempt in range(1, MAX_ATTEMPTS):
        if gives_catch.all():
            break
        redrawn, redrawn_gives_catch = _attempt(settings, catch, max_f, streams, attempt)
        for kept, new in zip(paths, redrawn, strict=True):
            if kept is not None and new is not None:
                kept[~gives_catch] = new[~gives_catch]
        gives_catch |= redrawn_gives_catch
    if not gives_catch.all():
        raise RunError("hardly any stock that the priors allow can give the catch. Raise the prior on K.")
    return paths


def _attempt(
    settings: SurplusProduction, catch: Floats, max_f: float, streams: Streams, attempt: int
) -> tuple[BiomassPaths, Bools]:
    """One draw for every replicate, and whether each of those stocks can give the catch."""
    setup = production_setup(settings)
    options = setup.options
    k = _draw(setup.scalars[K], streams, attempt)
    productivity = _draw(setup.scalars[PRODUCTIVITY], streams, attempt)
    shape = _draw(setup.scalars[SHAPE], streams, attempt)
    initial_depletion = _draw(setup.scalars[INITIAL_DEPLETION], streams, attempt)
    sd = _draw(setup.scalars[PROCESS_SD], streams, attempt)
    curves = Curves(k, _fmsy(options, productivity, k, shape), shape, np.full(len(k), options.hybrid))

    # error = exp(sd·z − bias·sd²/2), where z is standard normal. The first year may have an sd of its own.
    z = streams.normals(f"prior process {attempt}", range(len(catch)))
    errors = np.exp(sd[:, None] * z - options.process_bias * sd[:, None] ** 2 / 2)
    first_error = np.exp(options.initial_sd * z[:, 0]) if options.initial_sd else errors[:, 0]
    biomass, gives_catch = _fish(curves, k * initial_depletion * first_error, catch, errors, max_f)

    index_sd = np.hypot(settings.fixed_sd, _draw(setup.added_sd, streams, attempt))
    paths = BiomassPaths(
        k=k,
        fmsy=curves.fmsy,
        shape=shape,
        process_sd=sd,
        biomass=biomass,
        true_catch=None,
        index_q=None,
        index_sd=index_sd[:, None],
    )
    return paths, gives_catch


def _draw(scalar: Scalar, streams: Streams, attempt: int) -> Floats:
    """A parameter (replicates,) from its prior, or its fixed value. A prior on a variance gives the sd."""
    if not (scalar.free and isinstance(scalar.prior, Distribution)):
        return np.full(len(streams.replicates), float(scalar.start))
    uniforms = streams.uniforms(f"prior {scalar.name}", [attempt])[:, 0]
    return scalar.prior.quantile(uniforms) ** (1 / scalar.power)


def _fmsy(options: Options, productivity: Floats, k: Floats, shape: Floats) -> Floats:
    """FMSY, from the parameter that has the prior: MSY/BMSY, or r/shape, or for Fletcher-Schaefer r/2."""
    if options.productivity == AS_MSY:
        return productivity / (k * peak_depletion(shape))
    if options.productivity == AS_R:
        return productivity / (2 if options.hybrid else shape)
    return productivity


def _fish(curves: Curves, first_biomass: Floats, catch: Floats, errors: Floats, max_f: float) -> tuple[Floats, Bools]:
    """The biomass (replicates, years), and whether each stock gave the whole catch in every year before the last.

    B[t+1] = (B[t] + production − C[t])·error[t+1]
    """
    replicates = len(first_biomass)
    biomass = np.empty((replicates, len(catch)))
    biomass[:, 0] = first_biomass
    gives_catch = np.ones(replicates, dtype=bool)
    for t in range(len(catch) - 1):
        taken, remaining = curves.fish(biomass[:, t], np.full(replicates, catch[t]), max_f)
        biomass[:, t + 1] = remaining * errors[:, t + 1]
        gives_catch &= taken == catch[t]
    return biomass, gives_catch
