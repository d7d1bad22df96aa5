"""From true abundance to an index: I = q·X^power·error."""

import numpy as np

from operating_models.arrays import Floats

# A procedure works on the log of an index, so an extinct stock gives a tiny index and not a zero.
SMALLEST_ABUNDANCE = 1e-30


def index_signal(abundance: Floats, power: Floats) -> Floats:
    """X^power. A power under 1 is hyperstability: the index falls more slowly than the stock."""
    return np.exp(power * np.log(np.maximum(abundance, SMALLEST_ABUNDANCE)))


def fitted_catchability(observed: Floats, signal: Floats) -> Floats:
    """The q (replicates,) that centres the log residuals of `observed` (years,), which is NaN in gaps."""
    seen = np.isfinite(observed)
    return np.exp(np.ascontiguousarray(np.log(observed[seen] / signal[:, seen])).mean(axis=1))
