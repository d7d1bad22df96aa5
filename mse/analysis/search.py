"""Finds the value of one parameter at which a costly function meets a target. Nothing here is specific to fisheries.

The function may be flat over long stretches, rise or fall, or have a hump. It may also move in small steps, as a
probability over a fixed set of replicates does. The search looks for a root of

    gap(x) = g(function(value at x)) − g(target)

where x is the coordinate of `SearchScale`, and g makes the function more nearly straight. It first steps outwards until
it has results on both sides of the target, and then closes in by Brent's method.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from mse.analysis.search_scale import SearchScale
from mse.rules.base import Parameter

SMALL_STEP = 0.2  # in x; it gives a second point for the slope, if the starting value already met the target


class _TargetMet(Exception):
    """Ends the search at once, even from inside one of SciPy's solvers."""


class _Edge(NamedTuple):
    """The highest or the lowest x that has been tried."""

    x: float
    direction: int  # which way is outwards: 1 or −1
    neighbour: float | None  # the next x inwards, if more than one has been tried


@dataclass
class Search:
    function: Callable[[float], float]
    parameter: Parameter
    target: float
    tolerance: float
    is_probability: bool
    tried: dict[float, float] = field(default_factory=dict)  # the result at each value, in the order of trying

    def __post_init__(self) -> None:
        self._scale = SearchScale(self.parameter)
        self._gaps: dict[float, float] = {}  # by x

    def evaluate(self, value: float) -> float:
        """The function at this value of the parameter. It is never calculated twice."""
        if value not in self.tried:
            self.tried[value] = self.function(value)
        return self.tried[value]

    @property
    def best(self) -> float:
        """The value whose result came closest to the target."""
        return min(self.tried, key=lambda value: abs(self.tried[value] - self.target))

    @property
    def straddles(self) -> bool:
        """Whether there are results on both sides of the target."""
        return min(self.tried.values()) <= self.target <= max(self.tried.values())

    @property
    def is_flat(self) -> bool:
        """Whether every value gave the same result."""
        return min(self.tried.values()) == max(self.tried.values())

    # Finding the value

    def run(self) -> None:
        """Search until the target is met within the tolerance, or is shown to be out of reach."""
        with contextlib.suppress(_TargetMet):
            self._widen()
            if not self.straddles:
                self._climb_hump()
            if self.straddles:
                self._close_in()

    def _gap(self, x: float) -> float:
        result = self.evaluate(self._scale.value_at(x))
        self._gaps[x] = self._straightened(result) - self._straightened(self.target)
        if abs(result - self.target) <= self.tolerance:
            raise _TargetMet
        return self._gaps[x]

    def _straightened(self, result: float) -> float:
        """g(p) = Φ⁻¹(0.002 + 0.996·p) for a probability. Any other result is left as it is.

        A probability is S-shaped in the parameter, but its probit is nearly straight. The constants keep the probit
        finite at 0 and 1.
        """
        return float(ndtri(0.002 + 0.996 * result)) if self.is_probability else result

    def _widen(self) -> None:
        """Step outwards from the start, on the more promising side, until the target is straddled."""
        self._gap(0.0)
        while not self.straddles:
            edges = self._open_edges()
            if not edges:
                return
            # Take the edge that is closer to the target. If they are equally close, take the one nearer the start.
            edge = min(edges, key=lambda edge: (abs(self._gaps[edge.x]), abs(edge.x)))
            x = edge.x + edge.direction * self._stride(edge)
            self._gap(min(max(x, self._scale.min_x), self._scale.max_x))

    def _open_edges(self) -> list[_Edge]:
        """The edges that have not yet reached the end of the scale, with the upper edge first."""
        tried_x = sorted(self._gaps)
        has_neighbours = len(tried_x) > 1
        edges = []
        if tried_x[-1] != self._scale.max_x:
            edges.append(_Edge(x=tried_x[-1], direction=1, neighbour=tried_x[-2] if has_neighbours else None))
        if tried_x[0] != self._scale.min_x:
            edges.append(_Edge(x=tried_x[0], direction=-1, neighbour=tried_x[1] if has_neighbours else None))
        return edges

    def _stride(self, edge: _Edge) -> float:
        """The length of the next step outwards. By default, it doubles the distance from the start.

        If the gap is closing, the line through the last two points would cross zero at

            distance = |gap(edge)·(edge − neighbour)|/(|gap(neighbour)| − |gap(edge)|)

        and the step aims a little past that. The shortest step doubles with each point, so the search cannot stall.
        """
        default = max(1.0, abs(edge.x))
        if edge.neighbour is None:
            return default
        closing = abs(self._gaps[edge.neighbour]) - abs(self._gaps[edge.x])
        if closing > 0:
            distance = abs(self._gaps[edge.x] * (edge.x - edge.neighbour)) / closing
            shortest = 0.05 * 2 ** (len(self._gaps) - 2)
            return min(max(1.1 * distance, shortest), 1.5 * default)
        return default

    def _climb_hump(self) -> None:
        """Look around the closest point, because wide steps can pass over a peak that reaches the target."""
        tried_x = sorted(self._gaps)
        closest = min(tried_x, key=lambda x: abs(self._gaps[x]))
        if closest in (tried_x[0], tried_x[-1]):
            return
        i = tried_x.index(closest)
        below = tried_x[i - 1]
        above = tried_x[i + 1]
        smallest_gap = abs(self._gaps[closest])
        if abs(self._gaps[below]) > smallest_gap and abs(self._gaps[above]) > smallest_gap:
            sign = math.copysign(1, self._gaps[closest])
            minimize_scalar(lambda x: sign * self._gap(x), bracket=(below, closest, above), options={"maxiter": 8})

    def _close_in(self) -> None:
        """Find the root between two neighbouring points. Of several crossings, take the one nearest the start."""
        neighbours = pairwise(sorted(self._gaps))
        crossings = [(low, high) for low, high in neighbours if self._gaps[low] * self._gaps[high] < 0]
        low, high = min(crossings, key=lambda crossing: abs(crossing[0] + crossing[1]))
        brentq(self._gap, low, high, xtol=1e-5, maxiter=40, disp=False)

    # The slope at that value

    def slope(self, centre: float, change: float) -> float | None:
        """The function's slope at `centre`, a value that has been tried, or None if it cannot be measured.

            slope = (function(high) − function(low))/(high − low)

        From `centre` to `low` and to `high`, the function moves by about `change`. A narrower span would show
        only the steps of single replicates. Values already tried are used if they suit. Otherwise this costs an
        evaluation on each side.
        """
        if len(self.tried) == 1:
            x = SMALL_STEP if self._scale.max_x > SMALL_STEP else -SMALL_STEP
            self.evaluate(self._scale.value_at(x))
        others = [value for value in self.tried if value != centre]
        others.sort(key=lambda value: abs(value - centre))
        distance = self._distance_for(change, centre, others)
        if distance is None:
            return None
        low = self._value_beside(centre, -1, distance, others)
        high = self._value_beside(centre, 1, distance, others)
        if high > low:
            return (self.evaluate(high) - self.evaluate(low)) / (high - low)
        return None

    def _distance_for(self, change: float, centre: float, others: list[float]) -> float | None:
        """About how far the parameter must move from `centre` to move the function by `change`. None if it never moved.

        This is scaled from the nearest of `others` that moved it by half as much, or else the one that moved it most.
        """

        def movement(value: float) -> float:
            return abs(self.tried[value] - self.tried[centre])

        far_enough = [value for value in others if movement(value) >= change / 2]
        guide = far_enough[0] if far_enough else max(others, key=movement, default=None)
        if guide is None or not movement(guide):
            return None
        distance = abs(guide - centre) * change / movement(guide)
        return max(distance, 1) if self.parameter.whole else distance

    def _value_beside(self, centre: float, direction: int, distance: float, others: list[float]) -> float:
        """A value at about this distance on one side of `centre`. It is one of `others`, if any of them suits."""
        suitable = [value for value in others if 0.6 * distance <= direction * (value - centre) <= 2 * distance]
        value = suitable[0] if suitable else self._scale.within_bounds(centre + direction * distance)
        return float(round(value)) if self.parameter.whole else value
