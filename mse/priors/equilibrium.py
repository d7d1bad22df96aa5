"""The Pella-Tomlinson curve with the same MSY and Bmsy as an age-structured stock (Winker et al. 2018)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import lambertw

from mse.inputs.distributions import Distribution
from mse.priors.built import Built, Sieve, columns_of, draw, keep_possible_steepness, normal_scores
from mse.priors.settings import EquilibriumPrior, RelativeSelectivity
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibria, find_maximum_yield, new_fishery
from operating_models.numerics.compiler import allocating, kernel
from operating_models.numerics.elementary import exp
from operating_models.recruitment import BEVERTON_HOLT

# The columns of the table of traits that the kernels take, and the index of each.
TRAITS = ("k", "t0", "weight_exponent", "max_age", "age_at_maturity", "natural_mortality")
K, T0, WEIGHT_EXPONENT, MAX_AGE, AGE_AT_MATURITY, NATURAL_MORTALITY = range(len(TRAITS))

# The rows of the one array that holds all the values at age of a life history.
MORTALITY_ROW, FECUNDITY_ROW, WEIGHT_ROW, SELECTIVITY_ROW, LENGTH_ROW = range(5)

MATURITY_WIDTH = 0.01  # the width of the ogive as a share of the age at maturity, which makes it nearly a knife edge
MAX_F = 10.0
LIFE_HISTORIES_SHOWN = 100


class Schedules(NamedTuple):
    """The values at age of one life history."""

    biology: Biology
    selectivity: Floats  # (1, ages)
    relative_length: Floats  # (ages,) as a share of L∞


class YieldCurve(NamedTuple):
    """The equilibria over a range of F. Both quantities are divided by the unfished spawning biomass."""

    ssb: Floats
    catch: Floats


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
        length = max(1 - exp(-k * (age - t0)), 0.0)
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
        )
        fishery = new_fishery(biology, at_age.selectivity, catch_shares)
        at_msy = find_maximum_yield(fishery, MAX_F)
        fmsy = at_msy.catch / at_msy.ssb if at_msy.f < MAX_F else math.nan
        peak = at_msy.ssb / fishery.unfished_ssb
        points[i, 0] = fmsy
        points[i, 1] = peak
    return points


@dataclass(frozen=True)
class _Model:
    """The age-structured model, with the settings that are the same in every draw."""

    lc_over_linf: float
    slope: float
    plus_group: bool

    def schedules(self, traits: Floats) -> Schedules:
        return schedules(traits, self.lc_over_linf, self.slope, self.plus_group)

    def reference_points(self, traits: Floats, steepness: Floats) -> Floats:
        return reference_points(traits, steepness, self.lc_over_linf, self.slope, self.plus_group)


def build_equilibrium(
    settings: EquilibriumPrior, sieve: Sieve, selectivity: RelativeSelectivity, streams: Streams, notes: list[str]
) -> Built:
    """Find r and the shape m for each life history, at each value of steepness.

    Fmsy = MSY/SBmsy,    SBmsy/SB0 = m^(−1/(m − 1)),    r = m·Fmsy    (eqs 2-3)
    """
    model = _Model(
        lc_over_linf=float(selectivity.lc_over_linf), slope=float(selectivity.slope), plus_group=settings.plus_group
    )
    fixed_steepness: list[float] = []
    if isinstance(settings.steepness, Distribution):
        drawn = draw(settings.steepness, normal_scores(streams, "steepness"))
        sieve.draws = sieve.draws.assign(steepness=drawn[sieve.draws.index])
        keep_possible_steepness(sieve)
        steepness_of_draws = [sieve.draws.steepness.to_numpy(copy=True)]
    else:
        fixed_steepness = settings.steepness if isinstance(settings.steepness, list) else [settings.steepness]
        steepness_of_draws = [np.full(len(sieve.draws), h) for h in fixed_steepness]

    traits = columns_of(sieve.draws, *TRAITS)
    points = np.array([model.reference_points(traits, h) for h in steepness_of_draws])  # (steepness, draws, 2)
    has_peak = np.isfinite(points).all(axis=(0, 2))
    sieve.keep(has_peak, "a yield that never peaks, as fish spawn before they can be caught")
    fmsy, peak = points[:, has_peak].reshape(-1, 2).T
    shape = shape_for_peak(peak)
    draws = pd.DataFrame({"r": shape * fmsy, "shape": shape, "bmsy_over_k": peak, "fmsy": fmsy})
    if fixed_steepness:
        draws.insert(0, "steepness", np.repeat(fixed_steepness, len(sieve.draws)))

    traits_shown = columns_of(sieve.draws.head(LIFE_HISTORIES_SHOWN), *TRAITS)
    for_figures = {
        "yields": _median_yield_curves(model, sieve.draws, fixed_steepness),
        "schedules": [model.schedules(row) for row in traits_shown],
    }
    return Built(traits=sieve.draws, draws=draws, counts=sieve.counts, notes=notes, extra=for_figures)


def _median_yield_curves(model: _Model, traits: pd.DataFrame, fixed_steepness: list[float]) -> dict[float, YieldCurve]:
    """The yield curve of the median life history, at each fixed steepness, or else at the median steepness."""
    median = traits.median()
    median["max_age"] = round(median.max_age)
    at_age = model.schedules(median[list(TRAITS)].to_numpy())
    f = np.append(0, np.geomspace(1e-3, MAX_F, 600))
    curves = {}
    for steepness in fixed_steepness or [median.steepness]:
        biology = at_age.biology._replace(steepness=float(steepness))
        catch, ssb, _ = equilibria(biology, at_age.selectivity[0], f)
        unfished_ssb = ssb[0]
        curves[steepness] = YieldCurve(ssb=ssb / unfished_ssb, catch=catch / unfished_ssb)
    return curves
