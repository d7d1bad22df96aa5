"""Surplus production: a stock as one biomass. P = B/K at the start of the year, and m is the shape.

Every curve is written by its harvest rate at MSY, so that production is Fmsy·P·φ(P):

- Pella-Tomlinson: φ = m·(1 − P^(m−1))/(m − 1). This is Schaefer at m = 2 and Fox at m = 1. Its r is m·Fmsy.
- Fletcher-Schaefer: the same above Bmsy, and a parabola below it. Its r is 2·Fmsy, the growth rate at P = 0.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats
from operating_models.assessment import Assessment
from operating_models.numerics.compiler import inlined, kernel
from operating_models.numerics.elementary import exp
from operating_models.population import OutsideFleets, ReferencePoints, Trajectory


class LogPeak(NamedTuple):
    """ln(Bmsy/K), the log of the depletion at which production is highest."""

    value: float
    by_shape: float  # its derivative by m


@inlined
def log_peak(shape: float) -> LogPeak:
    """ln(Bmsy/K) = −ln m/d, where d = m − 1. Near the Fox limit, d = 0, it is computed as a series."""
    d = shape - 1
    if abs(d) < 1e-4:
        return LogPeak(value=-1 + d / 2 - d * d / 3 + d**3 / 4, by_shape=0.5 - 2 * d / 3 + 0.75 * d * d)
    return LogPeak(value=-math.log(shape) / d, by_shape=(math.log(shape) / d - 1 / shape) / d)


class RelativeGrowth(NamedTuple):
    """φ and its derivatives."""

    value: float
    by_log_p: float
    by_log_p_twice: float
    by_shape: float


@inlined
def relative_growth(log_p: float, p: float, shape: float, hybrid_peak: float, peak_slope: float) -> RelativeGrowth:
    """φ = −m·box_cox, where box_cox = (P^(m−1) − 1)/(m − 1). Below `hybrid_peak`, φ = 2 − P/hybrid_peak.

    `hybrid_peak` is Bmsy/K for Fletcher-Schaefer, and zero for Pella-Tomlinson. `peak_slope` is `LogPeak.by_shape`.
    """
    y = (shape - 1) * log_p
    power = exp(y)  # P^(m−1)
    if abs(y) < 0.01:  # the series in y hold at the Fox limit
        box_cox = log_p * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
        box_cox_by_shape = log_p**2 * (1 / 2 + y * (1 / 3 + y * (1 / 8 + y * (1 / 30 + y / 144))))
    else:
        box_cox = (power - 1) / (shape - 1)
        box_cox_by_shape = (log_p * power - box_cox) / (shape - 1)
    if p < hybrid_peak:
        b_over_bmsy = p / hybrid_peak
        return RelativeGrowth(
            value=2 - b_over_bmsy,
            by_log_p=-b_over_bmsy,
            by_log_p_twice=-b_over_bmsy,
            by_shape=b_over_bmsy * peak_slope,
        )
    return RelativeGrowth(
        value=-shape * box_cox,
        by_log_p=-shape * power,
        by_log_p_twice=-shape * (shape - 1) * power,
        by_shape=-box_cox - shape * box_cox_by_shape,
    )


@inlined
def grown(p: float, fmsy: float, shape: float, hybrid_peak: float) -> float:
    """P plus a year's production: P·(1 + Fmsy·φ(P))."""
    if shape == 2:  # both curves are then Schaefer's, which needs no logarithm
        return p * (1 + 2 * fmsy * (1 - p))
    return p * (1 + fmsy * relative_growth(math.log(p), p, shape, hybrid_peak, 0.0).value)


@kernel
def peak_depletion(shape: Floats) -> Floats:
    """Bmsy/K = m^(−1/(m − 1)), for each shape m."""
    peaks = np.empty(len(shape))
    for i in range(len(shape)):
        peaks[i] = math.exp(log_peak(shape[i]).value)
    return peaks


class Curves(NamedTuple):
    """Production curves. Each array is (replicates,)."""

    k: Floats
    fmsy: Floats  # as catch over biomass
    shape: Floats
    hybrid: Bools  # true for Fletcher-Schaefer, and false for Pella-Tomlinson

    @property
    def bmsy(self) -> Floats:
        return self.k * peak_depletion(self.shape)

    def available(self, biomass: Floats) -> Floats:
        """Biomass plus a year's production."""
        return _available(self, np.ascontiguousarray(biomass))

    def fish(self, biomass: Floats, target_catch: Floats, max_f: Floats | float) -> tuple[Floats, Floats]:
        """The catch, and next year's biomass before process error. At least exp(−max_f) of the stock escapes."""
        available = self.available(biomass)
        max_catch = available * -np.expm1(-max_f)
        catch = np.minimum(target_catch, max_catch)
        return catch, available - catch


@kernel
def _available(curves: Curves, biomass: Floats) -> Floats:
    available = np.empty(len(biomass))
    for i in range(len(biomass)):
        hybrid_peak = math.exp(log_peak(curves.shape[i]).value) if curves.hybrid[i] else 0.0
        p = max(biomass[i] / curves.k[i], 1e-30)
        grown_p = grown(p, curves.fmsy[i], curves.shape[i], hybrid_peak)
        # Far above K the curve would take away more than there is.
        available[i] = curves.k[i] * max(grown_p, 0.001 * p)
    return available


@dataclass(frozen=True)
class BiomassDynamics:
    """A `Population` whose state is biomass. It is recorded as SSB, and F is catch over it."""

    past_curves: Curves
    curves: Curves  # from the year `first_projected` on
    first_projected: int
    max_f: Floats  # (replicates,)
    first_biomass: Floats  # (replicates,)
    process_factor: Floats  # (replicates, years) next year's biomass over its expectation
    true_per_recorded: Floats  # (replicates, years) of catch; not 1 only in a history fitted with catch error

    def initial_state(self) -> Floats:
        return self.first_biomass.copy()

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        for step in range(target_catch.shape[1]):
            target = target_catch[:, step] * state[:, None] if by_f else target_catch[:, step]
            self._project_year(state, trajectory, first_year + step, target)

    def max_fleet_f(self) -> Floats:
        return self.max_f

    def fleet_f_per_stock_f(self, years: range) -> Floats:
        return np.ones((len(self.max_f), len(years)))

    def at_age(self, state: Floats, trajectory: Trajectory, year: int, allocation: Floats) -> Assessment:
        raise TypeError("a production model has no ages")

    def per_recruit(self, replicate: int, shares: Floats) -> None:
        return None

    def _project_year(self, biomass: Floats, trajectory: Trajectory, year: int, target_catch: Floats) -> None:
        """B[t+1] = (B[t] + production − catch)·process factor. All fleets share any shortfall in proportion."""
        total_target = target_catch.sum(axis=1) * self.true_per_recorded[:, year]
        curves = self.past_curves if year < self.first_projected else self.curves
        catch, escapement = curves.fish(biomass, total_target, self.max_f)
        share_taken = np.divide(catch, total_target, out=np.ones_like(total_target), where=total_target > 0)
        trajectory.ssb[:, year] = biomass
        trajectory.abundance[:, year] = biomass[:, None]
        trajectory.f[:, year] = catch / biomass
        trajectory.catch[:, year] = target_catch * share_taken[:, None]
        trajectory.catch_rate[:, year] = biomass[:, None]
        biomass[:] = escapement * self.process_factor[:, year]

    def without_fishing(self) -> "BiomassDynamics":
        return self

    def with_outside_fleets(self, fishing: OutsideFleets) -> "BiomassDynamics":
        return self

    def expected_after(self, year: int) -> "BiomassDynamics":
        process_factor = self.process_factor.copy()
        process_factor[:, year:] = 1
        true_per_recorded = self.true_per_recorded.copy()
        true_per_recorded[:, year + 1 :] = 1
        return replace(self, process_factor=process_factor, true_per_recorded=true_per_recorded)

    def reference_points(self) -> ReferencePoints:
        bmsy = self.curves.bmsy
        fmsy = self.curves.fmsy
        return ReferencePoints(ssb0=self.curves.k, ssbmsy=bmsy, fmsy=fmsy, msy=fmsy * bmsy)

    def yearly_reference_points(self) -> None:
        return None
