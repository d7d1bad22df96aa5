"""The log posterior L of the production model, and its gradient.

The model
---------
P[t] = B[t]/K is depletion at the start of year t, m is the shape, and H[t] is that year's Fmsy. φ(P) is the growth
rate relative to Fmsy (see `operating_models.production`).

    S[t] = P[t]·(1 + H[t]·φ(P[t])) − c[t]          what is left after growth and catch
    μ[t] = ln max(S[t], floor) − F[t]
    ln P[0] ~ N(ln initial depletion − b·σ²/2, σ)    or N(ln initial depletion, initial sd), if that sd is given
    ln P[t+1] ~ N(μ[t] − b·σ²/2, σ)                  σ is the process sd, and b is `process_bias`

Without process error, P[0] is the initial depletion and ln P[t+1] = μ[t]. The reported catch C enters in one of three
ways, where u[t] is the year's catch variable, σ_C is `catch_sd` and b_C is `catch_bias`:

    known       c = C/K                              F = 0
    lognormal   c = C/K·exp(σ_C·u − b_C·σ_C²/2)      F = 0         u ~ N(0, 1)
    fitted F    c = 0                                F = exp(u)    F ~ half-normal(σ_F), and
                ln C ~ N(ln(K·P[t+1]·(exp(F) − 1)) − b_C·σ_C²/2, σ_C)

L is the sum of these log densities, the priors, and the likelihood of the indices (see `likelihood`).

The gradient
------------
Let g[t] = ∂L/∂ln P[t], and let the adjoint be λ[t] = ∂L/∂μ[t]. The priors on depletion and the indices give the first
terms of g. With process error each ln P is a parameter, and

    λ[t] = (ln P[t+1] − μ[t] + b·σ²/2)/σ²
    g[t] gains λ[t]·∂μ[t]/∂ln P[t] − λ[t−1]

Without it, each year acts on all later ones. The adjoint is zero in the last year, and the recursion runs backwards:

    λ[t−1] = g[t] + λ[t]·∂μ[t]/∂ln P[t]

In both cases, the gradient by any other parameter θ gains Σ λ[t]·∂μ[t]/∂θ.
"""

import math

from mse.estimators.production.likelihood import index_likelihood
from mse.estimators.production.model import (
    ADDED_SD,
    AS_MSY,
    AS_R,
    F_SD,
    FITTED_F,
    INITIAL_DEPLETION,
    LOG_FIXED_VALUE,
    LOGNORMAL,
    MEAN,
    PRECISION,
    PROCESS_SD,
    PRODUCTIVITY,
    SHAPE,
    K,
    Options,
    Problem,
    scalar_rows,
    year_rows,
)
from mse.inference.priors import A, B, log_prior, to_log
from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined, merged, routine
from operating_models.numerics.elementary import exp, log
from operating_models.numerics.linear import copy_into, dot
from operating_models.production import grown, log_peak, relative_growth

# JABBA's soft bounds: L loses PENALTY/2·ln²(x/bound) beyond each.
PENALTY = 1000.0
MIN_LOG_P = math.log(0.02)
MAX_LOG_P = math.log(1.3)
MAX_LOG_PROCESS_SD = math.log(0.2)
MAX_LOG_ADDED_SD = 0.0


@routine
def log_density(problem: Problem, parameters: Floats, gradient: Floats) -> float:
    """L, less a constant, or −∞ if the stock dies out. Fills in `gradient` and the problem's workspace."""
    options = problem.model.options
    scalars = scalar_rows(problem)
    yearly = year_rows(problem)
    first_state = len(problem.model.free)
    first_catch = first_state + (len(yearly.p) if options.process_error else 0)
    catch_variables = parameters[first_catch:]

    total = _scalar_priors(problem, parameters)
    shape = scalars.value[SHAPE]
    log_peak_depletion, peak_slope = log_peak(shape)
    fmsy = math.exp(log_fmsy(options, scalars.log, log_peak_depletion))
    _fill_yearly_fmsy(problem, fmsy)
    _fill_removals(problem, catch_variables)
    hybrid_peak = math.exp(log_peak_depletion) if options.hybrid else 0.0
    if options.process_error:
        copy_into(parameters[first_state:first_catch], yearly.log_p)
        for t in range(len(yearly.p)):
            yearly.p[t] = exp(yearly.log_p[t])
    else:
        _project(problem, shape, hybrid_peak)
    _fill_expectations(problem, shape, hybrid_peak, peak_slope)

    total += _depletion_priors(problem) + index_likelihood(problem)
    if options.process_error:
        total += _process_errors(problem)
    else:
        _adjoint_recursion(problem)
    if options.catch == FITTED_F:
        total += _fitted_catches(problem, catch_variables, gradient[first_catch:])
    else:
        total += _catch_errors(problem, catch_variables, gradient[first_catch:])

    if options.process_error:
        copy_into(yearly.gradient, gradient[first_state:first_catch])
    _add_gradient_through_dynamics(problem, fmsy, shape, peak_slope)
    _fill_scalar_gradient(problem, parameters, gradient)
    return total if math.isfinite(total) else -math.inf


@inlined
def log_fmsy(options: Options, log_scalars: Floats, log_peak_depletion: float) -> float:
    """ln Fmsy of the first selectivity. Fmsy = MSY/Bmsy = r/m, except that Fletcher-Schaefer's is r/2."""
    if options.productivity == AS_MSY:
        return log_scalars[PRODUCTIVITY] - log_scalars[K] - log_peak_depletion
    if options.productivity == AS_R:
        return log_scalars[PRODUCTIVITY] - (math.log(2) if options.hybrid else log_scalars[SHAPE])
    return log_scalars[PRODUCTIVITY]


@merged
def _ratio_index(problem: Problem, selectivity: int) -> int:
    """The index of the scalar that is a later selectivity's Fmsy over the first's. These scalars come last."""
    return len(problem.model.scalars) - len(problem.catch) + selectivity


@routine
def _scalar_priors(problem: Problem, parameters: Floats) -> float:
    """The log prior of the scalars. Fills in their values, and starts their gradient."""
    model = problem.model
    options = model.options
    scalars = scalar_rows(problem)
    for s in range(len(model.scalars)):
        scalars.log[s] = model.scalars[s, LOG_FIXED_VALUE]
        scalars.gradient[s] = 0.0

    total = 0.0
    for j in range(len(model.free)):
        s = model.free[j]
        log_scalar = to_log(model.scalars[s], parameters[j])
        density, derivative = log_prior(model.scalars[s], log_scalar.value)
        scalars.log[s] = log_scalar.value
        scalars.gradient[s] = derivative
        needs_jacobian = options.sampling and log_scalar.jacobian != 1
        total += density + (math.log(log_scalar.jacobian) if needs_jacobian else 0.0)
        is_sd = s == PROCESS_SD or ADDED_SD <= s < _ratio_index(problem, 1)
        if options.soft_bounds and is_sd:
            bound = MAX_LOG_PROCESS_SD if s == PROCESS_SD else MAX_LOG_ADDED_SD
            excess = max(log_scalar.value - bound, 0.0)
            total -= PENALTY / 2 * excess**2
            scalars.gradient[s] -= PENALTY * excess

    if options.correlation != 0:
        # To its two margins, whose standard scores are x and y, a bivariate normal adds
        # ρ/(1 − ρ²)·(x·y − ρ·(x² + y²)/2). A and B are the mean and sd of a lognormal prior's log.
        rho = options.correlation
        x_sd = model.scalars[PRODUCTIVITY, B]
        y_sd = model.scalars[SHAPE, B]
        x = (scalars.log[PRODUCTIVITY] - model.scalars[PRODUCTIVITY, A]) / x_sd
        y = (scalars.log[SHAPE] - model.scalars[SHAPE, A]) / y_sd
        factor = rho / (1 - rho**2)
        total += factor * (x * y - rho * (x * x + y * y) / 2)
        scalars.gradient[PRODUCTIVITY] += factor * (y - rho * x) / x_sd
        scalars.gradient[SHAPE] += factor * (x - rho * y) / y_sd

    for s in range(len(model.scalars)):
        scalars.value[s] = math.exp(scalars.log[s])
    return total


@inlined
def _catch_share(catch: float, total_catch: float) -> float:
    """A later selectivity's share of a year's catch. In a year with no catch, the first selectivity has it all."""
    return catch / total_catch if total_catch > 0 else 0.0


@routine
def _fill_yearly_fmsy(problem: Problem, fmsy: float) -> None:
    """H is each selectivity's Fmsy, weighted by its share of the year's catch (Winker et al. 2020, eq. 11).

    H[t] = Fmsy + Σ Fmsy·(ratio[s] − 1)·share[s, t], over the selectivities s after the first
    """
    scalars = scalar_rows(problem)
    yearly = year_rows(problem)
    yearly.fmsy[:] = fmsy
    for s in range(1, len(problem.catch)):
        difference = fmsy * (scalars.value[_ratio_index(problem, s)] - 1)
        for t in range(len(yearly.fmsy)):
            yearly.fmsy[t] += difference * _catch_share(problem.catch[s, t], yearly.catch[t])


@routine
def _fill_removals(problem: Problem, catch_variables: Floats) -> None:
    """Fill in c, or F if that is fitted."""
    options = problem.model.options
    yearly = year_rows(problem)
    inverse_k = 1 / scalar_rows(problem).value[K]
    for t in range(len(yearly.removal)):
        yearly.removal[t] = yearly.catch[t] * inverse_k
    if options.catch == LOGNORMAL:
        sd = options.catch_sd
        for t in range(len(catch_variables)):
            yearly.removal[t] *= exp(sd * catch_variables[t] - options.catch_bias * sd**2 / 2)
    elif options.catch == FITTED_F:
        for t in range(len(catch_variables) - 1):  # the last year's F would need the next year's biomass
            yearly.removal[t] = exp(catch_variables[t]) if yearly.catch[t] > 0 else 0.0


@routine
def _project(problem: Problem, shape: float, hybrid_peak: float) -> None:
    """Fill in P when there is no process error. The states of a stock that dies out are NaN."""
    yearly = year_rows(problem)
    floor = problem.model.options.floor
    p = scalar_rows(problem).value[INITIAL_DEPLETION]
    for t in range(len(yearly.p)):
        yearly.p[t] = p
        p = max(grown(p, yearly.fmsy[t], shape, hybrid_peak) - yearly.removal[t], floor)
    for t in range(len(yearly.p)):
        yearly.log_p[t] = log(yearly.p[t])


@routine
def _fill_expectations(problem: Problem, shape: float, hybrid_peak: float, peak_slope: float) -> None:
    """Fill in μ and its derivatives, which are zero where S is on the floor. With ′ for a derivative by ln P,

        μ′ = P/S·(1 + H·(φ + φ′))          ∂μ/∂ln H = P/S·H·φ      ∂μ/∂ln K = c/S
        μ″ = μ′ + P/S·H·(φ′ + φ″) − μ′²    ∂μ/∂m = P/S·H·∂φ/∂m     ∂μ/∂u = −σ_C·c/S, or −F

    The loops are short so that they vectorise.
    """
    options = problem.model.options
    yearly = year_rows(problem)
    count = len(yearly.p) - 1
    fits_f = options.catch == FITTED_F

    # φ and its derivatives are held in the rows that they are about to be turned into.
    phi = yearly.by_log_fmsy
    phi_slope = yearly.by_log_p
    phi_curvature = yearly.by_log_p_twice
    phi_by_shape = yearly.by_shape
    for t in range(count):
        phi[t], phi_slope[t], phi_curvature[t], phi_by_shape[t] = relative_growth(
            yearly.log_p[t], yearly.p[t], shape, hybrid_peak, peak_slope
        )
    for t in range(count):
        growth = phi[t]
        growth_slope = phi_slope[t]
        h = yearly.fmsy[t]
        c = 0.0 if fits_f else yearly.removal[t]
        s = yearly.p[t] * (1 + h * growth) - c
        inverse_s = 1 / s if s > options.floor else 0.0
        p_over_s = yearly.p[t] * inverse_s
        yearly.expected[t] = max(s, options.floor)
        mu_slope = p_over_s * (1 + h * (growth + growth_slope))
        yearly.by_log_p[t] = mu_slope
        yearly.by_log_p_twice[t] = mu_slope + p_over_s * h * (growth_slope + phi_curvature[t]) - mu_slope**2
        yearly.by_shape[t] = p_over_s * h * phi_by_shape[t]
        yearly.by_log_fmsy[t] = p_over_s * h * growth
        yearly.by_log_k[t] = c * inverse_s
    for t in range(count):
        yearly.expected[t] = log(yearly.expected[t]) - (yearly.removal[t] if fits_f else 0.0)
    for t in range(count):
        yearly.by_catch[t] = -yearly.removal[t] if fits_f else -options.catch_sd * yearly.by_log_k[t]


@inlined
def beyond_bounds(log_p: float) -> float:
    """How far ln P is above its upper soft bound (positive) or below its lower one (negative)."""
    return max(log_p - MAX_LOG_P, 0.0) + min(log_p - MIN_LOG_P, 0.0)


@routine
def _depletion_priors(problem: Problem) -> float:
    """The log density of the normal priors on ln P, and of its soft bounds. Starts g."""
    yearly = year_rows(problem)
    priors = problem.model.depletion_priors
    penalty = PENALTY if problem.model.options.soft_bounds else 0.0
    total = 0.0
    for t in range(len(yearly.log_p)):
        deviation = yearly.log_p[t] - priors[MEAN, t]
        excess = beyond_bounds(yearly.log_p[t])
        yearly.gradient[t] = -priors[PRECISION, t] * deviation - penalty * excess
        total -= priors[PRECISION, t] * deviation**2 + penalty * excess**2
    return total / 2


@routine
def _process_errors(problem: Problem) -> float:
    """The log density of the states, given μ. Fills in λ, and adds to the gradients.

    Each of the n errors that have the sd σ is σ²·λ. So their log density is −σ²·Σλ²/2 − n·ln σ, and its derivative by
    ln σ is σ²·Σλ² − n − b·σ²·Σλ.
    """
    options = problem.model.options
    scalars = scalar_rows(problem)
    yearly = year_rows(problem)
    adjoint = yearly.adjoint
    log_sd = scalars.log[PROCESS_SD]
    variance = scalars.value[PROCESS_SD] ** 2
    bias = options.process_bias * variance / 2

    n = len(adjoint) - 1
    for t in range(n):
        adjoint[t] = (yearly.log_p[t + 1] - yearly.expected[t] + bias) / variance
    adjoint_sum = 0.0
    for t in range(n):
        yearly.gradient[t] += adjoint[t] * yearly.by_log_p[t]
        yearly.gradient[t + 1] -= adjoint[t]
        adjoint_sum += adjoint[t]
    squares = variance * dot(adjoint, adjoint)

    initial_error = yearly.log_p[0] - scalars.log[INITIAL_DEPLETION]
    if options.initial_sd > 0:
        initial_adjoint = initial_error / options.initial_sd**2
        total = -initial_error * initial_adjoint / 2
    else:
        initial_adjoint = (initial_error + bias) / variance
        total = 0.0
        n += 1
        squares += variance * initial_adjoint**2
        adjoint_sum += initial_adjoint
    yearly.gradient[0] -= initial_adjoint
    scalars.gradient[INITIAL_DEPLETION] += initial_adjoint
    scalars.gradient[PROCESS_SD] += squares - n - 2 * bias * adjoint_sum
    return total - squares / 2 - n * log_sd


@routine
def _adjoint_recursion(problem: Problem) -> None:
    """Fill in λ when there is no process error. λ[−1] is the gradient by the log of the initial depletion."""
    yearly = year_rows(problem)
    adjoint = 0.0
    for t in range(len(yearly.p) - 1, -1, -1):
        yearly.adjoint[t] = adjoint
        adjoint = yearly.gradient[t] + adjoint * yearly.by_log_p[t]
    scalar_rows(problem).gradient[INITIAL_DEPLETION] += adjoint


@routine
def _catch_errors(problem: Problem, errors: Floats, error_gradient: Floats) -> float:
    """The log density −Σu²/2 of lognormal catch errors. Fills in their gradient. Known catch has no such errors."""
    yearly = year_rows(problem)
    for t in range(len(errors)):
        error_gradient[t] = yearly.adjoint[t] * yearly.by_catch[t] - errors[t]
    return -dot(errors, errors) / 2


@inlined
def catch_residual(problem: Problem, t: int) -> tuple[float, float]:
    """With fitted F, the model's catch is Ĉ = K·P[t+1]·(exp(F) − 1). Returns the residual of ln C, and d ln Ĉ/d ln F.

    residual = ln(C/Ĉ) + b_C·σ_C²/2
    """
    options = problem.model.options
    yearly = year_rows(problem)
    f = yearly.removal[t]
    catch_per_survivor = math.expm1(f)
    log_survivors = math.log(yearly.catch[t] / catch_per_survivor) + options.catch_bias * options.catch_sd**2 / 2
    residual = log_survivors - scalar_rows(problem).log[K] - yearly.log_p[t + 1]
    return residual, f + f / catch_per_survivor


@routine
def _fitted_catches(problem: Problem, log_f: Floats, log_f_gradient: Floats) -> float:
    """The log density of each ln F and of the reported catches. Fills in the gradient by ln F, and adds to the others.

    Each year adds ln F − ln σ_F − ((F/σ_F)² + (residual/σ_C)²)/2.
    """
    options = problem.model.options
    scalars = scalar_rows(problem)
    yearly = year_rows(problem)
    f_sd = scalars.value[F_SD]
    total = 0.0
    for t in range(len(log_f)):
        if yearly.catch[t] == 0 or t == len(log_f) - 1:  # there is no F, and its variable is an unused standard normal
            total -= log_f[t] ** 2 / 2
            log_f_gradient[t] = -log_f[t]
            continue
        residual, slope = catch_residual(problem, t)
        by_log_catch = residual / options.catch_sd**2  # ∂L/∂ln Ĉ
        f_square = (yearly.removal[t] / f_sd) ** 2
        total += log_f[t] - scalars.log[F_SD] - (f_square + residual * by_log_catch) / 2
        log_f_gradient[t] = yearly.adjoint[t] * yearly.by_catch[t] + 1 - f_square + by_log_catch * slope
        scalars.gradient[F_SD] += f_square - 1
        scalars.gradient[K] += by_log_catch
        yearly.gradient[t + 1] += by_log_catch
    return total


@inlined
def _add_gradient_through_dynamics(problem: Problem, fmsy: float, shape: float, peak_slope: float) -> None:
    """Add Σ λ·∂μ/∂ln θ to the gradient by each scalar θ. `peak_slope` is d ln(Bmsy/K)/dm."""
    options = problem.model.options
    scalars = scalar_rows(problem)
    yearly = year_rows(problem)
    by_log_fmsy = dot(yearly.adjoint, yearly.by_log_fmsy)
    scalars.gradient[K] += dot(yearly.adjoint, yearly.by_log_k)
    scalars.gradient[SHAPE] += shape * dot(yearly.adjoint, yearly.by_shape)

    # Fmsy depends on the scalars as in `log_fmsy`.
    scalars.gradient[PRODUCTIVITY] += by_log_fmsy
    if options.productivity == AS_MSY:
        scalars.gradient[K] -= by_log_fmsy
        scalars.gradient[SHAPE] -= by_log_fmsy * shape * peak_slope
    elif options.productivity == AS_R and not options.hybrid:
        scalars.gradient[SHAPE] -= by_log_fmsy

    for s in range(1, len(problem.catch)):
        ratio = _ratio_index(problem, s)
        for t in range(len(yearly.fmsy)):
            share = _catch_share(problem.catch[s, t], yearly.catch[t])
            elasticity = share * fmsy * scalars.value[ratio] / yearly.fmsy[t]  # ∂ln H/∂ln ratio
            scalars.gradient[ratio] += yearly.adjoint[t] * yearly.by_log_fmsy[t] * elasticity


@inlined
def _fill_scalar_gradient(problem: Problem, parameters: Floats, gradient: Floats) -> None:
    """Turn the gradient by the log of each estimated scalar into that by its unbounded variable."""
    model = problem.model
    by_log = scalar_rows(problem).gradient
    for j in range(len(model.free)):
        s = model.free[j]
        log_scalar = to_log(model.scalars[s], parameters[j])
        from_jacobian = log_scalar.log_jacobian_slope if model.options.sampling else 0.0
        gradient[j] = by_log[s] * log_scalar.jacobian + from_jacobian
