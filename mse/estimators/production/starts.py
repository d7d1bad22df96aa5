"""The parameter vectors from which fits and chains of the production model start."""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.production.arrays import ProductionArrays
from mse.estimators.production.model import AS_FMSY, AS_MSY, AS_R, FITTED_F, INITIAL_DEPLETION, KNOWN, PRODUCTIVITY, K
from mse.inference.priors import from_log, has_bounds
from operating_models.arrays import Floats, Ints


class Guess(NamedTuple):
    k_over_largest_catch: float
    fmsy: float


# Without priors, cold fits start from each of these. The likelihood can have one peak for a small, productive stock
# and another for a large, slow one.
GUESSES = (
    Guess(k_over_largest_catch=12, fmsy=0.15),
    Guess(k_over_largest_catch=4, fmsy=0.5),
    Guess(k_over_largest_catch=40, fmsy=0.04),
)
LAST_DEPLETION = 0.6  # a cold start's depletion runs in a straight line to this
MAX_RAISES = 25  # of K, for a stock that cannot give the catch


def state_count(arrays: ProductionArrays) -> int:
    """How many ln P a parameter vector has."""
    return arrays.year_count if arrays.model.options.process_error else 0


def catch_variable_count(arrays: ProductionArrays) -> int:
    """How many catch variables a parameter vector has."""
    return 0 if arrays.model.options.catch == KNOWN else arrays.year_count


def cold_start(arrays: ProductionArrays, replicates: Ints, attempt: int = 0) -> Floats:
    """Starts that need no earlier fit. The first attempt is at the priors' medians, and later ones at `GUESSES`.

    K is raised until the stock can give the catch.
    """
    model = arrays.model
    catch = arrays.removals[replicates, : arrays.year_count]
    scalars = _guessed_scalars(arrays, catch, attempt)
    free_scalars = [_unbounded(model.scalars[s], scalars[:, s]) for s in model.free]

    first_depletion = min(scalars[0, INITIAL_DEPLETION], 1)
    log_p = np.log(np.linspace(first_depletion, LAST_DEPLETION, arrays.year_count))
    states = np.tile(log_p[: state_count(arrays)], (len(replicates), 1))
    if model.options.catch == FITTED_F:
        f = np.log1p(catch / scalars[:, [K]] / np.exp(log_p))  # from C = B·(exp(F) − 1)
        catch_variables = np.log(np.where(catch > 0, f, 1))
    else:
        catch_variables = np.zeros((len(replicates), catch_variable_count(arrays)))
    return _raise_k_until_possible(arrays, replicates, np.column_stack([*free_scalars, states, catch_variables]))


def _guessed_scalars(arrays: ProductionArrays, catch: Floats, attempt: int) -> Floats:
    """The values (replicates, scalars) of a cold start."""
    guess = GUESSES[attempt]
    scalars = np.tile([scalar.first_guess for scalar in arrays.scalars], (len(catch), 1))
    largest_catch = np.maximum(catch.max(axis=1), 1e-30)
    if attempt == 0 and arrays.scalars[K].prior:
        k = np.maximum(scalars[:, K], 4 * largest_catch)
    else:
        k = guess.k_over_largest_catch * largest_catch
    scalars[:, K] = k
    if attempt > 0 or not arrays.scalars[PRODUCTIVITY].prior:
        over_fmsy = {AS_FMSY: 1, AS_R: 2, AS_MSY: 0.4 * k}  # roughly, whatever the shape
        scalars[:, PRODUCTIVITY] = over_fmsy[arrays.model.options.productivity] * guess.fmsy
    return scalars


def _unbounded(prior: Floats, values: Floats) -> Floats:
    """A scalar's values, on the scale on which it is fitted."""
    logs = np.log(values)
    return np.array([from_log(prior, value) for value in logs]) if has_bounds(prior) else logs


def extended_start(arrays: ProductionArrays, earlier: ProductionArrays, parameters: Floats) -> Floats | None:
    """The `parameters` of an earlier fit, with each new year like the last. None if the model has gained a scalar."""
    scalar_count = len(arrays.model.free)
    if len(earlier.model.free) != scalar_count:
        return None
    scalars, states, catch_variables = np.split(parameters, [scalar_count, scalar_count + state_count(earlier)], axis=1)
    new_years = arrays.year_count - earlier.year_count
    extended = [np.pad(part, ((0, 0), (0, new_years)), "edge") for part in (states, catch_variables) if part.size]
    return _raise_k_until_possible(arrays, np.arange(len(parameters)), np.hstack([scalars, *extended]))


def _raise_k_until_possible(arrays: ProductionArrays, replicates: Ints, parameters: Floats) -> Floats:
    """Raise K, in place and by growing steps, wherever the stock dies out or survives only on the floor."""
    min_log_p = math.log(2 * arrays.model.options.floor or 1e-300)
    rows = np.arange(len(replicates))  # those still to be raised
    for attempt in range(MAX_RAISES):
        evaluation = arrays.evaluate(replicates[rows], parameters[rows])
        survives = np.isfinite(evaluation.log_density) & (evaluation.expected.min(axis=1) > min_log_p)
        rows = rows[~survives]
        if not rows.size:
            break
        parameters[rows, K] += 0.05 * 1.3**attempt
    return parameters
