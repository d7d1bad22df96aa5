"""Age-structured production models."""

from typing import Annotated, Literal

from pydantic import Field

from mse.estimators.settings import Fitted
from mse.inputs.distributions import LognormalPrior
from mse.inputs.fields import LogSd, Name, Positive, Settings
from mse.study.schema.operating_model import AgeStructure, Measure, SelectiveFleet, StockRecruit


class AspmIndex(Measure):
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """Indices that cover different years, to be joined into one with one q. By default, the one of this name."""
    sd: Positive | None = None
    """Fixes the sd of its log. By default it is estimated, and is at least `fixed_sd`."""


class AspmPriors(Settings):
    K: LognormalPrior | None = None
    """SSB0. By default a vague one: median 10 times the largest yearly catch, with a log-scale sd of 2."""


class Aspm(Fitted, AgeStructure):
    """The operating model's equations, fitted to catch and indices from an unfished start."""

    type: Literal["aspm"]
    method: Literal["mode", "laplace"] = "laplace"
    """`laplace` adds intervals."""
    recruitment: StockRecruit
    """An sd of zero makes it deterministic."""
    m_cv: Positive | None = None
    """Makes M estimated, with a lognormal prior of this CV whose mean is `natural_mortality`."""
    fleets: Annotated[dict[Name, SelectiveFleet], Field(min_length=1)]
    """One for each column of the catch table."""
    indices: Annotated[dict[Name, AspmIndex], Field(min_length=1)]
    fixed_sd: Annotated[LogSd, Field(gt=0)] = 0.01
    priors: AspmPriors = AspmPriors()
