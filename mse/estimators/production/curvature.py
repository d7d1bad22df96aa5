"""Minus the Hessian of the log posterior in the latent variables, for the Laplace approximation.

Rows run year by year: ln P, and then that year's catch variable if there is one. Each year touches only the next,
which makes a band. Each ln q depends on all its years, which takes one outer product from it.
"""

import math

from mse.estimators.production import model as m
from mse.estimators.production.density import PENALTY, beyond_bounds, catch_misfit
from mse.estimators.production.model import Problem
from mse.inference.banded import Banded
from operating_models.numerics.compiler import routine


@routine
def curvature(problem: Problem, matrix: Banded) -> None:
    model, options, rows, band = problem.model, problem.model.options, problem.by_year, matrix.band
    stride, years = len(band) - 1, rows.shape[1]
    precision = problem.by_scalar[m.VALUE, m.PROCESS_SD] ** -2.0
    band[:] = 0.0
    matrix.updates[:] = 0.0

    band[0, -1] = 0.0 if options.catch == m.KNOWN else 1.0
    band[0, 0] = options.initial_sd**-2.0 if options.initial_sd > 0 else precision
    for t in range(years):
        bounded = options.soft_bounds and beyond_bounds(rows[m.LOG_P, t]) != 0
        band[0, stride * t] += model.depletion[1, t] + (PENALTY if bounded else 0.0)
    for t in range(years - 1):
        here, by_p, force = stride * t, rows[m.BY_P, t], rows[m.FORCE, t]
        band[0, here] += precision * by_p**2 - force * rows[m.BY_P_TWICE, t]
        band[stride, here] = -precision * by_p
        band[0, here + stride] += precision
        if options.catch == m.KNOWN:
            continue
        by_catch = rows[m.BY_CATCH, t]
        band[1, here], band[1, here + 1] = precision * by_p * by_catch, -precision * by_catch
        band[0, here + 1] = precision * by_catch**2
        if options.catch == m.LOGNORMAL or rows[m.CATCH, t] == 0:
            band[1, here] += force * by_p * by_catch
            band[0, here + 1] += 1 - force * by_catch * (options.catch_sd - by_catch)
        else:
            f, weight = rows[m.TAKEN, t], options.catch_sd**-2.0
            misfit, slope = catch_misfit(problem, t)
            band[0, here + 1] += force * f + 2 * (f / problem.by_scalar[m.VALUE, m.F_SD]) ** 2
            band[0, here + 1] += weight * slope * (slope - misfit * (1 - slope * math.exp(-f)))
            band[1, here + 1] += weight * slope
            band[0, here + 2] += weight

    observed = problem.by_observation
    for i in range(observed.shape[1]):
        row, group = stride * model.places[m.YEAR, i], model.places[m.Q_GROUP, i]
        weight, slope = observed[m.WEIGHT, i], observed[m.SLOPE, i]
        band[0, row] += weight * slope**2 - observed[m.BEND, i]
        matrix.updates[group, row] += weight * slope / math.sqrt(problem.by_group[m.Q_PRECISION, group])
