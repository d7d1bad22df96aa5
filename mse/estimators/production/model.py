"""The production model as kernels see it: its options, its data and its workspace. `density` has the equations.

A parameter vector holds the scalars that are estimated, then ln P of each year if there is process error, and then a
catch variable u for each year if catch is not known. That variable is a standard normal error, or ln F.

Related vectors are stored as the rows of one table, because Numba copies every array's description at each call of a
routine. The functions at the end name the rows of the workspace; the compiler drops the rows that go unused.
"""

from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.numerics.compiler import allocating, inlined, merged

# The index of each scalar. ADDED_SD is the first of the added sds, of which each variance group has one. After
# those comes each later selectivity's Fmsy over the first's. All are fitted as logs.
K, PRODUCTIVITY, SHAPE, INITIAL_DEPLETION, PROCESS_SD, F_SD, ADDED_SD = range(7)

# The values of `Options.productivity` and `Options.catch`.
AS_FMSY, AS_R, AS_MSY = range(3)
KNOWN, LOGNORMAL, FITTED_F = range(3)

# The column or rows of the tables in `ProductionModel`.
LOG_FIXED_VALUE = 4  # of `scalars`
YEAR, Q_GROUP, SD_GROUP = range(3)  # of `observation_keys`
BASE, LINEAR, SQUARE = range(3)  # of `variance`
CURVE_A, CURVE_B, CURVE_C, HAS_CURVE = range(4)  # of `exploitable`
MEAN, PRECISION = range(2)  # of `depletion_priors`


class Options(NamedTuple):
    productivity: int  # what the scalar PRODUCTIVITY is: whichever of Fmsy, r and MSY has the prior
    hybrid: bool  # Fletcher-Schaefer
    correlation: float  # of the lognormal priors on productivity and shape
    process_error: bool
    initial_sd: float  # of the first ln P; zero means the process sd
    catch: int
    catch_sd: float
    process_bias: float  # 1 makes the mean of that lognormal error 1, and 0 makes its median 1
    index_bias: float  # likewise
    catch_bias: float  # likewise
    floor: float  # on P + production − C/K
    soft_bounds: bool  # JABBA's penalties
    q_integrated: bool  # over its prior; otherwise q is at its best value
    q_uniform: bool  # the prior is flat in q, not in ln q
    sampling: bool  # the density is of the parameter vector itself; for a mode, it is of the scalars' logs


class ProductionModel(NamedTuple):
    """What the replicates of a block share."""

    options: Options
    free: Ints  # the scalars that are estimated
    scalars: Floats  # (scalars, 5): a prior's row, and the log of the value if it is fixed
    observation_keys: Ints  # (3, observations)
    variance: Floats  # (3, observations): BASE + sd·LINEAR + sd²·SQUARE is the variance, for an added sd
    exploitable: Floats  # (4, observations): a, b, c and 1 if the index follows B·(a + b·exp(−c·P)); else zeros
    depletion_priors: Floats  # (2, years) on ln P; the precision is zero in a year with no prior
    q_groups: int


class Problem(NamedTuple):
    """One replicate's data, and the workspace in which its density is evaluated."""

    model: ProductionModel
    catch: Floats  # (selectivities, years)
    log_index: Floats  # (observations,)
    by_scalar: Floats  # the rows of `ScalarRows`
    by_year: Floats  # the rows of `YearRows`
    by_observation: Floats  # the rows of `ObservationRows`
    by_group: Floats  # the rows of `GroupRows`


class ScalarRows(NamedTuple):
    """The workspace over the scalars θ. L is the log posterior."""

    log: Floats  # ln θ
    gradient: Floats  # ∂L/∂ln θ
    value: Floats  # θ


class YearRows(NamedTuple):
    """The workspace over the years. `expected` and its derivatives stay zero in the last year."""

    catch: Floats  # as reported, summed over the selectivities
    log_p: Floats
    p: Floats
    fmsy: Floats  # H
    removal: Floats  # c, the true catch over K; or F, if that is fitted
    expected: Floats  # μ, next year's ln P before process error
    by_log_p: Floats  # ∂μ/∂ln P
    by_log_p_twice: Floats  # ∂²μ/∂(ln P)²
    by_log_fmsy: Floats  # ∂μ/∂ln H
    by_shape: Floats  # ∂μ/∂m
    by_log_k: Floats  # ∂μ/∂ln K
    by_catch: Floats  # ∂μ/∂u
    gradient: Floats  # g = ∂L/∂ln P
    adjoint: Floats  # λ = ∂L/∂μ


class ObservationRows(NamedTuple):
    """The workspace over the observations of the indices."""

    weight: Floats  # w = 1/variance
    residual: Floats  # r
    slope: Floats  # the derivative of the fitted log index by ln P
    curvature: Floats  # its second derivative; after the likelihood, times ∂L/∂(the fitted log index)


class GroupRows(NamedTuple):
    """The workspace over the groups of indices that share a q."""

    log_q: Floats  # at its best value
    precision: Floats  # W = Σ w, the precision of ln q


@allocating
def new_problem(model: ProductionModel, catch: Floats, log_index: Floats) -> Problem:
    problem = Problem(
        model=model,
        catch=catch,
        log_index=log_index,
        by_scalar=np.zeros((3, len(model.scalars))),
        by_year=np.zeros((14, catch.shape[1])),
        by_observation=np.zeros((4, len(log_index))),
        by_group=np.zeros((2, model.q_groups)),
    )
    _sum_catch(problem)
    return problem


@merged
def scalar_rows(problem: Problem) -> ScalarRows:
    rows = problem.by_scalar
    return ScalarRows(log=rows[0], gradient=rows[1], value=rows[2])


@merged
def year_rows(problem: Problem) -> YearRows:
    rows = problem.by_year
    return YearRows(
        catch=rows[0],
        log_p=rows[1],
        p=rows[2],
        fmsy=rows[3],
        removal=rows[4],
        expected=rows[5],
        by_log_p=rows[6],
        by_log_p_twice=rows[7],
        by_log_fmsy=rows[8],
        by_shape=rows[9],
        by_log_k=rows[10],
        by_catch=rows[11],
        gradient=rows[12],
        adjoint=rows[13],
    )


@merged
def observation_rows(problem: Problem) -> ObservationRows:
    rows = problem.by_observation
    return ObservationRows(weight=rows[0], residual=rows[1], slope=rows[2], curvature=rows[3])


@merged
def group_rows(problem: Problem) -> GroupRows:
    rows = problem.by_group
    return GroupRows(log_q=rows[0], precision=rows[1])


@inlined
def _sum_catch(problem: Problem) -> None:
    total = year_rows(problem).catch
    for s in range(len(problem.catch)):
        for t in range(len(total)):
            total[t] += problem.catch[s, t]
