"""Coordinates that straighten a posterior which lies along one long, curved ridge.

One linear function s of the parameters x measures the way along the ridge. Given s, the posterior is close to normal,
but its centre and covariance change with s. So the sampler's coordinates (u, z) map to the parameters by

    x = Q·(s(u), m(u) + L(u)·(σ(u)·z))

where Q is a fixed rotation, m is the conditional mode, and the unit lower triangle L and the sds σ factor the
conditional covariance. They are cubic splines through a few cross-sections. The map is one to one, and its Jacobian
is s′(u)·Π σ(u), so the sampler draws from the exact posterior however rough the splines are.

The parameters are logs. Where the data pin down sums of the quantities themselves, the ridge is thin and curved in the
logs. It can then be laid in the quantities instead: the parameters are origin + ln(1 + x), and not origin + x.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, merged, routine
from operating_models.numerics.linear import dot

TEMPERING = 0.5  # the power of the approximate density of s that spaces the coordinate u; under 1 allows for its error
MIN_VARIANCE = 0.02  # added in a correction, in case the chains hardly moved


class Section(NamedTuple):
    """The normal approximation across the ridge, at one value of s. Its arrays have one element fewer than x."""

    along: float  # s
    centre: Floats  # m
    cholesky: Floats  # of the covariance
    log_density: float  # of s, by Laplace's approximation, up to a constant


class Sections(NamedTuple):
    """The cross-sections through which a `Ridge` is laid."""

    origin: Floats
    linear: bool  # whether x is linear in the quantities, and not in their logs
    rotation: Floats  # Q
    sections: list[Section]  # two or more, in rising order of s

    def corrected(self, coordinates: Floats) -> "Sections":
        """Move and stretch all sections alike, so that these draws (draws, size) of (u, z) become standard normal.

        This mends what the normal approximation gets wrong all along the ridge, as where a bound cuts the posterior
        off. With Λ a section's Cholesky factor:   m ← m + Λ·mean(z)   and   Λ ← Λ·cholesky(covariance of z).
        """
        across = coordinates[:, 1:]
        count, size = across.shape
        covariance = np.atleast_2d(np.cov(across, rowvar=False))
        shrinkage = 10 * size / (count + 10 * size)  # towards the diagonal, as the draws are correlated
        covariance = (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))
        stretch = np.linalg.cholesky(covariance + MIN_VARIANCE * np.eye(size))
        shift = across.mean(axis=0)
        sections = [
            section._replace(centre=section.centre + section.cholesky @ shift, cholesky=section.cholesky @ stretch)
            for section in self.sections
        ]
        return self._replace(sections=sections)


class Ridge(NamedTuple):
    """The map from the sampler's coordinates to the parameters.

    Each spline is (pieces, 4, values): the coefficients of 1, h, h² and h³, at a distance h into the piece.
    """

    origin: Floats
    linear: bool
    rotation: Floats  # Q, which is symmetric; its first column is the direction of s
    starts: Floats  # (pieces,) in u; the first and last pieces are straight, and go on for ever
    along: Floats  # s
    centre: Floats  # m
    log_sd: Floats  # ln σ
    triangle: Floats  # the rows of L below its diagonal, one after another


class RidgeWorkspace(NamedTuple):
    offsets: Floats  # of the parameters from the origin
    rotated: Floats  # Q·x
    scaled: Floats  # σ·z
    scaled_adjoint: Floats  # the gradient by σ·z
    triangle: Floats  # L at this u
    triangle_slope: Floats  # its derivative by u


def new_ridge_workspace(ridge: Ridge) -> RidgeWorkspace:
    size = len(ridge.rotation)
    entries = ridge.triangle.shape[2]
    return RidgeWorkspace(
        offsets=np.zeros(size),
        rotated=np.zeros(size),
        scaled=np.zeros(size - 1),
        scaled_adjoint=np.zeros(size - 1),
        triangle=np.zeros(entries),
        triangle_slope=np.zeros(entries),
    )


def rotation_towards(direction: Floats) -> Floats:
    """A symmetric, orthogonal matrix whose first column points in `direction`: minus a Householder reflection.

    Q = n·nᵀ/n[0] − I,   where n is the unit vector in that direction, plus (1, 0, 0, ...)
    """
    normal = direction / np.linalg.norm(direction)
    normal[0] += 1
    return np.outer(normal, normal) / normal[0] - np.eye(len(normal))


def ridge_through(cross_sections: Sections) -> Ridge:
    """Lay splines in u through the sections' s, m, ln σ and L."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator

    sections = cross_sections.sections
    along = np.array([section.along for section in sections])
    knots = _normal_scores(along, np.array([section.log_density for section in sections]))
    speeds = PchipInterpolator(knots, along)(knots, 1)  # ds/du; these keep s rising
    speeds[[0, -1]] = (np.diff(along) / np.diff(knots))[[0, -1]]

    centres = np.array([section.centre for section in sections])
    centre_slopes = CubicSpline(along, centres, bc_type="natural")(along, 1) * speeds[:, None]

    choleskys = np.array([section.cholesky for section in sections])
    sds = np.diagonal(choleskys, axis1=1, axis2=2)
    rows, columns = np.tril_indices(sds.shape[1], -1)
    triangles = choleskys[:, rows, columns] / sds[:, columns]
    return Ridge(
        origin=cross_sections.origin,
        linear=cross_sections.linear,
        rotation=cross_sections.rotation,
        starts=np.concatenate([knots[:1], knots]),
        along=_with_straight_ends(CubicHermiteSpline(knots, along[:, None], speeds[:, None])),
        centre=_with_straight_ends(CubicHermiteSpline(knots, centres, centre_slopes)),
        log_sd=_with_straight_ends(CubicSpline(knots, np.log(sds), bc_type="clamped")),
        triangle=_with_straight_ends(CubicSpline(knots, triangles, bc_type="clamped")),
    )


def _with_straight_ends(spline: Any) -> Floats:
    """The coefficients of one of SciPy's splines, with its tangent added at each end."""
    inner = np.moveaxis(spline.c[::-1], 0, 1)
    end_knots = spline.x[[0, -1]]
    ends = np.zeros((2, *inner.shape[1:]))
    ends[:, 0] = spline(end_knots)
    ends[:, 1] = spline(end_knots, 1)
    return np.ascontiguousarray(np.concatenate([ends[:1], inner, ends[1:]]))


def _normal_scores(along: Floats, log_density: Floats) -> Floats:
    """The u of each section, such that u is about standard normal.

    u = Φ⁻¹(the share of the tempered density of s that lies below the section)/√TEMPERING
    """
    from scipy.special import exprel, ndtri

    tempered = TEMPERING * (log_density - log_density.max())
    widths = np.diff(along)
    rises = np.diff(tempered)
    # The log density is taken as straight between sections, and as falling steadily beyond the two ends.
    masses = widths * np.exp(tempered[:-1]) * exprel(rises)
    tails = widths[[0, -1]] * np.exp(tempered[[0, -1]]) / np.maximum(np.abs(rises[[0, -1]]), 0.5)
    below = tails[0] + np.concatenate([[0], np.cumsum(masses)])
    above = tails[1] + np.concatenate([np.cumsum(masses[::-1])[::-1], [0]])
    smaller_share = np.minimum(below, above) / (below + above)  # Φ⁻¹ is accurate near 0, but not near 1
    scores = np.where(below < above, 1, -1) * ndtri(smaller_share)
    return scores / math.sqrt(TEMPERING)


@inlined
def _value(spline: Floats, i: int, h: float) -> float:
    """Value i of one piece of a spline, at a distance h into the piece."""
    return spline[0, i] + h * (spline[1, i] + h * (spline[2, i] + h * spline[3, i]))


@inlined
def _slope(spline: Floats, i: int, h: float) -> float:
    """The derivative of `_value` by h."""
    return spline[1, i] + h * (2 * spline[2, i] + 3 * h * spline[3, i])


@inlined
def _piece(ridge: Ridge, u: float) -> int:
    """The piece of the splines in which u lies."""
    piece = 0
    while piece + 1 < len(ridge.starts) and u >= ridge.starts[piece + 1]:
        piece += 1
    return piece


@merged
def _row(triangle: Floats, i: int) -> Floats:
    """The i entries of row i of L that lie below the diagonal."""
    return triangle[i * (i - 1) // 2 : i * (i + 1) // 2]


@routine
def to_parameters(ridge: Ridge, work: RidgeWorkspace, coordinates: Floats, parameters: Floats) -> float:
    """Fill `parameters` from the coordinates (u, z), and return the log of the Jacobian.

    ln Jacobian = ln s′(u) + Σ ln σ(u), less Σ ln(1 + x) if the ridge is linear. It is −∞ if some 1 + x is not positive.
    """
    piece = _piece(ridge, coordinates[0])
    h = coordinates[0] - ridge.starts[piece]
    triangle = ridge.triangle[piece]
    for i in range(len(work.triangle)):
        work.triangle[i] = _value(triangle, i, h)
    work.rotated[0] = _value(ridge.along[piece], 0, h)
    log_jacobian = math.log(_slope(ridge.along[piece], 0, h))
    for i in range(len(work.scaled)):
        log_sd = _value(ridge.log_sd[piece], i, h)
        log_jacobian += log_sd
        work.scaled[i] = math.exp(log_sd) * coordinates[1 + i]
    for i in range(len(work.scaled)):
        offset = work.scaled[i] + dot(_row(work.triangle, i), work.scaled)
        work.rotated[1 + i] = _value(ridge.centre[piece], i, h) + offset
    for i in range(len(parameters)):
        x = dot(ridge.rotation[i], work.rotated)
        if ridge.linear:
            if not x > -1:
                return -math.inf
            x = math.log1p(x)
            log_jacobian -= x
        work.offsets[i] = x
        parameters[i] = ridge.origin[i] + x
    return log_jacobian


@routine
def to_coordinate_gradient(
    ridge: Ridge, work: RidgeWorkspace, coordinates: Floats, parameter_gradient: Floats, gradient: Floats
) -> None:
    """Fill `gradient` with that of the log density plus the log Jacobian, by the coordinates (u, z).

    Let (g₀, g) be Q times the gradient by x, and a = Lᵀ·g the gradient by σ·z. With ′ for a derivative by u,

        gradient by u = g₀·s′ + s″/s′ + g·(m′ + L′·(σ·z)) + Σ (ln σ)′·(1 + a·σ·z)
        gradient by z = a·σ

    This must follow a call of `to_parameters`. It overwrites `parameter_gradient`.
    """
    piece = _piece(ridge, coordinates[0])
    h = coordinates[0] - ridge.starts[piece]
    triangle = ridge.triangle[piece]
    for i in range(len(work.triangle)):
        work.triangle_slope[i] = _slope(triangle, i, h)
    if ridge.linear:
        for i in range(len(gradient)):
            parameter_gradient[i] = (parameter_gradient[i] - 1) * math.exp(-work.offsets[i])
    for i in range(len(gradient)):
        gradient[i] = dot(ridge.rotation[i], parameter_gradient)

    along = ridge.along[piece]
    speed = _slope(along, 0, h)
    acceleration = 2 * along[2, 0] + 6 * h * along[3, 0]
    by_u = gradient[0] * speed + acceleration / speed
    adjoint = work.scaled_adjoint
    for i in range(len(adjoint)):
        by_rotated = gradient[1 + i]
        by_u += by_rotated * (_slope(ridge.centre[piece], i, h) + dot(_row(work.triangle_slope, i), work.scaled))
        adjoint[i] = by_rotated
        row = _row(work.triangle, i)
        for j in range(len(row)):
            adjoint[j] += by_rotated * row[j]
    for i in range(len(adjoint)):
        by_u += _slope(ridge.log_sd[piece], i, h) * (1 + adjoint[i] * work.scaled[i])
        gradient[1 + i] = adjoint[i] * math.exp(_value(ridge.log_sd[piece], i, h))
    gradient[0] = by_u
