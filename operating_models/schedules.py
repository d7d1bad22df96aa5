"""Curves that give a value at each age."""

import numpy as np
from scipy.special import expit

from operating_models.arrays import Floats


def logistic(x: Floats, x50: float, x95: float) -> Floats:
    """Rises through 0.5 at `x50` and 0.95 at `x95`."""
    return expit(np.log(19) * (x - x50) / (x95 - x50))


def double_normal(x: Floats, peak: float, left_sd: float, right_sd: float) -> Floats:
    """A dome that is 1 at `peak`, with a half-normal limb on each side."""
    return np.exp(-0.5 * ((x - peak) / np.where(x < peak, left_sd, right_sd)) ** 2)


def von_bertalanffy(age: Floats, linf: float, k: float, t0: float) -> Floats:
    """Length at age, zero before `t0`."""
    return linf * np.maximum(-np.expm1(-k * (age - t0)), 0)
