"""The sampler, the optimiser and the banded solver, on problems with known answers."""

import math

import numba
import numpy as np
import pytest
from bounds import FALSE_ALARM
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mse.inference import banded, metric, priors
from mse.inference.nuts import STATISTICS, Sampling, make_sampler
from mse.inputs.distributions import Distribution
from operating_models.numerics.compiler import routine

FAMILIES = [
    {"lognormal": {"mean": 2, "cv": 0.5}},
    {"normal": {"mean": 0.3, "sd": 0.4}},
    {"half_normal": {"sd": 0.2}},
    {"gamma": {"mean": 0.18, "cv": 0.25}},
    {"inverse_gamma": {"shape": 4, "scale": 0.01}},
    {"beta": {"mean": 0.8, "cv": 0.15}},
    {"uniform": {"range": [1, 3]}},
    {"log_uniform": {"range": [1, 30]}},
    {"plateau": {"range": [4, 32]}},
]


@routine
def known_density(problem, position, gradient):
    """A correlated normal, and then one independent parameter for each prior."""
    precision, table = problem
    total, size = 0.0, len(precision)
    for i in range(size):
        gradient[i] = 0.0
        for j in range(size):
            gradient[i] -= precision[i, j] * position[j]
        total += position[i] * gradient[i] / 2
    for i in range(len(table)):
        log_value, slope, bend = priors.to_log(table[i], position[size + i])
        density, derivative = priors.log_prior(table[i], log_value)
        total += density + math.log(slope)
        gradient[size + i] = derivative * slope + bend
    return total


_sample = make_sampler(known_density)


@numba.njit
def sample(precision, table, seed, sampling):
    return _sample((precision, table), np.full(len(precision) + len(table), 0.1), seed, sampling)


def test_the_sampler_recovers_known_distributions():
    random = np.random.default_rng(0)
    root = random.normal(size=(8, 8)) * np.logspace(-2, 2, 8)[:, None]
    covariance = root @ root.T
    table = np.array([[*Distribution(**family).row(), 1] for family in FAMILIES], dtype=float)
    chain = sample(np.linalg.inv(covariance), table, 1, Sampling(1500, 40_000, 0.95, 8))
    draws = chain[::8]
    assert chain[:, 17 + STATISTICS.index("diverging")].mean() < 0.001
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws[:, :8].T)
    np.testing.assert_allclose(np.cov(white), np.eye(8), atol=0.09)  # 4.5 errors of √(2/5000), for 8 variances
    assert stats.kstest((white**2).sum(axis=0), "chi2", (8,)).pvalue > FALSE_ALARM
    for i, family in enumerate(FAMILIES):
        values = np.exp([priors.to_log(table[i], value)[0] for value in draws[:, 8 + i]])
        counts = np.histogram(values, [0, *Distribution(**family).quantile(np.arange(1, 10) / 10), np.inf])[0]
        assert stats.chisquare(counts).pvalue > FALSE_ALARM / len(FAMILIES), family


def test_divergences_are_counted():
    """Steps that are far too long, by a low target acceptance, cannot cross the steep wall of an inverse gamma."""
    table = np.array([[priors.INVERSE_GAMMA, 0.5, 1, 1]], dtype=float)
    shares = [sample(np.eye(1), table, 2, Sampling(500, 4000, target, 0))[:, 3].mean() for target in (0.5, 0.99)]
    # Over 300 seeds the first share ran from 0.012 to 0.25, with the step size that warm-up chose. The second was 0.
    assert shares[0] > 0.005 and shares[1] < 0.002


@pytest.mark.parametrize(
    "family",
    [f for f in FAMILIES if "cv" in next(iter(f.values()))] + [{"inverse_gamma": {"mean": 2, "cv": 0.3}}],
    ids=str,
)
def test_mean_and_cv_are_what_they_say(family):
    given_moments = next(iter(family.values()))
    mean, variance = Distribution(**family).moments()
    assert {"mean": mean, "cv": variance**0.5 / mean} == pytest.approx(given_moments)


def test_a_range_is_the_central_95_percent():
    assert Distribution(lognormal={"range": [0.1, 0.6]}).quantile(np.array([0.025, 0.975])) == pytest.approx([0.1, 0.6])


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(0, 4))
def test_the_metric_its_inverse_and_its_transpose_agree(seed, size, border):
    random = np.random.default_rng(seed)
    table, border = np.zeros((2 + min(border, size), size)), min(border, size)
    table[0], table[1, border + 1 :] = random.uniform(0.5, 2, size), random.normal(size=size)[border + 1 :]
    table[2:] = np.triu(random.normal(size=(border, size)), 1)
    matrix, back = np.zeros((size, size)), np.zeros(size)
    for j, unit in enumerate(np.eye(size)):
        metric.unwhiten(table, unit, matrix[:, j])
        metric.whiten(table, matrix[:, j], back)
        np.testing.assert_allclose(back, unit, atol=1e-9)
    gradient = random.normal(size=size)
    expected = matrix.T @ gradient
    metric.whiten_gradient(table, gradient)
    np.testing.assert_allclose(gradient, expected, atol=1e-9)


@given(st.integers(0, 10**6), st.integers(3, 12), st.integers(1, 2), st.integers(1, 3))
def test_banded_matrices_match_dense_ones(seed, size, width, rank):
    random = np.random.default_rng(seed)
    matrix = banded.new_banded(size, width, rank)
    matrix.band[:], matrix.updates[:] = (
        random.uniform(-1, 1, (1 + width, size)),
        random.uniform(-0.3, 0.3, (rank, size)),
    )
    matrix.band[0] += 9
    lower = sum(np.diag(matrix.band[d, : size - d], -d) for d in range(1 + width))
    dense, vector = lower + np.tril(lower, -1).T - matrix.updates.T @ matrix.updates, random.normal(size=size)
    assert banded.factorise(matrix) == pytest.approx(np.linalg.slogdet(dense)[1])
    expected = np.linalg.solve(dense, vector)
    banded.solve(matrix, vector)
    np.testing.assert_allclose(vector, expected, atol=1e-12)
