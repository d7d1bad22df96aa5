"""Whether Markov chains have mixed, after Vehtari et al. 2021. Draws are (quantities, chains, draws)."""

import numpy as np

from operating_models.arrays import Floats


def r_hat(draws: Floats) -> Floats:
    """The rank-normalised, split and folded R-hat of each quantity. It nears 1 as the chains come to agree."""
    from arviz_stats.base import array_stats

    return array_stats.rhat(draws)


def effective_bulk_draws(draws: Floats) -> Floats:
    """The effective sample size of the bulk of each quantity's distribution."""
    from arviz_stats.base import array_stats

    return array_stats.ess(draws)


def effective_draws(draws: Floats) -> Floats:
    """The lesser of the effective sample sizes of the bulk and of the tails."""
    from arviz_stats.base import array_stats

    effective_tail_draws = array_stats.ess(draws, method="tail", prob=(0.05, 0.95))
    return np.minimum(effective_bulk_draws(draws), effective_tail_draws)
