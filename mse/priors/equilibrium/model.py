"""The Pella-Tomlinson curve with the same MSY and Bmsy as an age-structured stock (Winker et al. 2018)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, find_maximum_yield, new_fishery
from operating_models.numerics.compiler import allocating, kernel
from operating_models.numerics.elementary import exp
from operating_models.recruitment import BEVERTON_HOLT
from operating_models.schedules import share_grown

# The columns of the table of traits that the kernels take, and the index of each.
TRAITS = ("k", "t0", "weight_exponent", "max_age", "age_at_maturity", "natural_mortality")
K, T0, WEIGHT_EXPONENT, MAX_AGE, AGE_AT_MATURITY, NATURAL_MORTALITY = range(len(TRAITS))

# The rows of the one array that holds all the values at age of a life history.
MORTALITY_ROW, FECUNDITY_ROW, WEIGHT_ROW, SELECTIVITY_ROW, LENGTH_ROW = range(5)

MATURITY_WIDTH = 0.01  # the width of the ogive as a share of the age at maturity, which makes it nearly a knife edge
MAX_F = 10.0


class Schedules(NamedTuple):
    """The values at age of one life history."""

    biology: Biology
    selectivity: Floats  # (1, ages)
    relative_length: Floats  # (ages,) as a share of L∞


def shape_for_peak(peak: Floats) -> Floats:
    """The shape m of the Pella-Tomlinson curve whose Bmsy/K is `peak`.

        peak = m^(−1/(m − 1))    (eq. 2)

    So m·peak^m = peak, and m = W(peak·ln peak)/ln peak, where W is Lambert's function. One real branch of W gives the
    trivial root m = 1. The other is branch −1 if peak is above 1/e, and branch 0 if it is not.
    """
    log_peak = np.log(peak)
    argument = np.maximum(peak * log_peak, np.nextafter(-math.exp(-1), 0))  # W is real only from −1/e upwards
    lambert_w = np.where(log_peak > -1, lambertw(argument, -1).real, lambertw(argument, 0).real)
    return lambert_w / log_peak


@allocating
def schedules(traits: Floats, lc_over_linf: float, slope: float, plus_group: bool) -> Schedules:
    """The values at each age a, for one row of `TRAITS`. Lengths are shares of L∞, and the steepness is set to 1.

    length      = 1 − exp(−k·(a − t0)), or zero before t0                           (eq. 12)
    weight      = length^exponent                                                   (eq. 11)
    maturity    = 1/(1 + exp((maturity_age − a)/(MATURITY_WIDTH·maturity_age)))     (eq. 13)
    selectivity = 1/(1 + exp(−slope·(length − lc_over_linf)))                       (eq. 15)
    """
    k = traits[K]
    t0 = traits[T0]
    exponent = traits[WEIGHT_EXPONENT]
    maturity_age = traits[AGE_AT_MATURITY]
    m = traits[NATURAL_MORTALITY]
    at_age = np.empty((5, int(traits[MAX_AGE]) + 1))
    for age in range(at_age.shape[1]):
        length = max(share_grown(k, age - t0), 0.0)
        weight = length * length * length if exponent == 3 else length**exponent
        maturity = 1 / (1 + exp((maturity_age - age) / (MATURITY_WIDTH * maturity_age)))
        at_age[MORTALITY_ROW, age] = m
        at_age[FECUNDITY_ROW, age] = weight * maturity
        at_age[WEIGHT_ROW, age] = weight
        at_age[SELECTIVITY_ROW, age] = 1 / (1 + exp(-slope * (length - lc_over_linf)))
        at_age[LENGTH_ROW, age] = length
    biology = Biology(
        m=at_age[MORTALITY_ROW],
        fecundity=at_age[FECUNDITY_ROW],
        catch_weight=at_age[WEIGHT_ROW],
        spawn_time=0.0,
        plus_group=plus_group,
        curve=BEVERTON_HOLT,
        steepness=1.0,
        sexes=1,
        beta=1.0,
    )
    selectivity = at_age[SELECTIVITY_ROW : SELECTIVITY_ROW + 1]
    return Schedules(biology=biology, selectivity=selectivity, relative_length=at_age[LENGTH_ROW])


@kernel
def reference_points(traits: Floats, steepness: Floats, lc_over_linf: float, slope: float, plus_group: bool) -> Floats:
    """MSY/SBmsy and SBmsy/SB0 for each draw, as (draws, 2). The first is NaN if yield is still rising at `MAX_F`.

    MSY is the maximum over F of the yield per recruit times the equilibrium recruitment (eq. 8).
    """
    points = np.empty((len(traits), 2))
    catch_shares = np.ones(1)  # there is one fleet
    for i in range(len(traits)):
        at_age = schedules(traits[i], lc_over_linf, slope, plus_group)
        biology = Biology(
            m=at_age.biology.m,
            fecundity=at_age.biology.fecundity,
            catch_weight=at_age.biology.catch_weight,
            spawn_time=0.0,
            plus_group=plus_group,
            curve=at_age.biology.curve,
            steepness=steepness[i],
            sexes=1,
            beta=1.0,
        )
        fishery = new_fishery(biology, at_age.selectivity, catch_shares)
        at_msy = find_maximum_yield(fishery, MAX_F)
        fmsy = at_msy.catch / at_msy.ssb if at_msy.f < MAX_F else math.nan
        peak = at_msy.ssb / fishery.unfished_ssb
        points[i, 0] = fmsy
        points[i, 1] = peak
    return points
