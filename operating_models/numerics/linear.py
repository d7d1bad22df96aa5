"""Small pieces of linear algebra for kernels, where a LAPACK call would cost more than the arithmetic."""

from operating_models.arrays import Floats
from operating_models.numerics.compiler import reduction, routine


@reduction
def dot(a: Floats, b: Floats) -> float:
    """Σ a·b."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@reduction
def dot3(a: Floats, b: Floats, c: Floats) -> float:
    """Σ a·b·c."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i] * c[i]
    return total


@reduction
def largest_difference(a: Floats, b: Floats) -> float:
    """max(a − b), or zero if that is negative. Four maxima are kept, so that the processor can work on all at once."""
    first = second = third = fourth = 0.0
    last = len(a) - 1
    for group in range((len(a) + 3) // 4):
        i = 4 * group
        first = max(first, a[i] - b[i])
        second = max(second, a[min(i + 1, last)] - b[min(i + 1, last)])
        third = max(third, a[min(i + 2, last)] - b[min(i + 2, last)])
        fourth = max(fourth, a[min(i + 3, last)] - b[min(i + 3, last)])
    return max(max(first, second), max(third, fourth))


@routine
def copy_into(source: Floats, destination: Floats) -> None:
    """Copy one vector into another. Slice assignment would do the same, but takes seconds longer to compile."""
    for i in range(len(source)):
        destination[i] = source[i]


@routine
def solve_in_place(system: Floats, size: int) -> float:
    """Solve A·X = B, given `system` = [A | B] with A of `size` columns, and leave X in the place of B.

    There is no pivoting, so A must be positive definite or an M-matrix. Returns the determinant, or
    zero if A is not of that kind.
    """
    width = system.shape[1]
    determinant = 1.0
    # Gaussian elimination makes A upper triangular, with a diagonal of ones.
    for i in range(size):
        if not system[i, i] > 0:
            return 0.0
        determinant = min(max(determinant * system[i, i], 1e-300), 1e300)
        inverse = 1 / system[i, i]
        for k in range(width):
            system[i, k] *= inverse
        for j in range(i + 1, size):
            factor = system[j, i]
            for k in range(width):
                system[j, k] -= factor * system[i, k]
    # Back substitution turns B into X.
    for i in range(size - 1, 0, -1):
        for j in range(i):
            factor = system[j, i]
            for k in range(size, width):
                system[j, k] -= factor * system[i, k]
    return determinant
