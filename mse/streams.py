"""Random numbers keyed by seed, source, replicate and year.

Each number is a function of its key alone. So replicate i has the same luck whatever the procedure, the
scenario, the horizon, the number of replicates, the block size or the workers.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from operating_models.arrays import Floats, Ints
from operating_models.deviations import autocorrelate
from operating_models.numerics.compiler import inlined, kernel

MULTIPLIERS = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
KEY_STEPS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B)
ROUNDS, HALF, LOW_HALF = 10, np.uint64(32), np.uint64(2**32 - 1)


@inlined
def _wide_product(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The high and low words of a·b."""
    a_high, a_low, b_high, b_low = a >> HALF, a & LOW_HALF, b >> HALF, b & LOW_HALF
    middle = a_high * b_low + (a_low * b_low >> HALF)
    return a_high * b_high + (middle >> HALF) + (a_low * b_high + (middle & LOW_HALF) >> HALF), a * b


@kernel
def _philox(key: NDArray[np.uint64], replicates: Ints, years: Ints, uniforms: Floats) -> None:
    """The first word of Philox4x64-10 (Salmon et al. 2011) at the counter (replicate + 1, year, 0, 0).

    NumPy's Philox gives the same numbers, but needs Python for each jump of the counter, and threads queue for that.
    """
    for i in range(len(replicates)):
        for t in range(len(years)):
            a, b, c, d = np.uint64(replicates[i] + 1), np.uint64(years[t]), np.uint64(0), np.uint64(0)
            first, second = key[0], key[1]
            for _ in range(ROUNDS):
                (a_high, a_low), (c_high, c_low) = _wide_product(MULTIPLIERS[0], a), _wide_product(MULTIPLIERS[1], c)
                a, b, c, d = c_high ^ b ^ first, c_low, a_high ^ d ^ second, a_low
                first, second = first + KEY_STEPS[0], second + KEY_STEPS[1]
            uniforms[i, t] = ((a >> np.uint64(12)) + 0.5) / 2**52


@dataclass(frozen=True)
class Streams:
    """The random numbers of some replicates."""

    seed: int
    replicates: range | Ints

    def uniforms(self, source: str, years: Sequence[int]) -> Floats:
        """(replicates, years), strictly between 0 and 1."""
        key = np.frombuffer(hashlib.sha256(f"{self.seed}/{source}".encode()).digest(), "<u8", count=2)
        own, uniforms = self.replicates, np.empty((len(self.replicates), len(years)))
        rows = np.arange(own.start, own.stop, own.step) if isinstance(own, range) else own
        _philox(key, rows, np.array(years, dtype=np.int64), uniforms)
        return uniforms

    def normals(self, source: str, years: Sequence[int]) -> Floats:
        """(replicates, years), standard normal."""
        return ndtri(self.uniforms(source, years))

    def errors(
        self,
        source: str,
        years: Sequence[int],
        sd: Floats,
        rho: Floats,
        before: Floats | None = None,
        known: Floats | None = None,
    ) -> Floats:
        """(replicates, years), normal and autocorrelated; see `autocorrelate`."""
        if before is None and known is None and not sd.any():
            return np.zeros((len(sd), len(years)))
        return autocorrelate(self.normals(source, years), sd, rho, before, known)
