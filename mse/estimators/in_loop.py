"""Any model, fitted by any method, as the estimator of a procedure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.estimators.estimates import UNCERTAIN, Estimates, Status
from mse.estimators.model import Model, Quantities
from mse.inference.nuts import STATISTICS, Sampling
from mse.observations import Observations
from mse.study.schema.fitting import Fitted
from operating_models.arrays import Floats

SPACING = 1e-6  # of the delta method's differences, in standard errors

# One short chain cannot meet the standards of an assessment. These only catch one that has plainly gone wrong.
MOST_DIVERGENT, WORST_RHAT = 0.2, 1.5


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
        sampling = Sampling(mcmc.loop_warmup, mcmc.loop_draws, mcmc.target_acceptance, model.border)
        possible = model.is_possible(np.arange(len(positions)), positions)
        status, medians, draws = np.full(len(positions), Status.NOT_CONVERGED, dtype=np.int8), [], []
        for i, seed in enumerate(observations.seeds.tolist()):
            chain = np.tile(np.append(positions[i], np.ones(len(STATISTICS))), (sampling.draws, 1))
            if possible[i]:
                chain = model.chain(i, positions[i], seed, sampling)
            sampled, statistics = np.split(chain, [positions.shape[1]], axis=1)
            values = model.quantities(np.full(len(chain), i), sampled.copy(), np.random.default_rng(seed))
            positions[i] = sampled[-1]
            medians.append({name: np.median(value, axis=0) for name, value in values.items()})
            draws.append(_current(model, values))
            divergent = statistics[:, STATISTICS.index("diverging")].mean()
            if divergent <= MOST_DIVERGENT and _halves_agree(draws[-1]["biomass"]):
                status[i] = Status.OK
        return Estimates(
            years=model.years,
            values={name: np.array([own[name] for own in medians]) for name in medians[0]},
            status=status,
            last_data_year=model.last_data_year,
            reference_years=model.reference_years,
            draws={name: np.array([own[name] for own in draws]) for name in draws[0]},
            start=(model, positions),
        )


def _current(model: Model, values: Quantities) -> Quantities:
    return {name: values[name][:, model.last_data_year - model.years[0]].copy() for name in UNCERTAIN if name in values}


def _halves_agree(draws: Floats) -> bool:
    from arviz_stats.base import array_stats

    half = len(draws) // 2
    return bool(
        np.ptp(draws) > 0 and array_stats.rhat(draws[: 2 * half].reshape(2, half), method="z_scale") < WORST_RHAT
    )
