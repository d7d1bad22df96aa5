"""The priors' calculations for one draw, in plain NumPy and SciPy, for the tests and benchmarks."""

import numpy as np
from scipy import optimize, special, stats


def equilibrium_prior(row, steepness, capture, slope):
    """r, shape and Bmsy/K."""
    ages = np.arange(row.max_age + 1)
    length = 1 - np.exp(-row.k * (ages - row.t0))
    weight, selected = length**row.weight_exponent, special.expit(slope * (length - capture))
    mature = special.expit((ages - row.age_at_maturity) / (0.01 * row.age_at_maturity))

    def per_recruit(f):
        z = row.natural_mortality + f * selected
        numbers = np.exp(-np.concatenate([[0], np.cumsum(z[:-1])]))
        return numbers @ (weight * mature), numbers @ (weight * f * selected / z * (1 - np.exp(-z)))

    unfished = per_recruit(0)[0]

    def steady(f):
        ssb, catch = per_recruit(f)
        recruits = (4 * steepness * ssb - (1 - steepness) * unfished) / (ssb * (5 * steepness - 1))
        return ssb * recruits, catch * recruits

    fmsy = optimize.minimize_scalar(lambda f: -steady(f)[1], bounds=(0, 5), options={"xatol": 1e-7}).x
    ssb, catch = steady(fmsy)
    shape = optimize.brentq(lambda m: m ** (-1 / (m - 1)) - ssb / unfished, 1e-3, 20.1)
    return shape * catch / ssb, shape, ssb / unfished


def rmax(row):
    ages = np.arange(1, row.max_age + 1)
    grown = np.expm1(-row.k * (ages - row.age1)) / np.expm1(-row.k * (row.age2 - row.age1))
    length, scores = row.length1 + (row.length2 - row.length1) * grown, np.linspace(-6, 6, 121)
    spread = length[:, None] * (1 + row.length_cv * scores)
    mature = special.expit(row.maturity_intercept * (1 - spread / row.length_at_maturity)) @ stats.norm.pdf(scores)
    alive = np.exp(-row.natural_mortality * (ages - 1))
    alive[-1] /= 1 - np.exp(-row.natural_mortality)
    spawn = alive * mature * length**row.weight_exponent
    alpha = 4 * row.steepness / (1 - row.steepness) / spawn.sum()
    return optimize.brentq(lambda r: alpha * spawn @ np.exp(-r * ages) - 1, -1, 30)


def pushforward(r, k, n, catches):
    """Depletion at the start of each year, by the equation as Ducharme-Barth prints it."""
    peak, path = (1 / n) ** (1 / (n - 1)), [1.0]
    gain = n ** (n / (n - 1)) / (n - 1) * r * 2 * peak / 4
    for catch in catches[:-1]:
        x = path[-1]
        production = r * x * (1 - x / (2 * peak)) if x <= peak else gain * x * (1 - x ** (n - 1))
        path.append(max(x + production - catch / k, 0.0))
    return np.array(path)
