"""The operating model: what is true of the stock, the fleets and the data."""

from types import SimpleNamespace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.inputs.curves import AtAge, AtAgeByYear, Growth
from mse.inputs.distributions import LognormalPrior
from mse.inputs.fields import (
    ByYear,
    Correlation,
    LogSd,
    Multiplier,
    Name,
    NonNegative,
    OneOf,
    Positive,
    Settings,
    Share,
    Years,
)


class Noise(Settings):
    """A lognormal error."""

    sd: LogSd = 0
    """On the log scale. With autocorrelation, it is the marginal sd."""
    autocorrelation: Correlation = 0
    """From one year to the next."""
    bias: Positive = 1
    """A multiplier: 1.1 is 10% too high."""

    @property
    def parts(self) -> tuple[float, float, float]:
        return self.sd, self.autocorrelation, self.bias


def _check_steepness(curve: str, steepness: float | None) -> None:
    highest = 1 if curve == "beverton_holt" else 20
    if curve != "segmented" and steepness is not None and not 0.2 < steepness <= highest:
        raise ValueError(
            f"steepness {steepness:g} is outside its range. For {curve}, give a value above 0.2 and at most {highest}."
        )


class StockRecruit(Settings):
    type: Literal["beverton_holt", "ricker"] = "beverton_holt"
    steepness: float
    """Recruitment at 20% of SSB0, as a share of R0. Above 0.2; at most 1 for Beverton-Holt."""
    sd: LogSd
    """The marginal sd of the log deviations."""
    autocorrelation: Correlation = 0

    @model_validator(mode="after")
    def _steepness_in_range(self) -> Self:
        _check_steepness(self.type, self.steepness)
        return self


def _check_segmented_keys(curve: str, steepness: float | None, key: str, breakpoint: float | None) -> None:
    if curve == "segmented" and steepness is not None:
        raise ValueError(f"a segmented curve has no steepness. Remove it; its shape is set by {key}.")
    if curve != "segmented" and breakpoint is not None:
        raise ValueError(f"{key} belongs to a segmented curve. Remove it, or give type: segmented.")


class Recruitment(StockRecruit):
    type: Literal["beverton_holt", "ricker", "segmented"] = "beverton_holt"  # type: ignore[assignment]
    steepness: float | None = None  # type: ignore[assignment]
    """Recruitment at 20% of SSB0, as a share of R0. Above 0.2; at most 1 for Beverton-Holt. Needed unless segmented."""
    breakpoint_over_ssb0: Annotated[float, Field(gt=0, lt=1)] | None = None
    """For a segmented curve: recruitment is R0 above this SSB/SSB0, and in proportion to SSB below it."""
    fit_sd: Annotated[LogSd, Field(gt=0)] | None = None
    """The sd for fitting the history, if it differs from the simulated one."""
    multiplier: Multiplier = 1.0
    """Scales recruitment in the projection."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        _check_segmented_keys(self.type, self.steepness, "breakpoint_over_ssb0", self.breakpoint_over_ssb0)
        if self.steepness is None and self.breakpoint_over_ssb0 is None:
            key, example = ("breakpoint_over_ssb0", 0.2) if self.type == "segmented" else ("steepness", 0.75)
            raise ValueError(f"'{key}' is missing. Add it, as in {key}: {example}.")
        return self


class Fleet(Settings):
    catch_multiplier: Multiplier = 1.0
    """Catch over the fleet's share of the TAC, in the projection: 1.2 is a 20% over-catch."""


class SelectiveFleet(Settings):
    selectivity: AtAgeByYear
    """It is scaled to a maximum of 1."""


class FleetAtAge(Fleet, SelectiveFleet):
    pass


class Index(Noise):
    sd: LogSd
    """Of the simulated observation error, on the log scale."""
    autocorrelation: Annotated[Correlation | Literal["fitted"], OneOf("a number between -1 and 1, or fitted")] = 0  # type: ignore[assignment]
    """Of that error, which continues from the last real residual. `fitted` takes it from each replicate's residuals."""
    years: Years | None = None
    """The only years in which it is simulated. By default, all after its last real value."""
    power: Positive = 1
    """The index follows abundance to this power. Under 1 is hyperstability."""
    q: Positive | None = None
    """Catchability. By default it is fitted to the real series, in each replicate."""
    q_multiplier: Annotated[Positive | ByYear[Positive], OneOf("a number, or numbers by year")] = 1.0
    """Scales catchability in the projection."""
    q_creep: Annotated[float, Field(gt=-1, le=1)] = 0
    """The yearly rise in catchability, compounded from the first projected year: 0.02 is 2%."""


class PosteriorIndex(Index):
    sd: LogSd | None = None  # type: ignore[assignment]
    """Of the simulated observation error. By default, each replicate's own from the posterior."""


class Measure(Settings):
    selectivity: AtAgeByYear
    measures: Literal["biomass", "numbers"] = "biomass"
    timing: Share = 0
    """The share of the year that has passed when the index is taken."""


class IndexAtAge(Index, Measure):
    fit_sd: Annotated[LogSd, Field(gt=0)] | None = None
    """The sd for fitting the history, if it differs from the simulated one."""


class Allocation(Settings):
    """Each fleet's share of the TAC. Give `years` or `shares`."""

    years: Years | None = None
    """Use the shares of the summed catch of these years."""
    shares: dict[Name, NonNegative] | None = None
    """By fleet. They are scaled to sum to 1, and a fleet that is left out gets nothing."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.years is None) == (self.shares is None):
            raise ValueError("give either years or shares.")
        return self


class AgeStructuredHistory(Settings):
    initial_depletion: Annotated[float, Field(gt=0, le=1)] = 1
    """SSB/SSB0 in the first year. Under 1, the stock starts at the equilibrium of the constant F that gives this."""


class FittedHistory(AgeStructuredHistory):
    """Each replicate is a draw of SSB0 and the yearly recruitment from their posterior, given the catch and indices."""

    type: Literal["fitted"]
    ssb0_prior: LognormalPrior | None = None
    """By default a vague one: median 10 times the largest yearly catch, with a log-scale sd of 2."""
    depletion_prior: ByYear[LognormalPrior] = {}
    """On SSB/SSB0 in the given years. Use it for what is known from age, length or tag data."""


class GivenHistory(AgeStructuredHistory):
    """The stock starts at a stated size and is driven by the catch."""

    type: Literal["given"]
    ssb0: Positive
    """In the units of the catch."""
    deviations: bool = True
    """Whether recruitment varies in the history, as it does in the projection."""


class DepletionHistory(AgeStructuredHistory):
    """For a stock with no usable index. Each replicate has the SSB0 that gives the catch and ends at its depletion."""

    type: Literal["depletion"]
    range: Annotated[
        list[Annotated[float, Field(gt=0, lt=1)]], Field(min_length=2, max_length=2), AfterValidator(sorted)
    ]
    """Of SSB/SSB0 in the last year of catch. Each replicate's is uniform in it."""
    deviations: bool = True
    """Whether recruitment varies in the history, as it does in the projection."""


class Fishery(Settings):
    """What every kind of operating model has."""

    allocation: Allocation | None = None
    """Needed when there is more than one fleet."""
    implementation: Noise = Noise()
    """The error of the catch about the TAC, shared by the fleets. Its mean is `bias`."""
    catch_observation: Noise = Noise()
    """The error of the reported catch about the true one, in the projection. Its median is `bias`."""
    max_f: Annotated[float, Field(gt=0, le=20)] = 3
    """The highest F of any one fleet. Catch that would need more is not taken, and is recorded."""


class Males(Settings):
    """How males differ. Giving this makes two sexes, born in equal numbers; SSB is then that of females."""

    growth: Growth | None = None
    weight: AtAge | None = None
    natural_mortality: AtAge | None = None


class AgeStructure(Settings):
    ages: Years | None = None
    """A span such as 0-30, from the age of recruitment. By default, the ages of `data.at_age`."""
    plus_group: bool = True
    growth: Growth | None = None
    """Length at the start of the year, for curves in length."""
    males: Males | None = None
    weight: AtAge
    catch_weight: AtAge | None = None
    """By default, `weight`."""
    maturity: AtAge
    natural_mortality: AtAge


class AgeStructuredModel(Fishery, AgeStructure):
    type: Literal["age_structured"]
    spawning_time: Share = 0
    """The share of the year's mortality that acts before spawning."""
    recruitment: Recruitment
    fleets: Annotated[dict[Name, FleetAtAge], Field(min_length=1)]
    """One for each column of the catch table."""
    indices: dict[Name, IndexAtAge] = {}
    """Named as the columns of the index table. One with no real data needs `q`."""
    history: Annotated[FittedHistory | GivenHistory | DepletionHistory, OneOf()]


class PosteriorHistory(Settings):
    """Each replicate is one draw from an estimator's posterior, given the real data; or from its priors."""

    type: Literal["posterior", "prior"]
    estimator: Name
    """A surplus production model with `method: mcmc`."""


class Process(Settings):
    """What becomes of a production model's dynamics in the projection."""

    sd: LogSd | None = None
    """Of the process error. By default, each replicate's own from the posterior. Changing it keeps the error's mean."""
    autocorrelation: Correlation = 0
    productivity_multiplier: Positive = 1
    """Scales r, and with it MSY and FMSY."""


class ProductionModel(Fishery):
    """One biomass, which results call SSB."""

    type: Literal["production"]
    history: PosteriorHistory
    process: Process = Process()
    fleets: dict[Name, Fleet] = {}
    """Only those with a multiplier need be named."""
    indices: dict[Name, PosteriorIndex] = {}
    """Those that go on into the future. The others keep their real values, and end."""


class AssessedRecruitment(Settings):
    """Whatever is not given is fitted to each iteration's estimates."""

    type: Literal["beverton_holt", "ricker", "segmented"] = "beverton_holt"
    steepness: float | None = None
    breakpoint: Positive | None = None
    """For a segmented curve: the SSB below which recruitment falls in proportion, in the units of the catch."""
    ssb0: Positive | None = None
    sd: LogSd | None = None
    autocorrelation: Correlation | None = None
    years: Years | None = None
    """Those whose recruits are fitted. By default, all whose parents are in the assessment."""
    multiplier: Multiplier = 1.0
    """Scales recruitment in the projection."""

    @model_validator(mode="after")
    def _steepness_in_range(self) -> Self:
        _check_steepness(self.type, self.steepness)
        _check_segmented_keys(self.type, self.steepness, "breakpoint", self.breakpoint)
        if self.breakpoint and self.ssb0 and self.breakpoint >= self.ssb0:
            raise ValueError("the breakpoint is not below ssb0, so no stock could replace itself. Lower it.")
        return self


class AssessedIndex(Index, Measure):
    pass


class AssessmentModel(Fishery):
    """The history is `data.assessment`. Its recent `maturity` and `selectivity` can be named as values at age."""

    history: ClassVar[SimpleNamespace] = SimpleNamespace(type="assessment")

    type: Literal["assessment"]
    recent_years: Annotated[int, Field(ge=1)] = 3
    """The projection has the mean weights, maturity, M and F at age of this many last years."""
    plus_group: bool = True
    spawners_from_age_one: bool = False
    """Leaves fish of age 0 out of SSB in every year. Needed if some are mature, as they cannot be their own parents."""
    recruitment: AssessedRecruitment = AssessedRecruitment()
    fleets: dict[Name, Fleet] = {}
    """There is one, called `catch`. It need be named only to give it a multiplier."""
    indices: dict[Name, AssessedIndex] = {}
    """One with no real data needs `q`, and is simulated through the history too."""


OperatingModel = Annotated[AgeStructuredModel | ProductionModel | AssessmentModel, OneOf()]


class Axis(Settings):
    """The values that one key of the operating model takes in the reference set."""

    values: Annotated[list[Any], Field(min_length=1)]
    weights: list[NonNegative] | None = None
    """One for each value. They are scaled to sum to 1, and are equal by default."""

    @model_validator(mode="after")
    def _weights_match(self) -> Self:
        if self.weights is not None and (len(self.weights) != len(self.values) or not sum(self.weights)):
            raise ValueError(f"give {len(self.values)} weights, one for each value, and not all zero.")
        return self
