"""Where fits of the production model start, and the search for its mode."""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.model import Optimum, Spread, square_root
from mse.estimators.production import kernels
from mse.estimators.production import model as m
from mse.estimators.production.arrays import ProductionArrays
from mse.inference.priors import BETA, from_log
from operating_models.arrays import Bools, Floats, Ints

# Without priors, cold fits start from each of these: K over the largest catch, and Fmsy. The likelihood can have
# one peak for a small, productive stock and another for a large, slow one.
COLD_STARTS = ((12, 0.15), (4, 0.5), (40, 0.04))

# A fit that ends outside these has found no peak, only a slope that levels out towards an absurd stock.
LARGEST_K_OVER_CATCH, FMSY_RANGE = 1e4, (1e-4, 5)


class WarmStart(NamedTuple):
    arrays: ProductionArrays
    positions: Floats
    inverses: Floats
    converged: Bools


def latent_sizes(arrays: ProductionArrays) -> tuple[int, int]:
    """How many states and catch variables a position has."""
    options = arrays.model.options
    return arrays.years * options.process_error, arrays.years * (options.catch != m.KNOWN)


def is_possible(arrays: ProductionArrays, replicates: Ints, positions: Floats) -> Bools:
    return np.isfinite(kernels.unpack(arrays.model, arrays.catch, arrays.sample.log_value, replicates, positions)[0])


def _free(prior: Floats, values: Floats) -> Floats:
    logs = np.log(values)
    return logs if prior[0] < BETA else np.array([from_log(prior, value) for value in logs])


def cold_start(arrays: ProductionArrays, replicates: Ints, attempt: int = 0) -> Floats:
    """The first attempt is at the priors' medians. K is raised until the stock can give the catch."""
    model, scalars, (multiple, fmsy) = arrays.model, arrays.scalars, COLD_STARTS[attempt]
    catch = arrays.removals[replicates, : arrays.years]
    guesses = np.tile([scalar.first_guess for scalar in scalars], (len(replicates), 1))
    largest = np.maximum(catch.max(axis=1), 1e-30)
    k = multiple * largest if attempt or not scalars[m.K].prior else np.maximum(guesses[:, m.K], 4 * largest)
    guesses[:, m.K] = k
    if attempt or not scalars[m.PRODUCTIVITY].prior:
        guesses[:, m.PRODUCTIVITY] = {m.AS_FMSY: 1, m.AS_R: 2, m.AS_MSY: 0.4 * k}[model.options.productivity] * fmsy
    states, catches = latent_sizes(arrays)
    log_p = np.log(np.linspace(min(guesses[0, m.INITIAL], 1), 0.6, arrays.years))
    latent = [np.tile(log_p[:states], (len(k), 1)), np.zeros((len(k), catches))]
    if model.options.catch == m.FITTED_F:
        latent[1] = np.log(np.where(catch > 0, np.log1p(catch / k[:, None] / np.exp(log_p)), 1))
    free = [_free(model.scalars[s], guesses[:, s]) for s in model.free]
    return made_possible(arrays, replicates, np.column_stack([*free, *latent]))


def made_possible(arrays: ProductionArrays, replicates: Ints, positions: Floats) -> Floats:
    """Raise K, in place, wherever the stock dies out or lives only on the floor."""
    short, floor = np.arange(len(replicates)), math.log(2 * arrays.model.options.floor or 1e-300)
    for attempt in range(25):
        data = arrays.model, arrays.catch, arrays.sample.log_value
        values, _, by_year, _, _ = kernels.unpack(*data, replicates[short], positions[short])
        short = short[~(np.isfinite(values) & (by_year[:, m.EXPECTED].min(axis=1) > floor))]
        if not short.size:
            break
        positions[short, m.K] += 0.05 * 1.3**attempt
    return positions


def carried_on(arrays: ProductionArrays, earlier: ProductionArrays, positions: Floats) -> Floats | None:
    """Earlier positions, with each new year like the last. None if the model has gained a parameter."""
    if len(earlier.model.free) != len(arrays.model.free):
        return None
    free, new_years = len(arrays.model.free), arrays.years - earlier.years
    scalars, *latent = np.split(positions, [free, free + latent_sizes(earlier)[0]], axis=1)
    longer = [np.pad(part, ((0, 0), (0, new_years)), "edge") for part in latent if part.size]
    return made_possible(arrays, np.arange(len(positions)), np.hstack([scalars, *longer]))


def optimise(arrays: ProductionArrays, start: WarmStart | None, spread: Spread) -> Optimum:
    """From the last decision's fit where there is one that still works, and else the best of the cold starts."""
    count, free, (states, catches) = len(arrays.catch), len(arrays.model.free), latent_sizes(arrays)
    order = np.arange(free, free + states + catches)
    if states and catches:
        order[0::2], order[1::2] = free + np.arange(states), free + states + np.arange(catches)
    last_state = slice(-2, -1) if catches else slice(-1, None)
    rows = np.arange(len(order))[{"none": slice(0), "current": last_state, "all": slice(None)}[spread]]
    covered = np.concatenate([np.arange(free), order[rows]]) if spread != "none" else rows
    values, positions = np.full(count, -np.inf), np.zeros((count, free + len(order)))
    inverses, covariances = np.zeros((count, free, free)), np.zeros((count, len(covered), len(covered)))

    def attempt(who: Ints, position: Floats, inverse: Floats) -> None:
        covariance = np.zeros((len(who), len(covered), len(covered)))
        given = arrays.model, arrays.catch[who], arrays.sample.log_value[who], position, inverse, covariance
        if states:
            value = kernels.fit_state_space(*given, order, rows, arrays.setup.settings.method == "laplace")
        else:
            value = kernels.fit_deterministic(*given)
        better = (value > values[who] + 1e-6) & _is_sane(arrays, who, position)
        for best, new in (values, value), (positions, position), (inverses, inverse), (covariances, covariance):
            best[who[better]] = new[better]

    warm = carried_on(arrays, start.arrays, start.positions) if start else None
    if start and warm is not None and (who := np.flatnonzero(start.converged)).size:
        attempt(who, warm[who], start.inverses[who])
    if (who := np.flatnonzero(np.isinf(values))).size:
        # At a first decision the replicates often have only the real data, and one fit serves them all.
        data = np.hstack([arrays.catch[who].reshape(len(who), -1), arrays.sample.log_value[who]])
        fitted = who[:1] if (data == data[0]).all() else who
        for number in range(len(COLD_STARTS)):
            attempt(fitted, cold_start(arrays, fitted, number), np.tile(0.01 * np.eye(free), (len(fitted), 1, 1)))
        for best in values, positions, inverses, covariances:
            best[who] = best[fitted]
    directions = np.zeros((count, len(covered), positions.shape[1]))
    directions[:, :, covered] = square_root(covariances)
    converged = np.isfinite(values)
    positions[~converged] = cold_start(arrays, np.flatnonzero(~converged)) if not converged.all() else 0
    return Optimum(positions, converged, directions, WarmStart(arrays, positions, inverses, converged))


def _is_sane(arrays: ProductionArrays, who: Ints, positions: Floats) -> Bools:
    scalars = kernels.unpack(arrays.model, arrays.catch, arrays.sample.log_value, who, positions)[1]
    fmsy, largest = scalars[:, m.PRODUCTIVITY], arrays.catch[who].max(axis=(1, 2))
    return (scalars[:, m.K] < LARGEST_K_OVER_CATCH * largest) & (fmsy > FMSY_RANGE[0]) & (fmsy < FMSY_RANGE[1])
