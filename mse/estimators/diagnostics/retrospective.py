"""Refits with the last years of data taken off: do the estimates hold still, and do they predict the indices?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.core.observations import Observations
from mse.errors import RunError
from mse.estimators.fit import Fit, fit_model
from mse.estimators.in_loop import ModelEstimator
from mse.estimators.model import Sample
from mse.workers import Workers

TRACKED = ("biomass", "b_over_bmsy", "f_over_fmsy", "recruitment")
MAX_RHAT = 1.05  # peels run shorter chains, as only their medians are used
MIN_YEARS_LEFT = 6  # with an index value, that a peel must leave


class Hindcast(NamedTuple):
    """A peel's prediction of one index, for the year after its data end."""

    series: str
    year: int
    observed: float
    predicted: float
    naive: float  # the last value that the peel saw


@dataclass(frozen=True)
class Retrospective:
    """The refits, or peels, and how well they agree with the full fit."""

    peels: dict[int, xr.Dataset]  # each refit's point estimates, by its last year of data
    failed: list[int]  # the last year of each refit that failed
    rho: dict[str, float]  # Mohn's rho, by quantity
    hindcasts: pd.DataFrame  # with the columns of `Hindcast`

    @property
    def mase(self) -> dict[str, float]:
        """The mean absolute scaled error (MASE) of each index.

            MASE = mean |ln(predicted/observed)| / mean |ln(naive/observed)|

        An index has none if it had no value to predict, or if its value never changed.
        """
        ratios = self.hindcasts[["predicted", "naive"]].div(self.hindcasts.observed, axis=0)
        errors = np.abs(np.log(ratios))
        means = errors.groupby(self.hindcasts.series, sort=False).mean()
        means = means[means.naive > 0]
        return (means.predicted / means.naive).to_dict()


def index_years(sample: Sample) -> list[int]:
    """The years in which the model sees an index. An index with one value shows no trend, and does not count."""
    has_trend = pd.Series(sample.names).duplicated(keep=False).to_numpy()
    return np.unique(sample.year[has_trend]).tolist()


def peel_years(sample: Sample, peels: int) -> list[int]:
    """The last year of each refit, latest first.

    Each ends just before a year with an index value. So it has fewer index values than the refit before it, and it
    has a value to predict. A refit that lost only catches would repeat the full fit, and its rho would be zero.
    """
    removable = index_years(sample)[MIN_YEARS_LEFT:]
    return [year - 1 for year in reversed(removable)][:peels]


def retrospective(
    estimator: ModelEstimator,
    full: Fit,
    peeled_data: Sequence[Observations],
    seed: int,
    workers: Workers,
    done: Callable[[], None],
) -> Retrospective:
    """Refit the model to each set of peeled data, and compare with the `full` fit. `done` is called after each."""
    unthinned = estimator.settings.mcmc.model_copy(update={"thin": 1})
    shorter = estimator.settings.model_copy(update={"mcmc": unthinned})
    peels = {}
    failed = []
    rows = []
    for observations in peeled_data:
        try:
            fit = fit_model(estimator.build(observations), shorter, seed, workers)
            _require_agreement(fit)
        except RunError:
            failed.append(observations.year)
            continue
        finally:
            done()
        peels[fit.model.last_data_year] = fit.point
        rows += _hindcasts(fit, full.model.sample)
    hindcasts = pd.DataFrame(rows, columns=list(Hindcast._fields))
    hindcasts = hindcasts.astype({"year": float, "observed": float, "predicted": float, "naive": float})
    return Retrospective(peels=peels, failed=failed, rho=_mohns_rho(peels, full.point), hindcasts=hindcasts)


def _mohns_rho(peels: dict[int, xr.Dataset], full: xr.Dataset) -> dict[str, float]:
    """rho = the mean over peels of X_peel[T]/X_full[T] − 1, where T is the peel's last year.

    A year with no catch has no relative difference in F, and is left out.
    """
    rho = {}
    for name in TRACKED:
        years = [year for year in peels if name in full and full[name].sel(year=year) > 0]
        if years:
            ratios = [peels[year][name].sel(year=year) / full[name].sel(year=year) for year in years]
            rho[name] = float(np.mean(ratios)) - 1
    return rho


def _hindcasts(peel: Fit, sample: Sample) -> list[Hindcast]:
    """A row for each index that the peel has seen, and that has a value in the year after it."""
    year = peel.model.last_data_year + 1
    rows = []
    for name, predicted in zip(peel.model.series["index"], peel.point.forecast.values, strict=True):
        in_index = np.array(sample.names) == name
        index = pd.Series(np.exp(sample.log_value[0, in_index]), sample.year[in_index])
        earlier = index[index.index < year]
        if year in index.index and len(earlier):
            naive = earlier.iloc[-1]
            rows.append(Hindcast(series=name, year=year, observed=index[year], predicted=predicted, naive=naive))
    return rows


def _require_agreement(fit: Fit) -> None:
    """Raise `RunError` if the chains of an MCMC fit disagree on the last biomass, or have not moved."""
    from arviz_stats.base import array_stats

    if fit.sampler is not None and fit.draws is not None:
        biomass = fit.draws.biomass.sel(year=fit.model.last_data_year).values
        if not (np.ptp(biomass) > 0 and array_stats.rhat(biomass) < MAX_RHAT):
            raise RunError("the chains disagree")
