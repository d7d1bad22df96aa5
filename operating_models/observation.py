"""From true abundance to an index: I = q·X^power·error."""

import numpy as np

from operating_models.arrays import Floats

# A procedure works on the log of an index, so an extinct stock gives a tiny index and not a zero.
SMALLEST_ABUNDANCE = 1e-30


def index_signal(abundance: Floats, power: Floats) -> Floats:
    """X^power. A power under 1 is hyperstability: the index falls more slowly than the stock."""
    return np.exp(power * np.log(np.maximum(abundance, SMALLEST_ABUNDANCE)))


def fitted_catchability(observed: Floats, signal: Floats) -> Floats:
    """The q (replicates,) that centres the log residuals: ln q = mean ln(I/X^power).

    `observed` is I (years,), which is NaN in gaps, and `signal` is X^power (replicates, years).
    """
    is_observed = np.isfinite(observed)
    log_ratios = np.log(observed[is_observed] / signal[:, is_observed])
    # A contiguous copy makes the order of summation, and so the last bit, the same in any size of block.
    return np.exp(np.ascontiguousarray(log_ratios).mean(axis=1))
