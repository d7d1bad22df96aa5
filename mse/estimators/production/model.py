"""The production model as kernels see it.

A position holds the scalars that are estimated, then ln P of each year if there is process error, then a catch
variable for each year if catch is not known: a standard normal error, or ln F.
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import allocating

# The scalars. After these come the added sd of each variance group, and then each later selectivity's Fmsy over
# the first's. All are held as logs.
K, PRODUCTIVITY, SHAPE, INITIAL, PROCESS_SD, F_SD, ADDED_SD = range(7)
AS_FMSY, AS_R, AS_MSY = range(3)  # what PRODUCTIVITY is: the one that the prior is on
KNOWN, LOGNORMAL, FITTED_F = range(3)  # catch

# Rows of `places` and `variance`, each over the observations. The variance is BASE + a·LINEAR + a²·SQUARE, for
# the added sd a.
YEAR, Q_GROUP, SD_GROUP = range(3)
BASE, LINEAR, SQUARE = range(3)

# Rows of the work arrays. EXPECTED is the mean of next year's ln P, and the BY_ rows are its derivatives.
LOG_P, P, FMSY, TAKEN, EXPECTED, BY_P, BY_FMSY, BY_SHAPE, BY_K, BY_CATCH, BY_P_TWICE, PULL, FORCE, CATCH = range(14)
WEIGHT, RESIDUAL, SLOPE, BEND = range(4)
LOG_Q, Q_PRECISION = range(2)
LOG, GRADIENT, VALUE, JACOBIAN = range(4)


class Options(NamedTuple):
    productivity: int
    hybrid: bool  # Fletcher-Schaefer
    correlation: float  # of the lognormal priors on productivity and shape
    process_error: bool
    initial_sd: float  # of the first ln P; zero means the process sd
    catch: int
    catch_sd: float
    process_bias: float  # 1 makes the mean, not the median, of that error 1; else 0
    index_bias: float
    catch_bias: float
    floor: float  # on P + production − C/K
    soft_bounds: bool  # JABBA's penalties
    q_integrated: bool  # over its prior; else it is at its best value
    q_uniform: bool  # the prior is flat in q, not in ln q
    sampling: bool  # the density is of the position itself; a mode is taken over logs


class ProductionModel(NamedTuple):
    """What the replicates of a block share."""

    options: Options
    free: Ints  # the scalars that are estimated
    scalars: Floats  # (scalars, 5): a prior's row, and the log of the value if it is fixed
    places: Ints  # (3, observations)
    variance: Floats  # (3, observations)
    exploitable: Floats  # (4, observations): a, b, c and 1 if the index follows B·(a + b·exp(−c·P)); else zeros
    depletion: Floats  # (2, years): the mean and precision of any prior on ln P
    q_groups: int


class Problem(NamedTuple):
    """One replicate, with room to work."""

    model: ProductionModel
    catch: Floats  # (selectivities, years)
    log_index: Floats  # (observations,)
    by_scalar: Floats
    by_year: Floats
    by_observation: Floats
    by_group: Floats


@allocating
def new_problem(model: ProductionModel, catch: Floats, log_index: Floats) -> Problem:
    by_year = np.zeros((14, catch.shape[1]))
    for s in range(len(catch)):
        for t in range(catch.shape[1]):
            by_year[CATCH, t] += catch[s, t]
    by_scalar, by_observation = np.zeros((4, len(model.scalars))), np.zeros((4, len(log_index)))
    return Problem(model, catch, log_index, by_scalar, by_year, by_observation, np.zeros((2, model.q_groups)))
