"""The lengths of the catch, and the mean length of a sample from it.

Length at age is normal. A fish counts with the lower bound l of its length class, and only if l ≥ Lc. The mean length
and its sampling error depend on the catch through four sums, so the engine records those and not every length class.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from operating_models.arrays import Floats

# The sums over the fish that are caught. The excess of a fish is l − Lc.
ALL_FISH = 0
COUNTED_FISH = 1
EXCESS = 2
SQUARED_EXCESS = 3
SUMS = 4

TAIL = 6  # standard deviations, beyond which there are no fish


class SelectionByLength(NamedTuple):
    """How the fleets choose among the fish of one age. The first and last bins also hold all the fish beyond them."""

    lower_bounds: Floats  # (bins,)
    selectivity: Floats  # (fleets, classes, bins)


class LengthAtAge(NamedTuple):
    """The lengths of each class of the stock, which is one age of one morph, when it is caught."""

    mean: Floats  # (seasons, classes)
    sd: Floats
    selection: SelectionByLength | None = None  # without it, the fleets choose by age alone

    @property
    def longest(self) -> float:
        return float((self.mean + TAIL * self.sd).max())


def sums_per_fish(at_age: LengthAtAge, lower_bounds: Floats, lc: float, fleets: int) -> Floats:
    """What one caught fish of each class adds to the sums, on average: (seasons, fleets, sums, classes).

        P(piece | class) ∝ [Φ((top − mean)/sd) − Φ((bottom − mean)/sd)]·selectivity

    The pieces lie between the `lower_bounds` of the length classes and those of the selectivity. The first length class
    also holds all shorter fish, and the last all longer ones.
    """
    selection = at_age.selection
    bottoms = np.union1d(lower_bounds, selection.lower_bounds) if selection else lower_bounds

    def bin_of_piece(bounds: Floats) -> np.ndarray:
        return np.maximum(np.searchsorted(bounds, bottoms, side="right") - 1, 0)

    below = ndtr((bottoms[1:] - at_age.mean[..., None]) / np.maximum(at_age.sd[..., None], 1e-12))
    in_stock = np.diff(below, axis=-1, prepend=0, append=1)  # (seasons, classes, pieces)
    excess = lower_bounds[bin_of_piece(lower_bounds)] - lc
    is_counted = excess >= 0
    of_piece = np.empty((len(bottoms), SUMS))
    of_piece[:, ALL_FISH] = 1
    of_piece[:, COUNTED_FISH] = is_counted
    of_piece[:, EXCESS] = is_counted * excess
    of_piece[:, SQUARED_EXCESS] = is_counted * excess**2

    by_fleet = []
    for fleet in range(fleets):
        caught = in_stock
        if selection:
            selected = in_stock * selection.selectivity[fleet][:, bin_of_piece(selection.lower_bounds)]
            total = selected.sum(axis=-1, keepdims=True)
            caught = np.divide(selected, total, out=in_stock.copy(), where=total > 0)
        by_fleet.append(np.einsum("scp,pk->skc", caught, of_piece))
    return np.stack(by_fleet, axis=1)


def mean_excess(sums: Floats) -> Floats:
    """The true mean length less Lc, from `sums` (..., sums). It is NaN if no fish at or above Lc were caught."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return sums[..., EXCESS] / sums[..., COUNTED_FISH]


def sampled_excess(sums: Floats, sample_size: Floats, normal: Floats) -> Floats:
    """The mean length less Lc in a random sample, with the mean and the variance that a multinomial sample gives.

        n = sample size × the share of the fish that are at or above Lc
        variance = the variance of their lengths/n
        sampled = mean·exp(s·normal − s²/2), where s² = ln(1 + variance/mean²)

    The error is lognormal so that the mean length is never below Lc. With n < 1, as with no catch, the result is NaN.
    """
    mean = mean_excess(sums)
    with np.errstate(invalid="ignore", divide="ignore"):
        counted = sample_size * (sums[..., COUNTED_FISH] / sums[..., ALL_FISH])
        among_fish = np.maximum(sums[..., SQUARED_EXCESS] / sums[..., COUNTED_FISH] - mean**2, 0)
        log_variance = np.log1p(np.where(among_fish > 0, among_fish / counted / mean**2, 0))
    sampled = mean * np.exp(np.sqrt(log_variance) * normal - log_variance / 2)
    return np.where(counted >= 1, sampled, np.nan)
