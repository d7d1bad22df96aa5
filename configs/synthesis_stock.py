"""The simulated stock and assessments that simulate_synthesis.py writes out.

A true stock gives a history of catches and two indices. Each run of the grid then assumes its own steepness and M,
takes the same catches, and fits R0 to the same indices. Nothing here is shared with the package, so the reports are a
check on its engine.

Fish are in thousands, their weights in kg, and biomass in tonnes. Numbers at age are (areas, sexes, ages).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

SEED = 1
LAST_YEAR = 2024
TRUE_R0 = 20_000  # in a year
FINAL_SSB_OVER_SSBMSY = 0.9  # of the true stock
SIGMA_R = 0.4
AUTOCORRELATION = 0.5  # from one year to the next
LATE_YEARS = 2  # whose deviations are not among the main ones
MAX_F = 10

AREAS = 2
SEXES = 2
RECRUITS_BY_AREA = np.array([0.8, 0.2])
OLDEST_AGE = 12  # in years
BIN_WIDTH = 5
LOW_EDGES = np.arange(10, 160, BIN_WIDTH)
LENGTHS = LOW_EDGES + BIN_WIDTH / 2
WEIGHT_AT_LENGTH = 1.5e-5 * LENGTHS**3
ASYMPTOTIC_LENGTH = np.array([110, 120])  # of females and males
LENGTH_CV = 0.1


def logistic(x: np.ndarray, middle: float, width: float) -> np.ndarray:
    return 1 / (1 + np.exp(-(x - middle) / width))


class Fleet(NamedTuple):
    name: str
    area: int
    selectivity: np.ndarray  # by length
    f_by_quarter: tuple[float, ...] = ()  # relative to other fleets; a survey has none
    retention: np.ndarray = np.ones(len(LENGTHS))
    discard_mortality: float = 0.0
    counts_numbers: bool = False

    @property
    def kept(self) -> np.ndarray:
        return self.selectivity * self.retention

    @property
    def dead(self) -> np.ndarray:
        return self.selectivity * (self.retention + (1 - self.retention) * self.discard_mortality)


FISHERIES = (
    Fleet("Trawl", 0, logistic(LENGTHS, 48, 5), (4, 5, 3, 2), logistic(LENGTHS, 52, 3), discard_mortality=0.6),
    Fleet("Longline", 1, logistic(LENGTHS, 78, 6), (2.5, 3, 4, 3.5)),
    Fleet("Sport", 0, np.exp(-0.5 * ((LENGTHS - 72) / 15) ** 2), (0.5, 2, 3, 1), counts_numbers=True),
)
SURVEY = Fleet("Survey", 0, logistic(LENGTHS, 40, 6))
FLEETS = (*FISHERIES, SURVEY)
FISHERY_AREAS = [fleet.area for fleet in FISHERIES]
CPUE_FLEET = 1
SURVEY_FLEET = 3


@dataclass(frozen=True)
class Settings:
    """The defaults are those of the true stock."""

    steepness: float = 0.8
    m: float = 0.3  # of adults, per year
    years: int = 40
    forecast_years: int = 3
    quarters_as_years: bool = False  # one season, steps numbered from 1, and rates per quarter
    spawning_month: int = 1  # after January, recruits settle three months after they are spawned
    season_long_index: bool = False  # whether the CPUE covers each season, and not only its middle
    m_change: float = 0.0  # by what share M rises from the first year to the last
    has_benchmarks: bool = True


class PerFish(NamedTuple):
    """What a fleet takes from one fish for each unit of F, as (seasons, fleets, sexes, ages); or else the catch."""

    selected_weight: np.ndarray
    dead_weight: np.ndarray
    retained_weight: np.ndarray
    selected_numbers: np.ndarray
    dead_numbers: np.ndarray
    retained_numbers: np.ndarray


class Model:
    """The calendar, biology and selectivity. A step is what SS3 calls a year, and rates are per step."""

    def __init__(self, settings: Settings) -> None:
        if settings.quarters_as_years and settings.spawning_month != 1:
            raise ValueError("With quarters as years, fish spawn at the start of every quarter.")
        self.settings = settings
        self.steps_per_year = 4 if settings.quarters_as_years else 1
        self.seasons = 4 // self.steps_per_year
        self.season_length = 1 / self.seasons
        self.history_steps = settings.years * self.steps_per_year
        self.steps = self.history_steps + settings.forecast_years * self.steps_per_year
        self.first_label = 1 if settings.quarters_as_years else LAST_YEAR - settings.years + 1
        self.ages = np.arange(OLDEST_AGE * self.steps_per_year + 1)

        settlement_month = 1 if settings.spawning_month == 1 else (settings.spawning_month + 2) % 12 + 1
        self.spawning_season, self.spawning_time = self.season_and_time(settings.spawning_month)
        self.settlement_season, self.settlement_time = self.season_and_time(settlement_month)

        age_in_years = self.ages / self.steps_per_year
        rise = np.minimum(np.arange(self.steps) / (self.history_steps - 1), 1)
        m_at_age = settings.m * (1 + np.exp(-age_in_years)) / self.steps_per_year
        self.m = (1 + settings.m_change * rise)[:, None] * m_at_age  # (steps, ages)

        self.start_weight = self.mean_at_age(WEIGHT_AT_LENGTH, share_of_season=0)
        mature_weight = self.mean_at_age(WEIGHT_AT_LENGTH * logistic(LENGTHS, 75, 4), share_of_season=0)
        self.fecundity = mature_weight[self.spawning_season] * [[1], [0]] * (self.ages > 0)
        self.per_fish = PerFish(
            selected_weight=self.by_fleet(fleet.selectivity * WEIGHT_AT_LENGTH for fleet in FISHERIES),
            dead_weight=self.by_fleet(fleet.dead * WEIGHT_AT_LENGTH for fleet in FISHERIES),
            retained_weight=self.by_fleet(fleet.kept * WEIGHT_AT_LENGTH for fleet in FISHERIES),
            selected_numbers=self.by_fleet(fleet.selectivity for fleet in FISHERIES),
            dead_numbers=self.by_fleet(fleet.dead for fleet in FISHERIES),
            retained_numbers=self.by_fleet(fleet.kept for fleet in FISHERIES),
        )
        self.survey_per_fish = self.mean_at_age(SURVEY.selectivity * WEIGHT_AT_LENGTH, share_of_season=0)

        # Fish move out to the second area as they grow, mostly in the first half of the year. Some come back.
        outward = self.by_season([0.3, 0.25, 0.1, 0.05])[:, None] * logistic(age_in_years, 2.5, 0.7) * (self.ages > 0)
        inward = self.by_season([0.05, 0.05, 0.15, 0.25])[:, None] * (self.ages > 0)
        self.movement = np.array([[1 - outward, outward], [inward, 1 - inward]]).transpose(2, 0, 1, 3)

        relative_f = np.array([self.by_season(fleet.f_by_quarter) for fleet in FISHERIES]).T
        self.f_shares = relative_f / relative_f.sum()  # (seasons, fleets)

    def season_and_time(self, month: float) -> tuple[int, float]:
        season = int((month - 1) * self.seasons // 12)
        return season, (month - 1) / 12 - season * self.season_length

    def by_season(self, by_quarter: Iterable[float]) -> np.ndarray:
        """A model with one season has the mean of the four quarters."""
        return np.array(by_quarter).reshape(self.seasons, -1).mean(axis=1)

    def mean_length(self, share_of_season: float) -> np.ndarray:
        """L = L∞·(1 − exp(−k·(age − t0))), as (seasons, sexes, ages)."""
        time = (np.arange(self.seasons) + share_of_season) * self.season_length
        age_in_years = (self.ages + time[:, None, None]) / self.steps_per_year
        return ASYMPTOTIC_LENGTH[:, None] * (1 - np.exp(-0.28 * (age_in_years + 0.7)))

    def mean_at_age(self, at_length: np.ndarray, share_of_season: float = 0.5) -> np.ndarray:
        """The mean over the normal distribution of length at each age, which has its tails in the end bins."""
        mean = self.mean_length(share_of_season)[..., None]
        score = (LOW_EDGES[1:] - mean) / (LENGTH_CV * mean)
        share_below = (1 + np.vectorize(math.erf)(score / math.sqrt(2))) / 2
        return np.diff(share_below, prepend=0, append=1) @ at_length

    def by_fleet(self, at_length: Iterable[np.ndarray]) -> np.ndarray:
        return np.stack([self.mean_at_age(curve) for curve in at_length], axis=1)

    def z(self, m: np.ndarray, f: np.ndarray, season: int) -> np.ndarray:
        """Z = M + Σ F·(dead numbers), over the fleets of each area."""
        z = np.zeros((AREAS, SEXES, len(self.ages))) + m
        for fleet, area in enumerate(FISHERY_AREAS):
            z[area] += f[fleet] * self.per_fish.dead_numbers[season, fleet]
        return z

    def mean_numbers(self, numbers: np.ndarray, z: np.ndarray) -> np.ndarray:
        """N·(1 − exp(−Z·d))/Z"""
        return numbers * (1 - np.exp(-z * self.season_length)) / z

    def catch(self, numbers: np.ndarray, z: np.ndarray, f: np.ndarray, per_fish: np.ndarray) -> np.ndarray:
        """Baranov's equation, by fleet."""
        return f * np.sum(per_fish * self.mean_numbers(numbers, z)[FISHERY_AREAS], axis=(1, 2))

    def recruits_entering(self, recruits: float, m: np.ndarray) -> np.ndarray:
        """The fish (areas, sexes) at the start of the season that leave these recruits at the time of settlement."""
        return recruits * np.outer(RECRUITS_BY_AREA, [0.5, 0.5]) * np.exp(m[0] * self.settlement_time)

    def ssb(self, numbers: np.ndarray, z: np.ndarray | float) -> float:
        return float(np.sum(numbers * self.fecundity * np.exp(-z * self.spawning_time)))

    def exploitation_rate(self, dead_weight: float, numbers: np.ndarray) -> float:
        """The dead catch over the biomass of ages 1 and older at the start of the step."""
        return dead_weight / np.sum((numbers * self.start_weight[0])[..., 1:])


def moved(numbers: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The shares are (from area, to area, ages)."""
    return np.einsum("psa,pqa->qsa", numbers, shares)


def aged(numbers: np.ndarray) -> np.ndarray:
    older = np.zeros_like(numbers)
    older[..., 1:] = numbers[..., :-1]
    older[..., -1] += numbers[..., -1]
    return older


def minimum(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function is least, by golden-section search."""
    shrink = (math.sqrt(5) - 1) / 2
    left = high - shrink * (high - low)
    right = low + shrink * (high - low)
    at_left = function(left)
    at_right = function(right)
    while high - low > 1e-6:
        if at_left < at_right:
            high = right
            right = left
            at_right = at_left
            left = high - shrink * (high - low)
            at_left = function(left)
        else:
            low = left
            left = right
            at_left = at_right
            right = low + shrink * (high - low)
            at_right = function(right)
    return (low + high) / 2


class PerRecruit(NamedTuple):
    numbers: np.ndarray  # (seasons, areas, sexes, ages)
    ssb: float
    dead_weight: float


def per_recruit(model: Model, m: np.ndarray, multiplier: float) -> PerRecruit:
    """Follow one recruit until nothing is left of it. In SS3's equilibria, fish move at their age before ageing."""
    f = multiplier * model.f_shares
    z = np.array([model.z(m, f[season], season) for season in range(model.seasons)])
    survival = np.exp(-z * model.season_length)
    numbers = np.zeros_like(z)
    fish = np.zeros((AREAS, SEXES))
    age = 0
    while age == 0 or fish.sum() > 1e-10:
        column = min(age, model.ages[-1])
        for season in range(model.seasons):
            if age == 0 and season == model.settlement_season:
                fish = model.recruits_entering(1, m)
            numbers[season, :, :, column] += fish
            fish = model.movement[season, :, :, column].T @ (fish * survival[season, :, :, column])
        age += 1
    dead_weight = sum(
        model.catch(numbers[season], z[season], f[season], model.per_fish.dead_weight[season]).sum()
        for season in range(model.seasons)
    )
    return PerRecruit(numbers, model.ssb(numbers[model.spawning_season], z[model.spawning_season]), dead_weight)


class Benchmarks(NamedTuple):
    ssb_unfished: float
    ssb_msy: float
    msy: float
    f_msy: float  # as an exploitation rate
    multiplier: float  # on the shares of F


def benchmarks(model: Model, r0: float) -> Benchmarks:
    """SS3's convention: fixed shares of F, the greatest dead catch, and a curve anchored on the last year's biology."""
    h = model.settings.steepness
    m = model.m[model.history_steps - 1]
    unfished = per_recruit(model, m, 0)

    def recruits(fished: PerRecruit) -> float:
        """R = R0·(4h·r − 1 + h)/((5h − 1)·r), where r is the share of the unfished SSB per recruit."""
        r = fished.ssb / unfished.ssb
        return r0 * (4 * h * r - 1 + h) / ((5 * h - 1) * r)

    def negative_yield(log_multiplier: float) -> float:
        fished = per_recruit(model, m, math.exp(log_multiplier))
        return -recruits(fished) * fished.dead_weight

    multiplier = math.exp(minimum(negative_yield, math.log(0.01), math.log(30)))
    fished = per_recruit(model, m, multiplier)
    return Benchmarks(
        ssb_unfished=r0 * unfished.ssb,
        ssb_msy=recruits(fished) * fished.ssb,
        msy=recruits(fished) * fished.dead_weight,
        f_msy=model.exploitation_rate(fished.dead_weight, fished.numbers[0]),
        multiplier=multiplier,
    )


class History(NamedTuple):
    """The history and the forecast. Each array starts with an axis of steps."""

    r0: float
    ssb0: float
    unfished: np.ndarray  # (seasons, areas, sexes, ages)
    numbers: np.ndarray  # (steps, seasons, areas, sexes, ages)
    z: np.ndarray
    f: np.ndarray  # (steps, seasons, fleets)
    ssb: np.ndarray
    expected_recruits: np.ndarray
    recruits: np.ndarray


def f_for_catch(model: Model, numbers: np.ndarray, m: np.ndarray, season: int, catch: np.ndarray) -> np.ndarray:
    """The F of each fleet that lands its catch, in its own units."""
    per_fish = in_catch_units(model)[season]
    f = np.full(len(FISHERIES), 0.1)
    for _ in range(50):
        previous = f
        f = np.minimum(f * catch / model.catch(numbers, model.z(m, f, season), f, per_fish), MAX_F)
        if np.abs(f / previous - 1).max() < 1e-9:
            break
    return f


def in_catch_units(model: Model) -> np.ndarray:
    counts_numbers = np.array([fleet.counts_numbers for fleet in FISHERIES])[:, None, None]
    return np.where(counts_numbers, model.per_fish.retained_numbers, model.per_fish.retained_weight)


def project(
    model: Model, r0: float, deviations: np.ndarray, *, f: np.ndarray | None = None, catch: np.ndarray | None = None
) -> History:
    """Fish the stock from its unfished state, by F or by catch. The forecast repeats the F of the last year."""
    h = model.settings.steepness
    virgin = per_recruit(model, model.m[0], 0)
    shape = (model.steps, *virgin.numbers.shape)
    history = History(
        r0=r0,
        ssb0=r0 * virgin.ssb,
        unfished=r0 * virgin.numbers,
        numbers=np.zeros(shape),
        z=np.zeros(shape),
        f=np.zeros((model.steps, model.seasons, len(FISHERIES))),
        ssb=np.zeros(model.steps),
        expected_recruits=np.zeros(model.steps),
        recruits=np.zeros(model.steps),
    )

    def spawn(step: int, ssb: float) -> float:
        """R = 4h·R0·x/(1 − h + (5h − 1)·x)·exp(deviation − σ²/2), with x = SSB/SSB0. The forecast is on the curve."""
        x = ssb / history.ssb0
        history.ssb[step] = ssb
        history.expected_recruits[step] = 4 * h * r0 * x / (1 - h + (5 * h - 1) * x)
        factor = math.exp(deviations[step] - SIGMA_R**2 / 2) if step < model.history_steps else 1
        history.recruits[step] = history.expected_recruits[step] * factor
        return history.recruits[step]

    numbers = history.unfished[0].copy()
    recruits = r0
    for step, season in product(range(model.steps), range(model.seasons)):
        m = model.m[step]
        if season == model.spawning_season and model.spawning_time == 0:
            recruits = spawn(step, model.ssb(numbers, 0))
        if season == model.settlement_season:
            numbers[:, :, 0] = model.recruits_entering(recruits, m)
        if step >= model.history_steps:
            history.f[step, season] = history.f[step - model.steps_per_year, season]
        elif f is not None:
            history.f[step, season] = f[step, season]
        else:
            history.f[step, season] = f_for_catch(model, numbers, m, season, catch[step, season])
        z = model.z(m, history.f[step, season], season)
        if season == model.spawning_season and model.spawning_time > 0:
            recruits = spawn(step, model.ssb(numbers, z))
        history.numbers[step, season] = numbers
        history.z[step, season] = z
        numbers = numbers * np.exp(-z * model.season_length)
        if season == model.seasons - 1:
            numbers = aged(numbers)
        numbers = moved(numbers, model.movement[season])
    return history


def catches(model: Model, history: History, per_fish: np.ndarray) -> np.ndarray:
    """(steps, seasons, fleets)"""
    mean_numbers = model.mean_numbers(history.numbers, history.z)[:, :, FISHERY_AREAS]
    return history.f * np.sum(per_fish * mean_numbers, axis=(-2, -1))


class Index(NamedTuple):
    fleet: int
    steps: np.ndarray
    seasons: np.ndarray
    share_of_season: float
    se: float
    observed: np.ndarray | None = None


def index_designs(model: Model) -> list[Index]:
    """A quarterly CPUE for the last 75% of the history, and a survey each April for the last 50%."""
    quarters = np.arange(4 * model.settings.years)
    cpue = quarters[4 * (model.settings.years // 4) :]
    survey = quarters[4 * (model.settings.years // 2) + 1 :: 4]
    return [
        Index(CPUE_FLEET, cpue // model.seasons, cpue % model.seasons, share_of_season=0.5, se=0.2),
        Index(SURVEY_FLEET, survey // model.seasons, survey % model.seasons, share_of_season=0, se=0.15),
    ]


def vulnerable(model: Model, history: History, index: Index) -> np.ndarray:
    """The CPUE counts fish, and the survey weighs them."""
    area = FLEETS[index.fleet].area
    numbers = history.numbers[index.steps, index.seasons, area]
    z = history.z[index.steps, index.seasons, area]
    alive = numbers * np.exp(-z * index.share_of_season * model.season_length)
    if index.fleet == SURVEY_FLEET:
        return np.sum(alive * model.survey_per_fish[index.seasons], axis=(1, 2))
    if model.settings.season_long_index:
        alive = model.mean_numbers(numbers, z)
    return np.sum(alive * model.per_fish.retained_numbers[index.seasons, index.fleet], axis=(1, 2))


def catchability(model: Model, history: History, index: Index) -> float:
    return math.exp(np.mean(np.log(index.observed / vulnerable(model, history, index))))


def index_misfit(model: Model, history: History, indices: list[Index]) -> float:
    """The negative log-likelihood, Σ (ln(observed/expected)/se)²/2, without its constant."""
    total = 0.0
    for index in indices:
        expected = catchability(model, history, index) * vulnerable(model, history, index)
        total += np.sum((np.log(index.observed / expected) / index.se) ** 2) / 2
    return total


class Run(NamedTuple):
    """An assessment, with its data."""

    model: Model
    history: History
    deviations: np.ndarray
    catch: np.ndarray  # (steps of the history, seasons, fleets) as landed, in each fleet's units
    indices: list[Index]


def true_run(settings: Settings) -> Run:
    """The true stock, as a run that knows the truth. F rises until the stock ends a little below SSB_MSY."""
    model = Model(settings)
    random = np.random.default_rng(SEED)
    rho = AUTOCORRELATION ** (1 / model.steps_per_year)
    deviations = random.normal(0, SIGMA_R, model.history_steps)
    for step in range(1, model.history_steps):
        deviations[step] = rho * deviations[step - 1] + math.sqrt(1 - rho**2) * deviations[step]
    deviations -= deviations.mean()

    r0 = TRUE_R0 / model.steps_per_year
    at_msy = benchmarks(model, r0)
    trend = np.interp(np.linspace(0, 1, model.history_steps), [0, 0.7, 1], [0.05, 1, 0.9])
    noise = np.exp(random.normal(0, 0.1, (model.history_steps, model.seasons, len(FISHERIES))))
    relative_f = at_msy.multiplier * model.f_shares * trend[:, None, None] * noise

    def miss(scale: float) -> float:
        final_ssb = project(model, r0, deviations, f=scale * relative_f).ssb[model.history_steps - 1]
        return abs(final_ssb / at_msy.ssb_msy - FINAL_SSB_OVER_SSBMSY)

    history = project(model, r0, deviations, f=minimum(miss, 0.2, 4) * relative_f)
    indices = []
    for index in index_designs(model):
        observed = vulnerable(model, history, index) * np.exp(random.normal(0, index.se, len(index.steps)))
        indices.append(index._replace(observed=np.round(observed / observed.mean(), 4)))
    catch = catches(model, history, in_catch_units(model))[: model.history_steps]
    return Run(model, history, deviations, np.round(catch, 2), indices)


def fitted_run(truth: Run, steepness: float, m: float) -> Run:
    """A run that takes the true catches and deviations, and fits R0 to the indices."""
    model = Model(replace(truth.model.settings, steepness=steepness, m=m))

    def history_at(log_r0: float) -> History:
        return project(model, math.exp(log_r0), truth.deviations, catch=truth.catch)

    def misfit(log_r0: float) -> float:
        history = history_at(log_r0)
        if history.f.max() >= MAX_F:
            return 1e9 - log_r0  # too few fish for the catch
        return index_misfit(model, history, truth.indices)

    true_log_r0 = math.log(truth.history.r0)
    log_r0 = round(minimum(misfit, true_log_r0 - 1, true_log_r0 + 1), 4)
    return truth._replace(model=model, history=history_at(log_r0))
