"""Random numbers keyed by seed, source, replicate and year.

Each number is a function of its key alone. So each replicate uses the same random numbers under every procedure and
scenario, whatever the horizon, the number of replicates, the block size or the workers.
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

# The constants of Philox4x64-10.
MULTIPLIERS = np.uint64(0xD2E7470EE14C6C93), np.uint64(0xCA5A826395121157)
KEY_STEPS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBB67AE8584CAA73B)
ROUNDS = 10

HALF_WORD_BITS = np.uint64(32)
LOW_HALF_MASK = np.uint64(2**32 - 1)


@inlined
def _wide_product(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The high and low 64-bit words of the 128-bit product a·b, by long multiplication of their 32-bit halves.

    a·b = a_high·b_high·2⁶⁴ + (a_high·b_low + a_low·b_high)·2³² + a_low·b_low
    """
    a_high = a >> HALF_WORD_BITS
    a_low = a & LOW_HALF_MASK
    b_high = b >> HALF_WORD_BITS
    b_low = b & LOW_HALF_MASK
    first_middle = a_high * b_low + ((a_low * b_low) >> HALF_WORD_BITS)
    second_middle = a_low * b_high + (first_middle & LOW_HALF_MASK)
    high_word = a_high * b_high + (first_middle >> HALF_WORD_BITS) + (second_middle >> HALF_WORD_BITS)
    return high_word, a * b


@kernel
def _philox(key: NDArray[np.uint64], replicates: Ints, years: Ints, uniforms: Floats) -> None:
    """Fill `uniforms` from the first word of Philox4x64-10 (Salmon et al. 2011).

    The counter (a, b, c, d) starts at (replicate + 1, year, 0, 0). With the multipliers M₀ and M₁, each round is

        (a, b, c, d) ← (high(M₁·c) xor b xor key₀,  low(M₁·c),  high(M₀·a) xor d xor key₁,  low(M₀·a))

    NumPy's Philox gives the same numbers, but needs Python for each jump of the counter, and threads queue for that.
    """
    for i in range(len(replicates)):
        for t in range(len(years)):
            a = np.uint64(replicates[i] + 1)
            b = np.uint64(years[t])
            c = np.uint64(0)
            d = np.uint64(0)
            key0 = key[0]
            key1 = key[1]
            for _ in range(ROUNDS):
                a_high, a_low = _wide_product(MULTIPLIERS[0], a)
                c_high, c_low = _wide_product(MULTIPLIERS[1], c)
                a = c_high ^ b ^ key0
                b = c_low
                c = a_high ^ d ^ key1
                d = a_low
                key0 = key0 + KEY_STEPS[0]
                key1 = key1 + KEY_STEPS[1]
            # The top 52 bits choose one of 2⁵² equal intervals of (0, 1), and the number is its midpoint.
            uniforms[i, t] = ((a >> np.uint64(12)) + 0.5) / 2**52


@dataclass(frozen=True)
class Streams:
    """The random numbers of some replicates. Each `source` is a label that has an independent stream of numbers."""

    seed: int
    replicates: range | Ints

    def uniforms(self, source: str, years: Sequence[int]) -> Floats:
        """Uniform numbers (replicates, years), strictly between 0 and 1."""
        digest = hashlib.sha256(f"{self.seed}/{source}".encode()).digest()
        key = np.frombuffer(digest, "<u8", count=2)
        replicates = self.replicates
        if isinstance(replicates, range):
            replicates = np.arange(replicates.start, replicates.stop, replicates.step)
        uniforms = np.empty((len(replicates), len(years)))
        _philox(key, replicates, np.array(years, dtype=np.int64), uniforms)
        return uniforms

    def normals(self, source: str, years: Sequence[int]) -> Floats:
        """Standard normal numbers (replicates, years)."""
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
        """Autocorrelated normal errors (replicates, years). `autocorrelate` explains the last four arguments."""
        if before is None and known is None and not sd.any():
            return np.zeros((len(sd), len(years)))
        return autocorrelate(self.normals(source, years), sd, rho, before, known)
