"""The real lengths of the catch: their settings, the length at first capture, and the mean length above it."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from mse.inputs.fields import NonNegative, OneOf, Positive, Settings, Years
from mse.inputs.sources import Source
from operating_models.arrays import Bools, Floats

LENGTHS = "lengths"  # the name of the series in `management.data_lag`
DIGITS = 9  # to which lengths are rounded, so that a class and an Lc that are written alike are equal


class PooledYears(Settings):
    """Lc is the smallest length class that holds at least half as many fish as the fullest class."""

    years: Years
    """The frequencies of these years are added together to find Lc. It then stays fixed."""


class LengthData(Settings):
    """The lengths of the fish in the catch. Give `frequencies` or `means`. With neither, all lengths are simulated."""

    frequencies: Source | None = None
    """The numbers of fish in each length class. The table has the columns year, length and numbers; or a row for each
    year and a column for each class; or a row for each class and a column for each year. A class is named by its lower
    bound."""
    means: Source | None = None
    """A table of the mean length of each year, among the fish at or above Lc."""
    lc: Annotated[NonNegative | PooledYears | None, OneOf("a length, or {years: 2017-2021}")] = None
    """The length at first capture, Lc. The mean length is that of the classes at or above it. Give a length, or the
    years whose frequencies decide it. With 0, all the fish count. Advice from `means` does not need it."""
    class_width: Positive | None = None
    """The width of the length classes, for simulated samples. By default, it is that of `frequencies`. Give it with
    `means` too, because a mean of lower bounds is half a class less than the mean of the fish."""
    length_multiplier: Positive = 1
    """All lengths in the table are multiplied by this number. For example, 0.1 turns millimetres into centimetres.
    Every other length in the study, such as `lc`, is in the unit that results."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.frequencies and self.means:
            raise ValueError("give frequencies or means, but not both.")
        if self.lc is None and not self.means:
            raise ValueError(
                "the mean length needs the length at first capture. Add it, as in lc: 260 or lc: {years: 2017-2021}."
            )
        if isinstance(self.lc, PooledYears) and not self.frequencies:
            raise ValueError("Lc can be found only from frequencies. Give frequencies, or give lc as a length.")
        return self


@dataclass(frozen=True)
class Lengths:
    """What a study knows of the lengths of its catch."""

    means: dict[int, float]  # the real mean length at or above Lc, in the years that have one, in order
    lc: float | None
    class_width: float | None
    a_lower_bound: float  # of any one class, which fixes where the others lie

    def real(self, years: range) -> Floats:
        """The real mean lengths (years,), with NaN where there are none."""
        return np.array([self.means.get(year, np.nan) for year in years])

    def is_simulated(self, years: range) -> Bools:
        """Whether each of the years comes after the last real value."""
        return np.array(years) > max(self.means, default=-1)


def length_at_first_capture(frequencies: pd.DataFrame) -> float:
    """Lc is the smallest class with at least half the numbers of the modal class, over all the rows (years)."""
    pooled = frequencies.sum(axis=0)
    return float(pooled.index[pooled >= pooled.max() / 2].min())


def mean_lengths(frequencies: pd.DataFrame, lc: float) -> pd.Series:
    """Lmean = Σ length·numbers/Σ numbers, over the classes at or above Lc. A year with no such fish is left out."""
    counted = frequencies.loc[:, frequencies.columns >= round(lc, DIGITS)]
    counted = counted[counted.sum(axis=1) > 0]
    return (counted * counted.columns.to_numpy()).sum(axis=1) / counted.sum(axis=1)
