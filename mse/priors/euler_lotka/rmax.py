"""Rmax from life history, and its pushforward through the catch (Ducharme-Barth 2025)."""

import math

import numpy as np
import pandas as pd

from mse.priors.built import Built, PushforwardStage
from mse.priors.draws import columns_of, draw, normal_scores
from mse.priors.euler_lotka.settings import EulerLotka, Pushforward
from mse.priors.fecundity import SCORE_WEIGHTS, SCORES, TRAITS, fecundity
from mse.priors.filters import Filter
from mse.priors.lotka import growth_rate
from mse.priors.sieve import Sieve, filtered_values
from mse.streams import Streams
from operating_models.arrays import Floats, Ints
from operating_models.equilibrium import fill_survivorship
from operating_models.numerics.compiler import kernel
from operating_models.numerics.linear import dot
from operating_models.production import grown, log_peak

PATHS_SHOWN = 150


@kernel
def maximum_rates(traits: Floats, m: Floats, steepness: Floats, scores: Floats, weights: Floats) -> Floats:
    """Rmax for each draw, which is the r that solves the Euler-Lotka equation (sections 2.2.2 and 9.1).

        α·Σ l[a]·f[a]·exp(−r·a) = 1,    α = 4h/((1 − h)·Σ l[a]·f[a])

    The sums are over ages 1 to the maximum, which is a plus group. l is survivorship under natural mortality, f is
    fecundity, and h is steepness. Constant factors of f, such as the sex ratio and the breeding cycle, cancel.
    """
    rates = np.empty(len(traits))
    for i in range(len(traits)):
        offspring = fecundity(traits[i], scores, weights)  # this holds f at first, and then α·l·f
        survivorship = np.empty(len(offspring))
        survival = np.full(len(offspring), math.exp(-m[i]))
        fill_survivorship(survival, True, 1, survivorship)  # with a plus group, and one sex
        alpha = 4 * steepness[i] / (1 - steepness[i]) / dot(survivorship, offspring)
        for a in range(len(offspring)):
            offspring[a] *= alpha * survivorship[a]
        rates[i] = growth_rate(offspring)
    return rates


def rmax(draws: pd.DataFrame) -> Floats:
    """Rmax for each life history in a table of draws."""
    m = draws.natural_mortality.to_numpy(dtype=float, copy=True)
    steepness = draws.steepness.to_numpy(dtype=float, copy=True)
    return maximum_rates(columns_of(draws, *TRAITS), m, steepness, SCORES, SCORE_WEIGHTS)


@kernel
def push_forward(parameters: Floats, catch: Floats, year_indices: Ints) -> Floats:
    """Depletion P (draws, chosen years) at the start of each chosen year, from rows of r, K and shape.

        P[0] = 1,    P[t + 1] = max(P[t] + production(P[t]) − catch[t]/K, 0)

    Production is the Fletcher-Schaefer curve, whose Fmsy is r/2 (section 2.1.2). A stock that reaches zero stays there.
    """
    depletion = np.empty((len(parameters), len(year_indices)))
    trajectory = np.empty(len(catch))
    for i in range(len(parameters)):
        r = parameters[i, 0]
        k = parameters[i, 1]
        shape = parameters[i, 2]
        bmsy_over_k = math.exp(log_peak(shape)[0])
        p = 1.0
        for t in range(len(catch)):
            trajectory[t] = p
            p = max(grown(p, r / 2, shape, bmsy_over_k) - catch[t] / k, 0.0) if p > 0 else 0.0
        for j in range(len(year_indices)):
            depletion[i, j] = trajectory[year_indices[j]]
    return depletion


def _depletion(draws: pd.DataFrame, catch: pd.Series, years: list[int]) -> Floats:
    """The depletion (draws, years) that each draw has under the real catch."""
    parameters = columns_of(draws, "r", "K", "shape")
    year_indices = np.array(years) - catch.index[0]
    return push_forward(parameters, catch.to_numpy(dtype=float, copy=True), year_indices)


def _stage(title: str, draws: pd.DataFrame, catch: pd.Series) -> PushforwardStage:
    shown = draws.head(PATHS_SHOWN)
    depletion = pd.DataFrame(_depletion(shown, catch, list(catch.index)), columns=catch.index)
    return PushforwardStage(title=title, r=shown.r.to_numpy(), depletion=depletion)


def _draw_k_and_shape(pushforward: Pushforward, sieve: Sieve, streams: Streams) -> None:
    """Add K and the shape of the production curve to each draw."""
    for name, prior in pushforward:
        values = draw(prior, normal_scores(streams, name))
        sieve.draws[name] = values[sieve.draws.index]
    sieve.keep((sieve.draws.K > 0) & (sieve.draws["shape"] > 0), "K or shape not above zero")


def _years_needed(filters: list[Filter], catch: pd.Series) -> list[int]:
    """The last year of the catch, and the first and last years of each filter on the trend, in order."""
    years = {catch.index[-1]}
    for draw_filter in filters:
        if draw_filter.years:
            years.add(draw_filter.years[0])
            years.add(draw_filter.years[-1])
    return sorted(years)


def build_rmax(settings: EulerLotka, sieve: Sieve, catch: pd.Series, streams: Streams) -> Built:
    """Find Rmax for each life history, project each through the catch if the study asks, and apply the filters.

    trend = (depletion in the filter's last year)/(depletion in its first year) − 1
    """
    trait_names = list(sieve.draws)
    sieve.draws = sieve.draws.assign(r=rmax(sieve.draws))
    sieve.keep(sieve.draws.r > 0, "no solution for Rmax")
    unfiltered_r = sieve.draws.r.to_numpy()

    stages = []
    if settings.pushforward:
        _draw_k_and_shape(settings.pushforward, sieve, streams)
        years = _years_needed(settings.filters, catch)
        depletion = pd.DataFrame(_depletion(sieve.draws, catch, years), index=sieve.draws.index, columns=years)
        sieve.draws["depletion"] = depletion[years[-1]]
        stages.append(_stage("Before the filters", sieve.draws, catch))

    for draw_filter in settings.filters:
        if draw_filter.years:  # the study's checks allow this filter only with a pushforward
            trend = depletion[draw_filter.years[-1]] / depletion[draw_filter.years[0]] - 1
            sieve.apply(draw_filter, trend[sieve.draws.index].to_numpy())
        else:
            sieve.apply(draw_filter, filtered_values(sieve.draws, draw_filter))
        if draw_filter.of in ("depletion", "trend"):
            stages.append(_stage(f"After the filter on {draw_filter.of}", sieve.draws, catch))

    return Built(
        traits=sieve.draws[trait_names],
        draws=sieve.draws.drop(columns=trait_names),
        counts=sieve.counts,
        unfiltered_r=unfiltered_r,
        pushforward_stages=stages,
    )
