"""The log posterior of the production model, and its gradient."""

import math

from mse.estimators.production import model as m
from mse.estimators.production.likelihood import index_likelihood
from mse.estimators.production.model import Options, Problem
from mse.inference.priors import log_prior, to_log
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, routine
from operating_models.numerics.elementary import exp, log
from operating_models.numerics.linear import copy_into, dot
from operating_models.production import grown, log_peak, relative_growth

# JABBA's soft bounds: the log density loses PENALTY/2·ln²(x/bound) beyond each.
PENALTY = 1000.0
LOG_P_BOUNDS, LOG_PROCESS_SD_BOUND, LOG_ADDED_SD_BOUND = (math.log(0.02), math.log(1.3)), math.log(0.2), 0.0


@routine
def log_density(problem: Problem, position: Floats, gradient: Floats) -> float:
    model, by_year = problem.model, problem.by_year
    options, free, years = model.options, len(model.free), by_year.shape[1]
    first_catch = free + (years if options.process_error else 0)
    catches, d_catches = position[first_catch:], gradient[first_catch:]
    logs, d_logs = problem.by_scalar[m.LOG], problem.by_scalar[m.GRADIENT]

    total = _scalars(problem, position)
    shape = problem.by_scalar[m.VALUE, m.SHAPE]
    peak, peak_slope = log_peak(shape)
    fmsy = math.exp(log_fmsy(options, logs, peak))
    _yearly_fmsy(problem, fmsy)
    _removals(problem, catches)
    hybrid_peak = math.exp(peak) if options.hybrid else 0.0
    if options.process_error:
        copy_into(position[free:first_catch], by_year[m.LOG_P])
        for t in range(years):
            by_year[m.P, t] = exp(by_year[m.LOG_P, t])
    else:
        _run_forward(problem, shape, hybrid_peak)
    _transitions(problem, shape, hybrid_peak, peak_slope)

    total += _state_priors(problem) + index_likelihood(problem)
    total += _process(problem) if options.process_error else _no_process(problem)
    total += _catch_errors(problem, catches, d_catches)
    if options.process_error:
        copy_into(by_year[m.PULL], gradient[free:first_catch])

    force = by_year[m.FORCE]
    by_fmsy = dot(force, by_year[m.BY_FMSY])
    d_logs[m.K] += dot(force, by_year[m.BY_K])
    d_logs[m.SHAPE] += shape * dot(force, by_year[m.BY_SHAPE])
    d_logs[m.PRODUCTIVITY] += by_fmsy
    if options.productivity == m.AS_MSY:
        d_logs[m.K] -= by_fmsy
        d_logs[m.SHAPE] -= by_fmsy * shape * peak_slope
    elif options.productivity == m.AS_R and not options.hybrid:
        d_logs[m.SHAPE] -= by_fmsy
    for s in range(1, len(problem.catch)):
        place = len(logs) - len(problem.catch) + s
        for t in range(years):
            weight = catch_share(problem, s, t) * fmsy * problem.by_scalar[m.VALUE, place] / by_year[m.FMSY, t]
            d_logs[place] += force[t] * by_year[m.BY_FMSY, t] * weight
    for j in range(free):
        _, slope, bend = to_log(model.scalars[model.free[j]], position[j])
        gradient[j] = d_logs[model.free[j]] * slope + (bend if options.sampling else 0.0)
    return total if math.isfinite(total) else -math.inf


@inlined
def log_fmsy(options: Options, logs: Floats, log_peak_depletion: float) -> float:
    if options.productivity == m.AS_MSY:
        return logs[m.PRODUCTIVITY] - logs[m.K] - log_peak_depletion
    if options.productivity == m.AS_R:
        return logs[m.PRODUCTIVITY] - (math.log(2) if options.hybrid else logs[m.SHAPE])
    return logs[m.PRODUCTIVITY]


@routine
def _scalars(problem: Problem, position: Floats) -> float:
    """Unpack the scalars, and start their gradient. Returns their log prior."""
    model, options, table = problem.model, problem.model.options, problem.model.scalars
    logs, d_logs, values = problem.by_scalar[m.LOG], problem.by_scalar[m.GRADIENT], problem.by_scalar[m.VALUE]
    for s in range(len(logs)):
        logs[s], d_logs[s] = table[s, 4], 0.0
    total = 0.0
    for j in range(len(model.free)):
        s = model.free[j]
        logs[s], slope, _ = to_log(table[s], position[j])
        density, d_logs[s] = log_prior(table[s], logs[s])
        total += density + (math.log(slope) if options.sampling and slope != 1 else 0.0)
        if options.soft_bounds and (s == m.PROCESS_SD or m.ADDED_SD <= s <= len(logs) - len(problem.catch)):
            excess = max(logs[s] - (LOG_PROCESS_SD_BOUND if s == m.PROCESS_SD else LOG_ADDED_SD_BOUND), 0.0)
            total -= PENALTY / 2 * excess**2
            d_logs[s] -= PENALTY * excess
    if options.correlation != 0:  # what a bivariate normal adds to its two margins
        rho, sd_a, sd_b = options.correlation, table[m.PRODUCTIVITY, 2], table[m.SHAPE, 2]
        a, b = (logs[m.PRODUCTIVITY] - table[m.PRODUCTIVITY, 1]) / sd_a, (logs[m.SHAPE] - table[m.SHAPE, 1]) / sd_b
        gain = rho / (1 - rho**2)
        total += gain * (a * b - rho * (a * a + b * b) / 2)
        d_logs[m.PRODUCTIVITY] += gain * (b - rho * a) / sd_a
        d_logs[m.SHAPE] += gain * (a - rho * b) / sd_b
    for s in range(len(logs)):
        values[s] = math.exp(logs[s])
    return total


@inlined
def catch_share(problem: Problem, selectivity: int, year: int) -> float:
    """In a year with no catch, the first selectivity has it all."""
    total = problem.by_year[m.CATCH, year]
    return problem.catch[selectivity, year] / total if total > 0 else 0.0


@routine
def _yearly_fmsy(problem: Problem, fmsy: float) -> None:
    """Each selectivity's Fmsy, weighted by its share of the year's catch (Winker et al. 2020, eq. 11)."""
    yearly, count = problem.by_year[m.FMSY], len(problem.catch)
    yearly[:] = fmsy
    for s in range(1, count):
        extra = fmsy * (problem.by_scalar[m.VALUE, len(problem.model.scalars) - count + s] - 1)
        for t in range(len(yearly)):
            yearly[t] += extra * catch_share(problem, s, t)


@routine
def _removals(problem: Problem, catches: Floats) -> None:
    """Fill TAKEN with the true catch over K, or with F."""
    options, taken, reported = problem.model.options, problem.by_year[m.TAKEN], problem.by_year[m.CATCH]
    per_k, sd = 1 / problem.by_scalar[m.VALUE, m.K], options.catch_sd
    for t in range(len(taken)):
        taken[t] = reported[t] * per_k
    if options.catch == m.LOGNORMAL:
        for t in range(len(catches)):
            taken[t] *= exp(sd * catches[t] - options.catch_bias * sd**2 / 2)
    elif options.catch == m.FITTED_F:
        for t in range(len(catches) - 1):  # the last year's F would need the next year's biomass
            taken[t] = exp(catches[t]) if reported[t] > 0 else 0.0


@routine
def _run_forward(problem: Problem, shape: float, hybrid_peak: float) -> None:
    """The states when there is no process error. Those of a stock that dies out are NaN."""
    by_year, p, floor = problem.by_year, problem.by_scalar[m.VALUE, m.INITIAL], problem.model.options.floor
    for t in range(by_year.shape[1]):
        by_year[m.P, t] = p
        p = max(grown(p, by_year[m.FMSY, t], shape, hybrid_peak) - by_year[m.TAKEN, t], floor)
    log_p, states = by_year[m.LOG_P], by_year[m.P]
    for t in range(len(states)):
        log_p[t] = log(states[t])


@routine
def _transitions(problem: Problem, shape: float, hybrid_peak: float, peak_slope: float) -> None:
    """The expected ln P of each next year, and its derivatives. The loops are short so that they vectorise."""
    options, rows = problem.model.options, problem.by_year
    count, by_f = rows.shape[1] - 1, options.catch == m.FITTED_F
    log_p, p, fmsy, taken, expected = rows[m.LOG_P], rows[m.P], rows[m.FMSY], rows[m.TAKEN], rows[m.EXPECTED]
    by_p, by_p_twice, by_fmsy, by_shape = rows[m.BY_P], rows[m.BY_P_TWICE], rows[m.BY_FMSY], rows[m.BY_SHAPE]
    by_k, by_catch = rows[m.BY_K], rows[m.BY_CATCH]
    for t in range(count):
        by_fmsy[t], by_p[t], by_p_twice[t], by_shape[t] = relative_growth(
            log_p[t], p[t], shape, hybrid_peak, peak_slope
        )
    for t in range(count):
        growth, slope, rate, removal = by_fmsy[t], by_p[t], fmsy[t], 0.0 if by_f else taken[t]
        left = p[t] * (1 + rate * growth) - removal
        inverse = 1 / left if left > options.floor else 0.0
        share = p[t] * inverse
        expected[t] = max(left, options.floor)
        by_p[t] = first = share * (1 + rate * (growth + slope))
        by_p_twice[t] = first + share * rate * (slope + by_p_twice[t]) - first**2
        by_fmsy[t], by_shape[t], by_k[t] = share * rate * growth, share * rate * by_shape[t], removal * inverse
    for t in range(count):
        expected[t] = log(expected[t]) - (taken[t] if by_f else 0.0)
    for t in range(count):
        by_catch[t] = -taken[t] if by_f else -options.catch_sd * by_k[t]


@inlined
def beyond_bounds(log_p: float) -> float:
    return max(log_p - LOG_P_BOUNDS[1], 0.0) + min(log_p - LOG_P_BOUNDS[0], 0.0)


@routine
def _state_priors(problem: Problem) -> float:
    """Priors on depletion, and the soft bounds. Starts PULL, the derivative of the log density by each ln P."""
    log_p, pull, prior = problem.by_year[m.LOG_P], problem.by_year[m.PULL], problem.model.depletion
    penalty, total = PENALTY if problem.model.options.soft_bounds else 0.0, 0.0
    for t in range(len(log_p)):
        gap, excess = log_p[t] - prior[0, t], beyond_bounds(log_p[t])
        pull[t] = -prior[1, t] * gap - penalty * excess
        total -= prior[1, t] * gap**2 + penalty * excess**2
    return total / 2


@routine
def _process(problem: Problem) -> float:
    """The process errors. Fills FORCE, the derivative of the log density by each EXPECTED."""
    options, rows, d_logs = problem.model.options, problem.by_year, problem.by_scalar[m.GRADIENT]
    log_p, expected, force, pull, by_p = rows[m.LOG_P], rows[m.EXPECTED], rows[m.FORCE], rows[m.PULL], rows[m.BY_P]
    log_sd, variance = problem.by_scalar[m.LOG, m.PROCESS_SD], problem.by_scalar[m.VALUE, m.PROCESS_SD] ** 2
    count, shift, summed = len(log_p) - 1, options.process_bias * variance / 2, 0.0
    for t in range(count):
        force[t] = (log_p[t + 1] - expected[t] + shift) / variance
    for t in range(count):
        pull[t] += force[t] * by_p[t]
        pull[t + 1] -= force[t]
        summed += force[t]
    squares, first = variance * dot(force, force), log_p[0] - problem.by_scalar[m.LOG, m.INITIAL]
    if options.initial_sd > 0:
        first_force = first / options.initial_sd**2
        total = -first * first_force / 2
    else:
        first_force, total = (first + shift) / variance, 0.0
        count, squares, summed = count + 1, squares + variance * first_force**2, summed + first_force
    pull[0] -= first_force
    d_logs[m.INITIAL] += first_force
    d_logs[m.PROCESS_SD] += squares - count - 2 * shift * summed
    return total - squares / 2 - count * log_sd


@routine
def _no_process(problem: Problem) -> float:
    """Each state is its expectation, so the pull of later years passes straight back."""
    rows, later = problem.by_year, 0.0
    for t in range(rows.shape[1] - 1, -1, -1):
        rows[m.FORCE, t] = later
        later = rows[m.PULL, t] + later * rows[m.BY_P, t]
    problem.by_scalar[m.GRADIENT, m.INITIAL] += later
    return 0.0


@inlined
def catch_misfit(problem: Problem, t: int) -> tuple[float, float]:
    """With fitted F, C = B[t+1]·(exp(F) − 1). Returns ln(reported/C), and d ln C/d ln F."""
    options, f = problem.model.options, problem.by_year[m.TAKEN, t]
    per_survivor = math.expm1(f)
    misfit = math.log(problem.by_year[m.CATCH, t] / per_survivor) + options.catch_bias * options.catch_sd**2 / 2
    return misfit - problem.by_scalar[m.LOG, m.K] - problem.by_year[m.LOG_P, t + 1], f + f / per_survivor


@routine
def _catch_errors(problem: Problem, catches: Floats, d_catches: Floats) -> float:
    options, rows, d_logs = problem.model.options, problem.by_year, problem.by_scalar[m.GRADIENT]
    force, by_catch = rows[m.FORCE], rows[m.BY_CATCH]
    if options.catch != m.FITTED_F:
        for t in range(len(catches)):
            d_catches[t] = force[t] * by_catch[t] - catches[t]
        return -dot(catches, catches) / 2
    total, f_sd = 0.0, problem.by_scalar[m.VALUE, m.F_SD]
    for t in range(len(catches)):
        if rows[m.CATCH, t] == 0 or t == len(catches) - 1:  # there is no F; its variable is an idle standard normal
            total, d_catches[t] = total - catches[t] ** 2 / 2, -catches[t]
            continue
        misfit, slope = catch_misfit(problem, t)
        push, square = misfit / options.catch_sd**2, (rows[m.TAKEN, t] / f_sd) ** 2  # F is half-normal
        total += catches[t] - problem.by_scalar[m.LOG, m.F_SD] - (square + misfit * push) / 2
        d_catches[t] = force[t] * by_catch[t] + 1 - square + push * slope
        d_logs[m.F_SD] += square - 1
        d_logs[m.K] += push
        rows[m.PULL, t + 1] += push
    return total
