"""From observations to BREM's arrays, and from its parameters to named estimates."""

from dataclasses import dataclass

import numpy as np

from mse.estimators.brem.mode import BremModel, fit_modes
from mse.estimators.estimates import Estimates, Status
from mse.observations import Observations, span
from mse.study.schema.estimators import Brem
from operating_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class BremEstimator:
    settings: Brem

    def __call__(self, observations: Observations, previous: Estimates | None = None) -> Estimates:
        years = self.years(observations)
        adult, recruit = self.log_indices(observations)
        model, n = self.model(), len(years)
        parameters = _cold_start(model, adult, recruit) if previous is None else _warm_start(previous, recruit)
        log_biomass, converged = fit_modes(model, adult, recruit, parameters)
        if previous is not None and not converged.all():
            again = ~converged
            restart = _cold_start(model, adult[again], recruit[again])
            log_biomass[again], converged[again] = fit_modes(model, adult[again], recruit[again], restart)
            parameters[again] = restart
        x, z = parameters[:, :n], parameters[:, n : 2 * n]
        values = {
            "mu_R": x.mean(axis=1),
            "mu_g": z.mean(axis=1),
            "recruitment": np.exp(x),
            "growth": np.exp(z),
            "biomass": np.exp(log_biomass),
        }
        status = np.where(converged, Status.OK, Status.NOT_CONVERGED).astype(np.int8)
        return Estimates(years, values, status, self.reference_years(observations), parameters)

    def years(self, observations: Observations) -> Ints:
        return np.arange(self.settings.first_year, observations.year + 2)

    def model(self) -> BremModel:
        settings = self.settings
        return BremModel(
            settings.recruitment_sd**-2,
            settings.growth_sd**-2,
            settings.adult_index.log_sd**-2,
            np.array([index.log_sd**-2 for index in settings.recruit_indices]),
            np.zeros(0, dtype=np.int64),
            np.zeros(0),
        )

    def log_indices(self, observations: Observations) -> tuple[Floats, Floats]:
        """ln(I/q) by model year: adult (replicates, years) and recruit (replicates, indices, years)."""
        settings, first, last = self.settings, self.settings.first_year, observations.year + 1
        adult = span(observations.indices[settings.adult_index.name], observations.years, first, last)
        recruit = [
            span(observations.indices[index.name], observations.years + 1, first, last) / index.q
            for index in settings.recruit_indices
        ]
        return np.log(adult / settings.adult_index.q), np.log(np.stack(recruit, axis=1))

    def reference_years(self, observations: Observations) -> dict[str, Bools]:
        """The years whose R and g rested on data at the first decision."""
        settings, years = self.settings, self.years(observations)
        seen = observations.seen_at_first_decision
        recruits_seen = np.any([seen(index.name) for index in settings.recruit_indices], axis=0)
        return {
            "recruitment": span(recruits_seen, observations.years + 1, years[0], years[-1]),
            "growth": years < observations.years[seen(settings.adult_index.name)].max(),
        }


def _observed_x(recruit: Floats, otherwise: Floats) -> Floats:
    """The mean of the recruit indices, (replicates, years); in gaps, `otherwise` (replicates,)."""
    count = np.isfinite(recruit).sum(axis=1)
    return np.where(count > 0, np.nansum(recruit, axis=1) / np.maximum(count, 1), otherwise[:, None])


def _cold_start(model: BremModel, adult: Floats, recruit: Floats) -> Floats:
    """Recruitment as observed, and the constant growth that would hold the mean adult index steady."""
    mean_x = np.nanmean(recruit.reshape(len(recruit), -1), axis=1)
    growth = np.maximum(1 - np.exp(mean_x - np.nanmean(adult, axis=1)), 0.1)
    z = np.broadcast_to(np.log(growth)[:, None], adult.shape)
    return np.hstack([_observed_x(recruit, mean_x), z, np.zeros((len(adult), len(model.estimated)))])


def _warm_start(previous: Estimates, recruit: Floats) -> Floats:
    """The last fit, with its means in the new years."""
    old, n = len(previous.years), recruit.shape[2]
    x, z, shifts = np.split(previous.start, [old, 2 * old], axis=1)
    new_x = _observed_x(recruit[:, :, old:], previous["mu_R"])
    return np.hstack([x, new_x, z, np.repeat(previous["mu_g"][:, None], n - old, axis=1), shifts])
