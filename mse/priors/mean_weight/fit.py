"""Depletion from a change in mean weight: Gedamke & Hoenig's model, fitted for each life history.

Total mortality steps from Z₁ to Z₂ in a known year. The method is that of Ducharme-Barth 2025, sections 2.2.3 and 9.2.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import binom

from mse.priors.built import Built, WeightFits
from mse.priors.draws import columns_of
from mse.priors.fecundity import SCORE_WEIGHTS, SCORES, TRAITS, fecundities, growth_after_age1
from mse.priors.mean_weight.settings import MeanWeight
from mse.priors.sieve import Sieve, filtered_values
from operating_models.arrays import Floats, Ints
from operating_models.equilibrium import fill_survivorship

POWERS = np.arange(60.0)  # the terms of the binomial series for weight
MAX_Z_ABOVE_M = 10
FITS_SHOWN = 100


class WeightSeries(NamedTuple):
    """The weight of a fish t years after it reaches the length at capture, as Σ coefficient·exp(−rate·t)."""

    coefficients: Floats
    rates: Floats


def weight_series(linf: float, capture: float, k: float, a: float, b: float, printed: bool) -> WeightSeries:
    """Write weight as a sum of exponentials in the time t since a fish reached the length `capture`.

    Length is L = L∞·(1 + (capture/L∞ − 1)·exp(−k·t)), so the binomial series gives

        a·L^b = Σ a·L∞^b·C(b, n)·(capture/L∞ − 1)^n·exp(−n·k·t),    over n = 0, 1, 2, ...

    The printed form instead lets weight grow as length does: a·L∞^b + a·(capture^b − L∞^b)·exp(−k·t).
    """
    if printed:
        return WeightSeries(coefficients=np.array([a * linf**b, a * (capture**b - linf**b)]), rates=np.array([0, k]))
    coefficients = a * linf**b * binom(b, POWERS) * (capture / linf - 1) ** POWERS
    return WeightSeries(coefficients=coefficients, rates=k * POWERS)


def mean_weights(series: WeightSeries, z1: float, z2: float, years_since_change: Floats) -> Floats:
    """The mean weight of the fish above the length at capture, d years after Z₁ became Z₂.

    Over the ages in the stock at that time, each term exp(−rate·t) of the series has the mean

        Z₁·Z₂·(Z₁ + rate + (Z₂ − Z₁)·exp(−(Z₂ + rate)·d))
        ─────────────────────────────────────────────────────
        (Z₁ + rate)·(Z₂ + rate)·(Z₁ + (Z₂ − Z₁)·exp(−Z₂·d))
    """
    d = years_since_change[:, None]
    rate = series.rates[None]
    numerator = z1 * z2 * (z1 + rate + (z2 - z1) * np.exp(-(z2 + rate) * d))
    denominator = (z1 + rate) * (z2 + rate) * (z1 + (z2 - z1) * np.exp(-z2 * d))
    mean_terms = numerator / denominator  # (years, terms)
    return mean_terms @ series.coefficients


def fit_mortality(series: WeightSeries, m: float, years_since_change: Floats, weights: Floats, se: Floats) -> Floats:
    """The Z₁ and Z₂, both at least M, that minimise Σ ((predicted − observed mean weight)/se)².

    Both are NaN if the fit fails, or ends on its upper bound.
    """

    def residuals(z: Floats) -> Floats:
        return (mean_weights(series, z[0], z[1], years_since_change) - weights) / se

    max_z = m + MAX_Z_ABOVE_M
    fit = least_squares(residuals, [m + 0.1, m + 0.2], bounds=(m, max_z), method="dogbox")
    return fit.x if fit.success and (fit.x < max_z).all() else np.full(2, np.nan)


def build_mean_weight(settings: MeanWeight, sieve: Sieve, table: pd.DataFrame) -> Built:
    """Fit Z₁ and Z₂ for each life history, and turn them into depletion.

    `table` has a column of mean weights by year, and may have a second column of their standard errors.
    """
    trait_names = list(sieve.draws)
    sieve.draws = sieve.draws.assign(linf=_linf(sieve.draws))
    sieve.keep(sieve.draws.length_at_capture < sieve.draws.linf, "capture at or above L∞")

    z = _fit_each_draw(settings, sieve.draws, table)
    sieve.draws = sieve.draws.assign(z1=z[:, 0], z2=z[:, 1])
    sieve.keep(np.isfinite(z).all(axis=1), "a failed fit: the weights are too low for that life history")
    sieve.draws = sieve.draws.assign(depletion=_depletion(sieve.draws))

    at_bound = np.maximum(sieve.draws.z1, sieve.draws.z2) < sieve.draws.natural_mortality * (1 + 1e-6)
    note = (
        f"{at_bound.mean():.1%} of the fits ended on the bound Z₁ = Z₂ = M, where the fish are heavier than that life "
        f"history allows. Those fits are {'kept' if settings.keep_at_bound else 'removed'}."
    )
    if not settings.keep_at_bound:
        sieve.keep(~at_bound, "Z₁ = Z₂ = M", always_list=True)
    for draw_filter in settings.filters:
        sieve.apply(draw_filter, filtered_values(sieve.draws, draw_filter))

    fitted_weights = _fitted_curves(settings, sieve.draws.head(FITS_SHOWN), table)
    return Built(
        traits=sieve.draws[trait_names],
        draws=sieve.draws[["depletion", "z1", "z2"]],
        counts=sieve.counts,
        notes=[note],
        weight_fits=WeightFits(observed=table.iloc[:, 0], fitted=fitted_weights),
    )


def _linf(draws: pd.DataFrame) -> pd.Series:
    """The asymptotic length of each life history."""
    return draws.length1 + growth_after_age1(draws.length1, draws.length2, draws.age1, draws.age2, draws.k)


def _series_of(settings: MeanWeight, traits: Any) -> WeightSeries:
    """The series for the life history in one row of the draws."""
    return weight_series(
        linf=traits.linf,
        capture=traits.length_at_capture,
        k=traits.k,
        a=traits.weight_coefficient,
        b=traits.weight_exponent,
        printed=settings.form == "printed",
    )


def _years_since_change(settings: MeanWeight, years: Ints) -> Floats:
    """The time since mortality changed. It is zero in earlier years, when the stock is in equilibrium under Z₁."""
    return np.maximum(years.astype(float) - settings.change_year, 0)


def _fit_each_draw(settings: MeanWeight, draws: pd.DataFrame, table: pd.DataFrame) -> Floats:
    """Z₁ and Z₂, as (draws, 2). If the table gives no standard errors, all years count equally."""
    years_since_change = _years_since_change(settings, table.index.to_numpy())
    weights = table.iloc[:, 0].to_numpy()
    se = table.iloc[:, 1].to_numpy() if table.shape[1] > 1 else np.full(len(table), weights.mean())
    fits = [
        fit_mortality(_series_of(settings, traits), traits.natural_mortality, years_since_change, weights, se)
        for traits in draws.itertuples(index=False)
    ]
    return np.array(fits)


def _depletion(draws: pd.DataFrame) -> list[float]:
    """For each draw, depletion = (spawning output per recruit under Z₂)/(spawning output per recruit under Z₁)."""
    fecundity_of_draws = fecundities(columns_of(draws, *TRAITS), SCORES, SCORE_WEIGHTS)
    return [
        _spawning_per_recruit(fecundity, z2) / _spawning_per_recruit(fecundity, z1)
        for fecundity, z1, z2 in zip(fecundity_of_draws, draws.z1, draws.z2, strict=True)
    ]


def _spawning_per_recruit(fecundity: Floats, z: float) -> float:
    """Σ survivorship[a]·fecundity[a], under the same total mortality Z at every age."""
    survival = np.full(len(fecundity), np.exp(-z))
    survivorship = np.empty(len(fecundity))
    fill_survivorship(survival, plus_group=True, sexes=1, numbers=survivorship)
    return float(survivorship @ fecundity)


def _fitted_curves(settings: MeanWeight, draws: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The fitted mean weights (draws, years), in every year from the first observation to the last."""
    years = np.arange(table.index[0], table.index[-1] + 1)
    years_since_change = _years_since_change(settings, years)
    curves = [
        mean_weights(_series_of(settings, fit), fit.z1, fit.z2, years_since_change)
        for fit in draws.itertuples(index=False)
    ]
    return pd.DataFrame(curves, columns=years)
