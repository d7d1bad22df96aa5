"""Where the stock is at the end of the history, and the first TAC of each procedure, in the reference set."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from mse.results.reference_points import point_by_year
from operating_models.arrays import Floats

SAME_VALUE = 1e-9  # relative


class Spread(NamedTuple):
    """The 10th, 50th and 90th percentiles over replicates."""

    low: float
    median: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        return cls(*np.quantile(values, [0.1, 0.5, 0.9]).tolist())

    @property
    def is_exact(self) -> bool:
        return self.high - self.low <= SAME_VALUE * self.high


class Status(NamedTuple):
    year: int
    depletion: Spread  # SSB/SSB0
    ssbmsy: Spread
    ssbmsy_over_ssb0: Spread
    chance_above_ssbmsy: float
    chance_of_overfishing: float
    catch: float


def current_status(results: xr.Dataset) -> Status:
    """The history is the same under every procedure, so that of the first is used."""
    year = int(results.attrs["last_history_year"])

    def last(variable: xr.DataArray) -> Floats:
        return variable.isel(procedure=0, scenario=0, missing_dims="ignore").sel(year=year).values

    ssb = last(results.past_ssb)
    ssb0 = last(point_by_year(results, "ssb0"))
    ssbmsy = last(point_by_year(results, "ssbmsy"))
    f_over_fmsy = last(results.f_over_fmsy)
    return Status(
        year=year,
        depletion=Spread.of(ssb / ssb0),
        ssbmsy=Spread.of(ssbmsy),
        ssbmsy_over_ssb0=Spread.of(ssbmsy / ssb0),
        chance_above_ssbmsy=float(np.mean(ssb >= ssbmsy)),
        chance_of_overfishing=float(np.mean(f_over_fmsy > 1)),
        catch=float(results.real_catch.sel(year=year).sum()),
    )


def final_chance_of_health(results: xr.Dataset, procedure: str) -> float:
    """The chance of the green quadrant of the Kobe plot, in the last year."""
    last = results.isel(scenario=0, year=-1).sel(procedure=procedure)
    return float(np.mean((last.ssb_over_ssbmsy.values >= 1) & (last.f_over_fmsy.values <= 1)))


def tac_in(results: xr.Dataset, procedure: str, year: int) -> Spread:
    return Spread.of(results.tac.isel(scenario=0).sel(procedure=procedure, year=year).values)
