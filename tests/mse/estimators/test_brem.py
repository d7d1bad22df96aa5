"""BREM's mode against a plain version of the paper's objective."""

import numpy as np
import plain_brem
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.core.data import Data


def fast_fit(adult, recruit, previous=None):
    settings, observations = plain_brem.as_observations(adult[None], recruit[None])
    return settings.build(Data())(observations, previous)


def mode_of(estimates):
    """The first replicate's x = ln R, and then its z = ln g."""
    return np.log(np.concatenate([estimates["recruitment"][0], estimates["growth"][0]]))


@pytest.mark.parametrize(
    "problem",
    [{}, {"gaps": 0.3}, {"indices": 3, "gaps": 0.4}, {"collapse": 0.5}, {"collapse": 2.0, "gaps": 0.2}],
    ids=str,
)
def test_mode_equals_a_scipy_fit_of_the_literal_objective(problem):
    adult, recruit = plain_brem.simulate(np.random.default_rng(0), 18, **problem)
    x, z = plain_brem.literal_fit(adult, recruit)
    estimates = fast_fit(adult, recruit)
    assert estimates.status[0] == 0
    np.testing.assert_allclose(mode_of(estimates), np.concatenate([x, z]), atol=1e-5)
    np.testing.assert_allclose(np.log(estimates["biomass"][0]), plain_brem.log_biomass(adult[0], x, z), atol=1e-5)


@given(st.integers(0, 10**6), st.integers(6, 45), st.integers(1, 3), st.floats(0, 0.5), st.floats(0, 3))
def test_mode_is_stationary_by_finite_differences(seed, years, indices, gaps, collapse):
    adult, recruit = plain_brem.simulate(np.random.default_rng(seed), years, indices, gaps, collapse)
    estimates = fast_fit(adult, recruit)
    assert estimates.status[0] == 0
    mode = mode_of(estimates)

    def cost(parameters):
        return (plain_brem.residuals(parameters, adult, recruit) ** 2).sum()

    gradient = [(cost(mode + step) - cost(mode - step)) / 2e-5 for step in 1e-5 * np.eye(len(mode))]
    assert np.abs(gradient).max() < 1e-3  # the curvature is above 10, so the mode is right to 1e-4


def test_a_warm_start_reaches_the_same_mode():
    adult, recruit = plain_brem.simulate(np.random.default_rng(1), 30, gaps=0.1)
    earlier = fast_fit(adult[:27], recruit[:, :27])
    warm = fast_fit(adult, recruit, earlier)
    cold = fast_fit(adult, recruit)
    np.testing.assert_allclose(mode_of(warm), mode_of(cold), atol=1e-6)


def test_impossible_data_fail_that_replicate_alone():
    adult, recruit = plain_brem.simulate(np.random.default_rng(2), 20)
    adults = np.stack([adult, adult])
    adults[0, 5] = np.inf
    settings, observations = plain_brem.as_observations(adults, np.stack([recruit, recruit]))
    with np.errstate(all="ignore"):
        assert settings.build(Data())(observations, None).status.tolist() == [1, 0]


@pytest.mark.slow
def test_bluefin_mode(shared, tmp_path):
    table = mse.fit_study(shared / "cases/sbt-mp1.yaml", tmp_path).set_index("quantity")
    assert table.estimate["mu_R"] == pytest.approx(-1.597, abs=0.001)
    assert table.estimate["mu_g"] == pytest.approx(-0.402, abs=0.001)
    assert table.loc["biomass"].set_index("year").estimate[2012] == pytest.approx(0.6757, abs=0.001)
    assert {"estimates.csv", "fit.html"} <= {path.name for path in tmp_path.iterdir()}
