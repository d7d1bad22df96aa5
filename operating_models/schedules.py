"""Curves that give a value at each age."""

import numpy as np
from scipy.special import expit

from operating_models.arrays import Floats
from operating_models.numerics.compiler import inlined
from operating_models.numerics.elementary import exp


def logistic(x: Floats, x50: float, x95: float) -> Floats:
    """1/(1 + exp(−ln 19·(x − x50)/(x95 − x50))), which rises through 0.5 at `x50` and 0.95 at `x95`."""
    return expit(np.log(19) * (x - x50) / (x95 - x50))


def double_normal(x: Floats, peak: float, left_sd: float, right_sd: float) -> Floats:
    """exp(−½·((x − peak)/sd)²): a dome that is 1 at `peak`, with a different sd on each side."""
    sd = np.where(x < peak, left_sd, right_sd)
    return np.exp(-0.5 * ((x - peak) / sd) ** 2)


def von_bertalanffy(age: Floats | float, linf: Floats | float, k: Floats | float, t0: Floats | float) -> Floats:
    """Length at age: L = L∞·(1 − exp(−k·(age − t0))), and zero before `t0`.

    All four arguments broadcast, so ages (ages,) with parameters (draws, 1) give lengths (draws, ages).
    """
    share_of_linf = -np.expm1(-k * (age - t0))
    return linf * np.maximum(share_of_linf, 0)


@inlined
def share_grown(k: float, years: float) -> float:
    """1 − exp(−k·years): the share of the way to L∞ that a fish grows in this time.

    This is von Bertalanffy's curve for kernels, which work on one age at a time with the fast `exp`.
    """
    return 1 - exp(-k * years)


def richards(age: Floats, age1: float, length1: float, age2: float, length2: float, k: float, shape: float) -> Floats:
    """Length at age through two known lengths (Schnute 1981). A shape b of 1 gives von Bertalanffy's curve.

    L^b = L1^b + (L2^b − L1^b)·(1 − exp(−k·(age − age1)))/(1 − exp(−k·(age2 − age1)))
    """
    share_of_growth = np.expm1(-k * (age - age1)) / np.expm1(-k * (age2 - age1))
    length_to_shape = length1**shape + (length2**shape - length1**shape) * share_of_growth
    return np.maximum(length_to_shape, 0) ** (1 / shape)


def domed_logistic(length: Floats, l50: float, l95: float, start: float, cv: float, floor: float) -> Floats:
    """A curve that is logistic up to the length `start`, and then falls to `floor`, as in JABBA-Select.

    The fall is floor + (1 − floor)·exp(−z²/2), with z = (length − start)/(cv·start). The exponential is scaled to be 1
    at the length that is nearest to `start`.
    """
    rising = logistic(length, l50, l95)
    if not (length > start).any():
        return rising
    z_squared = ((length - start) / (cv * start)) ** 2
    falling = floor + (1 - floor) * np.exp((z_squared.min() - z_squared) / 2)
    return np.where(length > start, falling, rising)
