"""The Laplace approximation: latent variables are integrated out as a normal about their conditional mode.

A parameter vector holds the outer parameters θ and then the latent variables u. If f(θ, u) is the log density, û(θ)
its maximum over u, and H minus its Hessian in u at û, then the marginal log density and its gradient are

    L(θ) = f(θ, û) − ½·ln det H
    dL/dθ = ∂f/∂θ − ½·d(ln det H)/dθ,   where û moves by dû/dθ = H⁻¹·∂²f/∂u∂θ.

H is `Banded`, so each evaluation takes a time that is linear in the number of latent variables.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.inference.banded import Banded, factorise, solve
from mse.inference.mode import largest_magnitude
from mse.inference.nuts import LogDensity
from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import allocating, merged, routine
from operating_models.numerics.linear import copy_into, dot

SPACING = 1e-6  # of the forward differences by θ
TOLERANCE = 1e-6  # on Newton's step, in any one latent variable
MAX_STEPS = 100
MAX_DAMPINGS = 20
MAX_HALVINGS = 30  # of one step

# The rows of `MarginalProblem.workspace`.
TRIAL, PARAMETERS, GRADIENT = range(3)


class MarginalProblem(NamedTuple):
    """A problem in its outer parameters alone."""

    problem: Any
    integrate: bool  # False maximises over the latent variables instead, which gives the joint mode
    order: Ints  # for each row of H, the index of its variable in the parameter vector
    hessian: Banded  # H
    last_mode: Floats  # θ and û of the last evaluation; the next search for û starts here
    sensitivity: Floats  # (outer, latent) dû/dθ, in the order of H
    workspace: Floats  # (3, parameters)
    step: Floats  # (latent,)


@allocating
def new_marginal_problem(problem: Any, integrate: bool, order: Ints, hessian: Banded, start: Floats) -> MarginalProblem:
    """The array `start` is kept, and each evaluation overwrites it with the conditional mode."""
    latent_count = len(order)
    outer_count = len(start) - latent_count
    return MarginalProblem(
        problem=problem,
        integrate=integrate,
        order=order,
        hessian=hessian,
        last_mode=start,
        sensitivity=np.zeros((outer_count, latent_count)),
        workspace=np.zeros((3, len(start))),
        step=np.zeros(latent_count),
    )


def make_marginal(log_density: LogDensity, curvature: Callable[[Any, Banded], None]) -> LogDensity:
    """Build L, the log density of a `MarginalProblem`.

    curvature(problem, hessian) must fill in H at the parameters that `log_density` was last given.
    When L returns, H is factorised, at the conditional mode or within SPACING of it.
    """

    @merged
    def factorise_with_damping(marginal: MarginalProblem) -> tuple[float, float]:
        """Factorise H + damping·I, raising the damping from 0 until that is positive definite.

        Returns the log determinant, which is NaN on failure, and the damping.
        """
        damping = 0.0
        log_determinant = math.nan
        for _ in range(MAX_DAMPINGS):
            curvature(marginal.problem, marginal.hessian)
            for i in range(len(marginal.order)):
                marginal.hessian.band[0, i] += damping
            log_determinant = factorise(marginal.hessian)
            if math.isfinite(log_determinant):
                break
            damping = max(1.0, 10 * damping)
        return log_determinant, damping

    @merged
    def conditional_mode(marginal: MarginalProblem, parameters: Floats, gradient: Floats) -> tuple[float, float]:
        """Move u to û by Newton's method. Returns f and ln det H there, or NaNs on failure."""
        order = marginal.order
        step = marginal.step
        trial = marginal.workspace[TRIAL]
        value = log_density(marginal.problem, parameters, gradient)
        copy_into(parameters, trial)
        converged = False
        for _ in range(MAX_STEPS):
            if not math.isfinite(value):
                break
            log_determinant, damping = factorise_with_damping(marginal)
            if not math.isfinite(log_determinant):
                break
            if converged and damping == 0:
                return value, log_determinant

            for i in range(len(order)):
                step[i] = gradient[order[i]]
            solve(marginal.hessian, step)
            largest = largest_magnitude(step)
            converged = largest < TOLERANCE
            length = min(1.0, 1 / largest)
            for _ in range(MAX_HALVINGS):
                for i in range(len(order)):
                    trial[order[i]] = parameters[order[i]] + length * step[i]
                trial_value = log_density(marginal.problem, trial, gradient)
                if trial_value > value - 1e-9:
                    break
                length /= 2
            else:
                break
            value = trial_value
            copy_into(trial, parameters)
        return math.nan, math.nan

    @merged
    def fill_sensitivity(marginal: MarginalProblem, parameters: Floats, gradient: Floats) -> None:
        """dû/dθ = H⁻¹·∂²f/∂u∂θ, by forward differences of the gradient at the conditional mode."""
        order = marginal.order
        moved_gradient = marginal.workspace[TRIAL]
        for j in range(len(marginal.sensitivity)):
            parameters[j] += SPACING
            log_density(marginal.problem, parameters, moved_gradient)
            parameters[j] = marginal.last_mode[j]
            for i in range(len(order)):
                marginal.sensitivity[j, i] = (moved_gradient[order[i]] - gradient[order[i]]) / SPACING
            solve(marginal.hessian, marginal.sensitivity[j])

    @merged
    def moved_log_determinant(marginal: MarginalProblem, parameters: Floats, j: int) -> float:
        """ln det H after outer parameter j has moved by SPACING, and û has followed it."""
        order = marginal.order
        copy_into(marginal.last_mode, parameters)
        parameters[j] += SPACING
        for i in range(len(order)):
            parameters[order[i]] += SPACING * marginal.sensitivity[j, i]
        log_density(marginal.problem, parameters, marginal.workspace[TRIAL])
        curvature(marginal.problem, marginal.hessian)
        return factorise(marginal.hessian)

    @routine
    def marginal_log_density(marginal: MarginalProblem, outer: Floats, outer_gradient: Floats) -> float:
        parameters = marginal.workspace[PARAMETERS]
        gradient = marginal.workspace[GRADIENT]
        copy_into(marginal.last_mode, parameters)
        copy_into(outer, parameters)
        value, log_determinant = conditional_mode(marginal, parameters, gradient)
        if not math.isfinite(value):
            return math.nan
        copy_into(parameters, marginal.last_mode)
        copy_into(gradient[: len(outer)], outer_gradient)  # ∂f/∂u is 0 at û, so the response of û drops out
        fill_sensitivity(marginal, parameters, gradient)
        if not marginal.integrate:
            return value
        for j in range(len(outer)):
            change = moved_log_determinant(marginal, parameters, j) - log_determinant
            outer_gradient[j] -= change / (2 * SPACING)
        if not math.isfinite(dot(outer_gradient, outer_gradient)):
            return math.nan
        return value - log_determinant / 2

    return marginal_log_density


@routine
def joint_covariance(marginal: MarginalProblem, outer_covariance: Floats, rows: Ints, out: Floats) -> None:
    """Fill `out` with the covariance of θ and of the latent variables in these `rows` of H.

    With V the covariance of θ, and S = dû/dθ:   cov(θ, u) = V·S   and   cov(u, u) = H⁻¹ + Sᵀ·V·S.

    The marginal density must have been evaluated last at the mode.
    """
    outer_count = len(outer_covariance)
    sensitivity = marginal.sensitivity
    for j in range(outer_count):
        copy_into(outer_covariance[j], out[j])
        for a in range(len(rows)):
            total = 0.0
            for k in range(outer_count):
                total += outer_covariance[j, k] * sensitivity[k, rows[a]]
            out[j, outer_count + a] = total
            out[outer_count + a, j] = total

    inverse_column = marginal.step
    for a in range(len(rows)):
        inverse_column[:] = 0.0
        inverse_column[rows[a]] = 1.0
        solve(marginal.hessian, inverse_column)
        for b in range(len(rows)):
            total = inverse_column[rows[b]]
            for j in range(outer_count):
                total += out[j, outer_count + a] * sensitivity[j, rows[b]]
            out[outer_count + a, outer_count + b] = total
