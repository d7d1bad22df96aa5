"""The F of a whole stock in a year, on each basis that assessments use.

- apical: the F of all fleets together at the most fished age
- exploited biomass or numbers: the dead catch, over the stock of some ages at the start of the year
- the sum of F over fleets and seasons
- Z − M for some ages: ln(Σ N·exp(−M)/Σ survivors), pooled over areas and morphs
- the mean over those ages of each one's Z − M
- the mean of F over some ages, which ICES calls Fbar; it is for a stock with one area and one morph
"""

import math
from typing import NamedTuple

from operating_models.arrays import Floats
from operating_models.numerics.compiler import routine

APICAL = 0
EXPLOITED_BIOMASS = 1
EXPLOITED_NUMBERS = 2
SUM_OF_F = 3
Z_MINUS_M = 4
MEAN_Z_MINUS_M = 5
MEAN_F = 6

TINY = 1e-300  # keeps the F of an extinct stock finite


class Year(NamedTuple):
    """The fish of one year. Numbers are (areas × classes,)."""

    ages: int
    numbers: Floats  # at its start
    survivors: Floats  # at the start of the next year, and so one age older
    m: Floats  # (seasons, classes)
    weight: Floats  # (classes,)


@routine
def f_of_stock(basis: int, youngest: int, oldest: int, year: Year, total: float) -> float:
    """`total` is what the basis sums over fleets and seasons: apical or mean F, dead weight, dead numbers or F."""
    if basis in (APICAL, SUM_OF_F, MEAN_F):
        return total
    if basis == Z_MINUS_M:
        return _z_minus_m(youngest, oldest, year)
    if basis == MEAN_Z_MINUS_M:
        total = 0.0
        for a in range(youngest, oldest + 1):
            total += _z_minus_m(a, a, year)
        return total / (oldest + 1 - youngest)
    stock = TINY
    for first in range(0, len(year.numbers), year.ages):
        for i in range(first + youngest, first + oldest + 1):
            stock += year.numbers[i] * (year.weight[i % len(year.weight)] if basis == EXPLOITED_BIOMASS else 1.0)
    return total / stock


@routine
def _z_minus_m(youngest: int, oldest: int, year: Year) -> float:
    seasons, classes = year.m.shape
    unfished_survivors = TINY
    survivors = TINY
    for first in range(0, len(year.numbers), year.ages):
        for i in range(first + youngest, first + min(oldest, year.ages - 2) + 1):
            yearly_m = 0.0
            for season in range(seasons):
                yearly_m += year.m[season, i % classes]
            unfished_survivors += year.numbers[i] * math.exp(-yearly_m)
            survivors += year.survivors[i + 1]
    return math.log(unfished_survivors / survivors)
