"""Symmetric matrices that are a band, less a few outer products. All work is linear in their size.

H = B − UᵀU,   where B = L·D·Lᵀ is the band, and U has a few rows u
det H = det B · det C,   where C = I − U·B⁻¹·Uᵀ
H⁻¹ = B⁻¹ + B⁻¹·Uᵀ·C⁻¹·U·B⁻¹   (Woodbury's identity)
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, routine
from operating_models.numerics.linear import copy_into, dot, solve_in_place


class Banded(NamedTuple):
    band: Floats  # (1 + width, size): band[d, i] is B[i + d, i]; after `factorise`, it holds D and L
    updates: Floats  # (rank, size) U
    solved_updates: Floats  # (rank, size) each B⁻¹·u
    system: Floats  # (rank, 2·rank): after `factorise`, its right half is C⁻¹
    projections: Floats  # (rank,) workspace for U·B⁻¹·vector


@allocating
def new_banded(size: int, width: int, rank: int) -> Banded:
    return Banded(
        band=np.zeros((1 + width, size)),
        updates=np.zeros((rank, size)),
        solved_updates=np.zeros((rank, size)),
        system=np.zeros((rank, 2 * rank)),
        projections=np.zeros(rank),
    )


@inlined
def _factorise_band(band: Floats) -> float:
    """Replace B with D and L. Returns ln det B = Σ ln D, or NaN if B is not positive definite."""
    size = band.shape[1]
    log_determinant = 0.0
    product = 1.0  # of pivots; a logarithm is slow, so one is taken only when this nears overflow or underflow
    for i in range(size):
        pivot = band[0, i]
        if not pivot > 0:
            return math.nan
        diagonals = min(len(band), size - i)
        for d in range(1, diagonals):
            ratio = band[d, i] / pivot
            for e in range(d, diagonals):
                band[e - d, i + d] -= ratio * band[e, i]
            band[d, i] = ratio
        product *= pivot
        if not 1e-200 < product < 1e200:
            log_determinant += math.log(product)
            product = 1.0
    return log_determinant + math.log(product)


@routine
def _solve_band(band: Floats, vector: Floats) -> None:
    """Replace `vector` with B⁻¹·vector, by substituting forward through L and then back through D·Lᵀ."""
    size = len(vector)
    width = len(band) - 1
    for i in range(size):
        for d in range(1, min(width, size - 1 - i) + 1):
            vector[i + d] -= band[d, i] * vector[i]
    for i in range(size - 1, -1, -1):
        value = vector[i] / band[0, i]
        for d in range(1, min(width, size - 1 - i) + 1):
            value -= band[d, i] * vector[i + d]
        vector[i] = value


@routine
def factorise(matrix: Banded) -> float:
    """Factorise H in place. Returns ln det H, or NaN if H is not positive definite."""
    log_det_band = _factorise_band(matrix.band)
    if math.isnan(log_det_band):
        return math.nan
    rank = len(matrix.updates)
    for a in range(rank):
        solved = matrix.solved_updates[a]
        copy_into(matrix.updates[a], solved)
        _solve_band(matrix.band, solved)
        for b in range(rank):
            identity = 1.0 if a == b else 0.0
            matrix.system[a, b] = identity - dot(matrix.updates[b], solved)
            matrix.system[a, rank + b] = identity
    det_c = solve_in_place(matrix.system, rank)
    return log_det_band + math.log(det_c) if det_c > 0 else math.nan


@routine
def solve(matrix: Banded, vector: Floats) -> None:
    """Replace `vector` with H⁻¹·vector. The matrix must have been factorised."""
    rank = len(matrix.updates)
    _solve_band(matrix.band, vector)
    for a in range(rank):
        matrix.projections[a] = dot(matrix.updates[a], vector)
    for a in range(rank):
        weight = dot(matrix.system[a, rank:], matrix.projections)
        for i in range(len(vector)):
            vector[i] += weight * matrix.solved_updates[a, i]
