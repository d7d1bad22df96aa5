"""Histories of a production operating model that are drawn from an estimator's priors, and never fitted."""

import numpy as np

from mse.conditioning.production.history import BiomassPaths
from mse.errors import RunError
from mse.estimators.production import model as m
from mse.estimators.production.settings import SurplusProduction
from mse.estimators.production.setup import Scalar, production_setup
from mse.inputs.distributions import Distribution
from mse.streams import Streams
from operating_models.arrays import Bools, Floats
from operating_models.production import Curves, peak_depletion

MAX_ATTEMPTS = 200


def prior_paths(settings: SurplusProduction, catch: Floats, max_f: float, streams: Streams) -> BiomassPaths:
    """The model gives no weight to a stock that cannot give the catch, so such a draw is made again.

    `index_sd` has one column, which serves every index.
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
    setup, count = production_setup(settings), len(streams.replicates)

    def draw(scalar: Scalar) -> Floats:
        if not (scalar.free and isinstance(scalar.prior, Distribution)):
            return np.full(count, float(scalar.start))
        return scalar.prior.quantile(streams.uniforms(f"prior {scalar.name}", [attempt])[:, 0]) ** (1 / scalar.power)

    k, productivity, shape, initial, sd = map(draw, setup.scalars[: m.F_SD])
    options = setup.options
    divisor = {m.AS_FMSY: 1, m.AS_R: 2 if options.hybrid else shape, m.AS_MSY: k * peak_depletion(shape)}
    curves = Curves(k, productivity / divisor[options.productivity], shape, np.full(count, options.hybrid))
    normals = streams.normals(f"prior process {attempt}", range(len(catch)))
    errors = np.exp(sd[:, None] * normals - options.process_bias * sd[:, None] ** 2 / 2)
    biomass, alive = np.empty((count, len(catch))), np.ones(count, dtype=bool)
    biomass[:, 0] = k * initial * (np.exp(options.initial_sd * normals[:, 0]) if options.initial_sd else errors[:, 0])
    for t in range(len(catch) - 1):
        taken, left = curves.fish(biomass[:, t], np.full(count, catch[t]), max_f)
        biomass[:, t + 1], alive = left * errors[:, t + 1], alive & (taken == catch[t])
    index_sd = np.hypot(settings.fixed_sd, draw(setup.added_sd))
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
    return paths, alive
