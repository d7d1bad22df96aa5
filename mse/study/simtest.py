"""Simulation tests of estimators."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.inputs.fields import ByYear, LogSd, Name, NonNegative, OneOf, Positive, Settings, Years
from mse.inputs.problems import suggest

Quantity = Literal["depletion", "biomass", "b_over_bmsy", "msy", "fmsy", "K"]
Level = Annotated[float | Name, OneOf("the name of a level")]


def _is_level(given: float | str, level: str) -> bool:
    """Whether `given` names this level. A number is the same level however it is written, as 1 and 1.0 are."""
    try:
        return given == level or given == float(level)
    except ValueError:
        return False


def _has_levels(cell_levels: dict[str, str], required: dict[str, float | str]) -> bool:
    return all(_is_level(level, cell_levels[factor]) for factor, level in required.items())


class DrivenByF(Settings):
    """A simulated history in which the fishing mortality (F) is set, and the catch follows from it."""

    years: Years
    """The years of the history. Give one span, such as 1970-2020."""
    fleet: Annotated[Name | ByYear[Name] | None, OneOf("a fleet, or fleets by year")] = None
    """The fleet that fishes. If you give fleets by year, each one fishes from its year on. You need this key only if
    there are several fleets."""
    sd: LogSd = 0
    """The log-scale standard deviation of a yearly lognormal error in F. The error has a mean of 1."""


class EffortDynamics(DrivenByF):
    """Fishing mortality (F) rises while the stock is large, and falls while it is small.

    F[t] = F[t−1]·(SSB[t−1]/(equilibrium·SSB0))^rate·error, where SSB is spawning biomass and SSB0 is its unfished level
    (Thorson et al. 2013, as in Winker et al. 2020).
    """

    type: Literal["effort"]
    first_f: Positive
    """The fishing mortality in the first year."""
    rate: NonNegative
    """How strongly F responds to the size of the stock. With 0, it does not respond."""
    equilibrium: Annotated[float, Field(gt=0, lt=1)]
    """The value of SSB/SSB0 at which F neither rises nor falls."""


class GivenF(DrivenByF):
    """Fishing mortality (F) follows a path that you give."""

    type: Literal["f"]
    f: ByYear[NonNegative]
    """The fishing mortality by year. Between the years that you give, it follows a straight line."""


class Simtest(Settings):
    """A simulation test, which shows how well estimators recover a known truth. Each combination of the levels of the
    factors is a cell. Each cell is simulated `replicates` times, and every estimator is fitted to each simulated data
    set."""

    fishing: Annotated[EffortDynamics | GivenF | None, OneOf()] = None
    """How the simulated stock is fished. By default, the catch of `data.catch` is taken from it."""
    factors: dict[Name, dict[Name, dict[str, Any]]] = {}
    """The factors of the experiment. Each factor has named levels, and each level replaces the values of some dotted
    keys of the whole study. Every combination of levels is simulated."""
    quantities: Annotated[list[Quantity], Field(min_length=1)] = ["depletion", "biomass", "msy", "fmsy"]
    """The estimates that are compared with the truth. A yearly quantity is judged in the last year, and also year by
    year."""
    point: Literal["median", "mean"] = "median"
    """The summary of a posterior distribution that is used as the point estimate."""
    worst_rhat: Annotated[float, Field(gt=1)] = 1.05
    """An MCMC fit counts as converged if the R-hat of each quantity is below this value."""
    linear_model: str | None = None
    """The terms of a linear model of the log of the mean absolute error, as in `estimator * a + b`. By default, the
    model has the main effects only."""
    show: Annotated[list[dict[Name, Level]], Field(min_length=1)] | None = None
    """The cells for which the report draws single fits. Each entry gives levels by factor, and selects every cell that
    has them. By default, each level of the first factor is shown, with the first level of the other factors."""

    @model_validator(mode="after")
    def _shown_cells_exist(self) -> Self:
        for levels in self.show or []:
            for factor, level in levels.items():
                if factor not in self.factors:
                    raise ValueError(f"in show, '{factor}' is not a factor. {suggest(factor, self.factors)}")
                if not any(_is_level(level, name) for name in self.factors[factor]):
                    raise ValueError(
                        f"in show, '{level}' is not a level of {factor}. {suggest(str(level), self.factors[factor])}"
                    )
        return self

    def is_shown(self, levels: dict[str, str]) -> bool:
        """Whether the report draws single fits of the cell that has these levels, by factor."""
        later_factors = list(self.factors)[1:]
        first_levels: dict[str, float | str] = {factor: next(iter(self.factors[factor])) for factor in later_factors}
        return any(_has_levels(levels, required) for required in self.show or [first_levels])

    def terms(self) -> list[list[str]]:
        """The terms of the linear model. Each term is a list of the factors that interact in it."""
        formula = self.linear_model or " + ".join(["estimator", *self.factors])
        terms = []
        for term in formula.split("+"):
            terms.append([name.strip() for name in term.split("*")])
        return terms
