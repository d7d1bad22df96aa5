"""Finds where a costly function of one parameter meets a target. It knows no fish.

The function may be flat over long stretches, rise or fall, have a hump, and move in small steps, as a
probability over a fixed set of replicates does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from mse.rules.base import Parameter

WIDEST_FACTOR = 1e6  # how far a parameter with no upper limit is taken from its start, either way


class _Found(Exception):
    pass


@dataclass
class Search:
    function: Callable[[float], float]
    parameter: Parameter
    target: float
    tolerance: float
    is_probability: bool
    tried: dict[float, float] = field(default_factory=dict)  # the function by parameter value, in order

    def __post_init__(self) -> None:
        """Set the search's own scale, on which a step of 1 is a bold but reasonable move."""
        start, lowest, highest, whole = self.parameter
        self.start = min(max(start, lowest), highest)
        self.logarithmic = lowest >= 0 and math.isinf(highest) and not whole
        if self.logarithmic:
            self.start = self.start or 1.0
            self.ends = (-math.log2(WIDEST_FACTOR), math.log2(WIDEST_FACTOR))
        elif math.isfinite(highest - lowest):
            self.unit = (highest - lowest) / 5 or 1.0
            self.ends = ((lowest - self.start) / self.unit, (highest - self.start) / self.unit)
        else:
            self.unit = abs(self.start) or 1.0
            self.ends = (
                max((lowest - self.start) / self.unit, -1e4),
                min((highest - self.start) / self.unit, 1e4),
            )
        self.places: dict[float, float] = {}  # the gap to the target at each place tried on that scale

    def value_at(self, place: float) -> float:
        _, lowest, highest, whole = self.parameter
        if self.logarithmic:
            value = self.start * 2.0**place if place > self.ends[0] else lowest
        else:
            value = self.start + self.unit * place
        value = min(max(value, lowest), highest)
        # Six digits, so that the value as printed gives the same results again.
        return float(round(value)) if whole else min(max(float(f"{value:.6g}"), lowest), highest)

    def evaluate(self, value: float) -> float:
        if value not in self.tried:
            self.tried[value] = self.function(value)
        return self.tried[value]

    @property
    def best(self) -> float:
        """The value that came closest."""
        return min(self.tried, key=lambda value: abs(self.tried[value] - self.target))

    @property
    def straddles(self) -> bool:
        return min(self.tried.values()) <= self.target <= max(self.tried.values())

    def run(self) -> None:
        """Search until the target is met within the tolerance, or is shown to be out of reach."""
        try:
            self._widen()
            if not self.straddles:
                self._climb_hump()
            if self.straddles:
                pairs = [pair for pair in pairwise(sorted(self.places)) if self._crosses(*pair)]
                low, high = min(pairs, key=lambda pair: abs(pair[0] + pair[1]))
                brentq(self._gap, low, high, xtol=1e-5, maxiter=40, disp=False)
        except _Found:
            pass

    def _gap(self, place: float) -> float:
        result = self.evaluate(self.value_at(place))
        self.places[place] = self._straightened(result) - self._straightened(self.target)
        if abs(result - self.target) <= self.tolerance:
            raise _Found
        return self.places[place]

    def _straightened(self, result: float) -> float:
        """A probability is S-shaped in the parameter; its probit is nearly straight."""
        return float(ndtri(0.002 + 0.996 * result)) if self.is_probability else result

    def _crosses(self, one: float, other: float) -> bool:
        return self.places[one] * self.places[other] < 0

    def _widen(self) -> None:
        """Step outwards from the start, on the more promising side, until the target is straddled."""
        self._gap(0.0)
        while not self.straddles:
            order = sorted(self.places)
            sides = [side for side in (1, 0) if order[-side] != self.ends[side]]
            if not sides:
                return
            side = min(sides, key=lambda side: (abs(self.places[order[-side]]), abs(order[-side])))
            edge, direction = order[-side], 1 if side else -1
            stride = max(1.0, abs(edge))
            if len(order) > 1:
                inner = order[-2] if side else order[1]
                closing = abs(self.places[inner]) - abs(self.places[edge])
                if closing > 0:  # aim a little past where the line through the last two would cross
                    ahead = abs(self.places[edge] * (edge - inner)) / closing
                    stride = min(max(1.1 * ahead, 0.05 * 2 ** (len(order) - 2)), 1.5 * stride)
            self._gap(min(max(edge + direction * stride, self.ends[0]), self.ends[1]))

    def _climb_hump(self) -> None:
        """Wide steps can pass over a peak that reaches the target, so look around the closest point."""
        order = sorted(self.places)
        closest = min(order, key=lambda place: abs(self.places[place]))
        i, sign = order.index(closest), math.copysign(1, self.places[closest])
        if 0 < i < len(order) - 1 and all(
            abs(self.places[order[j]]) > abs(self.places[closest]) for j in (i - 1, i + 1)
        ):
            bracket = (order[i - 1], closest, order[i + 1])
            minimize_scalar(lambda place: sign * self._gap(place), bracket=bracket, options={"maxiter": 8})

    def slope(self, change: float) -> float:
        """The function's slope at the best value, over a span in which it moves by about `change` each way.

        A narrower span would show only the steps of single replicates. Points already tried are used if
        they suit; otherwise this costs an evaluation on each side.
        """
        centre = self.best
        _, lowest, highest, whole = self.parameter

        def moved(value: float) -> float:
            return abs(self.tried[value] - self.tried[centre])

        if len(self.tried) == 1:
            self.evaluate(self.value_at(0.2 if self.ends[1] > 0.2 else -0.2))
        others = sorted((value for value in self.tried if value != centre), key=lambda value: abs(value - centre))
        guide = next((value for value in others if moved(value) >= change / 2), max(others, key=moved, default=None))
        if guide is None or not moved(guide):
            return math.nan
        reach = max(abs(guide - centre) * change / moved(guide), 1 if whole else 0)
        sides = []
        for direction in -1, 1:
            suited = [value for value in others if 0.6 * reach <= direction * (value - centre) <= 2 * reach]
            value = suited[0] if suited else min(max(centre + direction * reach, lowest), highest)
            sides.append(float(round(value)) if whole else value)
        low, high = sides
        return (self.evaluate(high) - self.evaluate(low)) / (high - low) if high > low else math.nan
