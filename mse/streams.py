"""Random numbers keyed by seed, source, replicate and year.

Each number is a function of its key alone. So replicate i has the same luck whatever the procedure, the
scenario, the horizon, the number of replicates, the block size or the workers.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from operating_models.arrays import Floats
from operating_models.deviations import autocorrelate


@dataclass(frozen=True)
class Streams:
    """The random numbers of a run of consecutive replicates."""

    seed: int
    replicates: range

    def uniforms(self, source: str, years: Sequence[int]) -> Floats:
        """(replicates, years), strictly between 0 and 1."""
        key = int.from_bytes(hashlib.sha256(f"{self.seed}/{source}".encode()).digest()[:16], "little")
        count = len(self.replicates)
        bits = np.empty((count, len(years)), dtype=np.uint64)
        generator, position = np.random.Philox(key=key), 0
        for column, year in enumerate(years):
            counter = (int(year) << 64) + self.replicates.start
            generator.advance((counter - position) % 2**256)
            bits[:, column] = generator.random_raw(4 * count)[::4]  # each counter value gives four words
            position = counter + count
        return ((bits >> 12) + 0.5) / 2**52

    def normals(self, source: str, years: Sequence[int]) -> Floats:
        """(replicates, years), standard normal."""
        return ndtri(self.uniforms(source, years))

    def errors(
        self, source: str, years: Sequence[int], sd: Floats, rho: Floats, before: Floats | None = None
    ) -> Floats:
        """(replicates, years), normal and autocorrelated; see `autocorrelate`."""
        if before is None and not sd.any():
            return np.zeros((len(sd), len(years)))
        return autocorrelate(self.normals(source, years), sd, rho, before)
