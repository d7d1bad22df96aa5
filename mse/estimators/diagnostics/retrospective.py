"""Refits with the last years of data taken off: do the estimates hold still, and do they predict the indices?"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import RunError
from mse.estimators.fit import Fit, fit_model
from mse.estimators.in_loop import ModelEstimator
from mse.observations import real_observations
from mse.study.data import Data
from mse.workers import Workers

TRACKED = ("biomass", "b_over_bmsy", "f_over_fmsy", "recruitment")
WORST_RHAT = 1.05  # peels run shorter chains, as only their medians are used


@dataclass(frozen=True)
class Retrospective:
    peels: dict[int, xr.Dataset]  # each refit's point estimates, by its last year of data
    failed: list[int]
    rho: dict[str, float]  # Mohn's, by quantity
    hindcasts: pd.DataFrame  # series, year, observed, predicted, naive

    @property
    def mase(self) -> dict[str, float]:
        """By index: the mean absolute error of the logs, over that of predicting the last value seen."""
        errors = np.abs(np.log(self.hindcasts[["predicted", "naive"]].div(self.hindcasts.observed, axis=0)))
        means = errors.groupby(self.hindcasts.series, sort=False).mean()
        return (means.predicted / means.naive).to_dict()


def retrospective(
    estimator: ModelEstimator,
    full: Fit,
    data: Data,
    peels: range,
    seed: int,
    workers: Workers,
    done: Callable[[], None],
) -> Retrospective:
    """`peels` counts from the last year of any data."""
    settings = estimator.settings
    shorter = settings.model_copy(update={"mcmc": settings.mcmc.model_copy(update={"thin": 1})})
    found, failed, rows = {}, [], []
    for peel in peels:
        observations = real_observations(data, peel)
        try:
            fit = fit_model(estimator.build(observations), shorter, seed, workers)
            _require_agreement(fit)
        except RunError:
            failed.append(observations.year)
            continue
        finally:
            done()
        year = observations.year
        found[year] = fit.point
        for name, predicted in zip(fit.model.series["index"], fit.point.forecast.values, strict=True):
            series = data.indices[name].dropna()
            if year + 1 in series.index and series.index[0] <= year:
                rows.append((name, year + 1, series[year + 1], predicted, series.loc[:year].iloc[-1]))
    rho = {
        name: float(
            np.mean([point[name].sel(year=year) / full.point[name].sel(year=year) - 1 for year, point in found.items()])
        )
        for name in TRACKED
        if found and name in full.point
    }
    hindcasts = pd.DataFrame(rows, columns=["series", "year", "observed", "predicted", "naive"])
    return Retrospective(found, failed, rho, hindcasts.astype(dict.fromkeys(hindcasts.columns[1:], float)))


def _require_agreement(fit: Fit) -> None:
    from arviz_stats.base import array_stats

    if fit.sampler is not None and fit.draws is not None:
        biomass = fit.draws.biomass.sel(year=fit.model.last_data_year).values
        if not (np.ptp(biomass) > 0 and array_stats.rhat(biomass) < WORST_RHAT):
            raise RunError("the chains disagree")
