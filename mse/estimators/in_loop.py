"""Any model, fitted by any method, as the estimator of a procedure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.core.estimates import UNCERTAIN, Estimates, Status
from mse.core.observations import Observations
from mse.estimators.lengthening import stricter_acceptance
from mse.estimators.model import EarlierChains, Model, Optimum, Quantities
from mse.estimators.settings import Fitted, Mcmc
from mse.inference.delta_method import variances
from mse.inference.nuts import DIVERGING, Sampling, split_chain
from operating_models.arrays import Bools, Floats

# One short chain cannot meet the standards of an assessment. These only catch one that has plainly gone wrong.
MAX_DIVERGENT = 0.2
MAX_RHAT = 1.5
MAX_RETRIES = 2  # of one chain; a study has thousands


class LoopChain(NamedTuple):
    """One replicate's chain at one decision."""

    last_draw: Floats  # a parameter vector
    quantities: Quantities  # of each draw
    converged: bool
    retries: int


@dataclass(frozen=True)
class ModelEstimator:
    """Builds a model from each decision's observations, and fits it, starting from the previous decision's fit."""

    settings: Fitted
    build: Callable[[Observations], Model]

    def __call__(self, observations: Observations, previous: Estimates | None = None) -> Estimates:
        model = self.build(observations)
        start = previous.start if previous else None
        if self.settings.method == "mcmc":
            return self._by_mcmc(model, observations, start)
        return self._by_mode(model, start)

    def _by_mode(self, model: Model, start: Any) -> Estimates:
        optimum = model.optimise(start, "current" if self.settings.method == "laplace" else "none")
        values = model.quantities(np.arange(len(optimum.parameters)), optimum.parameters)
        return Estimates(
            years=model.years,
            values=values,
            status=_status(optimum.converged),
            last_data_year=model.last_data_year,
            reference_years=model.reference_years,
            se=_standard_errors(model, optimum, values),
            start=optimum.start,
        )

    def _by_mcmc(self, model: Model, observations: Observations, earlier: EarlierChains | None) -> Estimates:
        mcmc = self.settings.mcmc
        parameters = model.starts(earlier)
        count = len(parameters)
        possible = model.is_possible(np.arange(count), parameters)
        converged = np.zeros(count, dtype=bool)
        retries = np.zeros(count, dtype=np.int64)
        medians = []
        current_draws = []
        for replicate, seed in enumerate(observations.seeds.tolist()):
            run_chain = _chain_until_converged if possible[replicate] else _stuck_chain
            chain = run_chain(model, replicate, parameters[replicate], seed, mcmc)
            parameters[replicate] = chain.last_draw
            converged[replicate] = chain.converged
            retries[replicate] = chain.retries
            medians.append({name: np.median(draws, axis=0) for name, draws in chain.quantities.items()})
            current_draws.append(_current(model, chain.quantities))
        return Estimates(
            years=model.years,
            values=_stacked(medians),
            status=_status(converged),
            last_data_year=model.last_data_year,
            reference_years=model.reference_years,
            draws=_stacked(current_draws),
            start=EarlierChains(model=model, last_draws=parameters),
            retries=retries,
        )


def _status(converged: Bools) -> np.ndarray:
    return np.where(converged, Status.OK, Status.NOT_CONVERGED).astype(np.int8)


def _stacked(by_replicate: list[Quantities]) -> Quantities:
    """Each quantity as one array, whose first axis is over the replicates."""
    stacked = {}
    for name in by_replicate[0]:
        stacked[name] = np.array([quantities[name] for quantities in by_replicate])
    return stacked


def _current(model: Model, quantities: Quantities) -> Quantities:
    """The quantities whose percentiles a rule can ask for, in the last year of data."""
    column = model.last_data_year - model.years[0]
    return {name: quantities[name][:, column].copy() for name in UNCERTAIN if name in quantities}


def _standard_errors(model: Model, optimum: Optimum, estimates: Quantities) -> Quantities:
    """The standard errors of the current quantities, by the delta method. A mode with no covariance has none."""
    if not optimum.directions.size:
        return {}
    replicates = np.arange(len(optimum.parameters))

    def current_quantities(parameters: Floats) -> Quantities:
        return _current(model, model.quantities(replicates, parameters))

    by_quantity = variances(current_quantities, _current(model, estimates), optimum.parameters, optimum.directions)
    return {name: np.sqrt(variance) for name, variance in by_quantity.items()}


def _chain_until_converged(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> LoopChain:
    """Run a chain. One that goes wrong is repeated at twice the length with smaller steps, and thinned to match."""
    acceptance = mcmc.target_acceptance
    for retries in range(min(mcmc.max_retries, MAX_RETRIES) + 1):
        thin = 2**retries
        sampling = Sampling(
            warmup=thin * mcmc.loop_warmup,
            draws=thin * mcmc.loop_draws,
            target_acceptance=acceptance,
            border=model.border,
        )
        chain = split_chain(model.chain(replicate, start, seed, sampling))
        quantities = _quantities_of_draws(model, replicate, chain.parameters[::thin], seed)
        divergent = chain.statistics[:, DIVERGING].mean()
        converged = divergent <= MAX_DIVERGENT and _halves_agree(_current(model, quantities)["biomass"])
        if converged:
            break
        acceptance = stricter_acceptance(acceptance)
    return LoopChain(last_draw=chain.parameters[-1], quantities=quantities, converged=converged, retries=retries)


def _stuck_chain(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> LoopChain:
    """A failed chain that never leaves its start, for a replicate whose start is impossible."""
    quantities = _quantities_of_draws(model, replicate, np.tile(start, (mcmc.loop_draws, 1)), seed)
    return LoopChain(last_draw=start, quantities=quantities, converged=False, retries=0)


def _quantities_of_draws(model: Model, replicate: int, draws: Floats, seed: int) -> Quantities:
    return model.quantities(np.full(len(draws), replicate), draws.copy(), np.random.default_rng(seed))


def _halves_agree(draws: Floats) -> bool:
    """Whether a chain has moved, and the R-hat between its two halves is under `MAX_RHAT`."""
    from arviz_stats.base import array_stats

    half = len(draws) // 2
    halves = draws[: 2 * half].reshape(2, half)
    return bool(np.ptp(draws) > 0 and array_stats.rhat(halves, method="z_scale") < MAX_RHAT)
