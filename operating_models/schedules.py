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


def richards(age: Floats, age1: float, length1: float, age2: float, length2: float, k: float, shape: float) -> Floats:
    """Length at age through two known lengths (Schnute 1981). A shape of 1 is von Bertalanffy's curve."""
    share = np.expm1(-k * (age - age1)) / np.expm1(-k * (age2 - age1))
    return np.maximum(length1**shape + (length2**shape - length1**shape) * share, 0) ** (1 / shape)


def domed_logistic(length: Floats, l50: float, l95: float, start: float, cv: float, floor: float) -> Floats:
    """Logistic up to the length `start`, and then a half-normal fall to `floor`, as in JABBA-Select."""
    if not (length > start).any():
        return logistic(length, l50, l95)
    squares = ((length - start) / (cv * start)) ** 2
    return np.where(
        length > start, floor + (1 - floor) * np.exp((squares.min() - squares) / 2), logistic(length, l50, l95)
    )
