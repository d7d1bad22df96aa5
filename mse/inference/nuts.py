"""The no-U-turn sampler: multinomial, with dual averaging of the step size and a metric learnt in windows.

After Hoffman & Gelman 2014 (JMLR 15) and Betancourt 2017 (arXiv:1701.02434).
"""

# ruff: noqa: NPY002 (inside a kernel, np.random is Numba's own generator, one for each thread)

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.inference.metric import BORDER, SCALE, colour, estimate_metric, whiten, whiten_gradient
from operating_models.arrays import Floats
from operating_models.numerics.compiler import merged, reduction, routine
from operating_models.numerics.linear import copy_into, dot

LogDensity = Callable[[Any, Floats, Floats], float]

MAX_DEPTH = 10
DIVERGENCE = 1000.0  # an error in the energy beyond which the integrator has failed
STATISTICS = ("lp", "diverging", "n_steps", "acceptance_rate", "step_size", "energy")  # as ArviZ names them

# A point is (3, size). A subtree is also (3, size): its first momentum, its last, and their sum over all its points.
WHITE, GRADIENT, MOMENTUM = 0, 1, 2
FIRST, LAST, TOTAL = 0, 1, 2
# The places of the points in a trajectory's room, after its two ends.
CANDIDATE, CURRENT = 2, 3


class Sampling(NamedTuple):
    warmup: int
    draws: int
    target_acceptance: float
    border: int  # how many of the first coordinates all the others may be correlated with
    first_step: float = 0.2  # with no warm-up, the step size throughout
    learns_metric: bool = True  # false if the coordinates are already close to independent standard normals


@reduction
def _turns_back(early: Floats, late: Floats) -> bool:
    """Whether two adjacent subtrees make a U-turn: together, or either with the nearest point of the other."""
    a = b = c = d = e = f = 0.0
    for j in range(early.shape[1]):
        whole = early[TOTAL, j] + late[TOTAL, j]
        head, tail = early[TOTAL, j] + late[FIRST, j], early[LAST, j] + late[TOTAL, j]
        a += whole * early[FIRST, j]
        b += whole * late[LAST, j]
        c += head * early[FIRST, j]
        d += head * late[FIRST, j]
        e += tail * early[LAST, j]
        f += tail * late[LAST, j]
    return min(a, b, c, d, e, f) <= 0


@routine
def _merge(early: Floats, late: Floats) -> bool:
    """Join `late` onto `early`, and say whether they turned back."""
    turned = _turns_back(early, late)
    total, more = early[TOTAL], late[TOTAL]
    for j in range(len(total)):
        total[j] += more[j]
    copy_into(late[LAST], early[LAST])
    return turned


@routine
def _copy_point(source: Floats, destination: Floats) -> None:
    for part in range(3):
        copy_into(source[part], destination[part])


def make_sampler(log_density: LogDensity) -> Callable[[Any, Floats, int, Sampling], Floats]:
    """Builds sample(problem, start, seed, sampling), which runs one chain from a start of finite density.

    It returns (draws, size + statistics): each position, and then `STATISTICS`.
    """

    @merged
    def evaluate(problem: Any, metric: Floats, point: Floats, position: Floats) -> float:
        colour(metric, point[WHITE], position)
        value = log_density(problem, position, point[GRADIENT])
        whiten_gradient(metric, point[GRADIENT])
        return value

    @routine
    def transition(
        problem: Any, metric: Floats, value: float, step: float, points: Floats, trees: Floats, out: Floats
    ) -> None:
        """Move points[CURRENT], whose log density is `value`. Fills `out` with the position and the statistics."""
        size = points.shape[2]
        current, position = points[CURRENT], out[:size]
        for j in range(size):
            current[MOMENTUM, j] = np.random.standard_normal()
        energy = dot(current[MOMENTUM], current[MOMENTUM]) / 2 - value
        for part in range(3):
            copy_into(current[MOMENTUM], trees[0, part])
        for end in range(2):
            _copy_point(current, points[end])
        weight, accepted, steps, diverged, side = 1.0, 0.0, 0, False, 0

        for depth in range(MAX_DEPTH):
            if np.random.random() < 0.5:
                side = 1 - side
                for j in range(size):
                    trees[0, FIRST, j], trees[0, LAST, j] = trees[0, LAST, j], trees[0, FIRST, j]
            end, signed = points[side], step if side else -step
            white, gradient, momentum = end[WHITE], end[GRADIENT], end[MOMENTUM]
            new_weight, candidate_value, top, stopped = 0.0, value, 0, False
            for leaf in range(1 << depth):
                for j in range(size):
                    momentum[j] += signed / 2 * gradient[j]
                    white[j] += signed * momentum[j]
                leaf_value = evaluate(problem, metric, end, position)
                for j in range(size):
                    momentum[j] += signed / 2 * gradient[j]
                error = dot(momentum, momentum) / 2 - leaf_value - energy
                steps += 1
                if not error < DIVERGENCE:
                    diverged = stopped = True
                    break
                leaf_weight = math.exp(min(-error, 600.0))
                accepted += min(1.0, leaf_weight)
                new_weight += leaf_weight
                if np.random.random() * new_weight < leaf_weight:
                    _copy_point(end, points[CANDIDATE])
                    candidate_value = leaf_value
                top += 1
                for part in range(3):
                    copy_into(momentum, trees[top, part])
                finished = leaf
                while finished & 1 and not stopped:  # each trailing 1 completes a subtree
                    stopped = _merge(trees[top - 1], trees[top])
                    top, finished = top - 1, finished >> 1
                if stopped:
                    break
            if stopped:
                break
            if np.random.random() * weight < new_weight:
                _copy_point(points[CANDIDATE], current)
                value = candidate_value
            weight += new_weight
            if _merge(trees[0], trees[1]):
                break

        colour(metric, current[WHITE], position)
        out[size], out[size + 1], out[size + 2], out[size + 3] = value, diverged, steps, accepted / steps
        out[size + 4], out[size + 5] = step, dot(current[MOMENTUM], current[MOMENTUM]) / 2 - value

    @merged
    def sample(problem: Any, start: Floats, seed: int, sampling: Sampling) -> Floats:
        np.random.seed(seed)
        size, warmup = len(start), sampling.warmup
        out = np.zeros((warmup + sampling.draws, size + len(STATISTICS)))
        metric = np.zeros((BORDER + min(sampling.border, size), size))
        metric[SCALE] = 0.1 if sampling.learns_metric else 1.0
        points, trees = np.zeros((4, 3, size)), np.zeros((MAX_DEPTH + 2, 3, size))
        position, log_step = start.copy(), math.log(sampling.first_step)
        window_start, window_end, last_end = warmup // 10, warmup // 10 + 20, warmup - max(warmup // 6, 20)
        value = centre = shortfall = mean_log_step = 0.0
        count = 0  # transitions since the metric changed

        for i in range(len(out)):
            if count == 0:
                whiten(metric, position, points[CURRENT, WHITE])
                value = evaluate(problem, metric, points[CURRENT], position)
                centre, shortfall = log_step + 1, 0.0
            count += 1
            # A step that suits the bulk can be too long for a stiff tail, where a chain would then stick.
            step = math.exp(log_step) * (0.35 if i >= warmup and np.random.random() < 0.15 else 1.0)
            transition(problem, metric, value, step, points, trees, out[i])
            value = out[i, size]
            if i >= warmup:
                continue
            shortfall += (sampling.target_acceptance - out[i, size + 3] - shortfall) / (count + 10)
            log_step = centre - math.sqrt(count) / 0.05 * shortfall
            mean_log_step += (log_step - mean_log_step) * count**-0.75
            if i + 1 == warmup:
                log_step = mean_log_step
            elif sampling.learns_metric and i + 1 == window_end <= last_end:
                estimate_metric(out[window_start:window_end, :size], metric)
                copy_into(out[i, :size], position)
                length, count, log_step = 2 * (window_end - window_start), 0, mean_log_step
                window_start = window_end
                if window_end < last_end:
                    window_end = window_end + length if window_end + 3 * length <= last_end else last_end
        return out[warmup:]

    return sample
