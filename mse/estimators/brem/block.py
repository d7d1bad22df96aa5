"""BREM as a `Model`: from observations to its arrays, and from positions to named quantities."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mse.core.observations import Observations, span
from mse.estimators.brem import density
from mse.estimators.brem.density import GROWTH, LOG_BIOMASS, RECRUITMENT, BremModel
from mse.estimators.brem.mode import fit_modes
from mse.estimators.brem.settings import Brem, RecruitIndex
from mse.estimators.model import Model, Optimum, Quantities, Sample, Spread, square_root
from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution, LognormalPrior
from operating_models.arrays import Bools, Floats, Ints

AXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("recruitment", "growth", "biomass"), ("year",)),
    **dict.fromkeys(("q", "forecast"), ("index",)),
    **dict.fromkeys(("fitted", "observation_sd"), ("observation",)),
    "relative_harvest_rate": ("fleet", "year"),
}
RECRUIT_FLEETS, ADULT_FLEETS = "all fleets on recruits", "all fleets on adults"


def _q_prior(index: RecruitIndex) -> tuple[float, float]:
    """The mean and sd of ln q. An index with a flat prior starts from a q of 1."""
    if isinstance(index.q, LognormalPrior):
        return index.q.lognormal.parameters()
    return (0.0, 1e3) if index.is_estimated else (math.log(float(index.q)), 0.0)


class BremBlock:
    remedy = "Check the q of each index against its units."
    border, prior_unit = 0, 1.0
    axes: Mapping[str, tuple[str, ...]] = AXES

    def __init__(self, settings: Brem, observations: Observations) -> None:
        self.settings, self.observations = settings, observations
        first, last, indices = settings.first_year, observations.year + 1, settings.recruit_indices
        self.years = np.arange(first, last + 1)
        self.last_data_year, self.last_reported_year = last - 1, last
        self.priors: Mapping[str, Distribution] = {}
        log_q, q_sd = np.array([_q_prior(index) for index in indices]).T
        self.log_q = np.append(math.log(settings.adult_index.q), log_q)
        adult = span(observations.indices[settings.adult_index.name], observations.years, first, last)
        recruit = [span(observations.indices[index.name], observations.years + 1, first, last) for index in indices]
        self.adult, self.recruit = np.log(adult) - self.log_q[0], np.log(np.stack(recruit, axis=1)) - log_q[:, None]
        estimated = np.flatnonzero(q_sd)
        weights = float(settings.recruitment_sd) ** -2, settings.growth_sd**-2, settings.adult_index.log_sd**-2
        self.model = BremModel(
            *weights, np.array([index.log_sd**-2 for index in indices]), estimated, q_sd[estimated] ** -2
        )

        seen = observations.seen_at_first_decision
        recruits_seen = np.any([seen(index.name) for index in indices], axis=0)
        self.reference_years: Mapping[str, Bools] = {
            "recruitment": span(recruits_seen, observations.years + 1, first, last),
            "growth": self.years < observations.years[seen(settings.adult_index.name)].max(),
        }

    @cached_property
    def _seen(self) -> tuple[Ints, Ints]:
        """The index (0 is the adult one) and the model year of each observation, less the one that fixes B."""
        which, year = np.nonzero(np.isfinite(np.vstack([self.adult[:1], self.recruit[0]])))
        return which[1:], year[1:]

    @cached_property
    def sample(self) -> Sample:
        which, year = self._seen
        values = np.concatenate([self.adult[:, None], self.recruit], axis=1)[:, which, year] + self.log_q[which]
        return Sample([self.settings.index_names[k] for k in which], self.years[year] - (which > 0), values)

    @cached_property
    def series(self) -> Mapping[str, list[str]]:
        return {"index": self.settings.index_names, "fleet": list(self._fleets)}

    def starts(self, earlier: tuple[Model, Floats] | None) -> Floats:
        if earlier is None:
            return self._cold_start(np.arange(len(self.adult)))
        return self._carried_on(len(earlier[0].years), earlier[1])

    def _observed_x(self, recruit: Floats, otherwise: Floats) -> Floats:
        """The mean of the recruit indices whose q is known, (replicates, years); in gaps, `otherwise`."""
        known = np.delete(recruit, self.model.estimated, axis=1)
        count = np.isfinite(known).sum(axis=1)
        return np.where(count > 0, np.nansum(known, axis=1) / np.maximum(count, 1), otherwise[:, None])

    def _cold_start(self, who: Ints) -> Floats:
        """Recruitment as observed, and the constant growth that would hold the mean adult index steady."""
        adult, recruit = self.adult[who], self.recruit[who]
        x = self._observed_x(recruit, np.full(len(who), np.nan))
        mean_x = np.nanmean(x, axis=1, keepdims=True)
        x = np.where(np.isnan(x), mean_x, x)
        growth = np.maximum(1 - np.exp(mean_x - np.nanmean(adult, axis=1, keepdims=True)), 0.1)
        gaps = [recruit[:, k] - x for k in self.model.estimated]
        shifts = [np.nansum(gap, axis=1) / max(np.isfinite(gap[0]).sum(), 1) for gap in gaps]
        return np.column_stack([x, np.broadcast_to(np.log(growth), x.shape), *shifts])

    def _carried_on(self, old: int, positions: Floats) -> Floats:
        """Positions from a fit of `old` years, with their means in the new ones."""
        x, z, shifts = np.split(positions, [old, 2 * old], axis=1)
        new_x = self._observed_x(self.recruit[:, :, old:], x.mean(axis=1))
        return np.hstack([x, new_x, z, np.broadcast_to(z.mean(axis=1, keepdims=True), new_x.shape), shifts])

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        positions = self._carried_on(*start) if start else self.starts(None)
        converged = fit_modes(self.model, self.adult, self.recruit, positions)
        if start and (again := np.flatnonzero(~converged)).size:
            restart = self._cold_start(again)
            converged[again] = fit_modes(self.model, self.adult[again], self.recruit[again], restart)
            positions[again] = restart
        # No rule needs the spread of BREM's estimates, and with its variances fixed, Laplace leaves the mode as it is.
        directions = self._directions(positions[0])[None] if spread == "all" else np.zeros((len(positions), 0, 0))
        return Optimum(positions, converged, directions, (len(self.years), positions))

    def _directions(self, mode: Floats) -> Floats:
        steps, first = 1e-5 * np.eye(len(mode)), np.zeros(len(mode), dtype=np.int64)
        hessian = (self._evaluate(first, mode - steps)[1] - self._evaluate(first, mode + steps)[1]) / 2e-5
        return square_root(np.linalg.inv((hessian + hessian.T) / 2).astype(float))

    def _evaluate(self, replicates: Ints, positions: Floats) -> tuple[Floats, Floats, Floats]:
        return density.evaluate(self.model, self.adult, self.recruit, replicates, positions)

    def is_possible(self, replicates: Ints, positions: Floats) -> Bools:
        return np.isfinite(self._evaluate(replicates, positions)[0])

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        return density.sample_chain(self.model, self.adult[replicate], self.recruit[replicate], start, seed, sampling)

    def quantities(self, replicates: Ints, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        n, path = len(self.years), self._evaluate(replicates, positions)[2]
        found = {"mu_R": positions[:, :n].mean(axis=1), "mu_g": positions[:, n : 2 * n].mean(axis=1)}
        for name, weight in (
            (("mu_R", self.model.recruitment_weight), ("mu_g", self.model.growth_weight)) if random else ()
        ):
            found[name] -= density.mean_deviations(random.random(len(positions)), n, weight**-0.5)  # type: ignore[union-attr]
        return found | {
            "recruitment": path[:, RECRUITMENT],
            "growth": path[:, GROWTH],
            "biomass": np.exp(path[:, LOG_BIOMASS]),
        }

    def details(self, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        found = self.quantities(np.zeros(len(positions), dtype=np.int64), positions, random)
        (which, year), log_q = self._seen, np.tile(self.log_q, (len(positions), 1))
        log_q[:, 1 + self.model.estimated] += positions[:, 2 * len(self.years) :]
        found["q"] = np.exp(log_q)
        observed = np.where(which == 0, found["biomass"][:, year], found["recruitment"][:, year])
        found["fitted"] = log_q[:, which] + np.log(observed)
        sd = np.append(self.model.adult_weight, self.model.index_weight) ** -0.5
        found["observation_sd"] = np.broadcast_to(sd[which], observed.shape)
        is_adult = np.arange(len(sd)) == 0
        found["forecast"] = found["q"] * np.where(is_adult, found["biomass"][:, -1:], np.exp(found["mu_R"])[:, None])
        if self._fleets:
            found["relative_harvest_rate"] = np.stack(
                [self._harvest_rate(found, *own) for own in self._fleets.values()], 1
            )
        return found

    @cached_property
    def _fleets(self) -> dict[str, tuple[Floats, bool]]:
        """Each fleet's catch in the model years, and whether it is of recruits; then the sums of both kinds."""
        observations, young = self.observations, self.settings.recruit_fleets or []
        fleets = {
            name: (span(catch[0], observations.years, self.years[0], self.years[-1]), name in young)
            for name, catch in observations.catch_by_fleet.items()
        }
        for name, of_recruits in (RECRUIT_FLEETS, True), (ADULT_FLEETS, False):
            if catches := [
                catch
                for catch, kind in list(fleets.values())[: len(observations.catch_by_fleet)]
                if kind == of_recruits
            ]:
                fleets[name] = np.sum(catches, axis=0), of_recruits
        return {name: own for name, own in fleets.items() if np.nansum(own[0][:-1]) > 0}

    @staticmethod
    def _harvest_rate(found: Quantities, catch: Floats, of_recruits: bool) -> Floats:
        """Section 3.2 of the paper: C[t]/R[t+1] or C[t]/B[t], over its mean."""
        stock = found["recruitment"][:, 1:] if of_recruits else found["biomass"][:, :-1]
        rate = np.pad(catch[:-1] / stock, ((0, 0), (0, 1)), constant_values=np.nan)
        return rate / np.nanmean(rate, axis=1, keepdims=True)
