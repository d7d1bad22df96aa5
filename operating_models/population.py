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
        tails = [(), (), (), (fleets,), (indices,)]
        return cls(*(np.full((replicates, years, *tail), np.nan) for tail in tails))

    def copy(self) -> "Trajectory":
        return Trajectory(*(array.copy() for array in self))


class ReferencePoints(NamedTuple):
    """Each is (replicates,)."""

    ssb0: Floats
    ssbmsy: Floats
    fmsy: Floats
    msy: Floats


class Population(Protocol):
    """A block of replicates whose luck is already drawn, so that only the catch decides its course."""

    def initial_state(self) -> Floats:
        """The state at the start of the first year, (replicates, ...)."""

    def advance(self, state: Floats, trajectory: Trajectory, first: int, wanted: Floats) -> None:
        """Live through some years from `first` (counted from 0), trying to catch `wanted` (replicates, years, fleets).

        They are recorded in `trajectory`, and `state` becomes that of the year after them.
        """

    def reference_points(self) -> ReferencePoints: ...

    def without_fishing(self) -> "Population":
        """The one to advance with no catch, to find what an unfished stock would have done."""

    def expected_after(self, year: int) -> "Population":
        """The same up to the start of `year` (counted from 0), and with no process error from then on."""
