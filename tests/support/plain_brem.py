"""BREM as the paper prints it, for SciPy. The tests and benchmarks compare the fast fit with this."""

import numpy as np
from scipy.optimize import least_squares, minimize

SD_R, SD_G, SD_ADULT, SD_RECRUIT = 0.376, 0.246, 0.2, 0.15


def log_biomass(first, x, z):
    biomass = [np.exp(first)]
    for recruits, growth in zip(np.exp(x[:-1]), np.exp(z[:-1]), strict=True):
        biomass.append(recruits + growth * biomass[-1])
    return np.log(biomass)


def _index_residuals(x, z, adult, recruit):
    residuals = np.concatenate([(adult - log_biomass(adult[0], x, z)) / SD_ADULT, ((recruit - x) / SD_RECRUIT).ravel()])
    return residuals[~np.isnan(residuals)]


def literal_objective(parameters, adult, recruit, penalty=100):
    """Minus the log posterior of μ_R, μ_g, ε_R and ε_g. Data are ln(I/q) by model year, NaN in gaps."""
    mu_r, mu_g = parameters[:2]
    e_r, e_g = np.split(parameters[2:], 2)
    value = 0.5 * (_index_residuals(mu_r + e_r, mu_g + e_g, adult, recruit) ** 2).sum()
    for e, sd in (e_r, SD_R), (e_g, SD_G):
        value += 0.5 * (((e + sd**2 / 2) / sd) ** 2).sum() + penalty * abs(e.mean())
    return value


def literal_fit(adult, recruit):
    """x and z at the minimum. Each |mean ε| is a slack variable held above ±mean ε, which is the same problem."""
    n = len(adult)
    means = np.zeros((2, 2 * n + 4))
    means[0, 2 : n + 2] = means[1, n + 2 : 2 * n + 2] = 1 / n
    slack = np.eye(2 * n + 4)[-2:]
    bounds = np.vstack([slack - means, slack + means])
    start = np.concatenate([[np.nanmean(recruit), -0.5], np.zeros(2 * n + 2)])
    fit = minimize(
        lambda p: (literal_objective(p[:-2], adult, recruit, penalty=0) + 100 * p[-2:].sum()) / 100,
        start,
        jac="3-point",
        method="SLSQP",
        bounds=[(-15, 15)] * len(start),  # only to keep trial steps from overflowing
        constraints={"type": "ineq", "fun": lambda p: bounds @ p, "jac": lambda p: bounds},
        options={"ftol": 1e-15, "maxiter": 1000},
    ).x
    return fit[0] + fit[2 : n + 2], fit[1] + fit[n + 2 : -2]


def residuals(parameters, adult, recruit):
    x, z = np.split(parameters, 2)
    return np.concatenate([_index_residuals(x, z, adult, recruit), (x - x.mean()) / SD_R, (z - z.mean()) / SD_G])


def least_squares_fit(adult, recruit, **options):
    start = np.repeat([np.nanmean(recruit), -0.5], len(adult))
    return least_squares(residuals, start, args=(adult, recruit), **options)


def simulate(random, years, indices=1, gaps=0.0, collapse=0.0):
    """Data from the model. `collapse` is the yearly fall in ln R and ln g over the last third of the years."""
    fall = collapse * np.maximum(np.arange(years) - 2 * years // 3, 0)
    x = random.normal(-1.5, SD_R, years) - fall
    z = random.normal(-0.45, SD_G, years) - np.minimum(fall, 3)
    adult = random.normal(log_biomass(0.0, x, z), SD_ADULT)
    recruit = random.normal(x, SD_RECRUIT, (indices, years))
    adult[1:][random.random(years - 1) < gaps] = adult[-2:] = np.nan
    recruit[:, 1:][random.random((indices, years - 1)) < gaps] = np.nan
    return adult, recruit


def as_observations(adult, recruit):
    """The settings and data that give fishmse this problem. `adult` is (replicates, years)."""
    from mse.core.observations import Observations
    from mse.estimators.brem.settings import Brem

    count, years = adult.shape
    indices = {"adult": np.exp(np.column_stack([np.full(count, np.nan), adult[:, :-1]]))}
    indices |= {f"recruit{k}": np.exp(recruit[:, k]) for k in range(recruit.shape[1])}
    settings = Brem(
        type="brem",
        first_year=2000,
        adult_index={"name": "adult", "q": 1, "sd": SD_ADULT},
        recruit_indices=[{"name": name, "q": 1, "sd": SD_RECRUIT} for name in list(indices)[1:]],
    )
    unknown, last = np.full((count, years), np.nan), 1998 + years
    span = np.arange(1999, last + 1)
    return settings, Observations(
        last, span, unknown, {}, indices, {}, unknown, unknown[:, 0], last, dict.fromkeys(indices, 0), np.arange(count)
    )
