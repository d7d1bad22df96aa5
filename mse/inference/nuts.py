"""The no-U-turn sampler: multinomial, with dual averaging of the step size and a metric learnt in windows.

After Hoffman & Gelman 2014 (JMLR 15) and Betancourt 2017 (arXiv:1701.02434).

The sampler works in whitened coordinates w (see `metric`). Each transition draws a standard normal momentum p, and
follows a path of nearly constant energy E = ½·p·p − log density. The path is doubled, forwards or backwards at random,
until it turns back on itself. The next draw is one of its points, each of which has the weight exp(E at the start − E).
"""

# ruff: noqa: NPY002 (inside a kernel, np.random is Numba's own generator, one for each thread)

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.inference.metric import BORDER, SCALE, estimate_metric, unwhiten, whiten, whiten_gradient
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, merged, reduction, routine
from operating_models.numerics.linear import copy_into, dot

LogDensity = Callable[[Any, Floats, Floats], float]

MAX_DEPTH = 10  # doublings of a path
DIVERGENCE = 1000.0  # an error in the energy beyond which the integrator has failed

STATISTICS = ("lp", "diverging", "n_steps", "acceptance_rate", "step_size", "energy")  # as ArviZ names them
LP, DIVERGING, N_STEPS, ACCEPTANCE_RATE, STEP_SIZE, ENERGY = range(len(STATISTICS))

# The constants of dual averaging, with Hoffman & Gelman's names.
GAMMA = 0.05
T0 = 10
KAPPA = 0.75

# A step that suits the bulk can be too long for a stiff tail, where a chain would then stick. So after the warm-up,
# some transitions take shorter steps.
SHORT_STEP_PROBABILITY = 0.15
SHORT_STEP_FACTOR = 0.35

FIRST_WINDOW = 20  # transitions from which the first metric is estimated

# The rows of a point (3, size).
WHITE, GRADIENT, MOMENTUM = range(3)
# The rows of a tree (3, size), which sums up a stretch of a path: its first momentum, its last, and the sum of all.
FIRST, LAST, TOTAL = range(3)
# The points that a transition keeps: the two ends of the path, the draw from its newest half, and the draw so far.
BACKWARD_END, FORWARD_END, CANDIDATE, CURRENT = range(4)


class Sampling(NamedTuple):
    warmup: int
    draws: int
    target_acceptance: float
    border: int  # how many of the first coordinates all the others may be correlated with
    first_step: float = 0.2  # with no warm-up, the step size throughout
    learns_metric: bool = True  # false if the coordinates are already close to independent standard normals


class Chain(NamedTuple):
    """The two parts of the array that a sampler returns."""

    parameters: Floats  # (draws, size)
    statistics: Floats  # (draws, statistics), in the order of `STATISTICS`


def split_chain(draws: Floats) -> Chain:
    size = draws.shape[1] - len(STATISTICS)
    return Chain(parameters=draws[:, :size], statistics=draws[:, size:])


class Extension(NamedTuple):
    """The result of doubling a path."""

    usable: bool  # false if the new half diverged, or turned back within itself
    diverged: bool
    steps: int  # taken in the new half
    weight: float  # the sum over the new half's points
    candidate_value: float  # the log density of the point that was drawn from it
    acceptance_sum: float  # of min(1, weight) over the points of the whole path


@reduction
def _turns_back(early: Floats, late: Floats) -> bool:
    """Whether two adjacent trees make a U-turn: together, or either with the nearest point of the other.

    A stretch has turned if the sum of its momenta points against the momentum at its start or at its end.
    """
    whole_start = whole_end = head_start = head_end = tail_start = tail_end = 0.0
    for j in range(early.shape[1]):
        whole = early[TOTAL, j] + late[TOTAL, j]
        head = early[TOTAL, j] + late[FIRST, j]
        tail = early[LAST, j] + late[TOTAL, j]
        whole_start += whole * early[FIRST, j]
        whole_end += whole * late[LAST, j]
        head_start += head * early[FIRST, j]
        head_end += head * late[FIRST, j]
        tail_start += tail * early[LAST, j]
        tail_end += tail * late[LAST, j]
    return min(whole_start, whole_end, head_start, head_end, tail_start, tail_end) <= 0


@routine
def _merge(early: Floats, late: Floats) -> bool:
    """Join the tree `late` onto `early`, and say whether they turned back."""
    turned = _turns_back(early, late)
    early_total = early[TOTAL]
    late_total = late[TOTAL]
    for j in range(len(early_total)):
        early_total[j] += late_total[j]
    copy_into(late[LAST], early[LAST])
    return turned


@inlined
def _start_tree(momentum: Floats, tree: Floats) -> None:
    """Make the tree of a single point."""
    for row in range(3):
        copy_into(momentum, tree[row])


@inlined
def _reverse_tree(tree: Floats) -> None:
    for j in range(tree.shape[1]):
        tree[FIRST, j], tree[LAST, j] = tree[LAST, j], tree[FIRST, j]


@routine
def _copy_point(source: Floats, destination: Floats) -> None:
    for row in range(3):
        copy_into(source[row], destination[row])


@inlined
def _next_window_end(window_start: int, window_end: int, last_end: int) -> int:
    """Each window is twice as long as the one before. It runs on to `last_end` if there is no time for another."""
    length = 2 * (window_end - window_start)
    return window_end + length if window_end + 3 * length <= last_end else last_end


def make_sampler(log_density: LogDensity) -> Callable[[Any, Floats, int, Sampling], Floats]:
    """Build sample(problem, start, seed, sampling), which runs one chain from a start of finite density.

    It returns (draws, size + statistics): each draw's parameters, and then its `STATISTICS`.
    """

    @merged
    def evaluate(problem: Any, metric: Floats, point: Floats, parameters: Floats) -> float:
        """The log density at a point. Fills in the point's gradient, and its `parameters`."""
        unwhiten(metric, point[WHITE], parameters)
        value = log_density(problem, parameters, point[GRADIENT])
        whiten_gradient(metric, point[GRADIENT])
        return value

    @merged
    def leapfrog(problem: Any, metric: Floats, step: float, point: Floats, parameters: Floats) -> float:
        """Move a point by one step ε, and return its log density.

        p ← p + ε/2·gradient;   w ← w + ε·p;   p ← p + ε/2·(the gradient at the new w)
        """
        white = point[WHITE]
        gradient = point[GRADIENT]
        momentum = point[MOMENTUM]
        for j in range(len(white)):
            momentum[j] += step / 2 * gradient[j]
            white[j] += step * momentum[j]
        value = evaluate(problem, metric, point, parameters)
        for j in range(len(white)):
            momentum[j] += step / 2 * gradient[j]
        return value

    @merged
    def extend(
        problem: Any,
        metric: Floats,
        step: float,
        max_steps: int,
        start_energy: float,
        earlier_acceptance: float,
        end: Floats,
        candidate: Floats,
        trees: Floats,
        parameters: Floats,
    ) -> Extension:
        """Move the `end` of a path on by `max_steps`, a power of 2, and draw a `candidate` from the new points.

        `trees` is a stack, with the old path at the bottom. A usable new half is left in trees[1].
        """
        momentum = end[MOMENTUM]
        acceptance_sum = earlier_acceptance
        total_weight = 0.0
        candidate_value = 0.0
        steps = 0
        top = 0
        diverged = False
        turned = False
        while steps < max_steps and not turned:
            value = leapfrog(problem, metric, step, end, parameters)
            steps += 1
            energy_error = dot(momentum, momentum) / 2 - value - start_energy
            if not energy_error < DIVERGENCE:
                diverged = True
                break
            weight = math.exp(min(-energy_error, 600.0))
            acceptance_sum += min(1.0, weight)
            total_weight += weight
            if np.random.random() * total_weight < weight:
                _copy_point(end, candidate)
                candidate_value = value

            top += 1
            _start_tree(momentum, trees[top])
            tree_size = 2
            while steps & (tree_size - 1) == 0 and not turned:  # each power of 2 that divides `steps` completes a tree
                turned = _merge(trees[top - 1], trees[top])
                top -= 1
                tree_size *= 2
        return Extension(
            usable=not (diverged or turned),
            diverged=diverged,
            steps=steps,
            weight=total_weight,
            candidate_value=candidate_value,
            acceptance_sum=acceptance_sum,
        )

    @routine
    def transition(
        problem: Any, metric: Floats, value: float, step: float, points: Floats, trees: Floats, out: Floats
    ) -> None:
        """Move points[CURRENT], whose log density is `value`. Fills `out` with its parameters and statistics."""
        size = points.shape[2]
        parameters = out[:size]
        current = points[CURRENT]
        candidate = points[CANDIDATE]
        for j in range(size):
            current[MOMENTUM, j] = np.random.standard_normal()
        energy = dot(current[MOMENTUM], current[MOMENTUM]) / 2 - value
        _start_tree(current[MOMENTUM], trees[0])
        _copy_point(current, points[BACKWARD_END])
        _copy_point(current, points[FORWARD_END])

        path_weight = 1.0
        acceptance_sum = 0.0
        steps = 0
        diverged = False
        forward = False
        for depth in range(MAX_DEPTH):
            if np.random.random() < 0.5:
                forward = not forward
                _reverse_tree(trees[0])
            end = points[FORWARD_END if forward else BACKWARD_END]
            signed_step = step if forward else -step
            extension = extend(
                problem, metric, signed_step, 1 << depth, energy, acceptance_sum, end, candidate, trees, parameters
            )
            steps += extension.steps
            acceptance_sum = extension.acceptance_sum
            diverged = extension.diverged
            if not extension.usable:
                break
            if np.random.random() * path_weight < extension.weight:
                _copy_point(candidate, current)
                value = extension.candidate_value
            path_weight += extension.weight
            if _merge(trees[0], trees[1]):
                break

        unwhiten(metric, current[WHITE], parameters)
        statistics = out[size:]
        statistics[LP] = value
        statistics[DIVERGING] = diverged
        statistics[N_STEPS] = steps
        statistics[ACCEPTANCE_RATE] = acceptance_sum / steps
        statistics[STEP_SIZE] = step
        statistics[ENERGY] = dot(current[MOMENTUM], current[MOMENTUM]) / 2 - value

    @merged
    def sample(problem: Any, start: Floats, seed: int, sampling: Sampling) -> Floats:
        """During the warm-up, dual averaging tunes the step size ε. At the n-th transition with the same metric,

            shortfall ← shortfall + (target − acceptance rate − shortfall)/(n + t₀)
            ln ε = μ − √n/γ·shortfall,   where μ is 1 more than ln ε was when the metric changed
            mean ln ε ← mean ln ε + (ln ε − mean ln ε)·n^(−κ)

        Each new metric, and the sampling itself, start from the mean.
        """
        np.random.seed(seed)
        size = len(start)
        warmup = sampling.warmup
        out = np.zeros((warmup + sampling.draws, size + len(STATISTICS)))
        points = np.zeros((4, 3, size))
        trees = np.zeros((MAX_DEPTH + 2, 3, size))
        parameters = start.copy()
        value = 0.0

        metric = np.zeros((BORDER + min(sampling.border, size), size))
        metric[SCALE] = 0.1 if sampling.learns_metric else 1.0
        window_start = warmup // 10
        window_end = window_start + FIRST_WINDOW
        last_window_end = warmup - max(warmup // 6, 20)

        log_step = math.log(sampling.first_step)
        mu = shortfall = mean_log_step = 0.0
        n = 0

        for i in range(len(out)):
            if n == 0:
                whiten(metric, parameters, points[CURRENT, WHITE])
                value = evaluate(problem, metric, points[CURRENT], parameters)
                mu = log_step + 1
                shortfall = 0.0
            n += 1
            is_short = i >= warmup and np.random.random() < SHORT_STEP_PROBABILITY
            step = math.exp(log_step) * (SHORT_STEP_FACTOR if is_short else 1.0)
            transition(problem, metric, value, step, points, trees, out[i])
            value = out[i, size + LP]
            if i >= warmup:
                continue

            shortfall += (sampling.target_acceptance - out[i, size + ACCEPTANCE_RATE] - shortfall) / (n + T0)
            log_step = mu - math.sqrt(n) / GAMMA * shortfall
            mean_log_step += (log_step - mean_log_step) * n**-KAPPA
            if i + 1 == warmup:
                log_step = mean_log_step
            elif sampling.learns_metric and i + 1 == window_end <= last_window_end:
                estimate_metric(out[window_start:window_end, :size], metric)
                copy_into(out[i, :size], parameters)
                n = 0
                log_step = mean_log_step
                next_end = _next_window_end(window_start, window_end, last_window_end)
                window_start = window_end
                window_end = next_end
        return out[warmup:]

    return sample
