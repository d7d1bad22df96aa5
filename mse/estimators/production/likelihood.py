"""The likelihood of the indices, with each ln q at its best value or integrated out."""

import math

from mse.estimators.production import model as m
from mse.estimators.production.model import Problem
from operating_models.arrays import Floats
from operating_models.numerics.compiler import reduction, routine
from operating_models.numerics.elementary import exp, log


@reduction
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@routine
def index_likelihood(problem: Problem) -> float:
    """Adds to the gradient, and leaves each observation's residual and weight, and each group's ln q."""
    model, options, rows = problem.model, problem.model.options, problem.by_observation
    weight, residual, slope, bend = rows[m.WEIGHT], rows[m.RESIDUAL], rows[m.SLOPE], rows[m.BEND]
    year, q_group, sd_group = model.places[m.YEAR], model.places[m.Q_GROUP], model.places[m.SD_GROUP]
    log_q, precision = problem.by_group[m.LOG_Q], problem.by_group[m.Q_PRECISION]
    values, d_logs, count = problem.by_scalar[m.VALUE], problem.by_scalar[m.GRADIENT], len(weight)
    log_p, pull, variance = problem.by_year[m.LOG_P], problem.by_year[m.PULL], model.variance

    for i in range(count):
        added = values[m.ADDED_SD + sd_group[i]]
        weight[i] = variance[m.BASE, i] + added * (variance[m.LINEAR, i] + added * variance[m.SQUARE, i])
        residual[i] = problem.log_index[i] - log_p[year[i]] + options.index_bias * weight[i] / 2
    for i in range(count):
        slope[i], weight[i] = log(weight[i]), 1 / weight[i]
    total = -_sum(slope) / 2
    slope[:], bend[:] = 1.0, 0.0
    if model.exploitable[3, 0]:
        _exploitable(problem)

    problem.by_group[:] = 0.0
    for i in range(count):
        log_q[q_group[i]] += weight[i] * residual[i]
        precision[q_group[i]] += weight[i]
    for g in range(len(log_q)):
        log_q[g] /= precision[g]  # for now, of q·K

    uniform, integrated = 1.0 if options.q_uniform else 0.0, 1.0 if options.q_integrated else 0.0
    for i in range(count):
        g, w = q_group[i], weight[i]
        residual[i] = r = residual[i] - log_q[g]
        share = w / precision[g]
        push = w * r - uniform * share
        total -= w * r * r / 2
        pull[year[i]] += push * slope[i]
        bend[i] *= push
        by_variance = w * (r * (w * r - 2 * uniform * share) - 1 + integrated * share * (1 + uniform / precision[g]))
        by_variance -= options.index_bias * push
        added = values[m.ADDED_SD + sd_group[i]]
        by_added = added * (variance[m.LINEAR, i] / 2 + added * variance[m.SQUARE, i])
        d_logs[m.ADDED_SD + sd_group[i]] += by_variance * by_added
    for g in range(len(log_q)):
        log_q[g] -= problem.by_scalar[m.LOG, m.K]
        total += uniform * log_q[g] + integrated * (uniform / precision[g] - math.log(precision[g])) / 2
        d_logs[m.K] -= uniform
    return total


@routine
def _exploitable(problem: Problem) -> None:
    """Indices of exploitable biomass (Winker et al. 2020, eq. 17). Fills the derivatives of their log by ln P."""
    curve, rows, year = problem.model.exploitable, problem.by_observation, problem.model.places[m.YEAR]
    residual, slope, bend = rows[m.RESIDUAL], rows[m.SLOPE], rows[m.BEND]
    for i in range(len(year)):
        bend[i] = -curve[2, i] * problem.by_year[m.P, year[i]]
    for i in range(len(year)):
        power = bend[i]
        part = curve[1, i] * exp(power)
        ratio = curve[0, i] + part
        first = part * power / ratio
        residual[i] -= log(ratio)
        slope[i], bend[i] = 1 + first, first * (1 + power - first)
