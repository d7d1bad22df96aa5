"""Depletion from a change in mean weight: Gedamke & Hoenig's model, fitted for each life history."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import binom

from mse.priors.built import Built, Sieve, columns_of
from mse.priors.rmax import SCORES, TRAITS, WEIGHTS, fecundities, filtered_values
from mse.priors.settings import MeanWeight
from operating_models.arrays import Floats
from operating_models.equilibrium import fill_survivorship

TERMS = np.arange(60.0)
HIGHEST_Z = 10


def mean_decay(z1: float, z2: float, rate: Floats, since: Floats) -> Floats:
    """The mean of exp(−rate·t) over the times t since capture, (years, rates), `since` years after Z₁ became Z₂."""
    since, rate = since[:, None], rate[None]
    return (
        z1
        * z2
        * (z1 + rate + (z2 - z1) * np.exp(-(z2 + rate) * since))
        / ((z1 + rate) * (z2 + rate) * (z1 + (z2 - z1) * np.exp(-z2 * since)))
    )


def weight_series(linf: float, capture: float, k: float, a: float, b: float, printed: bool) -> tuple[Floats, Floats]:
    """Weight t years after capture as Σ coefficient·exp(−rate·t): the binomial series of a·L^b, or the printed form."""
    if printed:
        return np.array([a * linf**b, a * (capture**b - linf**b)]), np.array([0, k])
    return a * linf**b * binom(b, TERMS) * (capture / linf - 1) ** TERMS, k * TERMS


def fit_mortality(series: tuple[Floats, Floats], m: float, since: Floats, weights: Floats, se: Floats) -> Floats:
    """Z₁ and Z₂, both at least M; NaN if the fit fails."""
    coefficients, rates = series

    def residuals(z: Floats) -> Floats:
        return (mean_decay(z[0], z[1], rates, since) @ coefficients - weights) / se

    fit = least_squares(residuals, [m + 0.1, m + 0.2], bounds=(m, m + HIGHEST_Z), method="dogbox")
    return fit.x if fit.success and (fit.x < m + HIGHEST_Z).all() else np.full(2, np.nan)


def build_mean_weight(settings: MeanWeight, sieve: Sieve, table: pd.DataFrame) -> Built:
    traits, since = list(sieve.draws), np.maximum(table.index.to_numpy(dtype=float) - settings.change_year, 0)
    weights = table.iloc[:, 0].to_numpy()
    se = table.iloc[:, 1].to_numpy() if table.shape[1] > 1 else np.full(len(table), weights.mean())
    draws = sieve.draws
    sieve.draws = draws.assign(
        linf=draws.length1 + (draws.length2 - draws.length1) / -np.expm1(-draws.k * (draws.age2 - draws.age1))
    )
    sieve.keep(sieve.draws.length_at_capture < sieve.draws.linf, "capture at or above L∞")

    def series(row: tuple) -> tuple[Floats, Floats]:
        return weight_series(*row, settings.form == "printed")  # type: ignore[call-arg]

    shapes = ["linf", "length_at_capture", "k", "weight_coefficient", "weight_exponent"]
    rows = zip(sieve.draws[shapes].itertuples(index=False), sieve.draws.natural_mortality, strict=True)
    z = np.array([fit_mortality(series(row), m, since, weights, se) for row, m in rows])
    sieve.draws = sieve.draws.assign(z1=z[:, 0], z2=z[:, 1])
    sieve.keep(np.isfinite(z).all(axis=1), "a failed fit: the weights are too low for that life history")

    draws = sieve.draws
    at_bound = np.maximum(draws.z1, draws.z2) < draws.natural_mortality * (1 + 1e-6)
    notes = [
        f"{at_bound.mean():.1%} of the fits ended on the bound Z₁ = Z₂ = M, where the fish are heavier than "
        f"that life history allows. They are {'kept' if settings.keep_at_bound else 'removed'}."
    ]
    spawning = fecundities(columns_of(draws, *TRAITS), SCORES, WEIGHTS)
    ratios = [
        _per_recruit(own, z2) / _per_recruit(own, z1) for own, z1, z2 in zip(spawning, draws.z1, draws.z2, strict=True)
    ]
    sieve.draws = draws.assign(depletion=ratios)
    if not settings.keep_at_bound:
        sieve.keep(~at_bound, "Z₁ = Z₂ = M", always_list=True)
    for test in settings.filters:
        sieve.apply(test, filtered_values(sieve.draws, test))

    some, years = sieve.draws.head(100), np.arange(table.index[0], table.index[-1] + 1)
    elapsed = np.maximum(years - settings.change_year, 0.0)
    shown = zip(map(series, some[shapes].itertuples(index=False)), some.z1, some.z2, strict=True)
    curves = pd.DataFrame(
        [mean_decay(z1, z2, rates, elapsed) @ terms for (terms, rates), z1, z2 in shown], columns=years
    )
    extra = {"weights": table, "curves": curves}
    return Built(sieve.draws[traits], sieve.draws[["depletion", "z1", "z2"]], sieve.counts, notes, extra)


def _per_recruit(fecundity: Floats, z: float) -> float:
    alive = np.empty(len(fecundity))
    fill_survivorship(np.full(len(alive), np.exp(-z)), True, 1, alive)
    return float(alive @ fecundity)
