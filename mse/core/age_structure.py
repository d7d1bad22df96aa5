"""The settings of a stock with ages, which operating models and estimators share."""

from typing import Literal, Self

from pydantic import model_validator

from mse.inputs.curves import AtAge, AtAgeByYear, Growth
from mse.inputs.fields import Correlation, LogSd, Settings, Share, Years
from mse.inputs.problems import Keys, Mistake


def check_steepness(curve: str, steepness: float | None) -> None:
    highest = 1 if curve in ("beverton_holt", "flat_topped") else 20
    if curve != "segmented" and steepness is not None and not 0.2 < steepness <= highest:
        raise ValueError(
            f"steepness {steepness:g} is outside its range. For {curve}, give a value above 0.2 and at most {highest}."
        )


def check_segmented_keys(curve: str, steepness: float | None, breakpoint_key: str, breakpoint: float | None) -> None:
    if curve == "segmented" and steepness is not None:
        raise ValueError(
            f"a segmented curve has no steepness. Remove steepness; the curve's shape is set by {breakpoint_key}."
        )
    if curve != "segmented" and breakpoint is not None:
        raise ValueError(f"{breakpoint_key} belongs to a segmented curve. Remove that key, or give type: segmented.")


def age_columns(keys: Keys, chosen: list[int], ages: range) -> range:
    """A span of the stock's ages, counted from its youngest age. Raises `Mistake` if it is not such a span."""
    if chosen != list(range(chosen[0], chosen[-1] + 1)) or not set(chosen) <= set(ages):
        raise Mistake(
            keys,
            f"the stock has ages {ages.start} to {ages[-1]}. Give one span within them, as in {ages.start}-{ages[-1]}.",
        )
    return range(chosen[0] - ages.start, chosen[-1] - ages.start + 1)


class StockRecruit(Settings):
    """The stock-recruit curve, and the variation of recruitment about it."""

    type: Literal["beverton_holt", "ricker"] = "beverton_holt"
    steepness: float
    """Recruitment at 20% of the unfished spawning biomass, as a share of unfished recruitment. It must be above 0.2,
    and for Beverton-Holt at most 1."""
    sd: LogSd
    """The marginal standard deviation of the log recruitment deviations."""
    autocorrelation: Correlation = 0
    """The correlation of the deviations from one year to the next."""

    @model_validator(mode="after")
    def _steepness_in_range(self) -> Self:
        check_steepness(self.type, self.steepness)
        return self

    @property
    def curve_steepness(self) -> float:
        """The number that sets the shape of the curve in `operating_models.recruitment`."""
        return float(self.steepness)

    @property
    def curve_beta(self) -> float:
        """The second number of the survival curve. Other curves do not use it."""
        return 1.0


class SelectiveFleet(Settings):
    """A fleet that catches some ages more than others."""

    selectivity: AtAgeByYear
    """The fleet's selectivity at age. It is scaled to a maximum of 1."""


class Measure(Settings):
    """The part of the stock that an index measures."""

    selectivity: AtAgeByYear
    """The selectivity at age of the index."""
    measures: Literal["biomass", "numbers"] = "biomass"
    """Whether the index follows the weight of the selected fish, or their number."""
    timing: Share = 0
    """The share of the year that has passed when the index is taken."""


class Males(Settings):
    """How males differ from females. With this section there are two sexes, born in equal numbers, and spawning
    biomass is that of the females."""

    growth: Growth | None = None
    """By default, males grow as females do."""
    weight: AtAge | None = None
    """By default, the `weight` of the stock is used."""
    natural_mortality: AtAge | None = None
    """By default, the `natural_mortality` of the stock is used."""


class AgeStructure(Settings):
    ages: Years | None = None
    """A span such as 0-30, which starts at the age of recruitment. By default, the ages of `data.at_age`."""
    plus_group: bool = True
    """Whether the last age also holds all older fish."""
    growth: Growth | None = None
    """Length at the start of the year. It is needed for any curve that is given in length."""
    males: Males | None = None
    """Give this to model two sexes."""
    weight: AtAge
    """The weight of one fish in the stock."""
    catch_weight: AtAge | None = None
    """The weight of one fish in the catch. By default it is `weight`."""
    maturity: AtAge
    """The share of the fish that are mature."""
    natural_mortality: AtAge
    """The yearly instantaneous rate, M."""
