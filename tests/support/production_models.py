"""Helpers for tests of the production model and JABBA-Select."""

from typing import NamedTuple

import numba
import numpy as np

from mse.estimators.production.curvature import curvature
from mse.estimators.production.density import log_density
from mse.estimators.production.model import KNOWN, new_problem
from mse.inference.banded import Banded, new_banded


class Derivatives(NamedTuple):
    log_density: float
    gradient: np.ndarray
    hessian: Banded  # minus the Hessian in the latent variables


@numba.njit
def _evaluate(model, catch, log_index, parameters):
    problem = new_problem(model, catch, log_index)
    gradient = np.zeros(len(parameters))
    value = log_density(problem, parameters, gradient)
    rows_per_year = 1 if model.options.catch == KNOWN else 2
    hessian = new_banded(rows_per_year * catch.shape[1], rows_per_year, model.q_groups)
    curvature(problem, hessian)
    return Derivatives(log_density=value, gradient=gradient, hessian=hessian)


def evaluate(model, parameters):
    return _evaluate(model.arrays.model, model.arrays.catch[0], model.sample.log_value[0], parameters)


def somewhere(model, seed):
    """A random parameter vector near the model's start."""
    start = model.starts(None)[0]
    return start + np.random.default_rng(seed).normal(0, 0.05, len(start))


# JABBA-Select for the bluefin example
SELECT = {"type": "jabba_select", "method": "mcmc", "fixed_sd": 0.1, "reference_depletion": 0.2}
SELECT["priors"] = {"K": {"lognormal": {"range": [3e5, 3e6]}}}
SELECT["life_history"] = {
    "max_age": 25,
    "growth": {"linf": 185, "k": 0.17, "t0": -1.4},
    "length_weight": {"a": 2e-5},
    "maturity": {"age50": 10, "age95": 13},
    "natural_mortality": {"gamma": {"mean": 0.13, "cv": 0.2}},
    "steepness": 0.7,
}
SELECT["selectivities"] = {
    "old": {"length50": 125, "length95": 150},
    "young": {"length50": 80, "length95": 90, "dome_start": 100, "dome_cv": 0.15},
}
SELECT |= {
    "fleets": {"Longline": "old", "Surface": "young"},
    "series": {"CPUE": {"selectivity": "old", "measures": "numbers"}},
}
