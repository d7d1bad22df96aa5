"""The search for the production model's mode, from several starts."""

from typing import NamedTuple

import numpy as np

from mse.estimators.model import Optimum, Spread, square_root
from mse.estimators.production import kernels
from mse.estimators.production.arrays import ProductionArrays
from mse.estimators.production.model import K
from mse.estimators.production.starts import GUESSES, catch_variable_count, cold_start, extended_start, state_count
from operating_models.arrays import Bools, Floats, Ints

# A fit that ends outside these has found no peak, only a slope that levels out towards an absurd stock.
MAX_K_OVER_CATCH = 1e4
MIN_FMSY = 1e-4
MAX_FMSY = 5

MIN_IMPROVEMENT = 1e-6  # in log density, for a fit from a later start to replace the best so far
COLD_VARIANCE = 0.01  # of each scalar, in the first guess of the inverse Hessian


class WarmStart(NamedTuple):
    """What one decision's fit hands on to the next."""

    arrays: ProductionArrays
    parameters: Floats
    inverse_hessians: Floats
    converged: Bools


def optimise(arrays: ProductionArrays, start: WarmStart | None, spread: Spread) -> Optimum:
    """Fit from the last decision's mode where that still works, and otherwise take the best of the cold starts."""
    search = _Search(arrays, spread)
    if start:
        search.try_warm_start(start)
    search.try_cold_starts()

    converged = np.isfinite(search.log_density)
    parameters = search.parameters
    if not converged.all():
        parameters[~converged] = cold_start(arrays, np.flatnonzero(~converged))
    directions = np.zeros((len(parameters), len(search.covered), parameters.shape[1]))
    directions[:, :, search.covered] = square_root(search.covariances)
    next_start = WarmStart(
        arrays=arrays, parameters=parameters, inverse_hessians=search.inverse_hessians, converged=converged
    )
    return Optimum(parameters=parameters, converged=converged, directions=directions, start=next_start)


class _Search:
    """The best fit so far of each replicate. Its `log_density` is −∞ until some fit has succeeded."""

    def __init__(self, arrays: ProductionArrays, spread: Spread) -> None:
        self.arrays = arrays
        self.scalar_count = len(arrays.model.free)
        self.order = _latent_order(arrays)
        self.covered_rows = _covered_rows(arrays, spread)
        covered_scalars = np.arange(0 if spread == "none" else self.scalar_count)
        self.covered = np.concatenate([covered_scalars, self.order[self.covered_rows]])  # by the covariance

        count = len(arrays.catch)
        self.log_density = np.full(count, -np.inf)
        self.parameters = np.zeros((count, self.scalar_count + len(self.order)))
        self.inverse_hessians = np.zeros((count, self.scalar_count, self.scalar_count))
        self.covariances = np.zeros((count, len(self.covered), len(self.covered)))

    def try_warm_start(self, start: WarmStart) -> None:
        parameters = extended_start(self.arrays, start.arrays, start.parameters)
        replicates = np.flatnonzero(start.converged)
        if parameters is not None and replicates.size:
            self._fit(replicates, parameters[replicates], start.inverse_hessians[replicates])

    def try_cold_starts(self) -> None:
        """Fit the replicates that have no fit yet from every cold start."""
        arrays = self.arrays
        unfitted = np.flatnonzero(np.isinf(self.log_density))
        if not unfitted.size:
            return
        # At a first decision the replicates often have only the real data, and one fit serves them all.
        data = np.hstack([arrays.catch[unfitted].reshape(len(unfitted), -1), arrays.sample.log_value[unfitted]])
        replicates = unfitted[:1] if (data == data[0]).all() else unfitted
        for attempt in range(len(GUESSES)):
            inverse_hessians = np.tile(COLD_VARIANCE * np.eye(self.scalar_count), (len(replicates), 1, 1))
            self._fit(replicates, cold_start(arrays, replicates, attempt), inverse_hessians)
        for best in self.log_density, self.parameters, self.inverse_hessians, self.covariances:
            best[unfitted] = best[replicates]

    def _fit(self, replicates: Ints, parameters: Floats, inverse_hessians: Floats) -> None:
        """Fit these replicates from these starts, and keep each fit that is plausible and the best so far."""
        arrays = self.arrays
        model = arrays.model
        catch = arrays.catch[replicates]
        log_index = arrays.sample.log_value[replicates]
        covariances = np.zeros((len(replicates), len(self.covered), len(self.covered)))
        if model.options.process_error:
            integrate = arrays.setup.settings.method == "laplace"
            log_density = kernels.fit_state_space(
                model,
                catch,
                log_index,
                parameters,
                inverse_hessians,
                covariances,
                self.order,
                self.covered_rows,
                integrate,
            )
        else:
            log_density = kernels.fit_deterministic(model, catch, log_index, parameters, inverse_hessians, covariances)

        is_better = log_density > self.log_density[replicates] + MIN_IMPROVEMENT
        kept = is_better & _is_plausible(arrays, replicates, parameters)
        improved = replicates[kept]
        self.log_density[improved] = log_density[kept]
        self.parameters[improved] = parameters[kept]
        self.inverse_hessians[improved] = inverse_hessians[kept]
        self.covariances[improved] = covariances[kept]


def _latent_order(arrays: ProductionArrays) -> Ints:
    """The indices of the latent variables in a parameter vector, year by year, as the rows of `curvature` run."""
    states = state_count(arrays)
    catch_variables = catch_variable_count(arrays)
    indices = len(arrays.model.free) + np.arange(states + catch_variables)
    if states and catch_variables:
        return np.column_stack([indices[:states], indices[states:]]).ravel()
    return indices


def _covered_rows(arrays: ProductionArrays, spread: Spread) -> Ints:
    """The rows of that order which the covariance must cover: none, the last year's ln P, or all."""
    rows = np.arange(state_count(arrays) + catch_variable_count(arrays))
    if spread == "none":
        return rows[:0]
    if spread == "current":
        return rows[-2:-1] if catch_variable_count(arrays) else rows[-1:]
    return rows


def _is_plausible(arrays: ProductionArrays, replicates: Ints, parameters: Floats) -> Bools:
    evaluation = arrays.evaluate(replicates, parameters)
    largest_catch = arrays.catch[replicates].max(axis=(1, 2))
    k_is_plausible = evaluation.scalars[:, K] < MAX_K_OVER_CATCH * largest_catch
    return k_is_plausible & (evaluation.fmsy > MIN_FMSY) & (evaluation.fmsy < MAX_FMSY)
