"""LBB: L∞, selectivity, M/K and F/K from length frequencies (Froese et al. 2018). Each year is fitted at its mode."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from mse.errors import RunError
from mse.priors.built import Built
from mse.priors.lbb_year import F_OVER_K, LINF, PARAMETERS, SLOPE, YearModel
from mse.priors.settings import Lbb
from operating_models.arrays import Floats

PUBLISHED_SLOPE_CV = 0.025
WIDE_CV = {"linf": 0.2, "lc": 0.2, "slope": 0.2}
WIDE_LOG_SD = 1.5  # of F/K
SAMPLE_SIZE = "effective_sample_size"
MAX_CLASSES = 2000  # more would mean that the lengths are not in classes at all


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


def published_slope_prior(counts: pd.Series, table: pd.DataFrame, linf: float) -> tuple[float, float]:
    """The mean and sd that LBB's own program gives one year's slope.

        slope = ln(the year's largest count / its first count above a tenth of that)·L∞/((L90 − L10)/2)

    L10 and L90 are the first classes above 10% and 90% of the peak, in all years together.
    """
    pooled = table.div(table.sum(axis=1), axis=0).sum()
    l10 = pooled.index[pooled > 0.1 * pooled.max()][0]
    l90 = pooled.index[pooled > 0.9 * pooled.max()][0]
    rise = np.log(counts.max() / counts[counts > 0.1 * counts.max()].iloc[0])
    slope = rise * linf / ((l90 - l10) / 2) if l90 > l10 else 0.0
    return slope, PUBLISHED_SLOPE_CV * slope


def with_every_class(table: pd.DataFrame) -> pd.DataFrame:
    """Classes that the file leaves out are added, with no fish. Classes of uneven width stay as they are."""
    lengths = table.columns.to_numpy(dtype=float)
    width = np.diff(lengths).min()
    steps = (lengths - lengths[0]) / width
    if not np.allclose(steps, steps.round(), atol=1e-6) or steps[-1] > MAX_CLASSES:
        return table
    filled = table.set_axis(steps.round().astype(int), axis=1).reindex(columns=range(round(steps[-1]) + 1))
    return filled.fillna(0).set_axis((lengths[0] + width * filled.columns).round(9), axis=1)


def year_model(counts: pd.Series, priors: Floats, settings: Lbb) -> YearModel:
    """A Dirichlet cannot take a share of zero.

    So empty classes are passed over. LBB's own program instead gives them a hundredth of the smallest count, and
    starts its likelihood after the first class that has fish.
    """
    with_fish = np.flatnonzero(counts)
    counts = counts.iloc[: with_fish[-1] + 1]
    numbers = counts.to_numpy(dtype=float)
    fitted = numbers > 0
    if settings.conventions == "lbb":
        numbers = np.where(fitted, numbers, numbers[fitted].min() / 100)
        fitted = np.arange(len(numbers)) > with_fish[0]
    return YearModel(
        lengths=counts.index.to_numpy(dtype=float),
        fitted=fitted,
        shares=numbers[fitted] / numbers[fitted].sum(),
        prior_mean=priors[0],
        prior_sd=priors[1],
        concentration=settings.concentration,
        pile_up=settings.pile_up,
    )


def _year_priors(priors: Floats, year: int, table: pd.DataFrame, settings: Lbb, place: str) -> Floats:
    if settings.conventions == "standard" or settings.priors.slope:
        return priors
    priors = priors.copy()
    priors[:, SLOPE] = published_slope_prior(table.loc[year], table, linf=priors[0, LINF])
    if not priors[0, SLOPE] > 0:
        raise RunError(f"{place}: the lengths of {year} rise too steeply to give LBB a slope. Give priors.slope.")
    return priors


def sample_model(counts: pd.Series, priors: Floats, settings: Lbb) -> YearModel:
    """The model behind the intervals. It differs from that of the estimates wherever that one claims too much.

    - The fish are a multinomial sample, in which an empty class is an observation like any other.
    - A prior that was worked out from the lengths is no further evidence, so it is made wide.
    """
    prior_mean, prior_sd = priors.copy()
    for i, name in enumerate(PARAMETERS):
        if getattr(settings.priors, name) is None:
            prior_sd[i] = WIDE_LOG_SD if i == F_OVER_K else WIDE_CV[name] * prior_mean[i]
    with_fish = np.flatnonzero(counts)
    counts = counts.iloc[with_fish[0] : with_fish[-1] + 1]
    return YearModel(
        lengths=counts.index.to_numpy(dtype=float),
        fitted=np.ones(len(counts), dtype=bool),
        shares=counts.to_numpy(dtype=float) / counts.sum(),
        prior_mean=prior_mean,
        prior_sd=prior_sd,
        concentration=settings.concentration,
        pile_up=settings.pile_up,
        sample_size=settings.concentration,
    )


def year_intervals(model: YearModel, estimates: dict[str, float]) -> dict[str, float]:
    """One year's 95% intervals, stretched to hold its estimates, and its effective sample size.

    A first fit measures the scatter of the shares. In the second, the data count only as much as that allows.
    """
    mode = model.mode()
    sample_size = model.effective_sample_size(mode)
    if np.isfinite(sample_size):
        model = replace(model, sample_size=sample_size)
        mode = model.mode()
    if np.isnan(mode).any():
        return {f"{name}_{end}": np.nan for name in estimates for end in ("lower", "upper")} | {SAMPLE_SIZE: np.nan}
    row = {}
    for name, (lower, upper) in model.intervals(mode).items():
        row[f"{name}_lower"] = min(lower, estimates[name])
        row[f"{name}_upper"] = max(upper, estimates[name])
    return row | {SAMPLE_SIZE: sample_size}


def build_lbb(settings: Lbb, table: pd.DataFrame, place: str) -> Built:
    if settings.conventions == "lbb":
        table = with_every_class(table)
    priors = data_priors(table, settings)
    models = {
        year: year_model(counts, _year_priors(priors, year, table, settings, place), settings)
        for year, counts in table.iterrows()
    }
    modes = {year: model.mode() for year, model in models.items()}
    if failed := [str(year) for year, mode in modes.items() if np.isnan(mode).any()]:
        raise RunError(f"{place}: LBB cannot fit the lengths of {', '.join(failed)}. Remove them, or give priors.")
    estimates = {year: models[year].quantities(mode) for year, mode in modes.items()}
    intervals = [
        year_intervals(sample_model(counts, priors, settings), estimates[year])
        for year, counts in with_every_class(table).iterrows()
    ]
    return Built(
        pd.DataFrame(),
        pd.DataFrame([{"year": year} | row for year, row in estimates.items()]),
        notes=_notes(priors, settings),
        extra={"lengths": table, "pile_up": settings.pile_up},
        intervals=pd.DataFrame(intervals),
    )


def _notes(priors: Floats, settings: Lbb) -> list[str]:
    centres = dict(zip(PARAMETERS, [*priors[0, :-1], np.exp(priors[0, -1])], strict=True))
    conventions = []
    if settings.conventions == "lbb":
        conventions.append("As in LBB's own program, empty classes are fitted as nearly zero.")
        if not settings.priors.slope:
            del centres["slope"]
            conventions.append("Each year's slope has its own prior, with a CV of 2.5%.")
    listed = ", ".join(f"{name} {value:.3g}" for name, value in centres.items())
    notes = [
        "Each year is fitted alone, and the summary is over years. The split of Z/K into M/K and F/K rests mostly on "
        f"the prior. The priors centre on: {listed}.",
        *conventions,
    ]
    if not settings.pile_up:
        notes.append("As published, LBB ignores that fish pile up in the longer classes. Z/K is then about 1 too low.")
    return notes


def selectivity(fits: pd.DataFrame) -> dict[str, float]:
    """The mean of the last three years, since gear changes."""
    return fits.tail(3)[["lc_over_linf", "slope"]].mean().to_dict()
