"""The least-squares problem of an age-structured history, with its exact Jacobian.

The parameters are ln R of each year, the first being ln R0. Recruitment deviations would be the obvious
choice, but a depleted stock is then so sensitive to them that the fit lies on a thin, curved ridge. Given
the catches, numbers at age are close to linear in the recruitments themselves.

Derivatives are carried forwards through the years. `d_numbers` and `d_z` (ages, parameters) hold those of N and Z. A
year does not depend on later recruitment, so only the first `active` parameters have derivatives that are not zero.
A residual or a log abundance is kept as a row (1 + parameters,): its value, and then its derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats
from operating_models.catch_equation import Fishing, fishing_in, new_fishings, plain_gear, take_catch
from operating_models.equilibrium import Biology, abundance, initial_state, unfished_ssb_per_recruit
from operating_models.life_cycle import grow_older, recruit
from operating_models.numerics.compiler import allocating, inlined, merged, routine
from operating_models.numerics.linear import dot3, solve_in_place
from operating_models.recruitment import recruitment_elasticity, relative_recruitment
from operating_models.yearly_stock import Stock

RECRUITMENT, BARRIER, DEPLETION, FIRST_INDEX = range(4)  # the groups of residuals
BARRIER_START = 0.8  # the share of max_f above which a history is pushed back from the cap
LOG_M_STEP = 1e-6  # of the forward difference that gives the derivatives by M


class HistoryModel(NamedTuple):
    """All that the fit of one cell depends on. Years are those of the history."""

    stock: Stock
    catch: Floats  # (years, fleets)
    log_index: Floats  # (indices, years), NaN in gaps
    index_sd: Floats  # (indices,)
    power: Floats  # (indices,)
    log_q: Floats  # (indices,), NaN where it is fitted: see `is_q_given`
    recruitment_sd: float
    autocorrelation: float
    log_ssb0_mean: float
    log_ssb0_weight: float  # 1/sd
    base_m: Floats  # if M is estimated, the M in `stock` is overwritten with multiples of this
    m_sd: float  # of the log of that multiplier, whose mean is 1; zero if M is fixed
    log_depletion_mean: Floats  # (years,) of the priors on ln(SSB/SSB0)
    log_depletion_weight: Floats  # (years,) 1/sd; zero in a year with no prior

    @property
    def estimates_m(self) -> bool:
        return self.m_sd > 0

    @property
    def size(self) -> int:
        """The number of parameters. Deterministic recruitment, with an sd of zero, has only ln R0."""
        recruitments = len(self.catch) if self.recruitment_sd else 1
        return recruitments + int(self.estimates_m)

    @property
    def no_targets(self) -> Floats:
        """The targets (1, groups, years) of zero, with which `fit_histories` finds the mode."""
        return np.zeros((1, FIRST_INDEX + len(self.power), len(self.catch)))


@inlined
def is_q_given(model: HistoryModel, index: int) -> bool:
    """Whether the catchability of this index is fixed by the user. If it is not, it is fitted."""
    return not math.isnan(model.log_q[index])


@merged
def fill_residuals(model: HistoryModel, parameters: Floats, out: Floats) -> bool:
    """Fill `out` (groups, years, 1 + parameters) with each standardised residual, and then its derivatives.

    In the first year, the recruitment group holds the prior on SSB0, and the barrier group holds the prior on M.
    Returns False if these parameters cannot give the catch.
    """
    estimates_m = model.m_sd > 0
    groups, years, _ = out.shape
    log_recruits = parameters[: len(parameters) - estimates_m]
    # The derivatives by M are forward differences: a first pass with M shifted up comes before the pass at M itself.
    first_shift = 1 if estimates_m else 0
    previous_pass = np.empty((groups, years))
    for shift in range(first_shift, -1, -1):
        log_multiplier = parameters[-1] + LOG_M_STEP * shift
        if estimates_m:
            for a in range(len(model.base_m)):
                model.stock.biology.m[a] = model.base_m[a] * math.exp(log_multiplier)
        if not _fill_at_fixed_m(model, log_recruits, out):
            return False
        if estimates_m:
            # The multiplier has a mean of 1, so its log is N(−sd²/2, sd).
            out[BARRIER, 0, 0] = log_multiplier / model.m_sd + model.m_sd / 2
            for group in range(groups):
                for t in range(years):
                    out[group, t, -1] = (previous_pass[group, t] - out[group, t, 0]) / LOG_M_STEP
                    previous_pass[group, t] = out[group, t, 0]
    return True


@allocating
def _fill_at_fixed_m(model: HistoryModel, log_recruits: Floats, out: Floats) -> bool:
    """Project the stock and its derivatives through the history, and then compute each group of residuals."""
    stock = model.stock
    biology = stock.biology
    years, fleets = model.catch.shape
    ages = len(biology.m)
    size = len(log_recruits)
    fishing = fishing_in(new_fishings(1, fleets, ages, stock.max_f), 0)
    log_ssb = np.zeros((years, out.shape[2]))
    d_numbers = np.zeros((ages, size))
    d_z = np.zeros((ages, size))
    system = np.zeros((fleets, fleets + size))
    barrier_width = (1 - BARRIER_START) * stock.max_f
    out[:] = 0.0

    r0 = math.exp(log_recruits[0])
    ssb0 = r0 * unfished_ssb_per_recruit(biology)
    numbers, initial_depletion = initial_state(biology, stock.initial_f)
    for a in range(ages):
        numbers[a] *= r0
        d_numbers[a, 0] = numbers[a]

    for t in range(years):
        active = min(t + 1, size)
        if t > 0 and model.recruitment_sd == 0:
            if stock.recruitment_age == 0:  # spawning is then at the start of the year
                _log_abundance(numbers, biology.fecundity, fishing.z, 0.0, d_numbers, d_z, active, log_ssb[t])
            _recruit_from_curve(stock, r0, ssb0, initial_depletion, log_ssb, t, numbers, d_numbers)
            log_ssb[t] = 0.0
        elif t > 0:
            recruits = math.exp(log_recruits[t])
            recruit(numbers, recruits, biology.sexes)
            recruit(d_numbers[:, t], recruits, biology.sexes)

        selectivity = stock.selectivity[t]
        take_catch(numbers, biology.m, plain_gear(selectivity, biology.catch_weight), model.catch[t], fishing)
        if not _mortality_slopes(biology.catch_weight, selectivity, fishing, d_numbers, active, system, d_z):
            return False
        for i in range(fleets):
            distance_to_cap = stock.max_f - fishing.f[i]
            if distance_to_cap <= 0:
                return False
            if t > 0 and distance_to_cap < barrier_width:
                _add_barrier(distance_to_cap, barrier_width, system[i, fleets:], active, out[BARRIER, t])

        _log_abundance(numbers, biology.fecundity, fishing.z, biology.spawn_time, d_numbers, d_z, active, log_ssb[t])
        for k in range(len(model.power)):
            if not math.isnan(model.log_index[k, t]):
                weight = stock.index_weight[t, k]
                time = stock.index_time[k]
                _log_abundance(numbers, weight, fishing.z, time, d_numbers, d_z, active, out[FIRST_INDEX + k, t])

        _age_slopes(numbers, fishing.survival, biology, d_z, active, d_numbers)
        grow_older(numbers, fishing.survival, biology.plus_group, biology.sexes)

    _recruitment_residuals(model, log_recruits, log_ssb, initial_depletion, out[RECRUITMENT])
    _depletion_residuals(model, math.log(ssb0), log_ssb, out[DEPLETION])
    for k in range(len(model.power)):
        _index_residuals(model, k, out[FIRST_INDEX + k])
    return True


@inlined
def _recruit_from_curve(
    stock: Stock,
    r0: float,
    ssb0: float,
    initial_depletion: float,
    log_ssb: Floats,
    t: int,
    numbers: Floats,
    d_numbers: Floats,
) -> None:
    """Add the deterministic recruits of year `t`, R = R0·f(SSB/SSB0), and their derivative.

    dR/d ln R0 = R·(1 + e·(d ln SSB/d ln R0 − 1)), where e = d ln f/d ln SSB is the elasticity of the curve.
    """
    biology = stock.biology
    spawning_year = t - stock.recruitment_age
    if spawning_year >= 0:
        depletion = math.exp(log_ssb[spawning_year, 0]) / ssb0
        d_log_ssb = log_ssb[spawning_year, 1]
    else:
        depletion = initial_depletion
        d_log_ssb = 1.0
    recruits = r0 * relative_recruitment(biology.curve, biology.steepness, depletion, biology.beta)
    elasticity = recruitment_elasticity(biology.curve, biology.steepness, depletion, biology.beta)
    recruit(numbers, recruits, biology.sexes)
    recruit(d_numbers[:, 0], recruits * (1 + elasticity * (d_log_ssb - 1)), biology.sexes)


@inlined
def _add_barrier(distance_to_cap: float, width: float, d_f: Floats, active: int, out: Floats) -> None:
    """Add one fleet's barrier, depth², where depth = ln(width/(max_f − F)) is zero at its start and ∞ at the cap."""
    depth = math.log(width / distance_to_cap)
    out[0] += depth**2
    for p in range(active):
        out[1 + p] += 2 * depth * d_f[p] / distance_to_cap


@routine
def _mortality_slopes(
    weight: Floats,
    selectivity: Floats,
    fishing: Fishing,
    d_numbers: Floats,
    active: int,
    system: Floats,
    d_z: Floats,
) -> bool:
    """Fill `d_z`, and leave dF after the fleets' columns of `system`, such that no catch changes.

    Each fleet's catch C[i] = F[i]·Σ s[i]·B̄ is fixed, so A·dF = −F[i]·Σ s[i]·(B̄/N)·dN, where
    A[i, j] = F[i]·Σ s[i]·s[j]·∂B̄/∂Z, plus C[i]/F[i] if i = j. Then dZ = Σ s[i]·dF[i].
    Returns False if the catch does not determine F.
    """
    fleets, ages = selectivity.shape
    system[:] = 0.0
    for i in range(fleets):
        f = fishing.f[i]
        right_side = system[i, fleets:]
        if f == 0:
            system[i, i] = 1.0
            continue
        for j in range(fleets):
            system[i, j] = f * dot3(selectivity[i], selectivity[j], fishing.mean_biomass_slope)
        system[i, i] += fishing.catch[i] / f
        for a in range(ages):
            if selectivity[i, a] > 0:
                catch_per_fish = f * selectivity[i, a] * weight[a] * (1 - fishing.survival[a]) / fishing.z[a]
                for p in range(active):
                    right_side[p] -= catch_per_fish * d_numbers[a, p]
    if not solve_in_place(system, fleets):
        return False
    d_z[:] = 0.0
    for i in range(fleets):
        d_f = system[i, fleets:]
        for a in range(ages):
            selected = selectivity[i, a]
            if selected > 0 and fishing.f[i] > 0:
                for p in range(active):
                    d_z[a, p] += selected * d_f[p]
    return True


@routine
def _log_abundance(
    numbers: Floats,
    weight: Floats,
    z: Floats,
    time: float,
    d_numbers: Floats,
    d_z: Floats,
    active: int,
    out: Floats,
) -> None:
    """Put ln X in out[0], where X = Σ N·weight·exp(−time·Z), and add its derivatives to the rest of `out`.

    d ln X = Σ weight·exp(−time·Z)·(dN − time·N·dZ)/X
    """
    total = abundance(numbers, weight, z, time)
    out[0] = math.log(total)
    slopes = out[1:]
    for a in range(len(numbers)):
        if weight[a] > 0:
            survival = math.exp(-time * z[a]) if time > 0 else 1.0
            share_per_fish = weight[a] * survival / total
            deaths_per_z = time * numbers[a]
            for p in range(active):
                slopes[p] += share_per_fish * (d_numbers[a, p] - deaths_per_z * d_z[a, p])


@routine
def _age_slopes(
    numbers: Floats, survival: Floats, biology: Biology, d_z: Floats, active: int, d_numbers: Floats
) -> None:
    """The derivative of `grow_older`, in place: next year's dN[a+1] = exp(−Z[a])·(dN[a] − N[a]·dZ[a])."""
    ages = len(numbers) // biology.sexes
    for a in range(len(numbers) - 1, -1, -1):
        is_oldest = (a + 1) % ages == 0
        alive = numbers[a]
        surviving = survival[a] if biology.plus_group or not is_oldest else 0.0
        this_age = d_numbers[a]
        for p in range(active):
            this_age[p] = surviving * (this_age[p] - alive * d_z[a, p])
        if not is_oldest:
            next_age = d_numbers[a + 1]
            for p in range(active):
                next_age[p] += this_age[p]
                this_age[p] = 0.0


@allocating
def _recruitment_residuals(
    model: HistoryModel, log_recruits: Floats, log_ssb: Floats, initial_depletion: float, out: Floats
) -> None:
    """Fill `out` with the prior on SSB0, and then the standardised innovations of the AR(1) deviations.

    The deviation is ε[t] = ln R[t] − ln R0 − ln f(SSB/SSB0) + σ²/2.
    The innovations are ε[1]/σ, and then (ε[t] − ρ·ε[t−1])/(σ·√(1 − ρ²)).
    """
    biology = model.stock.biology
    lag = model.stock.recruitment_age
    sigma = model.recruitment_sd
    rho = model.autocorrelation
    years = len(log_recruits)
    width = out.shape[1]
    log_ssb0 = log_recruits[0] + math.log(unfished_ssb_per_recruit(biology))
    for t in range(1, years):
        depletion = math.exp(log_ssb[t - lag, 0] - log_ssb0) if t >= lag else initial_depletion
        expected = relative_recruitment(biology.curve, biology.steepness, depletion, biology.beta)
        out[t, 0] = log_recruits[t] - log_recruits[0] - math.log(expected) + sigma**2 / 2
        # dε[t] = d ln R[t] + (elasticity − 1)·d ln R0 − elasticity·d ln SSB
        elasticity = (
            recruitment_elasticity(biology.curve, biology.steepness, depletion, biology.beta) if t >= lag else 0.0
        )
        for p in range(1, width):
            out[t, p] = -elasticity * log_ssb[max(t - lag, 0), p]
        out[t, 1] += elasticity - 1
        out[t, 1 + t] += 1
    for t in range(years - 1, 0, -1):
        scale = 1 / (sigma * math.sqrt(1 - rho**2)) if t > 1 else 1 / sigma
        for p in range(width):
            out[t, p] = scale * (out[t, p] - rho * out[t - 1, p])
    out[0, 0] = model.log_ssb0_weight * (log_ssb0 - model.log_ssb0_mean)
    out[0, 1] = model.log_ssb0_weight


@routine
def _depletion_residuals(model: HistoryModel, log_ssb0: float, log_ssb: Floats, out: Floats) -> None:
    """Fill `out` with (ln(SSB/SSB0) − its prior mean)/sd, in the years that have a prior."""
    for t in range(len(out)):
        weight = model.log_depletion_weight[t]
        if weight > 0:
            for p in range(out.shape[1]):
                out[t, p] = weight * log_ssb[t, p]
            out[t, 0] -= weight * (log_ssb0 + model.log_depletion_mean[t])
            out[t, 1] -= weight


@allocating
def _index_residuals(model: HistoryModel, index: int, out: Floats) -> None:
    """Turn ln X into (ln q + power·ln X − ln I)/sd, in place. A fitted ln q gives these residuals a mean of zero."""
    log_observed = model.log_index[index]
    years, width = out.shape
    total = np.zeros(width)  # total/count is −ln q, and then its derivatives
    count = 0
    for t in range(years):
        if not math.isnan(log_observed[t]):
            count += 1
            for p in range(width):
                out[t, p] *= model.power[index]
            out[t, 0] -= log_observed[t]
            for p in range(width):
                total[p] += out[t, p]
    if is_q_given(model, index):
        total[:] = 0.0
        total[0] = -model.log_q[index] * count
    for t in range(years):
        if not math.isnan(log_observed[t]):
            for p in range(width):
                out[t, p] = (out[t, p] - total[p] / count) / model.index_sd[index]
