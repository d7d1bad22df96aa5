"""Symmetric matrices that are a band, less a few outer products: H = B − Σ u·uᵀ. All work is linear in their size."""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, routine
from operating_models.numerics.linear import copy_into, dot, solve_in_place


class Banded(NamedTuple):
    band: Floats  # (1 + width, size): band[d, i] is B[i + d, i]; after `factorise`, D and L of L·D·Lᵀ
    updates: Floats  # (rank, size) the u
    solved: Floats  # (rank, size) B⁻¹·u
    system: Floats  # (rank, 2·rank): after `factorise`, its right half is (I − uᵀ·B⁻¹·u)⁻¹
    weights: Floats  # (rank,)


@allocating
def new_banded(size: int, width: int, rank: int) -> Banded:
    vectors = np.zeros((2, rank, size))
    return Banded(np.zeros((1 + width, size)), vectors[0], vectors[1], np.zeros((rank, 2 * rank)), np.zeros(rank))


@routine
def _solve_band(band: Floats, vector: Floats) -> None:
    size, width = len(vector), len(band) - 1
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
    """In place. Returns the log determinant, or NaN if the matrix is not positive definite."""
    band, updates, solved, system, _ = matrix
    size, rank = band.shape[1], len(updates)
    log_determinant, product = 0.0, 1.0
    for i in range(size):
        pivot, reach = band[0, i], min(len(band), size - i)
        if not pivot > 0:
            return math.nan
        for d in range(1, reach):
            ratio = band[d, i] / pivot
            for e in range(d, reach):
                band[e - d, i + d] -= ratio * band[e, i]
            band[d, i] = ratio
        product *= pivot
        if not 1e-200 < product < 1e200:
            log_determinant, product = log_determinant + math.log(product), 1.0
    for a in range(rank):
        copy_into(updates[a], solved[a])
        _solve_band(band, solved[a])
        for b in range(rank):
            system[a, b], system[a, rank + b] = (a == b) - dot(updates[b], solved[a]), a == b
    determinant = solve_in_place(system, rank)
    return log_determinant + math.log(product) + math.log(determinant) if determinant > 0 else math.nan


@routine
def solve(matrix: Banded, vector: Floats) -> None:
    """H⁻¹·vector, in place, after `factorise`; by Woodbury's identity."""
    band, updates, solved, system, weights = matrix
    rank = len(updates)
    _solve_band(band, vector)
    for a in range(rank):
        weights[a] = dot(updates[a], vector)
    for a in range(rank):
        weight = dot(system[a, rank:], weights)
        for i in range(len(vector)):
            vector[i] += weight * solved[a, i]
