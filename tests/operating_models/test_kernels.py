"""The small compiled parts, each against NumPy, SciPy or a closed form."""

import hashlib

import numba
import numpy as np
import pytest
from bounds import FALSE_ALARM
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mse.streams import Streams
from operating_models.catch_equation import fishing_in, new_fishings, plain_gear, take_catch
from operating_models.deviations import autocorrelate
from operating_models.numerics.elementary import exp, log


@numba.njit
def exp_and_log(x):
    return np.array([exp(value) for value in x]), np.array([log(value) for value in x])


def test_exp_and_log_match_the_c_library():
    x = np.concatenate([np.linspace(-700, 700, 20001), np.linspace(-2, 2, 20001)])
    np.testing.assert_allclose(exp_and_log(x)[0], np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(exp_and_log(np.exp(x))[1], np.log(np.exp(x)), rtol=1e-15)
    assert np.isnan(exp_and_log(np.array([np.nan]))[0]).all()
    assert np.isnan(exp_and_log(np.array([np.nan, 0, -1, np.inf]))[1]).all()


@numba.njit
def fish(numbers, weight, m, selectivity, target_catch, max_f):
    fishing = fishing_in(new_fishings(1, len(target_catch), len(m), max_f), 0)
    take_catch(numbers, m, plain_gear(selectivity, weight), target_catch, fishing)
    return fishing.f, fishing.catch


@given(st.integers(0, 10**6), st.integers(1, 7), st.floats(1e-200, 2))
def test_each_fleet_takes_its_catch_or_is_at_the_cap(seed, fleets, max_harvest_rate):
    random = np.random.default_rng(seed)
    for _ in range(50):
        numbers = random.lognormal(0, 2, 12)
        weight = random.uniform(0.1, 9, 12)
        m = random.uniform(0.05, 1, 12)
        selectivity = random.random((fleets, 12)) ** 3 * (random.random((fleets, 12)) < 0.6)
        selected_biomass = selectivity @ (numbers * weight)
        target_catch = max_harvest_rate * selected_biomass * random.random(fleets) * (random.random(fleets) < 0.8)
        f, catch = fish(numbers, weight, m, selectivity, target_catch, 3.0)
        z = m + f @ selectivity
        np.testing.assert_allclose(catch, f * (selectivity @ (numbers * weight * -np.expm1(-z) / z)), rtol=1e-12)
        assert ((f >= 0) & (f <= 3)).all()
        np.testing.assert_allclose(catch[f < 3], target_catch[f < 3], rtol=1e-9)
        assert (catch <= target_catch * (1 + 1e-9)).all()


def test_a_random_number_depends_only_on_its_key():
    everything = Streams(7, range(50)).normals("a", range(2000, 2020))
    np.testing.assert_array_equal(Streams(7, range(13, 14)).normals("a", [2011, 2005]), everything[13:14, [11, 5]])
    for other in Streams(8, range(50)).normals("a", [2000]), Streams(7, range(50)).normals("b", [2000]):
        assert not np.isin(other, everything).any()


@given(st.integers(0, 10**9), st.text(), st.integers(0, 2 * 10**6), st.integers(0, 9999))
def test_random_numbers_are_those_of_numpys_philox(seed, source, replicate, year):
    key = int.from_bytes(hashlib.sha256(f"{seed}/{source}".encode()).digest()[:16], "little")
    words = np.random.Philox(key=key, counter=(year << 64) + replicate).random_raw(4 * 20)[::4]
    ours = Streams(seed, np.arange(replicate, replicate + 20)).uniforms(source, [year] * 19)
    np.testing.assert_array_equal(ours.T, [((words >> 12) + 0.5) / 2**52] * 19)


def test_random_numbers_are_independent_standard_normals():
    normals = Streams(1, range(2000)).normals("a", range(50))
    assert stats.kstest(normals.ravel(), "norm").pvalue > FALSE_ALARM
    for product in normals[1:] * normals[:-1], normals[:, 1:] * normals[:, :-1]:
        assert abs(product.mean()) < 4 / np.sqrt(product.size)


def test_autocorrelation_keeps_the_marginal_sd_and_continues():
    normals = np.random.default_rng(0).normal(size=(40000, 4))
    ones = np.ones(40000)
    series = autocorrelate(normals, 0.6 * ones, 0.7 * ones)
    # The errors are at most 0.36·√(2/40000) = 0.0025 for a covariance, and 0.6/√40000 = 0.003 for a mean.
    np.testing.assert_allclose(np.cov(series.T), 0.36 * 0.7 ** abs(np.subtract.outer(range(4), range(4))), atol=0.011)
    assert autocorrelate(normals, 0.6 * ones, 0.7 * ones, ones).mean(axis=0) == pytest.approx(
        0.7 ** np.arange(1, 5), abs=0.013
    )
