"""The Laplace approximation: latent variables are integrated out as a normal about their conditional mode.

A position is the outer parameters and then the latent ones. Given the outer ones, minus the Hessian of the latent
ones is `Banded`, so each evaluation is linear in their number.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.inference.banded import Banded, factorise, solve
from mse.inference.nuts import LogDensity
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import allocating, merged, routine
from operating_models.numerics.linear import copy_into, dot

SPACING = 1e-6  # of the forward differences of the log determinant


class Nested(NamedTuple):
    """A problem in its outer parameters alone."""

    problem: Any
    integrate: bool  # False maximises over the latent variables instead, which gives the joint mode
    order: Ints  # the place in a position of each row of the matrix
    matrix: Banded
    position: Floats  # its latent part is the last conditional mode, and the start for the next
    sensitivity: Floats  # (outer, latent) of that mode, in the order of the matrix
    room: Floats  # (3, size)
    step: Floats  # (latent,)


@allocating
def new_nested(problem: Any, integrate: bool, order: Ints, matrix: Banded, position: Floats) -> Nested:
    size, latent = len(position), len(order)
    sensitivity, room = np.zeros((size - latent, latent)), np.zeros((3, size))
    return Nested(problem, integrate, order, matrix, position, sensitivity, room, np.zeros(latent))


def make_marginal(log_density: LogDensity, curvature: Callable[[Any, Banded], None]) -> LogDensity:
    """Builds the log density of a `Nested` problem's outer parameters.

    curvature(problem, matrix) fills in minus the Hessian, at the position that `log_density` was last given.
    On return the matrix is factorised, at the conditional mode or within SPACING of it.
    """

    @merged
    def conditional_mode(nested: Nested, position: Floats, gradient: Floats) -> tuple[float, float]:
        """Newton's method on the latent part of `position`. Returns the log density and the log determinant."""
        problem, _, order, matrix, _, _, room, step = nested
        trial, value, close = room[0], log_density(problem, position, gradient), False
        copy_into(position, trial)
        for _ in range(100):
            damping = log_determinant = 0.0
            for _ in range(20 if math.isfinite(value) else 0):
                curvature(problem, matrix)
                for i in range(len(order)):
                    matrix.band[0, i] += damping
                log_determinant = factorise(matrix)
                if math.isfinite(log_determinant):
                    break
                damping = max(1.0, 10 * damping)
            else:
                break
            if close and damping == 0:
                return value, log_determinant
            for i in range(len(order)):
                step[i] = gradient[order[i]]
            solve(matrix, step)
            largest = 0.0
            for i in range(len(order)):
                largest = max(largest, abs(step[i]))
            close, length = largest < 1e-6, min(1.0, 1 / largest)
            for _ in range(30):
                for i in range(len(order)):
                    trial[order[i]] = position[order[i]] + length * step[i]
                new = log_density(problem, trial, gradient)
                if new > value - 1e-9:
                    break
                length /= 2
            else:
                break
            value = new
            copy_into(trial, position)
        return math.nan, math.nan

    @routine
    def marginal(nested: Nested, outer: Floats, outer_gradient: Floats) -> float:
        problem, integrate, order, matrix, kept, sensitivity, room, _ = nested
        position, gradient = room[1], room[2]
        copy_into(kept, position)
        copy_into(outer, position)
        value, log_determinant = conditional_mode(nested, position, gradient)
        if not math.isfinite(value):
            return math.nan
        copy_into(position, kept)
        copy_into(gradient[: len(outer)], outer_gradient)  # at a maximum, the latent variables' response drops out

        moved = room[0]
        for j in range(len(outer)):
            position[j] += SPACING
            log_density(problem, position, moved)
            position[j] = kept[j]
            for i in range(len(order)):
                sensitivity[j, i] = (moved[order[i]] - gradient[order[i]]) / SPACING
            solve(matrix, sensitivity[j])
        if not integrate:
            return value
        for j in range(len(outer)):
            copy_into(kept, position)
            position[j] += SPACING
            for i in range(len(order)):
                position[order[i]] += SPACING * sensitivity[j, i]
            log_density(problem, position, moved)
            curvature(problem, matrix)
            outer_gradient[j] -= (factorise(matrix) - log_determinant) / (2 * SPACING)
        return value - log_determinant / 2 if math.isfinite(dot(outer_gradient, outer_gradient)) else math.nan

    return marginal


@routine
def joint_covariance(nested: Nested, outer_covariance: Floats, rows: Ints, out: Floats) -> None:
    """Of the outer parameters and some rows of the latent ones, which also vary through the outer ones.

    The marginal density must have been evaluated last at the mode.
    """
    outer, sensitivity, column = len(outer_covariance), nested.sensitivity, nested.step
    for j in range(outer):
        copy_into(outer_covariance[j], out[j])
        for a in range(len(rows)):
            total = 0.0
            for k in range(outer):
                total += outer_covariance[j, k] * sensitivity[k, rows[a]]
            out[j, outer + a] = out[outer + a, j] = total
    for a in range(len(rows)):
        column[:] = 0.0
        column[rows[a]] = 1.0
        solve(nested.matrix, column)
        for b in range(len(rows)):
            total = column[rows[b]]
            for j in range(outer):
                total += out[j, outer + a] * sensitivity[j, rows[b]]
            out[outer + a, outer + b] = total
