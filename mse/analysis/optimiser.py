"""Finds the best values of several parameters under constraints. Nothing here is specific to fisheries.

The method is SciPy's differential evolution. It only compares one point with another, and needs no gradient. So it
copes with whole numbers, and with constraints that move in steps, as a probability over a fixed set of replicates does.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from mse.analysis.search_scale import SearchScale
from mse.rules.base import Parameter

POPULATION_PER_PARAMETER = 10
CROSSOVER = 0.9  # high, because along a constraint the parameters must move together
TOLERANCE = 0.001  # the search has converged when the sd of its population's costs is this share of their mean

Point = tuple[float, ...]  # a value for each parameter


class Score(NamedTuple):
    cost: float  # lower is better
    margins: tuple[float, ...]  # of each constraint; it holds if its margin is zero or more

    @property
    def is_allowed(self) -> bool:
        return all(margin >= 0 for margin in self.margins)


class _BudgetSpent(Exception):
    """Ends the search at once, from inside SciPy's solver."""


@dataclass
class Optimiser:
    function: Callable[[Point], Score]
    parameters: Sequence[Parameter]  # each with finite bounds
    budget: int  # the function is evaluated no more often than this
    seed: int
    tried: dict[Point, Score] = field(default_factory=dict)  # in the order of trying
    has_converged: bool = False
    # By the number of a parameter: a point that was the best, and that point with the parameter at each of its bounds.
    probes: dict[int, list[Point]] = field(default_factory=dict)

    @property
    def best(self) -> Point | None:
        """The allowed point of lowest cost. Of equal points, it is the one that was tried first."""
        allowed = [point for point, score in self.tried.items() if score.is_allowed]
        return min(allowed, key=lambda point: self.tried[point].cost, default=None)

    def run(self) -> None:
        """Try the starting values first, so that the answer is never worse than they are if they are allowed."""
        self._score([parameter.value for parameter in self.parameters])
        if self._combinations() <= self.budget:
            self._try_all()
        else:
            with contextlib.suppress(_BudgetSpent):
                self._evolve()
        self._probe_bounds()

    def _rounded(self, values: Sequence[float]) -> Point:
        pairs = zip(self.parameters, values, strict=True)
        return tuple(float(SearchScale(parameter).rounded(float(value))) for parameter, value in pairs)

    def _score(self, values: Sequence[float], kept_back: int = 0) -> Score:
        """The score at the nearest allowed point, which is never calculated twice."""
        point = self._rounded(values)
        if point not in self.tried:
            if len(self.tried) >= self.budget - kept_back:
                raise _BudgetSpent
            self.tried[point] = self.function(point)
        return self.tried[point]

    def _combinations(self) -> float:
        """How many points there are. The number is finite only if every parameter is a whole number."""
        return math.prod(each.highest - each.lowest + 1 if each.whole else math.inf for each in self.parameters)

    def _try_all(self) -> None:
        ranges = [range(round(parameter.lowest), round(parameter.highest) + 1) for parameter in self.parameters]
        for values in itertools.product(*ranges):
            self._score(values)
        self.has_converged = True

    def _evolve(self) -> None:
        for_probes = 2 * len(self.parameters)
        has_constraints = any(score.margins for score in self.tried.values())
        margins = NonlinearConstraint(lambda values: self._score(values, for_probes).margins, lb=0, ub=np.inf)
        result = differential_evolution(
            lambda values: self._score(values, for_probes).cost,
            bounds=[(parameter.lowest, parameter.highest) for parameter in self.parameters],
            constraints=[margins] if has_constraints else (),
            integrality=[parameter.whole for parameter in self.parameters],
            popsize=POPULATION_PER_PARAMETER,
            recombination=CROSSOVER,
            tol=TOLERANCE,
            maxiter=self.budget,
            polish=False,  # polishing needs gradients
            seed=np.random.default_rng(self.seed),
        )
        self.has_converged = bool(result.success)

    def _probe_bounds(self) -> None:
        """Move each parameter of the best point to each of its bounds, which evolution approaches but never reaches."""
        for number, parameter in enumerate(self.parameters):
            best = self.best
            if best is None:
                return
            self.probes[number] = [best]
            for bound in parameter.lowest, parameter.highest:
                point = self._rounded([*best[:number], bound, *best[number + 1 :]])
                self._score(point)
                self.probes[number].append(point)
