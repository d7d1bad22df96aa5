"""BREM as a `Model`: from observations to its arrays, and from parameter vectors to named quantities."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.core.observations import Observations, span
from mse.estimators.brem import density
from mse.estimators.brem.density import GROWTH, LOG_BIOMASS, RECRUITMENT, BremModel, Evaluation
from mse.estimators.brem.mode import fit_modes
from mse.estimators.brem.settings import Brem, RecruitIndex
from mse.estimators.model import EarlierChains, Optimum, Quantities, Sample, Spread, square_root
from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution, LognormalPrior
from operating_models.arrays import Bools, Floats, Ints

AXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("recruitment", "growth", "biomass"), ("year",)),
    **dict.fromkeys(("q", "forecast"), ("index",)),
    **dict.fromkeys(("fitted", "observation_sd"), ("observation",)),
    "relative_harvest_rate": ("fleet", "year"),
}
RECRUIT_FLEETS = "all fleets on recruits"
ADULT_FLEETS = "all fleets on adults"
ADULT_INDEX = 0  # in a list of all the indices; the recruit indices follow it
FLAT_LOG_Q_SD = 1e3
MIN_START_GROWTH = 0.1
SPACING = 1e-5  # of the central differences that give the Hessian


class LogQPrior(NamedTuple):
    mean: float
    sd: float  # zero if q is known


class WarmStart(NamedTuple):
    """What one decision's fit hands on to the next."""

    year_count: int
    parameters: Floats


class ObservationKeys(NamedTuple):
    """What each fitted observation is of. Both arrays are (observations,)."""

    index_number: Ints  # in the list of all the indices
    model_year: Ints  # of the B or R that is observed, counted from 0


class Fleet(NamedTuple):
    catch: Floats  # in the model's years
    takes_recruits: bool


def _log_q_prior(index: RecruitIndex) -> LogQPrior:
    """The normal prior on ln q. An index with a flat prior starts from a q of 1."""
    if isinstance(index.q, LognormalPrior):
        mean, sd = index.q.lognormal.parameters()
        return LogQPrior(mean=mean, sd=sd)
    if index.is_estimated:
        return LogQPrior(mean=0.0, sd=FLAT_LOG_Q_SD)
    return LogQPrior(mean=math.log(float(index.q)), sd=0.0)


class BremBlock:
    """BREM with the data of a block of replicates. `Model` describes its attributes and methods.

    `adult` (replicates, years) and `recruit` (replicates, indices, years) are the indices as ln(I/q). The recruit index
    of a year observes the next year's R, and is placed in that year.
    """

    remedy = "Check the q of each index against its units."
    border = 0
    prior_unit = 1.0
    axes: Mapping[str, tuple[str, ...]] = AXES

    def __init__(self, settings: Brem, observations: Observations) -> None:
        self.settings = settings
        self.observations = observations
        self.years = np.arange(settings.first_year, observations.year + 2)
        self.last_data_year = observations.year
        self.last_reported_year = observations.year + 1
        self.priors: Mapping[str, Distribution] = {}

        indices = settings.recruit_indices
        q_priors = [_log_q_prior(index) for index in indices]
        recruit_log_q = np.array([prior.mean for prior in q_priors])
        log_q_sd = np.array([prior.sd for prior in q_priors])
        self.log_q = np.append(math.log(settings.adult_index.q), recruit_log_q)

        adult = self._in_model_years(observations.indices[settings.adult_index.name])
        recruit = [self._in_model_years(observations.indices[index.name], delay=1) for index in indices]
        self.adult = np.log(adult) - self.log_q[ADULT_INDEX]
        self.recruit = np.log(np.stack(recruit, axis=1)) - recruit_log_q[:, None]

        estimated = np.flatnonzero(log_q_sd)
        self.model = BremModel(
            recruitment_weight=float(settings.recruitment_sd) ** -2,
            growth_weight=settings.growth_sd**-2,
            adult_weight=settings.adult_index.log_sd**-2,
            index_weight=np.array([index.log_sd**-2 for index in indices]),
            estimated=estimated,
            q_weight=log_q_sd[estimated] ** -2,
        )
        self.reference_years: Mapping[str, Bools] = self._reference_years()

    def _in_model_years(self, values: np.ndarray, delay: int = 0) -> np.ndarray:
        """Values in the years of the observations, moved `delay` years later and cut or padded to the model's years."""
        return span(values, self.observations.years + delay, self.settings.first_year, self.last_reported_year)

    def _reference_years(self) -> dict[str, Bools]:
        """The years whose R had been observed at the first decision, and those before its last adult observation."""
        seen = self.observations.seen_at_first_decision
        recruits_seen = np.any([seen(index.name) for index in self.settings.recruit_indices], axis=0)
        last_adult_year = self.observations.years[seen(self.settings.adult_index.name)].max()
        return {"recruitment": self._in_model_years(recruits_seen, delay=1), "growth": self.years < last_adult_year}

    @cached_property
    def _observation_keys(self) -> ObservationKeys:
        """The keys of every observation except the first of the adult index, which fixes B and is not fitted."""
        is_observed = np.isfinite(np.vstack([self.adult[:1], self.recruit[0]]))
        index_number, model_year = np.nonzero(is_observed)
        return ObservationKeys(index_number=index_number[1:], model_year=model_year[1:])

    @cached_property
    def sample(self) -> Sample:
        index_number, model_year = self._observation_keys
        all_indices = np.concatenate([self.adult[:, None], self.recruit], axis=1)
        delay = np.where(index_number == ADULT_INDEX, 0, 1)
        return Sample(
            names=[self.settings.index_names[number] for number in index_number],
            year=self.years[model_year] - delay,
            log_value=all_indices[:, index_number, model_year] + self.log_q[index_number],
        )

    @cached_property
    def series(self) -> Mapping[str, list[str]]:
        return {"index": self.settings.index_names, "fleet": list(self._fleets)}

    def starts(self, earlier: EarlierChains | None) -> Floats:
        if earlier is None:
            return self._cold_start(np.arange(len(self.adult)))
        return self._extended_start(len(earlier.model.years), earlier.last_draws)

    def _observed_x(self, recruit: Floats, in_gaps: Floats) -> Floats:
        """The mean (replicates, years) of the recruit indices whose q is known. `in_gaps` is (replicates,)."""
        known = np.delete(recruit, self.model.estimated, axis=1)
        count = np.isfinite(known).sum(axis=1)
        return np.where(count > 0, np.nansum(known, axis=1) / np.maximum(count, 1), in_gaps[:, None])

    def _cold_start(self, replicates: Ints) -> Floats:
        """Recruitment as observed, and the constant growth that would hold the mean adult index steady: g = 1 − R/B.

        Each shift of ln q starts at the mean difference between its index and that recruitment.
        """
        recruit = self.recruit[replicates]
        x = self._observed_x(recruit, in_gaps=np.full(len(replicates), np.nan))
        mean_x = np.nanmean(x, axis=1, keepdims=True)
        x = np.where(np.isnan(x), mean_x, x)

        mean_log_biomass = np.nanmean(self.adult[replicates], axis=1, keepdims=True)
        growth = np.maximum(1 - np.exp(mean_x - mean_log_biomass), MIN_START_GROWTH)
        z = np.broadcast_to(np.log(growth), x.shape)

        shifts = []
        for index in self.model.estimated:
            differences = recruit[:, index] - x
            count = max(np.isfinite(differences[0]).sum(), 1)
            shifts.append(np.nansum(differences, axis=1) / count)
        return np.column_stack([x, z, *shifts])

    def _extended_start(self, year_count: int, parameters: Floats) -> Floats:
        """The parameters of a fit of `year_count` years, extended to this model's years.

        In the new years z is at its mean, and x is as observed, or else at its mean.
        """
        x, z, shifts = np.split(parameters, [year_count, 2 * year_count], axis=1)
        new_x = self._observed_x(self.recruit[:, :, year_count:], in_gaps=x.mean(axis=1))
        new_z = np.broadcast_to(z.mean(axis=1, keepdims=True), new_x.shape)
        return np.hstack([x, new_x, z, new_z, shifts])

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        parameters = self._extended_start(start.year_count, start.parameters) if start else self.starts(None)
        converged = fit_modes(self.model, self.adult, self.recruit, parameters)
        if start and not converged.all():
            failed = np.flatnonzero(~converged)
            restart = self._cold_start(failed)
            converged[failed] = fit_modes(self.model, self.adult[failed], self.recruit[failed], restart)
            parameters[failed] = restart
        # No rule needs the spread of BREM's estimates, and with its variances fixed, Laplace leaves the mode as it is.
        directions = self._directions(parameters[0])[None] if spread == "all" else np.zeros((len(parameters), 0, 0))
        next_start = WarmStart(year_count=len(self.years), parameters=parameters)
        return Optimum(parameters=parameters, converged=converged, directions=directions, start=next_start)

    def _directions(self, mode: Floats) -> Floats:
        """A square root of the first replicate's covariance, which is the inverse of minus the Hessian at its mode."""
        steps = SPACING * np.eye(len(mode))
        first_replicate = np.zeros(len(mode), dtype=np.int64)
        gradient_below = self._evaluate(first_replicate, mode - steps).gradient
        gradient_above = self._evaluate(first_replicate, mode + steps).gradient
        precision = (gradient_below - gradient_above) / (2 * SPACING)
        covariance = np.linalg.inv((precision + precision.T) / 2)
        return square_root(covariance.astype(float))

    def _evaluate(self, replicates: Ints, parameters: Floats) -> Evaluation:
        return density.evaluate(self.model, self.adult, self.recruit, replicates, parameters)

    def is_possible(self, replicates: Ints, parameters: Floats) -> Bools:
        return np.isfinite(self._evaluate(replicates, parameters).log_density)

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        return density.sample_chain(self.model, self.adult[replicate], self.recruit[replicate], start, seed, sampling)

    def quantities(self, replicates: Ints, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        years = len(self.years)
        mu_r = parameters[:, :years].mean(axis=1)
        mu_g = parameters[:, years : 2 * years].mean(axis=1)
        if random:
            mu_r -= density.mean_deviations(random.random(len(mu_r)), years, self.model.recruitment_weight**-0.5)
            mu_g -= density.mean_deviations(random.random(len(mu_g)), years, self.model.growth_weight**-0.5)
        trajectory = self._evaluate(replicates, parameters).trajectory
        return {
            "mu_R": mu_r,
            "mu_g": mu_g,
            "recruitment": trajectory[:, RECRUITMENT],
            "growth": trajectory[:, GROWTH],
            "biomass": np.exp(trajectory[:, LOG_BIOMASS]),
        }

    def details(self, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        estimates = self.quantities(np.zeros(len(parameters), dtype=np.int64), parameters, random)
        biomass = estimates["biomass"]
        recruitment = estimates["recruitment"]

        log_q = np.tile(self.log_q, (len(parameters), 1))
        log_q[:, 1 + self.model.estimated] += parameters[:, 2 * len(self.years) :]
        estimates["q"] = np.exp(log_q)

        index_number, model_year = self._observation_keys
        abundance = np.where(index_number == ADULT_INDEX, biomass[:, model_year], recruitment[:, model_year])
        estimates["fitted"] = log_q[:, index_number] + np.log(abundance)
        index_sd = np.append(self.model.adult_weight, self.model.index_weight) ** -0.5
        estimates["observation_sd"] = np.broadcast_to(index_sd[index_number], abundance.shape)

        is_adult_index = np.arange(len(index_sd)) == ADULT_INDEX
        median_recruitment = np.exp(estimates["mu_R"])[:, None]
        estimates["forecast"] = estimates["q"] * np.where(is_adult_index, biomass[:, -1:], median_recruitment)

        if self._fleets:
            rates = [_relative_harvest_rate(fleet, recruitment, biomass) for fleet in self._fleets.values()]
            estimates["relative_harvest_rate"] = np.stack(rates, axis=1)
        return estimates

    @cached_property
    def _fleets(self) -> dict[str, Fleet]:
        """Each fleet, and then the totals on recruits and on adults. Those with no catch are left out."""
        recruit_fleets = self.settings.recruit_fleets or []
        fleets = {
            name: Fleet(catch=self._in_model_years(catch[0]), takes_recruits=name in recruit_fleets)
            for name, catch in self.observations.catch_by_fleet.items()
        }
        totals = {}
        for name, takes_recruits in (RECRUIT_FLEETS, True), (ADULT_FLEETS, False):
            catches = [fleet.catch for fleet in fleets.values() if fleet.takes_recruits == takes_recruits]
            if catches:
                totals[name] = Fleet(catch=np.sum(catches, axis=0), takes_recruits=takes_recruits)
        return {name: fleet for name, fleet in (fleets | totals).items() if np.nansum(fleet.catch[:-1]) > 0}


def _relative_harvest_rate(fleet: Fleet, recruitment: Floats, biomass: Floats) -> Floats:
    """C[t]/R[t+1] or C[t]/B[t], over its mean (section 3.2 of the paper). The last year has none."""
    abundance = recruitment[:, 1:] if fleet.takes_recruits else biomass[:, :-1]
    rate = np.pad(fleet.catch[:-1] / abundance, ((0, 0), (0, 1)), constant_values=np.nan)
    return rate / np.nanmean(rate, axis=1, keepdims=True)
