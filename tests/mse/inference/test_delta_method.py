"""The delta method against closed forms."""

import numpy as np
import pytest
from scipy import stats

from mse.inference.delta_method import lognormal_interval, variances

MODES = np.array([[2.0, 5.0], [0.3, 40.0]])  # x and y, in two replicates
COVARIANCES = np.array([[[0.04, -0.03], [-0.03, 0.25]], [[0.001, 0.02], [0.02, 9.0]]])
DIRECTIONS = np.linalg.cholesky(COVARIANCES).swapaxes(1, 2)


def sum_and_ratio(parameters):
    x, y = parameters.T
    return {"sum": x + y, "ratio": x / y}


@pytest.mark.parametrize("of_logs", [False, True])
def test_the_variances_of_a_sum_and_of_a_ratio(of_logs):
    x, y = MODES.T
    var_x = COVARIANCES[:, 0, 0]
    var_y = COVARIANCES[:, 1, 1]
    cov_xy = COVARIANCES[:, 0, 1]
    expected = {
        "sum": var_x + var_y + 2 * cov_xy,
        "ratio": (x / y) ** 2 * (var_x / x**2 + var_y / y**2 - 2 * cov_xy / (x * y)),
    }
    estimates = sum_and_ratio(MODES)
    computed = variances(sum_and_ratio, estimates, MODES, DIRECTIONS, of_logs=of_logs)
    for name, estimate in estimates.items():
        divisor = estimate**2 if of_logs else 1
        np.testing.assert_allclose(computed[name], expected[name] / divisor, rtol=1e-6)


def test_a_replicate_has_the_same_variance_in_any_size_of_block():
    """With this many directions, NumPy's own sum would add the terms of a single replicate in another order."""
    random = np.random.default_rng(0)
    modes = random.uniform(1, 2, (20, 2))
    directions = random.normal(0, 0.1, (20, 30, 2))

    def variance_of_ratio(rows):
        return variances(sum_and_ratio, sum_and_ratio(modes[rows]), modes[rows], directions[rows])["ratio"]

    one_by_one = np.concatenate([variance_of_ratio([row]) for row in range(20)])
    np.testing.assert_array_equal(variance_of_ratio(slice(None)), one_by_one)


def test_the_interval_is_that_of_a_lognormal():
    lower, upper = lognormal_interval(np.array([50.0]), np.array([10.0]), stats.norm.ppf(0.975))
    assert (lower[0], upper[0]) == pytest.approx(stats.lognorm(10 / 50, scale=50).interval(0.95))


def test_a_quantity_with_no_error_has_an_interval_of_no_width():
    estimates = np.array([0.0, 3.0])
    np.testing.assert_array_equal(lognormal_interval(estimates, np.zeros(2), 1.96), [estimates, estimates])
