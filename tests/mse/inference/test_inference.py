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
from mse.inference.nuts import DIVERGING, Sampling, make_sampler, split_chain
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
def known_density(problem, parameters, gradient):
    """A correlated normal, and then one independent parameter for each prior."""
    precision, table = problem
    size = len(precision)
    total = 0.0
    for i in range(size):
        gradient[i] = 0.0
        for j in range(size):
            gradient[i] -= precision[i, j] * parameters[j]
        total += parameters[i] * gradient[i] / 2
    for i in range(len(table)):
        log_parameter = priors.to_log(table[i], parameters[size + i])
        density, derivative = priors.log_prior(table[i], log_parameter.value)
        total += density + math.log(log_parameter.jacobian)
        gradient[size + i] = derivative * log_parameter.jacobian + log_parameter.log_jacobian_slope
    return total


_sample = make_sampler(known_density)


@numba.njit
def sample(precision, table, seed, sampling):
    return _sample((precision, table), np.full(len(precision) + len(table), 0.1), seed, sampling)


@pytest.mark.slow
def test_the_sampler_recovers_known_distributions():
    random = np.random.default_rng(0)
    root = random.normal(size=(8, 8)) * np.logspace(-2, 2, 8)[:, None]
    covariance = root @ root.T
    table = np.array([[*Distribution(**family).row(), 1] for family in FAMILIES], dtype=float)
    sampling = Sampling(warmup=1500, draws=40_000, target_acceptance=0.95, border=8)
    chain = split_chain(sample(np.linalg.inv(covariance), table, 1, sampling))
    assert chain.statistics[:, DIVERGING].mean() < 0.001
    draws = chain.parameters[::8]
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws[:, :8].T)
    np.testing.assert_allclose(np.cov(white), np.eye(8), atol=0.09)  # 4.5 errors of √(2/5000), for 8 variances
    assert stats.kstest((white**2).sum(axis=0), "chi2", (8,)).pvalue > FALSE_ALARM
    for i, family in enumerate(FAMILIES):
        values = np.exp([priors.to_log(table[i], value).value for value in draws[:, 8 + i]])
        deciles = Distribution(**family).quantile(np.arange(1, 10) / 10)
        counts, _ = np.histogram(values, [0, *deciles, np.inf])
        assert stats.chisquare(counts).pvalue > FALSE_ALARM / len(FAMILIES), family


@pytest.mark.slow
def test_divergences_are_counted():
    """Steps that are far too long, by a low target acceptance, cannot cross the steep wall of an inverse gamma."""
    table = np.array([[priors.INVERSE_GAMMA, 0.5, 1, 1]], dtype=float)

    def divergent_share(target_acceptance):
        sampling = Sampling(warmup=500, draws=4000, target_acceptance=target_acceptance, border=0)
        return split_chain(sample(np.eye(1), table, 2, sampling)).statistics[:, DIVERGING].mean()

    # Over 300 seeds the first share ran from 0.012 to 0.25, with the step size that warm-up chose. The second was 0.
    assert divergent_share(0.5) > 0.005
    assert divergent_share(0.99) < 0.002


@pytest.mark.parametrize(
    "family",
    [
        {"lognormal": {"mean": 2, "cv": 0.5}},
        {"gamma": {"mean": 0.18, "cv": 0.25}},
        {"beta": {"mean": 0.8, "cv": 0.15}},
        {"inverse_gamma": {"mean": 2, "cv": 0.3}},
    ],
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
    border = min(border, size)
    table = np.zeros((metric.BORDER + border, size))
    table[metric.SCALE] = random.uniform(0.5, 2, size)
    table[metric.PREVIOUS, border + 1 :] = random.normal(size=size)[border + 1 :]
    table[metric.BORDER :] = np.triu(random.normal(size=(border, size)), 1)
    matrix = np.zeros((size, size))
    white = np.zeros(size)
    for j, unit in enumerate(np.eye(size)):
        metric.unwhiten(table, unit, matrix[:, j])
        metric.whiten(table, matrix[:, j], white)
        np.testing.assert_allclose(white, unit, atol=1e-9)
    gradient = random.normal(size=size)
    expected = matrix.T @ gradient
    metric.whiten_gradient(table, gradient)
    np.testing.assert_allclose(gradient, expected, atol=1e-9)


@given(st.integers(0, 10**6), st.integers(3, 12), st.integers(1, 2), st.integers(1, 3))
def test_banded_matrices_match_dense_ones(seed, size, width, rank):
    random = np.random.default_rng(seed)
    matrix = banded.new_banded(size, width, rank)
    matrix.band[:] = random.uniform(-1, 1, (1 + width, size))
    matrix.updates[:] = random.uniform(-0.3, 0.3, (rank, size))
    matrix.band[0] += 9
    lower = sum(np.diag(matrix.band[d, : size - d], -d) for d in range(1 + width))
    dense = lower + np.tril(lower, -1).T - matrix.updates.T @ matrix.updates
    vector = random.normal(size=size)
    assert banded.factorise(matrix) == pytest.approx(np.linalg.slogdet(dense)[1])
    expected = np.linalg.solve(dense, vector)
    banded.solve(matrix, vector)
    np.testing.assert_allclose(vector, expected, atol=1e-12)
