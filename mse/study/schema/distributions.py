"""Probability distributions, written one way everywhere."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.study.fields import Positive, Settings

Z95 = 1.959963984540054


def log_sd(cv: float) -> float:
    """The log-scale sd of a lognormal with this coefficient of variation."""
    return math.sqrt(math.log1p(cv**2))


class Lognormal(Settings):
    """Give `median` and `sd`, or `mean` and `cv`, or `range`."""

    median: Positive | None = None
    sd: Positive | None = None
    """On the log scale."""
    mean: Positive | None = None
    cv: Positive | None = None
    range: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    """The central 95% interval."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set not in ({"median", "sd"}, {"mean", "cv"}, {"range"}):
            raise ValueError("give median and sd, or mean and cv, or range.")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("the range is empty. Give its lower end first.")
        return self

    def log_moments(self) -> tuple[float, float]:
        """The mean and sd of the log."""
        if self.range:
            low, high = map(math.log, self.range)
            return (low + high) / 2, (high - low) / (2 * Z95)
        if self.mean and self.cv:
            return math.log(self.mean) - log_sd(self.cv) ** 2 / 2, log_sd(self.cv)
        assert self.median and self.sd
        return math.log(self.median), self.sd


class LognormalPrior(Settings):
    lognormal: Lognormal
