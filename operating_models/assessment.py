"""The estimates of an age-structured stock assessment."""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats


class Assessment(NamedTuple):
    """Arrays are (iterations, years, ages)."""

    numbers: Floats
    f: Floats
    m: Floats
    maturity: Floats
    weight: Floats
    catch_weight: Floats
    landed_share: Floats  # of the weight that is caught; the rest is discarded, and dies
    m_before_spawning: Floats  # shares of the year's mortality
    f_before_spawning: Floats
    catch: Floats  # (iterations, years), in weight
    landings: Floats  # (iterations, years), in weight

    def part(self, *index: object) -> "Assessment":
        """The assessment with the same index applied to each array."""
        return Assessment._make(array[index] for array in self)  # type: ignore[index]

    def mean(self, axis: int) -> "Assessment":
        return Assessment._make(array.mean(axis=axis) for array in self)

    @property
    def has_discards(self) -> bool:
        return bool((self.landed_share < 1).any())

    def ssb(self) -> Floats:
        """SSB = Σ N·weight·maturity·exp(−the M and F that act before spawning)."""
        survival = np.exp(-self.m_before_spawning * self.m - self.f_before_spawning * self.f)
        return (self.numbers * self.weight * self.maturity * survival).sum(axis=-1)

    def catch_at_age(self) -> Floats:
        """The catch in weight, by Baranov's equation: N·weight·(F/Z)·(1 − exp(−Z))."""
        z = self.f + self.m
        return self.numbers * self.catch_weight * self.f / z * -np.expm1(-z)

    def implied_catch(self) -> Floats:
        return self.catch_at_age().sum(axis=-1)

    def implied_landings(self) -> Floats:
        return (self.catch_at_age() * self.landed_share).sum(axis=-1)

    def catch_rate(self) -> Floats:
        """The landings for each unit of F at the most fished age. It is NaN in a year with no fishing."""
        with np.errstate(invalid="ignore"):
            return self.implied_landings() / self.f.max(axis=-1)

    def survivors(self, plus_group: bool) -> Floats:
        """The numbers a year later: N[a+1] = N[a]·exp(−F[a] − M[a]). The first age is empty."""
        alive = self.numbers * np.exp(-self.f - self.m)
        older = np.zeros_like(alive)
        older[..., 1:] = alive[..., :-1]
        if plus_group:
            older[..., -1] += alive[..., -1]
        return older

    def process_errors(self, plus_group: bool) -> Floats:
        """Each year's numbers over the survivors of the year before, (iterations, years − 1, ages).

        It is 1 at the first age, and wherever there are no fish.
        """
        survivors = self.survivors(plus_group)[..., :-1, :]
        assessed = self.numbers[..., 1:, :]
        return np.divide(assessed, survivors, out=np.ones_like(assessed), where=(survivors > 0) & (assessed > 0))

    def process_sd(self) -> float:
        """The root mean square of the log process errors. The last age is left out, as methods differ there."""
        errors = np.log(self.process_errors(plus_group=False)[..., 1:-1])
        return float(np.sqrt(np.mean(errors**2))) if errors.size else 0.0


def fishing_level(f: Floats, f_ages: range | None) -> Floats:
    """The mean of F (..., ages) over `f_ages`, which are counted from 0. Without them, it is the highest F."""
    if f_ages is None:
        return f.max(axis=-1)
    return f[..., f_ages.start : f_ages.stop].mean(axis=-1)
