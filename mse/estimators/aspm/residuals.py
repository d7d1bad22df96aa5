"""The least-squares problem of an age-structured history, with its exact Jacobian.

The parameters are ln R of each year, the first being ln R0. Recruitment deviations would be the obvious
choice, but a depleted stock is then so sensitive to them that the fit lies on a thin, curved ridge. Given
the catches, numbers at age are close to linear in the recruitments themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.age_structured import Stock, grow_older, recruit
from operating_models.arrays import Floats
from operating_models.catch_equation import Fishing, new_fishing, take_catch
from operating_models.equilibrium import Biology, abundance, initial_state, unfished_ssb_per_recruit
from operating_models.numerics.compiler import allocating, merged, routine
from operating_models.numerics.linear import dot3, solve_in_place
from operating_models.recruitment import recruitment_elasticity, relative_recruitment

RECRUITMENT, BARRIER, DEPLETION, FIRST_INDEX = range(4)  # the groups of residuals
BARRIER_START = 0.8  # the share of max_f above which a history is pushed back from the cap


class HistoryModel(NamedTuple):
    """All that the fit of one cell depends on. Years are those of the history."""

    stock: Stock
    catch: Floats  # (years, fleets)
    log_index: Floats  # (indices, years), NaN in gaps
    index_sd: Floats  # (indices,)
    power: Floats
    log_q: Floats  # NaN where it is fitted
    recruitment_sd: float
    autocorrelation: float
    log_ssb0_mean: float
    log_ssb0_weight: float  # 1/sd
    base_m: Floats  # if M is estimated, the stock's own M is overwritten with multiples of this
    m_sd: float  # of the log of that multiplier, whose mean is 1; zero if M is fixed
    log_depletion_mean: Floats  # (years,) of the priors on ln(SSB/SSB0)
    log_depletion_weight: Floats  # (years,) 1/sd; zero in a year with no prior

    @property
    def size(self) -> int:
        """The number of parameters. Deterministic recruitment, with an sd of zero, has only ln R0."""
        return (len(self.catch) if self.recruitment_sd else 1) + bool(self.m_sd)

    @property
    def no_targets(self) -> Floats:
        return np.zeros((1, FIRST_INDEX + len(self.power), len(self.catch)))


@merged
def fill_residuals(model: HistoryModel, parameters: Floats, out: Floats) -> bool:
    """Fill `out` (groups, years, 1 + parameters) with each standardised residual, and then its derivatives.

    The first year's place holds the prior on SSB0 in the recruitment group, and that on M in the barrier's. Returns
    False if these parameters cannot give the catch. The derivatives by M are forward differences.
    """
    estimated, (groups, years, _) = model.m_sd > 0, out.shape
    moved = np.empty((groups, years))
    for shifted in range(1 if estimated else 0, -1, -1):
        for a in range(len(model.base_m) if estimated else 0):
            model.stock.biology.m[a] = model.base_m[a] * math.exp(parameters[-1] + 1e-6 * shifted)
        if not _fill(model, parameters[: len(parameters) - estimated], out):
            return False
        if estimated:
            out[BARRIER, 0, 0] = (parameters[-1] + 1e-6 * shifted) / model.m_sd + model.m_sd / 2
            for group in range(groups):
                for t in range(years):
                    out[group, t, -1] = (moved[group, t] - out[group, t, 0]) / 1e-6
                    moved[group, t] = out[group, t, 0]
    return True


@allocating
def _fill(model: HistoryModel, log_recruits: Floats, out: Floats) -> bool:
    stock, biology = model.stock, model.stock.biology
    (years, fleets), ages = model.catch.shape, len(biology.m)
    fishing = new_fishing(fleets, ages)
    numbers, initial_depletion = initial_state(biology, stock.initial_f)
    size, lag = len(log_recruits), stock.recruitment_age
    log_ssb, ssb0 = np.zeros((years, out.shape[2])), math.exp(log_recruits[0]) * unfished_ssb_per_recruit(biology)
    d_numbers, d_z = np.zeros((ages, size)), np.zeros((ages, size))
    system = np.zeros((fleets, fleets + size))
    out[:] = 0.0
    for a in range(ages):
        numbers[a] *= math.exp(log_recruits[0])
        d_numbers[a, 0] = numbers[a]

    for t in range(years):
        used = min(t + 1, size)  # a year does not depend on later recruitment
        selectivity = stock.selectivity[t]
        if t > 0 and model.recruitment_sd == 0:  # spawning is then at the start of the year
            if lag == 0:
                _log_abundance(numbers, biology.fecundity, fishing.z, 0.0, d_numbers, d_z, used, log_ssb[t])
            depletion = math.exp(log_ssb[t - lag, 0]) / ssb0 if t >= lag else initial_depletion
            slope = log_ssb[t - lag, 1] if t >= lag else 1.0
            recruits = math.exp(log_recruits[0]) * relative_recruitment(biology.curve, biology.steepness, depletion)
            elasticity = recruitment_elasticity(biology.curve, biology.steepness, depletion)
            recruit(numbers, recruits, biology.sexes)
            recruit(d_numbers[:, 0], recruits * (1 + elasticity * (slope - 1)), biology.sexes)
            log_ssb[t] = 0.0
        elif t > 0:
            recruit(numbers, math.exp(log_recruits[t]), biology.sexes)
            recruit(d_numbers[:, t], math.exp(log_recruits[t]), biology.sexes)
        take_catch(numbers, biology.catch_weight, biology.m, selectivity, model.catch[t], stock.max_f, fishing)
        if not _mortality_slopes(biology.catch_weight, selectivity, fishing, d_numbers, used, system, d_z):
            return False

        for i in range(fleets):
            room = stock.max_f - fishing.f[i]
            if room <= 0:
                return False
            if t > 0 and room < (1 - BARRIER_START) * stock.max_f:
                depth = math.log((1 - BARRIER_START) * stock.max_f / room)
                out[BARRIER, t, 0] += depth**2
                for p in range(used):
                    out[BARRIER, t, 1 + p] += 2 * depth * system[i, fleets + p] / room
        _log_abundance(numbers, biology.fecundity, fishing.z, biology.spawn_time, d_numbers, d_z, used, log_ssb[t])
        for k in range(len(model.power)):
            if not math.isnan(model.log_index[k, t]):
                weight, time = stock.index_weight[t, k], stock.index_time[k]
                _log_abundance(numbers, weight, fishing.z, time, d_numbers, d_z, used, out[FIRST_INDEX + k, t])

        _age_slopes(numbers, fishing.survival, biology, d_z, used, d_numbers)
        grow_older(numbers, fishing.survival, biology.plus_group, biology.sexes)

    _recruitment_residuals(model, log_recruits, log_ssb, initial_depletion, out[RECRUITMENT])
    _depletion_residuals(model, math.log(ssb0), log_ssb, out[DEPLETION])
    for k in range(len(model.power)):
        _index_residuals(model, k, out[FIRST_INDEX + k])
    return True


@routine
def _mortality_slopes(
    weight: Floats,
    selectivity: Floats,
    fishing: Fishing,
    d_numbers: Floats,
    used: int,
    system: Floats,
    d_z: Floats,
) -> bool:
    """Fill `d_z`, and leave dF after the fleets' columns of `system`, such that no catch changes."""
    fleets, ages = selectivity.shape
    system[:] = 0.0
    for i in range(fleets):
        f, row = fishing.f[i], system[i, fleets:]
        if f == 0:
            system[i, i] = 1.0
            continue
        for j in range(fleets):
            system[i, j] = f * dot3(selectivity[i], selectivity[j], fishing.exposed_slope)
        system[i, i] += fishing.catch[i] / f
        for a in range(ages):
            if selectivity[i, a] > 0:
                per_fish = f * selectivity[i, a] * weight[a] * (1 - fishing.survival[a]) / fishing.z[a]
                for p in range(used):
                    row[p] -= per_fish * d_numbers[a, p]
    if not solve_in_place(system, fleets):
        return False
    d_z[:] = 0.0
    for i in range(fleets):
        row = system[i, fleets:]
        for a in range(ages):
            selected = selectivity[i, a]
            if selected > 0 and fishing.f[i] > 0:
                for p in range(used):
                    d_z[a, p] += selected * row[p]
    return True


@routine
def _log_abundance(
    numbers: Floats,
    weight: Floats,
    z: Floats,
    time: float,
    d_numbers: Floats,
    d_z: Floats,
    used: int,
    out: Floats,
) -> None:
    """The log of `abundance` into out[0], and its derivatives after it."""
    total, slopes = abundance(numbers, weight, z, time), out[1:]
    out[0] = math.log(total)
    for a in range(len(numbers)):
        if weight[a] > 0:
            share, dying = (
                weight[a] * (math.exp(-time * z[a]) if time > 0 else 1.0) / total,
                time * numbers[a],
            )
            for p in range(used):
                slopes[p] += share * (d_numbers[a, p] - dying * d_z[a, p])


@routine
def _age_slopes(numbers: Floats, survival: Floats, biology: Biology, d_z: Floats, used: int, d_numbers: Floats) -> None:
    """The derivative of `grow_older`, in place."""
    ages = len(numbers) // biology.sexes
    for a in range(len(numbers) - 1, -1, -1):
        oldest = (a + 1) % ages == 0
        alive, surviving = numbers[a], survival[a] if biology.plus_group or not oldest else 0.0
        here = d_numbers[a]
        for p in range(used):
            here[p] = surviving * (here[p] - alive * d_z[a, p])
        if not oldest:
            older = d_numbers[a + 1]
            for p in range(used):
                older[p] += here[p]
                here[p] = 0.0


@allocating
def _recruitment_residuals(
    model: HistoryModel, log_recruits: Floats, log_ssb: Floats, initial_depletion: float, out: Floats
) -> None:
    """The standardised innovations of the AR(1) deviations, and the prior on SSB0."""
    biology, lag = model.stock.biology, model.stock.recruitment_age
    sd, rho, years, width = model.recruitment_sd, model.autocorrelation, len(log_recruits), out.shape[1]
    log_ssb0 = log_recruits[0] + math.log(unfished_ssb_per_recruit(biology))
    for t in range(1, years):
        depletion = math.exp(log_ssb[t - lag, 0] - log_ssb0) if t >= lag else initial_depletion
        expected = relative_recruitment(biology.curve, biology.steepness, depletion)
        out[t, 0] = log_recruits[t] - log_recruits[0] - math.log(expected) + sd**2 / 2
        elasticity = recruitment_elasticity(biology.curve, biology.steepness, depletion) if t >= lag else 0.0
        for p in range(1, width):
            out[t, p] = -elasticity * log_ssb[max(t - lag, 0), p]
        out[t, 1] += elasticity - 1
        out[t, 1 + t] += 1
    for t in range(years - 1, 0, -1):
        scale = 1 / (sd * math.sqrt(1 - rho**2)) if t > 1 else 1 / sd
        for p in range(width):
            out[t, p] = scale * (out[t, p] - rho * out[t - 1, p])
    out[0, 0] = model.log_ssb0_weight * (log_ssb0 - model.log_ssb0_mean)
    out[0, 1] = model.log_ssb0_weight


@routine
def _depletion_residuals(model: HistoryModel, log_ssb0: float, log_ssb: Floats, out: Floats) -> None:
    """(ln(SSB/SSB0) − its prior mean)/sd, in the years that have a prior."""
    for t in range(len(out)):
        weight = model.log_depletion_weight[t]
        if weight > 0:
            for p in range(out.shape[1]):
                out[t, p] = weight * log_ssb[t, p]
            out[t, 0] -= weight * (log_ssb0 + model.log_depletion_mean[t])
            out[t, 1] -= weight


@allocating
def _index_residuals(model: HistoryModel, k: int, out: Floats) -> None:
    """Turn ln abundance into (predicted − observed)/sd, in place. A fitted ln q centres them."""
    observed, (years, width) = model.log_index[k], out.shape
    centre, count = np.zeros(width), 0
    for t in range(years):
        if not math.isnan(observed[t]):
            count += 1
            for p in range(width):
                out[t, p] *= model.power[k]
            out[t, 0] -= observed[t]
            for p in range(width):
                centre[p] += out[t, p]
    if not math.isnan(model.log_q[k]):
        centre[:] = 0.0
        centre[0] = -model.log_q[k] * count
    for t in range(years):
        if not math.isnan(observed[t]):
            for p in range(width):
                out[t, p] = (out[t, p] - centre[p] / count) / model.index_sd[k]
