"""The log posterior density of an age-structured history, and its gradient.

The parameters are ln R of each year, the first being ln R0. The density is −½·Σ residual², over the residuals that
`mse.estimators.aspm.residuals` defines. That module carries every derivative forwards, which a least-squares fit
needs. A sampler needs the gradient alone, and one pass backwards through the years gives it far more cheaply. An
adjoint is the derivative of the log density by some quantity.

The barrier below the cap on F, which steers that fit, is no part of the posterior. Here the density simply ends at the
cap.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.aspm.residuals import HistoryModel, is_q_given
from operating_models.arrays import Floats
from operating_models.catch_equation import Fishing, fishing_in, guess_f, new_fishings, plain_gear, refine_f
from operating_models.equilibrium import abundance, initial_state, unfished_ssb_per_recruit
from operating_models.life_cycle import grow_older, recruit
from operating_models.numerics.compiler import inlined, routine
from operating_models.numerics.linear import copy_into, dot, dot3, solve_in_place
from operating_models.recruitment import recruitment_elasticity, relative_recruitment

MAX_LOG_RECRUITS = 200  # in either direction, which keeps the arithmetic far from overflow


class Workspace(NamedTuple):
    """One history, as the forward pass leaves it. Threads cannot share a workspace."""

    tolerance: float  # of the catch equation
    initial_numbers: Floats  # (ages,) per unfished recruit
    initial_depletion: float
    ssb_per_recruit: float
    numbers: Floats  # (years + 1, ages)
    fishing: Fishing  # each array begins with the years
    ssb: Floats  # (years,)
    abundance: Floats  # (indices, years)
    log_q: Floats  # (indices,)
    deviations: Floats  # (years,) of ln R from the stock-recruit curve, with a mean of zero
    log_ssb_adjoint: Floats  # (years,)
    log_abundance_adjoint: Floats  # (indices, years)
    numbers_adjoint: Floats  # (ages,)
    z_adjoint: Floats  # (ages,)


def new_workspace(model: HistoryModel, tolerance: float) -> Workspace:
    biology = model.stock.biology
    years, fleets = model.catch.shape
    ages = len(biology.m)
    start = initial_state(biology, model.stock.initial_f)
    return Workspace(
        tolerance=tolerance,
        initial_numbers=start.numbers,
        initial_depletion=float(start.depletion),
        ssb_per_recruit=float(unfished_ssb_per_recruit(biology)),
        numbers=np.zeros((years + 1, ages)),
        fishing=new_fishings(years, fleets, ages, model.stock.max_f),
        ssb=np.zeros(years),
        abundance=np.zeros_like(model.log_index),
        log_q=np.zeros_like(model.log_q),
        deviations=np.zeros(years),
        log_ssb_adjoint=np.zeros(years),
        log_abundance_adjoint=np.zeros_like(model.log_index),
        numbers_adjoint=np.zeros(ages),
        z_adjoint=np.zeros(ages),
    )


@routine
def log_posterior(model: HistoryModel, work: Workspace, log_recruits: Floats, gradient: Floats) -> float:
    """The log posterior density, up to a constant. Its derivatives are put in `gradient`.

    The density is −∞ for a history that cannot give the catch.
    """
    if not _project(model, work, log_recruits):
        return -math.inf
    for t in range(len(gradient)):
        gradient[t] = 0.0
        work.log_ssb_adjoint[t] = 0.0
    value = _size_priors(model, work, log_recruits, gradient)
    value += _recruitment_prior(model, work, log_recruits, gradient)
    for k in range(len(model.power)):
        value += _index_likelihood(model, work, k)
    return value if _backwards(model, work, gradient) else -math.inf


@inlined
def _project(model: HistoryModel, work: Workspace, log_recruits: Floats) -> bool:
    """Take the catch of each year. Returns False if a fleet would need the highest F allowed."""
    stock = model.stock
    biology = stock.biology
    max_allowed_f = stock.max_f * (1 - 1000 * work.tolerance)  # so that a closer solution is still under the cap
    r0 = math.exp(log_recruits[0])
    for a in range(len(biology.m)):
        work.numbers[0, a] = r0 * work.initial_numbers[a]
    for t in range(len(log_recruits)):
        if not abs(log_recruits[t]) < MAX_LOG_RECRUITS:
            return False
        numbers = work.numbers[t]
        fishing = fishing_in(work.fishing, t)
        if t > 0:
            recruit(numbers, math.exp(log_recruits[t]), biology.sexes)
        gear = plain_gear(stock.selectivity[t], biology.catch_weight)
        catch = model.catch[t]
        if t == 0:  # the first guess of F is then that at Z = M
            for a in range(len(numbers)):
                fishing.z[a] = biology.m[a]
                fishing.survival[a] = math.exp(-biology.m[a])
        last_year = fishing_in(work.fishing, max(t - 1, 0))
        guess_f(numbers, gear, catch, last_year, fishing)
        refine_f(numbers, biology.m, gear, catch, work.tolerance, fishing)
        for i in range(len(fishing.f)):
            if not fishing.f[i] < max_allowed_f:
                return False
        work.ssb[t] = abundance(numbers, biology.fecundity, fishing.z, biology.spawn_time)
        for k in range(len(model.power)):
            if not math.isnan(model.log_index[k, t]):
                work.abundance[k, t] = abundance(numbers, stock.index_weight[t, k], fishing.z, stock.index_time[k])
        copy_into(numbers, work.numbers[t + 1])
        grow_older(work.numbers[t + 1], fishing.survival, biology.plus_group, biology.sexes)
    return True


@inlined
def _size_priors(model: HistoryModel, work: Workspace, log_recruits: Floats, gradient: Floats) -> float:
    """−½·((ln x − mean)/sd)², for x = SSB0, and for x = SSB/SSB0 in each year that has a prior."""
    log_ssb0 = log_recruits[0] + math.log(work.ssb_per_recruit)
    residual = model.log_ssb0_weight * (log_ssb0 - model.log_ssb0_mean)
    value = -(residual**2) / 2
    gradient[0] -= residual * model.log_ssb0_weight
    for t in range(len(log_recruits)):
        weight = model.log_depletion_weight[t]
        if weight > 0:
            residual = weight * (math.log(work.ssb[t]) - log_ssb0 - model.log_depletion_mean[t])
            value -= residual**2 / 2
            work.log_ssb_adjoint[t] -= residual * weight
            gradient[0] += residual * weight
    return value


@inlined
def _recruitment_prior(model: HistoryModel, work: Workspace, log_recruits: Floats, gradient: Floats) -> float:
    """ε[t] = ln R[t] − ln f(SSB) + σ²/2 is AR(1): ε[1] ~ N(0, σ), and ε[t] ~ N(ρ·ε[t−1], σ·√(1 − ρ²))."""
    biology = model.stock.biology
    lag = model.stock.recruitment_age
    sigma = model.recruitment_sd
    rho = model.autocorrelation
    ssb0 = math.exp(log_recruits[0]) * work.ssb_per_recruit
    deviations = work.deviations
    for t in range(1, len(log_recruits)):
        depletion = work.ssb[t - lag] / ssb0 if t >= lag else work.initial_depletion
        expected = relative_recruitment(biology.curve, biology.steepness, depletion, biology.beta)
        deviations[t] = log_recruits[t] - log_recruits[0] - math.log(expected) + sigma**2 / 2

    value = 0.0
    from_next_year = 0.0
    for t in range(len(log_recruits) - 1, 0, -1):
        variance = sigma**2 * (1 - rho**2) if t > 1 else sigma**2
        innovation = deviations[t] - rho * deviations[t - 1]
        value -= innovation**2 / variance / 2
        adjoint = from_next_year - innovation / variance
        from_next_year = rho * innovation / variance
        gradient[t] += adjoint
        gradient[0] -= adjoint
        if t >= lag:
            elasticity = recruitment_elasticity(
                biology.curve, biology.steepness, work.ssb[t - lag] / ssb0, biology.beta
            )
            work.log_ssb_adjoint[t - lag] -= adjoint * elasticity
            gradient[0] += adjoint * elasticity
    return value


@inlined
def _index_likelihood(model: HistoryModel, work: Workspace, k: int) -> float:
    """The log likelihood of index `k`: ln I ~ N(ln q + power·ln X, sd).

    Unless it is given, ln q has a flat prior, and integrating it out gives the residuals a mean of zero.
    """
    observed = model.log_index[k]
    adjoint = work.log_abundance_adjoint[k]
    log_ratio = adjoint  # ln(I/X^power) is kept in the same array until its adjoint replaces it
    total = 0.0
    count = 0
    for t in range(len(observed)):
        if not math.isnan(observed[t]):
            log_ratio[t] = observed[t] - model.power[k] * math.log(work.abundance[k, t])
            total += log_ratio[t]
            count += 1
    work.log_q[k] = model.log_q[k] if is_q_given(model, k) else total / count
    value = 0.0
    for t in range(len(observed)):
        if not math.isnan(observed[t]):
            residual = (log_ratio[t] - work.log_q[k]) / model.index_sd[k]
            value -= residual**2 / 2
            adjoint[t] = residual * model.power[k] / model.index_sd[k]
    return value


@inlined
def _backwards(model: HistoryModel, work: Workspace, gradient: Floats) -> bool:
    """Carry the adjoints back to each year's recruits. Returns False if the catch does not determine F."""
    stock = model.stock
    biology = stock.biology
    ages = len(biology.m) // biology.sexes
    numbers_adjoint = work.numbers_adjoint
    numbers_adjoint[:] = 0.0
    for t in range(len(gradient) - 1, -1, -1):
        numbers = work.numbers[t]
        fishing = fishing_in(work.fishing, t)

        # N[a+1] next year = N[a]·exp(−Z[a])
        for youngest in range(0, len(numbers), ages):
            oldest = youngest + ages - 1
            for a in range(youngest, oldest):
                numbers_adjoint[a] = numbers_adjoint[a + 1] * fishing.survival[a]
            numbers_adjoint[oldest] *= fishing.survival[oldest] if biology.plus_group else 0.0
        for a in range(len(numbers)):
            work.z_adjoint[a] = -numbers_adjoint[a] * numbers[a]

        ssb_adjoint = work.log_ssb_adjoint[t] / work.ssb[t]
        _through_abundance(ssb_adjoint, numbers, biology.fecundity, fishing.z, biology.spawn_time, work)
        for k in range(len(model.power)):
            if not math.isnan(model.log_index[k, t]):
                adjoint = work.log_abundance_adjoint[k, t] / work.abundance[k, t]
                _through_abundance(adjoint, numbers, stock.index_weight[t, k], fishing.z, stock.index_time[k], work)

        if not _through_catch(model, t, fishing, work):
            return False

        # All ages of the first year are in proportion to R0. In a later year, only the youngest depend on its R.
        if t == 0:
            gradient[0] += dot(numbers_adjoint, numbers)
        else:
            for youngest in range(0, len(numbers), ages):
                gradient[t] += numbers_adjoint[youngest] * numbers[youngest]
    return True


@inlined
def _through_abundance(
    adjoint: float, numbers: Floats, weight: Floats, z: Floats, time: float, work: Workspace
) -> None:
    """Add to the adjoints of N and Z what comes from `adjoint`, which is that of X = Σ N·weight·exp(−time·Z)."""
    if time == 0:
        for a in range(len(numbers)):
            work.numbers_adjoint[a] += adjoint * weight[a]
        return
    for a in range(len(numbers)):
        per_fish = adjoint * weight[a] * math.exp(-time * z[a])
        work.numbers_adjoint[a] += per_fish
        work.z_adjoint[a] -= time * numbers[a] * per_fish


@inlined
def _through_catch(model: HistoryModel, t: int, fishing: Fishing, work: Workspace) -> bool:
    """More fish mean a lower F, as each fleet's catch C[i] = F[i]·Σ s[i]·B̄ is fixed.

    Differentiating gives A·dF = −Σ s·(B̄/N)·dN, where A[i, j] = Σ s[i]·s[j]·∂B̄/∂Z, plus C[i]/F[i]² if i = j.
    A is symmetric, so the adjoint of N changes by −(B̄/N)·Σ μ[i]·s[i], where A·μ is the adjoint of F.
    """
    selectivity = model.stock.selectivity[t]
    f = fishing.f
    fleets = len(f)
    system = fishing.system
    for i in range(fleets):
        for j in range(i + 1):
            both_fish = f[i] > 0 and f[j] > 0
            system[i, j] = dot3(selectivity[i], selectivity[j], fishing.mean_biomass_slope) if both_fish else 0.0
            system[j, i] = system[i, j]
        system[i, i] += fishing.catch[i] / f[i] ** 2 if f[i] > 0 else 1.0
        system[i, fleets] = dot(selectivity[i], work.z_adjoint) if f[i] > 0 else 0.0
    if not solve_in_place(system, fleets):
        return False

    weighted = work.z_adjoint  # the array is free, and is reused for Σ μ[i]·s[i]
    weighted[:] = 0.0
    for i in range(fleets):
        mu = system[i, fleets]
        for a in range(len(weighted)):
            weighted[a] += mu * selectivity[i, a]
    catch_weight = model.stock.biology.catch_weight
    for a in range(len(weighted)):
        work.numbers_adjoint[a] -= weighted[a] * catch_weight[a] * (1 - fishing.survival[a]) / fishing.z[a]
    return True
