"""The baselines: the same work as a scientist would first write it, in NumPy and SciPy."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from operating_models.arrays import Floats
from operating_models.equilibrium import Biology

MAX_F = 3

Rule = Callable[[list[float], list[float]], float]  # it gives the TAC from the catches and the index


def take_catch(numbers: Floats, weight: Floats, selectivity: Floats, m: Floats, tac: float) -> tuple[Floats, float]:
    """The survivors and the catch of one replicate, at the F that takes the TAC, or else at `MAX_F`.

    catch = Σ N·weight·F·selectivity/Z·(1 − exp(−Z)),    Z = M + F·selectivity
    """

    def catch(f: float) -> float:
        z = m + f * selectivity
        return numbers @ (weight * f * selectivity / z * -np.expm1(-z))

    f = optimize.brentq(lambda f: catch(f) - tac, 0, MAX_F) if catch(MAX_F) > tac else MAX_F
    survivors = numbers * np.exp(-m - f * selectivity)
    return survivors, catch(f)


def index_slope(catches: list[float], indices: list[float]) -> float:
    """TAC = last catch·(1 + gain·slope), where the slope is that of the log of the index over the last five years."""
    slope = np.polyfit(range(5), np.log(indices[-5:]), 1)[0]
    gain = 1 if slope > 0 else 2
    return catches[-1] * max(1 + gain * slope, 0)


def schaefer_40_10(catches: list[float], indices: list[float]) -> float:
    """Fit Schaefer's model with observation error, and apply the 40-10 rule to the last biomass.

    B[0] = K,    B[t + 1] = B[t]·(1 + r·(1 − B[t]/K)) − catch[t]
    TAC  = B·r/2·clip((B/K − 0.1)/0.3, 0, 1)
    """

    def biomass(log_parameters: Floats) -> Floats:
        k, r = np.exp(log_parameters)
        trajectory = [np.exp(log_parameters[0])]
        for catch in catches[:-1]:
            trajectory.append(max(trajectory[-1] * (1 + r * (1 - trajectory[-1] / k)) - catch, 1e-3 * k))
        return np.array(trajectory)

    def log_residual_variance(log_parameters: Floats) -> float:
        return np.log(np.log(indices / biomass(log_parameters)).var())

    estimates = optimize.minimize(log_residual_variance, np.log([20 * max(catches), 0.2])).x
    k, r = np.exp(estimates)
    last_biomass = biomass(estimates)[-1]
    return last_biomass * r / 2 * np.clip((last_biomass / k - 0.1) / 0.3, 0, 1)


def closed_loop(
    *,
    numbers: Floats,
    biology: Biology,
    selectivity: Floats,
    ssb0: float,
    r0: float,
    past_catches: Floats,
    past_indices: Floats,
    q: float,
    rule: Rule,
    random: np.random.Generator,
) -> None:
    """Project one replicate for thirty years, with a new TAC every three years.

    With D = SSB/SSB0:    recruits = R0·4h·D/(1 − h + (5h − 1)·D)·exp(N(−0.08, 0.4))
    """
    catches = list(past_catches)
    indices = list(past_indices)
    h = biology.steepness
    for year in range(30):
        if year % 3 == 0:
            tac = rule(catches, indices)
        depletion = numbers @ biology.fecundity / ssb0
        recruits = r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion) * random.lognormal(-0.08, 0.4)
        numbers = np.append(recruits, numbers[1:])
        indices.append(q * numbers @ (selectivity * biology.catch_weight) * random.lognormal(0, 0.2))
        survivors, catch = take_catch(numbers, biology.catch_weight, selectivity, biology.m, tac)
        catches.append(catch)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])


def fox_posterior(catch: Floats, log_indices: Floats, sweeps: int, random: np.random.Generator) -> Floats:
    """Draws of K, r and the process sd by Metropolis within Gibbs, with alternate years' states updated together.

        ln P[t + 1] ~ N(ln(P[t]·(1 − r·ln P[t]) − catch[t]/K), process_sd)
        ln I[t]     ~ N(ln q + ln P[t], index_sd)

    The states are ln P. The parameters are the logs of K, r, the process sd, the index sd, and the q of each index.
    This model is simpler than the one that fishmse fits in the benchmark: catch is exact, and all indices share one sd.
    """
    is_observed = np.isfinite(log_indices)

    def yearly_log_densities(parameters: Floats, states: Floats) -> tuple[Floats, Floats]:
        """The log density of each year's state, and that of each year's indices."""
        k, r, process_sd, index_sd = np.exp(parameters[:4])
        log_q = parameters[4:]
        p = np.exp(states)
        expected_next = np.log(np.maximum(p * (1 - r * states) - catch / k, 1e-3))
        process = -0.5 * ((states - np.append(0, expected_next[:-1])) / process_sd) ** 2 - np.log(process_sd)
        observation = -0.5 * ((log_indices - log_q - states[:, None]) / index_sd) ** 2 - np.log(index_sd)
        return process, np.where(is_observed, observation, 0).sum(axis=1)

    def log_posterior(parameters: Floats, states: Floats) -> float:
        """K and r have lognormal priors, and the two variances have vague inverse gamma priors."""
        k_and_r_prior = -0.5 * ((parameters[:2] - np.log([1079485, 0.2])) / [0.83, 0.5]) ** 2
        variance_penalty = 0.001 * np.exp(-2 * parameters[2:4]).sum()
        return np.sum(yearly_log_densities(parameters, states)) + k_and_r_prior.sum() - variance_penalty

    def log_conditionals(parameters: Floats, states: Floats) -> Floats:
        """For each year, the terms of the log posterior that depend on its state."""
        process, observation = yearly_log_densities(parameters, states)
        return process + np.append(process[1:], 0) + observation

    states = np.linspace(0, -1, len(catch))
    initial_log_q = np.nanmean(log_indices - states[:, None], axis=0)
    parameters = np.append(np.log([1.5e6, 0.15, 0.05, 0.12]), initial_log_q)
    draws = []
    for _ in range(sweeps):
        # A proposal is accepted if its log ratio is above ln(uniform), which is minus an exponential number.
        for step in np.diag([0.2, 0.1, 0.15, 0.2] + [0.04] * log_indices.shape[1]):
            proposal = parameters + step * random.normal()
            log_ratio = log_posterior(proposal, states) - log_posterior(parameters, states)
            if log_ratio > -random.exponential():
                parameters = proposal
        for parity in 0, 1:
            is_updated = np.arange(len(states)) % 2 == parity
            proposal = states + is_updated * random.normal(0, 1.5 * np.exp(parameters[2]), len(states))
            log_ratios = log_conditionals(parameters, proposal) - log_conditionals(parameters, states)
            is_accepted = log_ratios > -random.exponential(size=len(states))
            states = np.where(is_accepted, proposal, states)
        draws.append(np.exp(parameters[:3]))
    warm_up = sweeps // 5
    return np.array(draws[warm_up:])
