"""The Pella-Tomlinson curve with the same MSY and Bmsy as an age-structured stock (Winker et al. 2018)."""

import math

import numpy as np
import pandas as pd
from scipy.special import lambertw

from mse.inputs.distributions import Distribution
from mse.priors.built import Built, Sieve, columns_of, draw
from mse.priors.settings import EquilibriumPrior, RelativeSelectivity
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.equilibrium import Biology, equilibria, find_maximum_yield, new_fishery
from operating_models.numerics.compiler import allocating, kernel
from operating_models.numerics.elementary import exp
from operating_models.recruitment import BEVERTON_HOLT

TRAITS = ("k", "t0", "weight_exponent", "max_age", "age_at_maturity", "natural_mortality")
MATURITY_WIDTH = 0.01  # of the ogive, as a share of the age at maturity: nearly a knife edge
MAX_F = 10.0


def shape_for_peak(peak: Floats) -> Floats:
    """The m for which m^(−1/(m − 1)) is Bmsy/K. It is the root of m·peak^m = peak other than 1."""
    log_peak = np.log(peak)
    argument = np.maximum(peak * log_peak, np.nextafter(-math.exp(-1), 0))
    return np.where(log_peak > -1, lambertw(argument, -1).real, lambertw(argument, 0).real) / log_peak


@allocating
def schedules(traits: Floats, capture: float, slope: float, plus_group: bool) -> tuple[Biology, Floats, Floats]:
    """The biology of one row of `TRAITS`, its selectivity (1, ages), and its lengths as shares of L∞."""
    k, t0, exponent, maturity_age, m = traits[0], traits[1], traits[2], traits[4], traits[5]
    rows = np.empty((5, int(traits[3]) + 1))
    for age in range(rows.shape[1]):
        length = max(1 - exp(-k * (age - t0)), 0.0)
        weight = length * length * length if exponent == 3 else length**exponent
        mature = 1 / (1 + exp((maturity_age - age) / (MATURITY_WIDTH * maturity_age)))
        rows[0, age], rows[1, age], rows[2, age] = m, weight * mature, weight
        rows[3, age], rows[4, age] = 1 / (1 + exp(-slope * (length - capture))), length
    return Biology(rows[0], rows[1], rows[2], 0.0, plus_group, BEVERTON_HOLT, 1.0, 1), rows[3:4], rows[4]


@kernel
def reference_points(traits: Floats, steepness: Floats, capture: float, slope: float, plus_group: bool) -> Floats:
    """(draws, 2): MSY/SBmsy and SBmsy/SB0."""
    found, one = np.empty((len(traits), 2)), np.ones(1)
    for i in range(len(traits)):
        b, selectivity, _ = schedules(traits[i], capture, slope, plus_group)
        biology = Biology(b.m, b.fecundity, b.catch_weight, 0.0, plus_group, b.curve, steepness[i], 1)
        fishery = new_fishery(biology, selectivity, one)
        best = find_maximum_yield(fishery, MAX_F)
        found[i, 0], found[i, 1] = (
            best.catch / best.ssb if best.f < MAX_F else math.nan,
            best.ssb / fishery.unfished_ssb,
        )
    return found


def build_equilibrium(
    settings: EquilibriumPrior, sieve: Sieve, selectivity: RelativeSelectivity, streams: Streams, notes: list[str]
) -> Built:
    fixed: list[float] = []
    if isinstance(settings.steepness, Distribution):
        drawn = draw(settings.steepness, streams.normals("steepness", [0])[:, 0])[sieve.draws.index]
        sieve.draws = sieve.draws.assign(steepness=drawn)
        sieve.keep((drawn > 0.2) & (drawn < 1), "steepness outside 0.2 to 1")
    else:
        fixed = settings.steepness if isinstance(settings.steepness, list) else [settings.steepness]
    curve = float(selectivity.lc_over_linf), float(selectivity.slope), settings.plus_group
    levels = [np.full(len(sieve.draws), h) for h in fixed] or [sieve.draws.steepness.to_numpy(copy=True)]
    found = np.array([reference_points(columns_of(sieve.draws, *TRAITS), h, *curve) for h in levels])
    peaked = np.isfinite(found).all(axis=(0, 2))
    sieve.keep(peaked, "a yield that never peaks, as fish spawn before they can be caught")
    fmsy, peak = found[:, peaked].reshape(-1, 2).T
    shape = shape_for_peak(peak)
    draws = pd.DataFrame({"r": shape * fmsy, "shape": shape, "bmsy_over_k": peak, "fmsy": fmsy})
    if fixed:
        draws.insert(0, "steepness", np.repeat(fixed, len(sieve.draws)))

    middle = sieve.draws.median()
    middle["max_age"] = round(middle.max_age)
    biology, selected, _ = schedules(middle[list(TRAITS)].to_numpy(), *curve)
    yields = {}
    for h in fixed or [middle.steepness]:
        catch, ssb, _ = equilibria(
            biology._replace(steepness=float(h)), selected[0], np.append(0, np.geomspace(1e-3, MAX_F, 600))
        )
        yields[h] = ssb / ssb[0], catch / ssb[0]
    examples = [schedules(row, *curve) for row in columns_of(sieve.draws.head(100), *TRAITS)]
    return Built(sieve.draws, draws, sieve.counts, notes, {"yields": yields, "schedules": examples})
