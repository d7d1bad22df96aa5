"""The values that statistics are made from. They come from a simulation in memory or from stored results alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from operating_models.arrays import Floats


@dataclass(frozen=True)
class Run:
    """One procedure in one scenario."""

    # A variable of the results, by its name. Yearly ones are (replicates, years); reference points are (replicates,).
    read: Callable[[str], Floats]
    first_year: int
    change_years: Sequence[int]  # in which the TAC can change

    def in_years(self, series: np.ndarray, years: Sequence[int]) -> np.ndarray:
        """The columns of a yearly series for these years."""
        return np.ascontiguousarray(series[:, np.array(years) - self.first_year])
