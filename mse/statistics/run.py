"""The values that statistics are made from. They come from a simulation in memory or from stored results alike."""

from collections.abc import Callable, Collection, Sequence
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
    fleets: Sequence[str] = ()
    optional: Collection[str] = ()  # which it has of the variables that only some studies record
    fleet: str | None = None  # the fleet that a statistic is about; None means all fleets together

    def of_fleet(self, variable: str) -> Floats:
        """From a variable that is (replicates, years, fleets), the values of `fleet` or the sum of all fleets."""
        by_fleet = self.read(variable)
        if self.fleet is None:
            return by_fleet.sum(axis=2)
        return by_fleet[:, :, self.fleets.index(self.fleet)]

    def in_years(self, series: np.ndarray, years: Sequence[int]) -> np.ndarray:
        """The columns of a yearly series for these years."""
        return np.ascontiguousarray(series[:, np.array(years) - self.first_year])
