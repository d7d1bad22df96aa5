"""LBB: L∞, selectivity, M/K and F/K from length frequencies (Froese et al. 2018). Each year is fitted at its mode."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from mse.errors import RunError
from mse.priors.built import Built, LengthEstimates, LengthFit
from mse.priors.lbb.settings import Lbb
from mse.priors.lbb.year import (
    F_OVER_K,
    LC,
    LINF,
    M_OVER_K,
    PARAMETERS,
    SLOPE,
    ParameterPriors,
    YearModel,
    expected_shares,
)
from operating_models.arrays import Floats

PUBLISHED_SLOPE_CV = 0.025
WIDE_CV = {"linf": 0.2, "lc": 0.2, "slope": 0.2}  # for the intervals, in place of priors that come from the lengths
WIDE_LOG_SD = 1.5  # the same, for F/K
DEFAULT_F_OVER_K = 0.3  # the prior's median if the lengths give a Z/K that is not above M/K
SAMPLE_SIZE = "effective_sample_size"
MAX_CLASSES = 2000  # more would mean that the lengths are not in classes at all


def _pooled_shares(table: pd.DataFrame) -> pd.Series:
    """For each length class, the sum over years of its share of that year's fish. Every year counts equally."""
    return table.div(table.sum(axis=1), axis=0).sum()


def _fit_descending_limb(lengths: Floats, frequencies: Floats) -> tuple[float, float]:
    """L∞ and Z/K, by least squares on the fully selected classes. These start at the peak, and are at least four.

    frequency = scale·((L∞ − L)/(L∞ − L_start))^(Z/K)
    """
    fully_selected = slice(min(int(frequencies.argmax()), len(lengths) - 4), None)
    lengths = lengths[fully_selected]
    frequencies = frequencies[fully_selected]
    start = lengths[0]
    longest = lengths[-1]

    def residuals(parameters: Floats) -> Floats:
        linf, z_over_k, scale = parameters
        return scale * ((linf - lengths) / (linf - start)) ** z_over_k - frequencies

    lower_bounds = [1.001 * longest, 0.1, 0]
    upper_bounds = [1.3 * longest, 30, 5]
    fit = least_squares(residuals, [1.1 * longest, 2, 1], bounds=(lower_bounds, upper_bounds))
    linf, z_over_k, _ = fit.x
    return linf, z_over_k


def data_priors(table: pd.DataFrame, settings: Lbb) -> ParameterPriors:
    """The priors that the study gives, and for the other parameters, priors from the lengths of all years together.

        L∞      ~ normal with a CV of 1%, about the fit to the descending limb, which also gives Z/K
        Lc      ~ normal with a CV of 10%, about L50
        slope   ~ normal with a CV of 10%, about ln 81·L∞/(L90 − L10)
        ln(F/K) ~ N(ln(Z/K − M/K), 0.5)

    L10, L50 and L90 are the lengths at which the ascending limb reaches 10%, 50% and 90% of the peak.
    """
    pooled = _pooled_shares(table)
    pooled = pooled[pooled > 0] / pooled.max()
    lengths = pooled.index.to_numpy(dtype=float)
    frequencies = pooled.to_numpy()

    linf, z_over_k = _fit_descending_limb(lengths, frequencies)
    if settings.pile_up:  # the frequencies then fall as (L∞ − L)^(Z/K − 1)
        z_over_k += 1

    ascending_limb = np.maximum.accumulate(frequencies[: frequencies.argmax() + 1])
    l10, l50, l90 = np.interp([0.1, 0.5, 0.9], ascending_limb, lengths[: len(ascending_limb)])
    narrowest_class = np.diff(lengths).min()
    slope = np.log(81) * linf / max(l90 - l10, narrowest_class)

    given = settings.priors
    m_over_k, m_over_k_sd = given.m_over_k.parameters()
    f_over_k = z_over_k - m_over_k if z_over_k > m_over_k else DEFAULT_F_OVER_K

    priors = np.empty((len(PARAMETERS), 2))  # the mean and the sd of each
    priors[LINF] = given.linf.parameters() if given.linf else (linf, 0.01 * linf)
    priors[LC] = given.lc.parameters() if given.lc else (l50, 0.1 * l50)
    priors[SLOPE] = given.slope.parameters() if given.slope else (slope, 0.1 * slope)
    priors[M_OVER_K] = (m_over_k, m_over_k_sd)
    priors[F_OVER_K] = given.f_over_k.lognormal.parameters() if given.f_over_k else (np.log(f_over_k), 0.5)
    return ParameterPriors(mean=priors[:, 0], sd=priors[:, 1])


def published_slope_prior(counts: pd.Series, table: pd.DataFrame, linf: float) -> tuple[float, float]:
    """The mean and sd of the prior that the published LBB program gives to one year's slope.

        slope = ln(the year's largest count / its first count above a tenth of that)·L∞/((L90 − L10)/2)

    L10 and L90 are the first classes above 10% and 90% of the peak, in all years together.
    """
    pooled = _pooled_shares(table)
    l10 = pooled.index[pooled > 0.1 * pooled.max()][0]
    l90 = pooled.index[pooled > 0.9 * pooled.max()][0]
    first_count = counts[counts > 0.1 * counts.max()].iloc[0]
    log_rise = np.log(counts.max() / first_count)
    slope = log_rise * linf / ((l90 - l10) / 2) if l90 > l10 else 0.0
    return slope, PUBLISHED_SLOPE_CV * slope


def with_every_class(table: pd.DataFrame) -> pd.DataFrame:
    """Add the length classes that the file leaves out, with no fish. Classes of uneven width stay as they are."""
    lengths = table.columns.to_numpy(dtype=float)
    width = np.diff(lengths).min()
    class_numbers = (lengths - lengths[0]) / width
    is_even = np.allclose(class_numbers, class_numbers.round(), atol=1e-6)
    if not is_even or class_numbers[-1] > MAX_CLASSES:
        return table
    numbered = table.set_axis(class_numbers.round().astype(int), axis=1)
    filled = numbered.reindex(columns=range(round(class_numbers[-1]) + 1)).fillna(0)
    lower_bounds = (lengths[0] + width * filled.columns).round(9)
    return filled.set_axis(lower_bounds, axis=1)


def year_model(counts: pd.Series, priors: ParameterPriors, settings: Lbb) -> YearModel:
    """The Dirichlet model that gives one year's estimates.

    A Dirichlet cannot take a share of zero, so empty classes are left out. The published LBB program instead gives
    them a hundredth of the smallest count, and starts its likelihood after the first class that has fish.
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
        priors=priors,
        concentration=settings.concentration,
        pile_up=settings.pile_up,
    )


def _year_priors(
    priors: ParameterPriors, year: int, table: pd.DataFrame, settings: Lbb, location: str
) -> ParameterPriors:
    """The priors for one year. They differ between years only in the slope, and only under the conventions of LBB."""
    if settings.conventions == "standard" or settings.priors.slope:
        return priors
    slope, slope_sd = published_slope_prior(table.loc[year], table, linf=priors.mean[LINF])
    if not slope > 0:
        raise RunError(f"{location}: the lengths of {year} rise too steeply to give LBB a slope. Give priors.slope.")
    year_priors = ParameterPriors(mean=priors.mean.copy(), sd=priors.sd.copy())
    year_priors.mean[SLOPE] = slope
    year_priors.sd[SLOPE] = slope_sd
    return year_priors


def sample_model(counts: pd.Series, priors: ParameterPriors, settings: Lbb) -> YearModel:
    """The model that gives one year's intervals. It differs from `year_model` where that would overstate precision.

    - The fish are a multinomial sample, in which an empty class is an observation like any other.
    - A prior that was worked out from the lengths is no further evidence, so it is made wide.
    """
    prior_sd = priors.sd.copy()
    for i, name in enumerate(PARAMETERS):
        if getattr(settings.priors, name) is None:
            prior_sd[i] = WIDE_LOG_SD if i == F_OVER_K else WIDE_CV[name] * priors.mean[i]
    with_fish = np.flatnonzero(counts)
    counts = counts.iloc[with_fish[0] : with_fish[-1] + 1]
    return YearModel(
        lengths=counts.index.to_numpy(dtype=float),
        fitted=np.ones(len(counts), dtype=bool),
        shares=counts.to_numpy(dtype=float) / counts.sum(),
        priors=ParameterPriors(mean=priors.mean, sd=prior_sd),
        concentration=settings.concentration,
        pile_up=settings.pile_up,
        sample_size=settings.concentration,
    )


def year_intervals(model: YearModel, estimates: dict[str, float]) -> dict[str, float]:
    """One year's row of 95% intervals, widened to include its estimates, with its effective sample size.

    A first fit measures the scatter of the shares. In the second, the data count only as much as that allows.
    If a fit fails, the whole row is NaN.
    """
    mode = model.mode()
    sample_size = model.effective_sample_size(mode)
    if np.isfinite(sample_size):
        model = replace(model, sample_size=sample_size)
        mode = model.mode()
    row = {}
    if np.isnan(mode).any():
        for name in estimates:
            row[f"{name}_lower"] = np.nan
            row[f"{name}_upper"] = np.nan
        return row | {SAMPLE_SIZE: np.nan}
    for name, (lower, upper) in model.intervals(mode).items():
        row[f"{name}_lower"] = min(lower, estimates[name])
        row[f"{name}_upper"] = max(upper, estimates[name])
    return row | {SAMPLE_SIZE: sample_size}


def build_lbb(settings: Lbb, table: pd.DataFrame, location: str) -> Built:
    """Fit each year of a table of counts (years, length classes). Each row of the result's `draws` is one year."""
    if settings.conventions == "lbb":
        table = with_every_class(table)
    priors = data_priors(table, settings)
    models = {}
    for year, counts in table.iterrows():
        year_priors = _year_priors(priors, year, table, settings, location)
        models[year] = year_model(counts, year_priors, settings)

    modes = {year: model.mode() for year, model in models.items()}
    failed = [str(year) for year, mode in modes.items() if np.isnan(mode).any()]
    if failed:
        raise RunError(
            f"{location}: LBB cannot fit the lengths of {', '.join(failed)}. Remove those years, or give priors."
        )
    estimates = {year: models[year].quantities(mode) for year, mode in modes.items()}
    intervals = [
        year_intervals(sample_model(counts, priors, settings), estimates[year])
        for year, counts in with_every_class(table).iterrows()
    ]
    fits = pd.DataFrame([{"year": year} | row for year, row in estimates.items()])
    return Built(
        traits=pd.DataFrame(),
        draws=fits,
        notes=_notes(priors, settings),
        intervals=pd.DataFrame(intervals),
        length_estimates=_length_estimates(fits),
        length_fits=_length_fits(table, fits, settings.pile_up),
    )


def _notes(priors: ParameterPriors, settings: Lbb) -> list[str]:
    """What the report tells the user about the priors and the conventions of the fits."""
    centres = dict(zip(PARAMETERS, priors.mean, strict=True))
    centres["f_over_k"] = np.exp(centres["f_over_k"])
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


def _length_estimates(fits: pd.DataFrame) -> LengthEstimates:
    """The median L∞ of all years, and the mean Lc/L∞ and slope of the last three.

    Earlier years are not used for the selectivity, because fishing gear changes.
    """
    recent = fits.tail(3)[["lc_over_linf", "slope"]].mean()
    return LengthEstimates(
        linf=float(fits.linf.median()), lc_over_linf=float(recent.lc_over_linf), slope=float(recent.slope)
    )


def _length_fits(table: pd.DataFrame, fits: pd.DataFrame, pile_up: bool) -> list[LengthFit]:
    """Each year's observed shares, and its fitted shares of the classes below L∞, for a figure."""
    fits_by_year = fits.set_index("year")
    length_fits = []
    for year, counts in table.iterrows():
        fit = fits_by_year.loc[year]
        lengths = table.columns[table.columns < fit.linf].to_numpy(dtype=float)
        shares = expected_shares(lengths, fit[PARAMETERS].to_numpy(), pile_up)
        length_fits.append(
            LengthFit(
                year=year,
                observed=counts / counts.sum(),
                fitted=pd.Series(shares, index=lengths),
                z_over_k=fit.z_over_k,
            )
        )
    return length_fits
