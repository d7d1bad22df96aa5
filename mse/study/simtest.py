"""Simulation tests of estimators."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.inputs.fields import ByYear, LogSd, Name, NonNegative, OneOf, Positive, Settings, Years
from mse.inputs.problems import suggest

Quantity = Literal["depletion", "biomass", "b_over_bmsy", "msy", "fmsy", "K"]
Level = Annotated[float | Name, OneOf("the name of a level")]


def _is_level(wanted: float | str, level: str) -> bool:
    """A level may be named by a number, which is then the same however it is written."""
    try:
        return wanted == level or wanted == float(level)
    except ValueError:
        return False


class DrivenByF(Settings):
    years: Years
    fleet: Annotated[Name | ByYear[Name] | None, OneOf("a fleet, or fleets by year")] = None
    """The fleet that fishes, from each year on. Needed if there are several."""
    sd: LogSd = 0
    """Of a yearly lognormal error in F, with a mean of 1."""


class EffortDynamics(DrivenByF):
    """F[t] = F[t−1]·(SSB[t−1]/(equilibrium·SSB0))^rate·error (Thorson et al. 2013, as in Winker et al. 2020)."""

    type: Literal["effort"]
    first_f: Positive
    rate: NonNegative
    equilibrium: Annotated[float, Field(gt=0, lt=1)]


class GivenF(DrivenByF):
    type: Literal["f"]
    f: ByYear[NonNegative]
    """Joined by straight lines."""


class Simtest(Settings):
    """Each cell of the factors is simulated `replicates` times, and every estimator is fitted to each."""

    fishing: Annotated[EffortDynamics | GivenF | None, OneOf()] = None
    """By default the history is driven by `data.catch`."""
    factors: dict[Name, dict[Name, dict[str, Any]]] = {}
    """Each has named levels, and each level replaces dotted keys of the whole study. They are crossed."""
    quantities: Annotated[list[Quantity], Field(min_length=1)] = ["depletion", "biomass", "msy", "fmsy"]
    """Yearly ones are judged in the last year, and by year."""
    point: Literal["median", "mean"] = "median"
    """Of a posterior."""
    worst_rhat: Annotated[float, Field(gt=1)] = 1.05
    """An MCMC fit has converged if each quantity's R-hat is under this."""
    linear_model: str | None = None
    """Terms for the log of the mean absolute error, as in `estimator * a + b`. By default, the main effects."""
    show: Annotated[list[dict[Name, Level]], Field(min_length=1)] | None = None
    """The cells whose single fits are drawn. Each entry gives levels by factor, and takes every cell that has them.
    By default, each level of the first factor with the first level of the others."""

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
        """Of the cell with these levels, by factor."""
        by_default: dict[str, float | str] = {
            factor: next(iter(self.factors[factor])) for factor in list(self.factors)[1:]
        }
        return any(
            all(_is_level(level, levels[factor]) for factor, level in wanted.items())
            for wanted in self.show or [by_default]
        )

    def terms(self) -> list[list[str]]:
        """Each is the factors that interact."""
        formula = self.linear_model or " + ".join(["estimator", *self.factors])
        return [[name.strip() for name in term.split("*")] for term in formula.split("+")]
