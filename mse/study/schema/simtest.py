"""Simulation tests of estimators."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mse.study.fields import ByYear, LogSd, Name, NonNegative, OneOf, Positive, Settings, Years

Quantity = Literal["depletion", "biomass", "b_over_bmsy", "msy", "fmsy", "K"]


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

    def terms(self) -> list[list[str]]:
        """Each is the factors that interact."""
        formula = self.linear_model or " + ".join(["estimator", *self.factors])
        return [[name.strip() for name in term.split("*")] for term in formula.split("+")]
