"""The likelihood of the indices, with each ln q at its best value or integrated out.

An observation I has the variance v = 1/w on the log scale. With b for `index_bias`, its residual is

    r = ln I − ln(q·K·P·E(P)) + b·v/2

where E is exploitable over spawning biomass, which is 1 except in JABBA-Select. The best ln q of a group of indices
makes Σ w·r zero, and has the precision W = Σ w. The log likelihood is

    −Σ (ln v + w·r²)/2 + Σ over the groups of (U·ln q + J·(U/W − ln W)/2)

where U is 1 if the prior is uniform in q, J is 1 if q is integrated out, and each is otherwise 0.
"""

import math

from mse.estimators.production.model import (
    ADDED_SD,
    BASE,
    CURVE_A,
    CURVE_B,
    CURVE_C,
    HAS_CURVE,
    LINEAR,
    Q_GROUP,
    SD_GROUP,
    SQUARE,
    YEAR,
    K,
    Problem,
    group_rows,
    observation_rows,
    scalar_rows,
    year_rows,
)
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, reduction, routine
from operating_models.numerics.elementary import exp, log


@reduction
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@routine
def index_likelihood(problem: Problem) -> float:
    """The log likelihood. Adds to the gradients, and fills in the rows of the observations and of the groups."""
    options = problem.model.options
    variance = problem.model.variance
    keys = problem.model.observation_keys
    scalars = scalar_rows(problem)
    log_p_gradient = year_rows(problem).gradient
    observed = observation_rows(problem)
    groups = group_rows(problem)

    total = -_start_residuals(problem) / 2
    observed.slope[:] = 1.0
    observed.curvature[:] = 0.0
    if problem.model.exploitable[HAS_CURVE, 0]:
        _allow_for_exploitable_biomass(problem)

    problem.by_group[:] = 0.0
    log_qk = groups.log_q  # the row holds ln(q·K) until the last loop
    for i in range(len(observed.weight)):
        log_qk[keys[Q_GROUP, i]] += observed.weight[i] * observed.residual[i]
        groups.precision[keys[Q_GROUP, i]] += observed.weight[i]
    for group in range(len(log_qk)):
        log_qk[group] /= groups.precision[group]

    uniform = 1.0 if options.q_uniform else 0.0  # U
    integrated = 1.0 if options.q_integrated else 0.0  # J
    for i in range(len(observed.weight)):
        group = keys[Q_GROUP, i]
        w = observed.weight[i]
        r = observed.residual[i] - log_qk[group]
        observed.residual[i] = r
        share = w / groups.precision[group]
        by_fitted = w * r - uniform * share  # ∂L/∂ln(P·E)
        total -= w * r * r / 2
        log_p_gradient[keys[YEAR, i]] += by_fitted * observed.slope[i]
        observed.curvature[i] *= by_fitted

        # ∂L/∂ln(added sd) is the product of 2·∂L/∂v and ½·∂v/∂ln(added sd).
        from_integration = integrated * share * (1 + uniform / groups.precision[group])
        by_variance = w * (r * (w * r - 2 * uniform * share) - 1 + from_integration)
        by_variance -= options.index_bias * by_fitted
        added_sd = scalars.value[ADDED_SD + keys[SD_GROUP, i]]
        variance_slope = added_sd * (variance[LINEAR, i] / 2 + added_sd * variance[SQUARE, i])
        scalars.gradient[ADDED_SD + keys[SD_GROUP, i]] += by_variance * variance_slope

    for group in range(len(log_qk)):
        groups.log_q[group] = log_qk[group] - scalars.log[K]
        precision = groups.precision[group]
        total += uniform * groups.log_q[group] + integrated * (uniform / precision - math.log(precision)) / 2
        scalars.gradient[K] -= uniform
    return total


@inlined
def _start_residuals(problem: Problem) -> float:
    """Fill in each w, and start each residual as ln I − ln P + b·v/2. Returns Σ ln v."""
    model = problem.model
    keys = model.observation_keys
    values = scalar_rows(problem).value
    log_p = year_rows(problem).log_p
    observed = observation_rows(problem)

    # v and ln v are held in rows that are filled in afterwards.
    v = observed.weight
    log_v = observed.slope
    for i in range(len(v)):
        added_sd = values[ADDED_SD + keys[SD_GROUP, i]]
        v[i] = model.variance[BASE, i] + added_sd * (model.variance[LINEAR, i] + added_sd * model.variance[SQUARE, i])
        observed.residual[i] = problem.log_index[i] - log_p[keys[YEAR, i]] + model.options.index_bias * v[i] / 2
    for i in range(len(v)):
        variance = v[i]
        log_v[i] = log(variance)
        observed.weight[i] = 1 / variance
    return _sum(log_v)


@routine
def _allow_for_exploitable_biomass(problem: Problem) -> None:
    """Take ln E from each residual (Winker et al. 2020, eq. 17), and fill in the derivatives of ln(P·E) by ln P.

    With x = −c·P, and ′ for a derivative by ln P:

        E = a + b·exp(x)      (ln E)′ = b·exp(x)·x/E      (ln E)″ = (ln E)′·(1 + x − (ln E)′)
    """
    curve = problem.model.exploitable
    year = problem.model.observation_keys[YEAR]
    p = year_rows(problem).p
    observed = observation_rows(problem)
    exponents = observed.curvature  # gathered first, so that the main loop vectorises
    for i in range(len(year)):
        exponents[i] = -curve[CURVE_C, i] * p[year[i]]
    for i in range(len(year)):
        x = exponents[i]
        varying_part = curve[CURVE_B, i] * exp(x)
        e = curve[CURVE_A, i] + varying_part
        log_e_slope = varying_part * x / e
        observed.residual[i] -= log(e)
        observed.slope[i] = 1 + log_e_slope
        observed.curvature[i] = log_e_slope * (1 + x - log_e_slope)
