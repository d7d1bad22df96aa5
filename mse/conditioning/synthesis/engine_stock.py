"""A run of Stock Synthesis as the engine takes it, with every fleet fishing at the run's F."""

import math

import numpy as np

from mse.inputs.synthesis.run import AtAge, RunIndex, SynthesisRun
from operating_models import stock_f
from operating_models.arrays import Floats
from operating_models.population import ReferencePoints
from operating_models.recruitment import BEVERTON_HOLT, FLAT_TOPPED, SURVIVAL, relative_recruitment, survival_steepness
from operating_models.stocks import (
    FISH_AT_A_TIME,
    FLEET_F,
    HAS_GIVEN_F,
    LATEST_SSB,
    MEAN_FISH,
    Curve,
    FBasis,
    Fleets,
    Indices,
    LifeCycle,
    Schedule,
    Start,
    Stocks,
    no_yearly_reference,
    rows_of,
    without_repeats,
)

CURVES = {3: BEVERTON_HOLT, 6: FLAT_TOPPED, 7: SURVIVAL}  # by SS3's number
MEASURES = {"fish": FISH_AT_A_TIME, "mean_fish": MEAN_FISH, "f": FLEET_F, "ssb": LATEST_SSB}
F_BASES = {
    "exploited_biomass": stock_f.EXPLOITED_BIOMASS,
    "exploited_numbers": stock_f.EXPLOITED_NUMBERS,
    "sum_of_f": stock_f.SUM_OF_F,
    "z_minus_m": stock_f.Z_MINUS_M,
    "mean_z_minus_m": stock_f.MEAN_Z_MINUS_M,
}


def engine_stock(run: SynthesisRun, steps: int) -> Stocks:
    """The first `steps` of the run, which may reach into its forecast. No index is taken yet, and MSY is NaN."""
    schedules, schedule_row = without_repeats(rows_of(_schedule_by_step(run), slice(steps)))
    unknown = np.full(1, np.nan)
    return Stocks(
        life_cycle=_life_cycle(run, steps),
        curve=curve_through(run, run.recruitment.ssb_virgin),
        start=_start(run),
        schedules=schedules,
        schedule_row=schedule_row[None],
        fleets=_fleets(run, steps),
        indices=_indices(run, steps),
        f_basis=FBasis(
            kind=_one(F_BASES[run.f_basis.kind]), youngest=_one(run.f_basis.youngest), oldest=_one(run.f_basis.oldest)
        ),
        reference=ReferencePoints(ssb0=unknown, ssbmsy=unknown, fmsy=unknown, msy=unknown),
        yearly_reference=no_yearly_reference(1),
    )


def recruitment_factor(run: SynthesisRun) -> Floats:
    """Recruitment over that of the curve, in each step."""
    return run.recruitment.realised / recruits_from_curve(run)


def recruits_from_curve(run: SynthesisRun, added_ssb: float = 0.0) -> Floats:
    """What our curve gives at the run's SSB, in each step."""
    curve = curve_through(run, run.recruitment.ssb_virgin)
    depletion = (run.ssb + added_ssb) / run.recruitment.ssb_virgin
    return run.recruitment.r0 * relative_recruitment(curve.kind[0], curve.steepness[0], depletion, curve.beta[0])


def curve_through(run: SynthesisRun, ssb0: float) -> Curve:
    """The run's stock-recruit curve, anchored so that this SSB gives R0."""
    recruitment = run.recruitment
    kind = CURVES[recruitment.function]
    steepness = recruitment.shape[0]
    beta = 1.0
    if kind == SURVIVAL:
        zfrac, beta = recruitment.shape
        steepness = survival_steepness(zfrac * math.log(ssb0 / recruitment.r0), beta)
    return Curve(
        kind=_one(kind),
        steepness=_one(steepness, float),
        beta=_one(beta, float),
        ssb0=_one(ssb0 / recruitment.r0, float),
    )


def schedule_of(at_age: AtAge, season_lengths: Floats) -> Schedule:
    """The biology and selectivity by class, with no indices. `at_age` may begin with the steps, or not."""
    dead_weight = _by_class(at_age.per_fish.dead_weight)
    return Schedule(
        m=_by_class(at_age.m) * season_lengths[:, None],
        fecundity=_by_class(at_age.fecundity),
        weight=_by_class(at_age.weight),
        selectivity=_by_class(at_age.per_fish.dead_numbers),
        dead_weight=dead_weight,
        retained_weight=_by_class(at_age.per_fish.retained_weight),
        targeted=dead_weight,
        index_weight=np.zeros_like(dead_weight[..., :0, :]),
    )


def per_unit_of_index(index: RunIndex, season_lengths: Floats) -> Floats:
    """What SS3 counts in each season (seasons,) for one unit of what the engine measures."""
    if index.measures == "mean_fish":  # SS3 sums the fish over the time of the season
        return season_lengths
    if index.measures == "f":  # SS3's F is a yearly rate
        return 1 / season_lengths
    return np.ones_like(season_lengths)


def _one(value: object, dtype: type = np.int64) -> np.ndarray:
    """The value for a `Stocks` of one stock."""
    return np.array([value], dtype=dtype)


def _by_class(by_morph_and_age: Floats) -> Floats:
    *before, morphs, ages = by_morph_and_age.shape
    return np.array(by_morph_and_age, dtype=float, order="C").reshape(*before, morphs * ages)


def _schedule_by_step(run: SynthesisRun) -> Schedule:
    schedule = schedule_of(run.at_age, run.structure.season_lengths)
    ages = run.at_age.m.shape[-1]
    # After the first year, SS3 leaves the year's own recruits out of its SSB.
    schedule.fecundity[1:, ages * np.flatnonzero(~run.structure.settles_next_year)] = 0
    if not run.indices:
        return schedule
    return schedule._replace(index_weight=np.stack([_by_class(index.per_fish) for index in run.indices], axis=2))


def _life_cycle(run: SynthesisRun, steps: int) -> LifeCycle:
    structure = run.structure
    # The recruits of the year before the first are taken to be R0. Only their product with the shares has any effect.
    recruits = run.recruitment.realised[:steps, None, None]
    earlier_recruits = np.concatenate([np.full((1, 1, 1), run.recruitment.r0), recruits[:-1]])
    cohort = np.where(structure.settles_next_year, earlier_recruits, recruits)
    return LifeCycle(
        season_lengths=_one(structure.season_lengths, float),
        spawning_season=_one(structure.spawning_season),
        spawn_time=_one(structure.spawning_time / structure.season_lengths[structure.spawning_season], float),
        plus_group=_one(True, bool),
        recruitment_age=_one(0),
        settlement_season=_one(structure.settlement_season),
        settlement_age=_one(structure.settlement_age),
        settles_next_year=_one(structure.settles_next_year, bool),
        settlement=_one(run.numbers.settled[:steps] / cohort, float),
        movement=_one(structure.movement, float),
    )


def _start(run: SynthesisRun) -> Start:
    structure = run.structure
    numbers = run.numbers
    recruitment = run.recruitment
    first_year = numbers.first_year.copy()
    if structure.spawning_season == 0:
        # Until recruits settle, their place is held by those of the initial equilibrium, which add to the first SSB.
        is_settling = (structure.settlement_season == 0) & ~structure.settles_next_year
        first_year[:, is_settling, 0] = numbers.equilibrium[:, is_settling, 0]
    # Without the initial F, the initial regime and the early deviations would have acted on the unfished numbers.
    unfished = recruitment.initial_regime * numbers.unfished
    gain = np.divide(unfished, numbers.equilibrium, out=np.ones_like(first_year), where=numbers.equilibrium > 0)
    return Start(
        numbers=_one(first_year.ravel() / recruitment.r0, float),
        unfished_numbers=_one((gain * first_year).ravel() / recruitment.r0, float),
        recruits=np.full(1, np.nan),
        unfished_recruits=np.full(1, np.nan),
        earlier_recruits=np.ones(1),
        depletion=_one(recruitment.ssb_initial / recruitment.ssb_virgin, float),
    )


def _fleets(run: SynthesisRun, steps: int) -> Fleets:
    season_lengths = run.structure.season_lengths
    f = run.f[:steps]
    return Fleets(
        area=_one(run.fleets.area),
        counts_numbers=np.zeros((1, len(run.fleets.names)), dtype=bool),
        catch_is_retained=_one(False, bool),
        max_f=_one(f.max(), float),
        control=np.full((1, steps, len(run.fleets.names)), HAS_GIVEN_F, dtype=np.int64),
        season_share=np.zeros((1, *f.shape)),
        given=_one(f * season_lengths[:, None], float),
    )


def _indices(run: SynthesisRun, steps: int) -> Indices:
    shape = (1, steps, len(run.structure.season_lengths), len(run.indices))
    return Indices(
        measures=_one([MEASURES[index.measures] for index in run.indices]),
        in_weight=_one([index.in_weight for index in run.indices], bool),
        area=_one([index.area for index in run.indices]),
        fleet=_one([-1 if index.fleet is None else index.fleet for index in run.indices]),
        time=np.zeros(shape),
        scale=np.zeros(shape),
    )
