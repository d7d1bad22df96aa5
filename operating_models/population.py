"""What the loop needs from any kind of operating model."""

from typing import NamedTuple, Protocol

import numpy as np

from operating_models.arrays import Floats


class Trajectory(NamedTuple):
    """The truth for a block of replicates, filled year by year. Arrays begin (replicates, years)."""

    ssb: Floats
    recruitment: Floats
    f: Floats  # of all fleets together, at the most fished age
    catch: Floats  # (replicates, years, fleets)
    abundance: Floats  # (replicates, years, indices): what each index measures

    @classmethod
    def empty(cls, replicates: int, years: int, fleets: int, indices: int) -> "Trajectory":
        """A trajectory in which every value is NaN."""
        return cls(
            ssb=np.full((replicates, years), np.nan),
            recruitment=np.full((replicates, years), np.nan),
            f=np.full((replicates, years), np.nan),
            catch=np.full((replicates, years, fleets), np.nan),
            abundance=np.full((replicates, years, indices), np.nan),
        )

    def copy(self) -> "Trajectory":
        return Trajectory._make(array.copy() for array in self)


class ReferencePoints(NamedTuple):
    """The unfished SSB, and the SSB, F and catch at maximum sustainable yield. Each array is (replicates,)."""

    ssb0: Floats
    ssbmsy: Floats
    fmsy: Floats
    msy: Floats


class Population(Protocol):
    """A block of replicates whose process error is already drawn, so that only the catch decides their course."""

    def initial_state(self) -> Floats:
        """The state at the start of the first year, (replicates, ...)."""

    def advance(self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats) -> None:
        """Project from `first_year` (counted from 0), and try to take `target_catch` (replicates, years, fleets).

        These years are recorded in `trajectory`, and `state` becomes that of the year after them.
        """

    def reference_points(self) -> ReferencePoints: ...

    def without_fishing(self) -> "Population":
        """The population to advance with no catch, to find what an unfished stock would have done."""

    def expected_after(self, year: int) -> "Population":
        """A population that is the same up to the start of `year` (counted from 0), and then has no process error."""
