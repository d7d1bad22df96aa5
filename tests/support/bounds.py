"""Bounds for tests of random results. Correct code passes each with all but about one seed in 10,000."""

import numpy as np
from scipy import stats
from studies import fitted

from mse.estimators.summary import convergence_problems

FALSE_ALARM = 1e-4

# Of the fits inside a procedure. None failed in 360 to 600 fits of each model, which puts the rate below about 3/600.
USUAL_FAILURE_RATE = 0.005


def assert_few_fits_fail(run, rate=USUAL_FAILURE_RATE):
    """A short chain or an unlucky data set may fail, but no more often than the binomial distribution allows."""
    failed = np.array([record.status != 0 for record in run.records])
    assert failed.sum() <= stats.binom.isf(FALSE_ALARM, failed.size, rate)


def long_run(load, name):
    """A fit with an effective sample size of over 4,000. That size varies by seed, so short chains are lengthened."""
    for draws in 1600, 3200, 6400:
        fit, table = fitted(load({f"estimators.{name}.mcmc.draws": draws, f"estimators.{name}.mcmc.thin": 16}))
        if table.ess.min() > 4000:
            return fit, table
    raise AssertionError(f"the effective sample size is only {table.ess.min():.0f}")


def assert_usually_converges(study):
    """Returns a converged fit. If one fit in 20 fails, four of these five fail with a probability of 3e-5."""
    converged = []
    problems = []
    for seed in range(1, 6):
        fit, table = fitted(study, seed=seed)
        if found := convergence_problems(fit, table):
            problems += found
        else:
            converged.append(fit)
        if len(converged) == 2:
            return converged[0]
    raise AssertionError("\n".join(problems))
