"""LBB: L∞, selectivity, M/K and F/K from length frequencies (Froese et al. 2018). Each year is fitted at its mode."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize
from scipy.special import gammaln, log_expit, softmax

from mse.errors import RunError
from mse.priors.built import Built
from mse.study.schema.priors import Lbb
from operating_models.arrays import Floats

PARAMETERS = ["linf", "lc", "slope", "m_over_k", "f_over_k"]


def expected_shares(lengths: Floats, parameters: Floats, pile_up: bool) -> Floats:
    """Of the classes with these lower bounds, all below L∞.

    Survivors to a length are not the same as fish of that length, which stay in it for a time ∝ 1/(L∞ − L).
    """
    linf, lc, slope, m_over_k, f_over_k = parameters
    before = np.append(2 * lengths[0] - lengths[1], lengths[:-1])
    log_selected = log_expit(slope * ((lengths + before) / 2 - lc) / linf)
    log_numbers = np.cumsum((m_over_k + np.exp(log_selected) * f_over_k) * np.log((linf - lengths) / (linf - before)))
    return softmax(log_selected + log_numbers - pile_up * np.log(linf - lengths))


def data_priors(table: pd.DataFrame, settings: Lbb) -> Floats:
    """Means and sds (2, parameters), from all years together; those of F/K are of its log."""
    shares = table.div(table.sum(axis=1), axis=0).sum()
    shares = shares[shares > 0] / shares.max()
    lengths, values = shares.index.to_numpy(dtype=float), shares.to_numpy()
    rising = np.maximum.accumulate(values[: values.argmax() + 1])
    l10, lc, l90 = np.interp([0.1, 0.5, 0.9], rising, lengths[: len(rising)])
    full = slice(min(values.argmax(), len(lengths) - 4), None)
    given, largest, start = settings.priors, lengths[-1], lengths[full][0]

    def residuals(guess: Floats) -> Floats:
        return guess[2] * ((guess[0] - lengths[full]) / (guess[0] - start)) ** guess[1] - values[full]

    linf, z_over_k, _ = least_squares(
        residuals, [1.1 * largest, 2, 1], bounds=([1.001 * largest, 0.1, 0], [1.3 * largest, 30, 5])
    ).x
    z_over_k += settings.pile_up
    m_over_k = given.m_over_k.parameters()
    slope = np.log(81) * linf / max(l90 - l10, np.diff(lengths).min())
    found = [
        given.linf.parameters() if given.linf else (linf, 0.01 * linf),
        given.lc.parameters() if given.lc else (lc, 0.1 * lc),
        given.slope.parameters() if given.slope else (slope, 0.1 * slope),
        m_over_k,
        given.f_over_k.lognormal.parameters()
        if given.f_over_k
        else (np.log(z_over_k - m_over_k[0] if z_over_k > m_over_k[0] else 0.3), 0.5),
    ]
    return np.array(found).T


def fit_year(counts: pd.Series, priors: Floats, settings: Lbb) -> Floats:
    """A Dirichlet cannot take a share of zero, so empty classes are passed over."""
    last = np.flatnonzero(counts)[-1]
    lengths, counts = counts.index.to_numpy(dtype=float)[: last + 1], counts.to_numpy()[: last + 1]
    seen, (mean, sd) = counts > 0, priors
    concentration = settings.concentration
    log_shares = np.log(counts[seen] / counts.sum())

    def parameters(scores: Floats) -> Floats:
        values = mean + sd * scores
        return np.append(values[:-1], np.exp(values[-1]))

    def cost(scores: Floats) -> float:
        expected = expected_shares(lengths, parameters(scores), settings.pile_up)[seen]
        alpha = np.maximum(concentration * expected / expected.sum(), 1e-300)
        return float(scores @ scores / 2 + (gammaln(alpha) - alpha * log_shares).sum() - gammaln(concentration))

    lowest = (np.array([1.0001 * lengths[-1], 0, 1e-3 * mean[2], 0.01, mean[4] - 10]) - mean) / sd
    bounds = [(low, max(low, 0) + 100) for low in lowest[:4]] + [(lowest[4], 5 / sd[4])]
    fit = minimize(
        cost, np.maximum(0, lowest + 1), method="L-BFGS-B", jac="3-point", bounds=bounds, options={"ftol": 1e-12}
    )
    settled = fit.success or np.abs(fit.jac[fit.x > lowest]).max() < 0.05
    return parameters(fit.x) if settled else np.full(len(PARAMETERS), np.nan)


def build_lbb(settings: Lbb, table: pd.DataFrame, place: str) -> Built:
    priors = data_priors(table, settings)
    fits = pd.DataFrame([fit_year(row, priors, settings) for _, row in table.iterrows()], table.index, PARAMETERS)
    if failed := fits.index[fits.linf.isna()].tolist():
        raise RunError(
            f"{place}: LBB cannot fit the lengths of {', '.join(map(str, failed))}. Remove them, or give priors."
        )
    fits = fits.assign(z_over_k=fits.m_over_k + fits.f_over_k, lc_over_linf=fits.lc / fits.linf)
    centres = np.append(priors[0, :-1], np.exp(priors[0, -1]))
    listed = ", ".join(f"{name} {value:.3g}" for name, value in zip(PARAMETERS, centres, strict=True))
    notes = [
        "Each year is fitted alone, and the summary is over years. The split of Z/K into M/K and F/K rests mostly on "
        f"the prior. The priors centre on: {listed}."
    ]
    if not settings.pile_up:
        notes.append("As published, LBB ignores that fish pile up in the longer classes. Z/K is then about 1 too low.")
    return Built(
        pd.DataFrame(),
        fits.rename_axis("year").reset_index(),
        notes=notes,
        extra={"lengths": table, "pile_up": settings.pile_up},
    )


def selectivity(fits: pd.DataFrame) -> dict[str, float]:
    """The mean of the last three years, since gear changes."""
    return fits.tail(3)[["lc_over_linf", "slope"]].mean().to_dict()
