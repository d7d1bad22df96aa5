"""Builds the prior from an equilibrium model: draws life histories, and finds r and the shape for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.distributions import Distribution, FromPrior
from mse.priors.base import BuildContext
from mse.priors.built import Built, CurvesAtAge, LengthEstimates, MatchedYields, YieldCurve
from mse.priors.draws import columns_of, draw, draw_traits, keep_possible_steepness, normal_scores
from mse.priors.equilibrium.fishlife import TraitTable
from mse.priors.equilibrium.fishlife_draws import draw_fishlife
from mse.priors.equilibrium.model import MAX_F, TRAITS, Schedules, reference_points, schedules, shape_for_peak
from mse.priors.equilibrium.settings import EquilibriumPrior, RelativeSelectivity
from mse.priors.sieve import Sieve
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.equilibrium import equilibria, unfished_numbers
from operating_models.production import Curves

LIFE_HISTORIES_SHOWN = 100
PRODUCTION_CURVE_POINTS = 200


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


def build_equilibrium(settings: EquilibriumPrior, context: BuildContext) -> Built:
    """Find r and the shape m for each life history, at each value of steepness.

    Fmsy = MSY/SBmsy,    SBmsy/SB0 = m^(−1/(m − 1)),    r = m·Fmsy    (eqs 2-3)
    """
    notes: list[str] = []
    streams = context.streams(settings.draws)
    selectivity = _selectivity(settings, context, notes)
    sieve = _draw_life_histories(settings, context, streams, notes)
    model = _Model(
        lc_over_linf=float(selectivity.lc_over_linf), slope=float(selectivity.slope), plus_group=settings.plus_group
    )
    fixed_steepness = settings.fixed_steepness
    if isinstance(settings.steepness, Distribution):
        drawn = draw(settings.steepness, normal_scores(streams, "steepness"))
        sieve.draws = sieve.draws.assign(steepness=drawn[sieve.draws.index])
        keep_possible_steepness(sieve)
        steepness_of_draws = [sieve.draws.steepness.to_numpy(copy=True)]
    else:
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

    return Built(
        traits=sieve.draws,
        draws=draws,
        counts=sieve.counts,
        notes=notes,
        yields=_median_yields(model, sieve.draws, fixed_steepness),
        curves_at_age=_curves_at_age(model, sieve.draws.head(LIFE_HISTORIES_SHOWN)),
    )


def _length_estimates(reference: FromPrior, context: BuildContext) -> LengthEstimates:
    estimates = context.built_prior(reference.source).length_estimates
    assert estimates is not None
    return estimates


def _selectivity(settings: EquilibriumPrior, context: BuildContext, notes: list[str]) -> RelativeSelectivity:
    """The selectivity of the fishery. If it comes from another prior, a note is added to say so."""
    if not isinstance(settings.selectivity, FromPrior):
        return settings.selectivity
    source = settings.selectivity.source
    estimates = _length_estimates(settings.selectivity, context)
    if not estimates.lc_over_linf < 1:
        raise InputError(
            f"{context.location}: '{source}' puts the length at first capture at {estimates.lc_over_linf:.3g} times "
            "L∞, which no fish reaches. Check its length data and its priors, or give lc_over_linf yourself."
        )
    selectivity = RelativeSelectivity(lc_over_linf=estimates.lc_over_linf, slope=estimates.slope)
    notes.append(f"Selectivity is from {source}: Lc/L∞ {selectivity.lc_over_linf:.3g}, slope {selectivity.slope:.3g}.")
    return selectivity


def _draw_life_histories(
    settings: EquilibriumPrior, context: BuildContext, streams: Streams, notes: list[str]
) -> Sieve:
    """Draw from the study's distributions or from FishLife's. If FishLife is updated, a note is added to say so."""
    if settings.life_history:
        return draw_traits(settings.life_history, streams, context.location)
    assert settings.fishlife and isinstance(context.prior_input, TraitTable)
    linf = settings.fishlife.linf
    if isinstance(linf, FromPrior):
        linf = _length_estimates(linf, context).linf
    sieve, share_kept = draw_fishlife(context.prior_input, linf, settings.fishlife.linf_sd, streams, context.location)
    if linf:
        notes.append(
            f"FishLife was updated with an L∞ of {linf:.4g}. "
            f"The filter on L∞ removes {1 - share_kept:.1%} of the FishLife distribution."
        )
    return sieve


def _median_yields(model: _Model, traits: pd.DataFrame, fixed_steepness: list[float]) -> dict[float, MatchedYields]:
    """The yield curves of the median life history, at each fixed steepness, or else at the median steepness."""
    median = traits.median()
    median["max_age"] = round(median.max_age)
    at_age = model.schedules(median[list(TRAITS)].to_numpy())
    f = np.append(0, np.geomspace(1e-3, MAX_F, 600))
    yields = {}
    for steepness in fixed_steepness or [median.steepness]:
        biology = at_age.biology._replace(steepness=float(steepness))
        catch, ssb, _ = equilibria(biology, at_age.selectivity[0], f)
        unfished_ssb = ssb[0]
        curve = YieldCurve(ssb=ssb / unfished_ssb, catch=catch / unfished_ssb)
        yields[steepness] = MatchedYields(age_structured=curve, production=_matching_production_curve(curve))
    return yields


def _matching_production_curve(curve: YieldCurve) -> YieldCurve:
    """The Pella-Tomlinson curve with K = 1 that has the same peak as this curve."""
    at_msy = curve.catch.argmax()
    fmsy = curve.catch[at_msy] / curve.ssb[at_msy]
    shape = float(shape_for_peak(curve.ssb[at_msy]))
    production = Curves(
        k=np.full(PRODUCTION_CURVE_POINTS, 1.0),
        fmsy=np.full(PRODUCTION_CURVE_POINTS, fmsy),
        shape=np.full(PRODUCTION_CURVE_POINTS, shape),
        hybrid=np.full(PRODUCTION_CURVE_POINTS, False),
    )
    biomass = np.linspace(1e-4, 1, PRODUCTION_CURVE_POINTS)
    return YieldCurve(ssb=biomass, catch=production.available(biomass) - biomass)


def _curves_at_age(model: _Model, traits: pd.DataFrame) -> list[CurvesAtAge]:
    """The curves of each of these life histories, for a figure."""
    curves = []
    for row, linf in zip(columns_of(traits, *TRAITS), traits.linf, strict=True):
        at_age = model.schedules(row)
        weight = np.maximum(at_age.biology.catch_weight, 1e-300)  # positive, because fish before t0 weigh nothing
        curves.append(
            CurvesAtAge(
                length=linf * at_age.relative_length,
                maturity=at_age.biology.fecundity / weight,
                unfished_survival=unfished_numbers(at_age.biology),
                selectivity=at_age.selectivity[0],
            )
        )
    return curves
