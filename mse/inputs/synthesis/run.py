"""What is read from one run of Stock Synthesis (SS3).

Areas, seasons, morphs and fleets are counted from 0, and ages start at 0. A morph is one sex with one time of
settlement. "Years" are the model's own, from its first year to the last of its forecast. M and F are rates per year.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from operating_models.arrays import Bools, Floats, Ints


class Structure(NamedTuple):
    """How the run divides time, space and fish."""

    first_year: int
    last_year: int  # of the history
    forecast_years: int
    season_lengths: Floats  # (seasons,) in years
    spawning_season: int
    spawning_time: float  # from the start of that season, in years
    areas: int
    settlement_season: Ints  # (morphs,)
    settlement_age: Ints  # (morphs,) the column of the numbers at age into which recruits enter
    settles_next_year: Bools  # (morphs,) whether recruits enter in the year after they were spawned
    movement: Floats  # (seasons, from area, to area, ages) the share that moves, with those that stay

    @property
    def history(self) -> range:
        return range(self.first_year, self.last_year + 1)


class Fleets(NamedTuple):
    """The fleets that can take catch. Surveys are not among them."""

    names: list[str]
    area: Ints  # (fleets,)
    counts_numbers: Bools  # (fleets,) whether its catch was given to SS3 in numbers


class CatchKinds(NamedTuple):
    """One array for each way of counting catch."""

    dead_numbers: Floats
    dead_weight: Floats
    retained_numbers: Floats
    retained_weight: Floats


class AtAge(NamedTuple):
    """Biology and selectivity. For the benchmarks, the arrays have no axis of years."""

    m: Floats  # (years, seasons, morphs, ages)
    fecundity: Floats  # (years, morphs, ages) what one fish adds to SSB; zero for males
    weight: Floats  # (years, morphs, ages) at the start of the first season
    per_fish: CatchKinds  # (years, seasons, fleets, morphs, ages) the catch for each fish and each unit of F


class Growth(NamedTuple):
    """Lengths in the last year of the history, in the middle of each season."""

    mean: Floats  # (seasons, morphs, ages)
    sd: Floats
    lower_bounds: Floats  # (bins,) of the population's length bins
    dead_at_length: Floats  # (fleets, morphs, bins) the selectivity by length, for the fish that die


class Numbers(NamedTuple):
    """Numbers at age (areas, morphs, ages) at the start of the first season, and the recruits of each year."""

    unfished: Floats
    equilibrium: Floats  # under the initial F
    first_year: Floats  # as reported, with any recruits that settle in the first season
    settled: Floats  # (years, areas, morphs) the fish that enter in each year, at the start of their season


class Recruitment(NamedTuple):
    """The stock-recruit curve, and what it gave. The arrays are (years,), by the year of spawning."""

    function: int  # SS3's number: 3 is Beverton-Holt, 6 is flat-topped Beverton-Holt, and 7 is the survival curve
    r0: float
    ssb_virgin: float
    ssb_initial: float  # of the equilibrium before the first year
    initial_regime: float  # the factor on its recruits
    shape: tuple[float, ...]  # the steepness; for function 7, zfrac and β
    sigma: float
    expected: Floats  # from the curve alone
    realised: Floats
    regime: Floats  # the factor on the curve; 1 if there is no regime
    deviation: Floats  # zero in a year that has none
    bias_fraction: Floats  # the b for which realised = expected·regime·exp(deviation − b·σ²/2)
    is_main: Bools  # whether the year has one of the main deviations, which are the well-estimated ones


class FBasis(NamedTuple):
    """What the run means by the F of the whole stock."""

    kind: Literal["exploited_biomass", "exploited_numbers", "sum_of_f", "z_minus_m", "mean_z_minus_m"]
    youngest: int  # the ages that it covers, with both ends; all ages for the sum of F
    oldest: int


class Benchmarks(NamedTuple):
    """SS3's reference points, and all that is needed to calculate them again."""

    at_age: AtAge
    settlement: Floats  # (areas, morphs) the fish that enter for each recruit
    f_shares: Floats  # (seasons, fleets) which sum to 1
    ssb_unfished: float  # on which the benchmarks anchor the curve
    ssb_msy: float
    msy: float  # dead catch, in weight
    f_msy: float  # on the run's own basis
    proxy: str  # what stands in for MSY, such as "the SPR target"; empty if yield was maximised
    has_survival_fault: bool  # whether this version of SS3 uses a wrong equilibrium for function 7


class IndexValues(NamedTuple):
    """The rows of one index in INDEX_2. Every array is (values,)."""

    year: Ints
    season: Ints
    time: Floats  # from the start of the season, in years
    observed: Floats
    vulnerable: Floats  # what the index measures, by SS3
    q: Floats  # expected = q·vulnerable
    se: Floats  # of the logarithm
    is_used: Bools


class RunIndex(NamedTuple):
    """An index of abundance. It has not yet been compared with SS3's own values."""

    name: str
    measures: Literal["fish", "mean_fish", "f", "ssb"]  # at a time; over the season; of its fleet; the latest
    in_weight: bool  # whether it counts biomass, and not numbers or F
    area: int
    fleet: int | None  # if it belongs to a fleet that takes catch
    per_fish: Floats  # (years, seasons, morphs, ages) what one fish adds to it
    values: IndexValues


@dataclass(frozen=True)
class SynthesisRun:
    """One run, as its report gives it. It has not yet been replayed."""

    location: str  # of the report, for messages
    version: str
    sha256: str  # of every file that was read
    structure: Structure
    fleets: Fleets
    at_age: AtAge
    growth: Growth | None
    numbers: Numbers
    recruitment: Recruitment
    f: Floats  # (years, seasons, fleets)
    catch: CatchKinds  # (years, seasons, fleets)
    ssb: Floats  # (years,)
    f_basis: FBasis
    stock_f: Floats  # (years,) on that basis, and never a ratio; NaN where the report has none
    benchmarks: Benchmarks | None
    why_no_benchmarks: str  # a clause for messages, if there are none
    indices: list[RunIndex]
    unread_indices: dict[str, str]  # by name, a clause that says why the index cannot be used
    unsupported: list[str]  # a clause for each feature that could be read, but that cannot be simulated
