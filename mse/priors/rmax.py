"""Rmax from life history, and its pushforward through the catch (Ducharme-Barth 2025)."""

import math

import numpy as np
import pandas as pd

from mse.priors.built import Built, Sieve, columns_of, draw
from mse.priors.lotka import growth_rate
from mse.priors.settings import EulerLotka, Filter
from mse.streams import Streams
from operating_models.arrays import Floats, Ints
from operating_models.equilibrium import fill_survivorship
from operating_models.numerics.compiler import allocating, kernel, reduction
from operating_models.numerics.elementary import exp, log
from operating_models.numerics.linear import dot
from operating_models.production import grown, log_peak

TRAITS = (
    *("length1", "length2", "age1", "age2", "k", "length_cv", "max_age"),
    *("length_at_maturity", "maturity_intercept", "weight_exponent"),
)

# Length at age is integrated by the trapezium rule on its normal score, which converges very fast on smooth curves.
SCORES = np.linspace(-5, 5, 40)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
PATHS_SHOWN = 150


@reduction
def _mean_logistic(odds_against: Floats, weights: Floats) -> float:
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] / (1 + odds_against[j])
    return total


@allocating
def fecundity(traits: Floats, scores: Floats, weights: Floats) -> Floats:
    """Maturity × weight at ages 1 to the maximum, up to a constant, for one row of `TRAITS`."""
    first, second, age1, age2, k, cv = traits[0], traits[1], traits[2], traits[3], traits[4], traits[5]
    mature_at, intercept, exponent = traits[7], traits[8], traits[9]
    found, odds = np.empty(int(traits[6])), np.empty(len(scores))
    reach = (second - first) / -math.expm1(-k * (age2 - age1))
    for a in range(len(found)):
        length = max(first + reach * (1 - exp(-k * (a + 1 - age1))), 1e-9)
        for j in range(len(scores)):
            odds[j] = exp(-intercept * (1 - length * (1 + cv * scores[j]) / mature_at))
        found[a] = _mean_logistic(odds, weights) * exp(exponent * log(length / second))
    return found


@kernel
def fecundities(traits: Floats, scores: Floats, weights: Floats) -> list[Floats]:
    return [fecundity(traits[i], scores, weights) for i in range(len(traits))]


@kernel
def maximum_rates(traits: Floats, m: Floats, steepness: Floats, scores: Floats, weights: Floats) -> Floats:
    """α·Σ l·f·exp(−r·a) = 1, where α = 4h/((1 − h)·Σ l·f). Sex ratio and breeding cycle cancel."""
    rates = np.empty(len(traits))
    for i in range(len(traits)):
        offspring = fecundity(traits[i], scores, weights)
        alive = np.empty(len(offspring))
        fill_survivorship(np.full(len(offspring), math.exp(-m[i])), True, 1, alive)
        alpha = 4 * steepness[i] / (1 - steepness[i]) / dot(alive, offspring)
        for a in range(len(offspring)):
            offspring[a] *= alpha * alive[a]
        rates[i] = growth_rate(offspring)
    return rates


def rmax(draws: pd.DataFrame) -> Floats:
    m, steepness = columns_of(draws, "natural_mortality", "steepness").T.copy()
    return maximum_rates(columns_of(draws, *TRAITS), m, steepness, SCORES, WEIGHTS)


@kernel
def push_forward(parameters: Floats, catch: Floats, years: Ints) -> Floats:
    """Depletion (draws, years) at the start of the chosen years, from rows of r, K and shape. Zero once extinct."""
    found, path = np.empty((len(parameters), len(years))), np.empty(len(catch))
    for i in range(len(parameters)):
        r, k, shape = parameters[i, 0], parameters[i, 1], parameters[i, 2]
        p, peak = 1.0, math.exp(log_peak(shape)[0])
        for t in range(len(catch)):
            path[t] = p
            p = max(grown(p, r / 2, shape, peak) - catch[t] / k, 0.0) if p > 0 else 0.0
        for j in range(len(years)):
            found[i, j] = path[years[j]]
    return found


def filtered_values(draws: pd.DataFrame, test: Filter) -> Floats:
    if test.length:
        return (draws.weight_coefficient * test.length**draws.weight_exponent).to_numpy()
    return draws[test.of].to_numpy()


def build_rmax(settings: EulerLotka, sieve: Sieve, catch: pd.Series, streams: Streams) -> Built:
    traits = list(sieve.draws)
    sieve.draws = sieve.draws.assign(r=rmax(sieve.draws))
    sieve.keep(sieve.draws.r > 0, "no solution for Rmax")
    extra = {"unfiltered": sieve.draws.r.to_numpy(), "paths": []}

    def depletion(draws: pd.DataFrame, years: list[int]) -> Floats:
        places = np.array(years) - catch.index[0]
        return push_forward(columns_of(draws, "r", "K", "shape"), catch.to_numpy(dtype=float, copy=True), places)

    def show(title: str) -> None:
        some = sieve.draws.head(PATHS_SHOWN)
        extra["paths"].append(
            (title, some.r.to_numpy(), pd.DataFrame(depletion(some, list(catch.index)), columns=catch.index))
        )

    if settings.pushforward:
        for name, prior in settings.pushforward:
            sieve.draws[name] = draw(prior, streams.normals(name, [0])[:, 0])[sieve.draws.index]
        sieve.keep((sieve.draws.K > 0) & (sieve.draws["shape"] > 0), "K or shape not above zero")
        years = sorted(
            {catch.index[-1], *(end for t in settings.filters if t.years for end in (t.years[0], t.years[-1]))}
        )
        pushed = pd.DataFrame(depletion(sieve.draws, years), sieve.draws.index, years)
        sieve.draws["depletion"] = pushed[years[-1]]
        show("Before the filters")
    for test in settings.filters:
        if test.years:
            trend = pushed[test.years[-1]] / pushed[test.years[0]] - 1
            sieve.apply(test, trend[sieve.draws.index].to_numpy())
        else:
            sieve.apply(test, filtered_values(sieve.draws, test))
        if test.of in ("depletion", "trend"):
            show(f"After the filter on {test.of}")
    return Built(sieve.draws[traits], sieve.draws.drop(columns=traits), sieve.counts, [], extra)
