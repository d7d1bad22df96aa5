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
from operating_models.numerics.compiler import inlined, kernel
from operating_models.numerics.elementary import exp
from operating_models.population import ReferencePoints, Trajectory


@inlined
def log_peak(shape: float) -> tuple[float, float]:
    """ln(Bmsy/K) = −ln m/(m − 1), and its derivative by m."""
    p = shape - 1
    if abs(p) < 1e-4:
        return -1 + p / 2 - p * p / 3 + p**3 / 4, 0.5 - 2 * p / 3 + 0.75 * p * p
    return -math.log(shape) / p, (math.log(shape) / p - 1 / shape) / p


@inlined
def relative_growth(
    log_p: float, p: float, shape: float, hybrid_peak: float, peak_slope: float
) -> tuple[float, float, float, float]:
    """φ, its first and second derivatives by ln P, and its derivative by m.

    `hybrid_peak` is Bmsy/K for Fletcher-Schaefer, and zero for Pella-Tomlinson. `peak_slope` is from `log_peak`.
    """
    y = (shape - 1) * log_p
    power = exp(y)
    if abs(y) < 0.01:  # (P^(m−1) − 1)/(m − 1) as a series, which holds at the Fox limit
        box_cox = log_p * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
        by_shape = log_p**2 * (1 / 2 + y * (1 / 3 + y * (1 / 8 + y * (1 / 30 + y / 144))))
    else:
        box_cox = (power - 1) / (shape - 1)
        by_shape = (log_p * power - box_cox) / (shape - 1)
    if p < hybrid_peak:
        share = p / hybrid_peak
        return 2 - share, -share, -share, share * peak_slope
    return -shape * box_cox, -shape * power, -shape * (shape - 1) * power, -box_cox - shape * by_shape


@inlined
def grown(p: float, fmsy: float, shape: float, hybrid_peak: float) -> float:
    """P plus a year's production."""
    if shape == 2:  # both curves are then Schaefer's, which needs no logarithm
        return p * (1 + 2 * fmsy * (1 - p))
    return p * (1 + fmsy * relative_growth(math.log(p), p, shape, hybrid_peak, 0.0)[0])


@kernel
def peak_depletion(shape: Floats) -> Floats:
    """Bmsy/K."""
    peaks = np.empty(len(shape))
    for i in range(len(shape)):
        peaks[i] = math.exp(log_peak(shape[i])[0])
    return peaks


class Curves(NamedTuple):
    """Production curves. Each array is (replicates,)."""

    k: Floats
    fmsy: Floats  # as catch over biomass
    shape: Floats
    hybrid: Bools

    @property
    def bmsy(self) -> Floats:
        return self.k * peak_depletion(self.shape)

    def available(self, biomass: Floats) -> Floats:
        """Biomass plus a year's production."""
        return _available(self, np.ascontiguousarray(biomass))

    def fish(self, biomass: Floats, wanted: Floats, max_f: Floats | float) -> tuple[Floats, Floats]:
        """The catch, and next year's biomass before process error. At least exp(−max_f) of the stock escapes."""
        available = self.available(biomass)
        catch = np.minimum(wanted, available * -np.expm1(-max_f))
        return catch, available - catch


@kernel
def _available(curves: Curves, biomass: Floats) -> Floats:
    available = np.empty(len(biomass))
    for i in range(len(biomass)):
        peak = math.exp(log_peak(curves.shape[i])[0]) if curves.hybrid[i] else 0.0
        p = max(biomass[i] / curves.k[i], 1e-30)
        # Far above K the curve would take away more than there is.
        available[i] = curves.k[i] * max(grown(p, curves.fmsy[i], curves.shape[i], peak), 0.001 * p)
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

    def advance(self, state: Floats, trajectory: Trajectory, first: int, wanted: Floats) -> None:
        for t in range(wanted.shape[1]):
            self._live(state, trajectory, first + t, wanted[:, t])

    def _live(self, state: Floats, trajectory: Trajectory, year: int, wanted: Floats) -> None:
        total = wanted.sum(axis=1) * self.true_per_recorded[:, year]
        curves = self.past_curves if year < self.first_projected else self.curves
        catch, left = curves.fish(state, total, self.max_f)
        trajectory.ssb[:, year] = state
        trajectory.abundance[:, year] = state[:, None]
        trajectory.f[:, year] = catch / state
        trajectory.catch[:, year] = wanted * np.divide(catch, total, out=np.ones_like(total), where=total > 0)[:, None]
        state[:] = left * self.process_factor[:, year]

    def without_fishing(self) -> "BiomassDynamics":
        return self

    def expected_after(self, year: int) -> "BiomassDynamics":
        process_factor = self.process_factor.copy()
        process_factor[:, year:] = 1
        true_per_recorded = self.true_per_recorded.copy()
        true_per_recorded[:, year + 1 :] = 1
        return replace(self, process_factor=process_factor, true_per_recorded=true_per_recorded)

    def reference_points(self) -> ReferencePoints:
        bmsy = self.curves.bmsy
        return ReferencePoints(self.curves.k, bmsy, self.curves.fmsy, self.curves.fmsy * bmsy)
