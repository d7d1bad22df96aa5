"""The baselines: the same work as a scientist would first write it, in NumPy and SciPy."""

import numpy as np
from scipy import optimize


def take_catch(numbers, weight, selectivity, m, tac):
    """Survivors and catch, for one replicate."""

    def catch(f):
        z = m + f * selectivity
        return numbers @ (weight * f * selectivity / z * -np.expm1(-z))

    f = optimize.brentq(lambda f: catch(f) - tac, 0, 3) if catch(3) > tac else 3
    return numbers * np.exp(-m - f * selectivity), catch(f)


def index_slope(catches, indices):
    slope = np.polyfit(range(5), np.log(indices[-5:]), 1)[0]
    return catches[-1] * max(1 + (1 if slope > 0 else 2) * slope, 0)


def schaefer_40_10(catches, indices):
    def biomass(logs):
        (k, r), path = np.exp(logs), [np.exp(logs[0])]
        for catch in catches[:-1]:
            path.append(max(path[-1] * (1 + r * (1 - path[-1] / k)) - catch, 1e-3 * k))
        return np.array(path)

    best = optimize.minimize(
        lambda logs: np.log(np.log(indices / biomass(logs)).var()), np.log([20 * max(catches), 0.2])
    ).x
    (k, r), now = np.exp(best), biomass(best)[-1]
    return now * r / 2 * np.clip((now / k - 0.1) / 0.3, 0, 1)


def closed_loop(numbers, biology, selectivity, ssb0, r0, catches, indices, q, rule, random):
    """Thirty years of one replicate, with a TAC every three."""
    catches, indices, h = list(catches), list(indices), biology.steepness
    for year in range(30):
        if year % 3 == 0:
            tac = rule(catches, indices)
        ssb = numbers @ biology.fecundity / ssb0
        numbers = np.append(r0 * 4 * h * ssb / (1 - h + (5 * h - 1) * ssb) * random.lognormal(-0.08, 0.4), numbers[1:])
        indices.append(q * numbers @ (selectivity * biology.catch_weight) * random.lognormal(0, 0.2))
        survivors, catch = take_catch(numbers, biology.catch_weight, selectivity, biology.m, tac)
        catches.append(catch)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])


def fox_posterior(catch, log_indices, sweeps, random):
    """Draws of K, r and the process sd by Metropolis within Gibbs, with alternate years' states updated together.

    The model is lighter than the benchmark's: catch is exact, and one sd serves all indices.
    """
    seen = np.isfinite(log_indices)

    def by_year(scalars, states):
        (k, r, sd, index_sd), log_q, p = np.exp(scalars[:4]), scalars[4:], np.exp(states)
        expected = np.log(np.maximum(p * (1 - r * states) - catch / k, 1e-3))
        process = -0.5 * ((states - np.append(0, expected[:-1])) / sd) ** 2 - np.log(sd)
        observed = np.where(
            seen, -0.5 * ((log_indices - log_q - states[:, None]) / index_sd) ** 2 - np.log(index_sd), 0
        )
        return process, observed.sum(axis=1)

    def total(scalars, states):
        prior = -0.5 * ((scalars[:2] - np.log([1079485, 0.2])) / [0.83, 0.5]) ** 2
        return np.sum(by_year(scalars, states)) + prior.sum() - 0.001 * np.exp(-2 * scalars[2:4]).sum()

    def around(scalars, states):
        process, observed = by_year(scalars, states)
        return process + np.append(process[1:], 0) + observed

    states, draws = np.linspace(0, -1, len(catch)), []
    scalars = np.append(np.log([1.5e6, 0.15, 0.05, 0.12]), np.nanmean(log_indices - states[:, None], axis=0))
    for _ in range(sweeps):
        for step in np.diag([0.2, 0.1, 0.15, 0.2] + [0.04] * log_indices.shape[1]):
            trial = scalars + step * random.normal()
            scalars = trial if total(trial, states) - total(scalars, states) > -random.exponential() else scalars
        for parity in 0, 1:
            trial = states + (np.arange(len(states)) % 2 == parity) * random.normal(
                0, 1.5 * np.exp(scalars[2]), len(states)
            )
            better = around(scalars, trial) - around(scalars, states) > -random.exponential(size=len(states))
            states = np.where(better, trial, states)
        draws.append(np.exp(scalars[:3]))
    return np.array(draws[sweeps // 5 :])
