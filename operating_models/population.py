"""What the loop needs from any kind of operating model."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.assessment import Assessment


class LengthKey(NamedTuple):
    """What one caught fish adds to the sums of `operating_models.lengths`."""

    row: Ints  # (replicates,) of `per_fish`
    per_fish: Floats  # (rows, seasons, fleets, sums, classes) zero for a fleet that is not sampled


NO_LENGTHS = LengthKey(row=np.empty(0, dtype=np.int64), per_fish=np.empty((0, 0, 0, 0, 0)))


class Trajectory(NamedTuple):
    """The truth for a block of replicates, filled year by year. Arrays begin (replicates, years)."""

    ssb: Floats
    recruitment: Floats
    f: Floats  # of all fleets together; at the most fished age, unless the stock has another basis
    catch: Floats  # (replicates, years, fleets) in weight; dead or retained, whichever the TAC limits
    abundance: Floats  # (replicates, years, indices): what each index measures
    # The next three are (replicates, years, fleets). Each has no fleets if it is not recorded.
    landings: Floats  # the retained catch, in weight
    discards: Floats  # the discarded fish that die, in weight
    catch_rate: Floats  # the retained catch for each unit of the fleet's F
    ssb_by_area: Floats  # (replicates, years, areas) it has no areas if it is not recorded
    length_sums: Floats  # (replicates, years, sums) over the sampled catch; it has no sums if lengths are not recorded
    length_key: LengthKey  # it says how to make those sums, and never changes

    @classmethod
    def empty(
        cls,
        replicates: int,
        years: int,
        fleets: int,
        indices: int,
        discards: bool = False,
        catch_rates: bool = False,
        areas: int = 0,
        length_key: LengthKey = NO_LENGTHS,
    ) -> "Trajectory":
        """A trajectory in which every value is NaN. Landings are recorded with the discards."""
        return cls(
            ssb=np.full((replicates, years), np.nan),
            recruitment=np.full((replicates, years), np.nan),
            f=np.full((replicates, years), np.nan),
            catch=np.full((replicates, years, fleets), np.nan),
            abundance=np.full((replicates, years, indices), np.nan),
            landings=np.full((replicates, years, fleets if discards else 0), np.nan),
            discards=np.full((replicates, years, fleets if discards else 0), np.nan),
            catch_rate=np.full((replicates, years, fleets if catch_rates else 0), np.nan),
            ssb_by_area=np.full((replicates, years, areas), np.nan),
            length_sums=np.full((replicates, years, length_key.per_fish.shape[3]), np.nan),
            length_key=length_key,
        )

    @property
    def by_year(self) -> dict[str, Floats]:
        """The arrays that are filled, by name."""
        return {name: values for name, values in self._asdict().items() if name != "length_key"}

    def copy(self) -> "Trajectory":
        return Trajectory(**{name: values.copy() for name, values in self.by_year.items()}, length_key=self.length_key)

    def record_lengths(self, year: int, caught: Floats) -> None:
        """Record a year's catch in numbers (replicates, classes), for a stock with one season and one fleet."""
        per_fish = self.length_key.per_fish[self.length_key.row, 0, 0]
        self.length_sums[:, year] = np.ascontiguousarray(per_fish * caught[:, None]).sum(axis=2)


class ReferencePoints(NamedTuple):
    """The unfished SSB, and the SSB, F and catch at maximum sustainable yield.

    Each array is (replicates,), or (replicates, years) for reference points that may change.
    """

    ssb0: Floats
    ssbmsy: Floats
    fmsy: Floats
    msy: Floats


class PerRecruit(NamedTuple):
    """A steady state, for each recruit."""

    f: float
    catch: float
    landings: float
    spr: float  # the spawning potential ratio: SSB per recruit over its unfished value


PerRecruitCurve = Callable[[float], PerRecruit]  # of the effort, which is the sum of the fleets' F

# Fleets outside the TAC fish as they would with no catch multiplier, or else not at all.
OutsideFleets = Literal["as planned", "absent"]


class Population(Protocol):
    """A block of replicates whose process error is already drawn, so that only the catch decides their course."""

    def initial_state(self) -> Floats:
        """The state at the start of the first year, (replicates, ...)."""

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        """Project from `first_year` (counted from 0), and try to take `target_catch` (replicates, years, fleets).

        These years are recorded in `trajectory`, and `state` becomes that of the year after them. With `by_f`,
        `target_catch` holds each fleet's F in place of its catch.
        """

    def max_fleet_f(self) -> Floats:
        """The highest F (replicates,) that one fleet can apply in a year."""

    def fleet_f_per_stock_f(self, years: range) -> Floats | None:
        """The sum of the fleets' F for each unit of the stock's F, (replicates, years), if it needs no search."""

    def per_recruit(self, replicate: int, shares: Floats) -> PerRecruitCurve | None:
        """In the last year, with these shares (fleets,) of the catch. It is None for a stock with no ages."""

    def at_age(self, state: Floats, trajectory: Trajectory, year: int, allocation: Floats) -> Assessment:
        """A year that has been projected, from its `state`, as a faultless assessment would give it.

        Only a stock with ages, one area and one season has this. The arrays are (replicates, ages). In a year with
        no catch, the selectivity is that of the fleets' `allocation` (replicates, fleets).
        """

    def reference_points(self) -> ReferencePoints: ...

    def yearly_reference_points(self) -> ReferencePoints | None:
        """The reference points of each year, if they follow changes in the stock or its fishery."""

    def without_fishing(self) -> "Population":
        """The population to advance with no catch, to find what an unfished stock would have done."""

    def with_outside_fleets(self, fishing: OutsideFleets) -> "Population":
        """The same population, except for the fleets that end outside the TAC."""

    def expected_after(self, year: int) -> "Population":
        """A population that is the same up to the start of `year` (counted from 0), and then has no process error."""
