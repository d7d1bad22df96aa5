"""Any model, fitted by any method, as the estimator of a procedure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.core.estimates import UNCERTAIN, Estimates, Status
from mse.core.observations import Observations
from mse.estimators.lengthening import stricter_acceptance
from mse.estimators.model import Model, Quantities
from mse.estimators.settings import Fitted, Mcmc
from mse.inference.nuts import STATISTICS, Sampling
from operating_models.arrays import Floats

SPACING = 1e-6  # of the delta method's differences, in standard errors

# One short chain cannot meet the standards of an assessment. These only catch one that has plainly gone wrong.
MAX_DIVERGENT = 0.2
MAX_RHAT = 1.5
MAX_RETRIES = 2  # of one chain; a study has thousands


class LoopChain(NamedTuple):
    last_position: Floats
    values: Quantities  # of each draw
    sound: bool
    retries: int


@dataclass(frozen=True)
class ModelEstimator:
    settings: Fitted
    build: Callable[[Observations], Model]

    def __call__(self, observations: Observations, previous: Estimates | None = None) -> Estimates:
        model, start = self.build(observations), previous.start if previous else None
        if self.settings.method == "mcmc":
            return self._sample(model, observations, start)
        optimum = model.optimise(start, "current" if self.settings.method == "laplace" else "none")
        everyone = np.arange(len(optimum.positions))
        values = model.quantities(everyone, optimum.positions)
        now = _current(model, values)
        variances = dict.fromkeys(now, np.zeros(len(everyone))) if optimum.directions.size else {}
        for direction in optimum.directions.swapaxes(0, 1):
            moved = _current(model, model.quantities(everyone, optimum.positions + SPACING * direction))
            variances = {name: variances[name] + ((moved[name] - now[name]) / SPACING) ** 2 for name in now}
        return Estimates(
            years=model.years,
            values=values,
            status=np.where(optimum.converged, Status.OK, Status.NOT_CONVERGED).astype(np.int8),
            last_data_year=model.last_data_year,
            reference_years=model.reference_years,
            se={name: np.sqrt(variance) for name, variance in variances.items()},
            start=optimum.start,
        )

    def _sample(self, model: Model, observations: Observations, earlier: tuple[Model, Floats] | None) -> Estimates:
        mcmc, positions = self.settings.mcmc, model.starts(earlier)
        possible = model.is_possible(np.arange(len(positions)), positions)
        status = np.full(len(positions), Status.NOT_CONVERGED, dtype=np.int8)
        retries = np.zeros(len(positions), dtype=np.int64)
        medians = []
        draws = []
        for i, seed in enumerate(observations.seeds.tolist()):
            if possible[i]:
                chain = _chain_until_sound(model, i, positions[i], seed, mcmc)
            else:
                stuck = np.tile(positions[i], (mcmc.loop_draws, 1))
                chain = LoopChain(positions[i], _quantities(model, i, stuck, seed), sound=False, retries=0)
            positions[i] = chain.last_position
            retries[i] = chain.retries
            medians.append({name: np.median(value, axis=0) for name, value in chain.values.items()})
            draws.append(_current(model, chain.values))
            if chain.sound:
                status[i] = Status.OK
        return Estimates(
            years=model.years,
            values={name: np.array([own[name] for own in medians]) for name in medians[0]},
            status=status,
            last_data_year=model.last_data_year,
            reference_years=model.reference_years,
            draws={name: np.array([own[name] for own in draws]) for name in draws[0]},
            start=(model, positions),
            retries=retries,
        )


def _chain_until_sound(model: Model, replicate: int, start: Floats, seed: int, mcmc: Mcmc) -> LoopChain:
    """A chain that has gone wrong is repeated at twice the length, with smaller steps, and thinned to as many draws."""
    acceptance = mcmc.target_acceptance
    for retries in range(min(mcmc.max_retries, MAX_RETRIES) + 1):
        thin = 2**retries
        sampling = Sampling(thin * mcmc.loop_warmup, thin * mcmc.loop_draws, acceptance, model.border)
        sampled, statistics = np.split(model.chain(replicate, start, seed, sampling), [len(start)], axis=1)
        values = _quantities(model, replicate, sampled[::thin], seed)
        divergent = statistics[:, STATISTICS.index("diverging")].mean()
        sound = divergent <= MAX_DIVERGENT and _halves_agree(_current(model, values)["biomass"])
        if sound:
            break
        acceptance = stricter_acceptance(acceptance)
    return LoopChain(sampled[-1], values, sound, retries)


def _quantities(model: Model, replicate: int, positions: Floats, seed: int) -> Quantities:
    return model.quantities(np.full(len(positions), replicate), positions.copy(), np.random.default_rng(seed))


def _current(model: Model, values: Quantities) -> Quantities:
    return {name: values[name][:, model.last_data_year - model.years[0]].copy() for name in UNCERTAIN if name in values}


def _halves_agree(draws: Floats) -> bool:
    from arviz_stats.base import array_stats

    half = len(draws) // 2
    return bool(np.ptp(draws) > 0 and array_stats.rhat(draws[: 2 * half].reshape(2, half), method="z_scale") < MAX_RHAT)
