"""Finds the least cautious value of one parameter at which several conditions all hold.

The search first finds a value that is allowed. It then steps towards less caution until some condition fails, and
halves the interval between the two values. Halving uses only whether the conditions hold, so it does not matter that a
probability over a fixed set of replicates moves in steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mse.analysis.search_scale import SearchScale
from mse.rules.base import Parameter

RESOLUTION = 0.001  # the last interval is no wider than this share of the value
MAX_HALVINGS = 40  # of one interval; only a boundary at zero needs so many
HUMP_STEPS = 8  # how many values are tried around the nearest miss, before the search gives up


class Reading(NamedTuple):
    """How the conditions stand at one value. They go by their numbers."""

    failed: frozenset[int]
    met_exactly: frozenset[int]  # these hold, and are at their bounds within the tolerance
    shortfall: float  # how far the failed conditions are missed, in all; it only guides the search
    caution: float  # higher is more cautious


class Bracket(NamedTuple):
    allowed: float
    refused: float  # a less cautious value, at which some condition fails


@dataclass
class BoundarySearch:
    function: Callable[[float], Reading]
    parameter: Parameter
    tried: dict[float, Reading] = field(default_factory=dict)  # in the order of trying

    def __post_init__(self) -> None:
        self._scale = SearchScale(self.parameter)

    @property
    def allowed(self) -> list[float]:
        """The values tried at which all the conditions hold."""
        return [value for value, reading in self.tried.items() if not reading.failed]

    def run(self) -> Bracket | None:
        """The two sides of the boundary. It is None if no value is allowed, or if the least cautious one is."""
        self._read(self._scale.value_at(0.0))
        self._find_allowed()
        bracket = self._find_bracket() if self.allowed else None
        return self._narrowed(bracket) if bracket else None

    def _read(self, value: float) -> Reading:
        if value not in self.tried:
            self.tried[value] = self.function(value)
        return self.tried[value]

    # An allowed value

    def _find_allowed(self) -> None:
        while not self.allowed:
            values = self._between_opposed_failures() or self._outwards_by_promise()
            if not values:
                break
            self._read(values[0])
        for _ in range(HUMP_STEPS):
            values = [] if self.allowed else self._between_opposed_failures() or self._beside_nearest_miss()
            if values:
                self._read(values[0])

    def _between_opposed_failures(self) -> list[float]:
        """The middle of each interval whose ends fail different conditions. All may hold somewhere inside it."""
        middles = []
        for low, high in pairwise(sorted(self.tried)):
            if self.tried[low].failed.isdisjoint(self.tried[high].failed):
                middles += self._middle(low, high)
        return middles

    def _outwards_by_promise(self) -> list[float]:
        """The next value beyond each end of those tried. The end that misses the conditions by less comes first."""
        ends = sorted([max(self.tried), min(self.tried)], key=lambda value: self.tried[value].shortfall)
        return [value for end in ends for value in self._beyond(end)]

    def _beside_nearest_miss(self) -> list[float]:
        """A value beside the one that came closest, because wide steps can pass over a peak that is allowed."""
        values = sorted(self.tried)
        shortfalls = [self.tried[value].shortfall for value in values]
        nearest = shortfalls.index(min(shortfalls))
        if nearest == 0 or shortfalls[nearest] == shortfalls[-1]:
            return []
        below, centre, above = values[nearest - 1 : nearest + 2]
        middles = self._middle(below, centre) + self._middle(centre, above)
        return sorted(middles, key=lambda middle: abs(middle - centre), reverse=True)

    # The boundary

    def _find_bracket(self) -> Bracket | None:
        """Step outwards from the least cautious allowed value, until a neighbour is less cautious and is refused."""
        while True:
            least_caution = min(self.tried[value].caution for value in self.allowed)
            least_cautious = [value for value in self.allowed if self.tried[value].caution == least_caution]
            for low, high in pairwise(sorted(self.tried)):
                for inner, outer in (low, high), (high, low):
                    if inner in least_cautious and self.tried[outer].caution < least_caution:
                        return Bracket(allowed=inner, refused=outer)
            further = [value for end in least_cautious for value in self._beyond(end)]
            if not further:
                return None
            self._read(further[0])

    def _narrowed(self, bracket: Bracket) -> Bracket:
        """Halve the bracket until it is narrow, and a condition that fails at one end is met exactly at the other."""
        for _ in range(MAX_HALVINGS):
            is_narrow = abs(bracket.refused - bracket.allowed) <= RESOLUTION * abs(bracket.allowed)
            is_exact = bool(self.tried[bracket.allowed].met_exactly & self.tried[bracket.refused].failed)
            middles = self._middle(min(bracket), max(bracket))
            if (is_narrow and is_exact) or not middles:
                break
            middle = middles[0]
            is_refused = bool(self._read(middle).failed)
            bracket = bracket._replace(refused=middle) if is_refused else bracket._replace(allowed=middle)
        return bracket

    # Values to try

    def _beyond(self, value: float) -> list[float]:
        """If no value has been tried on a side of this one, the next on that side. Each step doubles the distance."""
        values = []
        if value == max(self.tried):
            values += [step for step in self._steps_to(self._scale.max_x) if step > value][:1]
        if value == min(self.tried):
            values += [step for step in self._steps_to(self._scale.min_x) if step < value][:1]
        return values

    def _steps_to(self, last_x: float) -> list[float]:
        """The values at x = ±1, ±2, ±4 and so on, and at the end of the scale."""
        values = []
        x = math.copysign(1, last_x)
        while abs(x) < abs(last_x):
            values.append(self._scale.value_at(x))
            x *= 2
        return [*values, self._scale.value_at(last_x)]

    def _middle(self, low: float, high: float) -> list[float]:
        """The value halfway between two others, or nothing if the parameter can take no value between them."""
        is_geometric = self._scale.is_logarithmic and low > 0
        middle = self._scale.rounded(math.sqrt(low * high) if is_geometric else (low + high) / 2)
        is_distinct = high - low > 1e-12 * abs(self._scale.start or 1.0)
        return [middle] if low < middle < high and is_distinct else []
