"""The short-term forecast of a stock with ages, and the MSY advice rule of ICES.

A mean fishing mortality F̄ gives, at each age:

    F = F̄·selectivity, and Z = F + M
    catch = Σ catch weight·N·(F/Z)·(1 − exp(−Z))
    SSB = Σ weight·maturity·N·exp(−pF·F − pM·M)

where pF and pM are the shares of F and M that act before spawning.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hcr.arrays import Floats

MAX_F = 5.0  # a catch that needs a higher F̄ is taken to be out of reach
MAX_STEPS = 60
TOLERANCE = 1e-11  # on F̄
SLOPE_STEP = 1e-6


@dataclass(frozen=True, kw_only=True)
class StockAtAge:
    """A stock at the start of a year. Arrays are (replicates, ages), and each `f` is F̄, (replicates,)."""

    numbers: Floats
    m: Floats
    maturity: Floats
    weight: Floats
    catch_weight: Floats
    landed_share: Floats  # of the weight that is caught
    selectivity: Floats  # its mean over the ages of F̄ is 1
    f_before_spawning: Floats
    m_before_spawning: Floats
    recruits: Floats  # (replicates,) in each later year
    plus_group: bool

    def _catch_at_age(self, f: Floats) -> Floats:
        f_at_age = f[:, None] * self.selectivity
        z = f_at_age + self.m
        return self.catch_weight * self.numbers * f_at_age / z * -np.expm1(-z)

    def catch(self, f: Floats) -> Floats:
        return self._catch_at_age(f).sum(axis=1)

    def landings(self, f: Floats) -> Floats:
        return (self._catch_at_age(f) * self.landed_share).sum(axis=1)

    def ssb(self, f: Floats) -> Floats:
        before_spawning = self.f_before_spawning * f[:, None] * self.selectivity + self.m_before_spawning * self.m
        return (self.weight * self.maturity * self.numbers * np.exp(-before_spawning)).sum(axis=1)

    def next_year(self, f: Floats) -> "StockAtAge":
        """The survivors N·exp(−Z) move up one age, and a plus group also keeps its own."""
        survivors = self.numbers * np.exp(-f[:, None] * self.selectivity - self.m)
        numbers = np.column_stack([self.recruits, survivors[:, :-1]])
        if self.plus_group:
            numbers[:, -1] += survivors[:, -1]
        return replace(self, numbers=numbers)

    @property
    def share_fished_before_spawning(self) -> Floats:
        """The mean of pF (replicates,), weighted by mature biomass."""
        mature_biomass = self.weight * self.maturity * self.numbers
        return (self.f_before_spawning * mature_biomass).sum(axis=1) / np.maximum(mature_biomass.sum(axis=1), 1e-300)

    @property
    def spawns_late(self) -> NDArray[np.bool_]:
        return self.share_fished_before_spawning >= 0.5

    def ssb_after_fishing(self, f: Floats) -> Floats:
        """The first SSB that feels most of this year's F: this year's if the stock spawns late, or else next year's."""
        return np.where(self.spawns_late, self.ssb(f), self.next_year(f).ssb(f))

    def f_for_catch(self, catch: Floats) -> Floats:
        return _root(lambda f: self.catch(f) - catch, len(self.numbers))

    def f_for_ssb(self, ssb: float) -> Floats:
        """The F̄ that leaves this `ssb_after_fishing`. It is zero if even no fishing leaves less."""
        return _root(lambda f: ssb - self.ssb_after_fishing(f), len(self.numbers))


def msy_advice_f(ssb: Floats, fmsy: float, btrigger: float) -> Floats:
    """F̄ = FMSY·min(1, SSB/Btrigger)."""
    return fmsy * np.minimum(1, ssb / btrigger)


def msy_advice_f_on_own_ssb(stock: StockAtAge, fmsy: float, btrigger: float) -> Floats:
    """The F̄ of `msy_advice_f`, when the SSB is the one that this F̄ itself leaves at spawning in the same year."""
    return np.minimum(fmsy, _root(lambda f: f - fmsy * stock.ssb(f) / btrigger, len(stock.numbers)))


def _root(excess: Callable[[Floats], Floats], replicates: int) -> Floats:
    """The F̄ from 0 to `MAX_F` at which a rising, concave function is zero.

    Newton's method climbs to it from below. A replicate stops when it is there, so that no other affects its result.
    """
    f = np.zeros(replicates)
    is_done = np.zeros(replicates, dtype=bool)
    for _ in range(MAX_STEPS):
        value = excess(f)
        slope = (excess(f + SLOPE_STEP) - value) / SLOPE_STEP
        next_f = np.clip(f - value / np.maximum(slope, 1e-100), 0, MAX_F)
        is_close = ~(np.abs(next_f - f) > TOLERANCE)  # or NaN
        f = np.where(is_done, f, next_f)
        is_done |= is_close
        if is_done.all():
            break
    return f
