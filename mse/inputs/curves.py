"""The settings of curves that give a value at each age, such as growth, maturity and selectivity."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from mse.inputs.fields import ByYear, NonNegative, OneOf, Positive, Settings, Share
from operating_models import schedules
from operating_models.arrays import Floats


class Logistic(Settings):
    """A logistic curve of age. At age a, its value is 1/(1 + 19^(−(a − age50)/(age95 − age50)))."""

    age50: float
    """The age at which the curve is 0.5."""
    age95: float
    """The age at which the curve is 0.95."""

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.age50 == self.age95:
            raise ValueError("age95 must differ from age50. For a knife edge, use from_age.")
        return self

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        """The value for fish of these ages and lengths."""
        return schedules.logistic(ages, self.age50, self.age95)


class LogisticInLength(Settings):
    """A logistic curve of length. It may be dome-shaped, so that it falls again for the longest fish.

    To use it, you must also give `growth`, which sets the length at each age.
    """

    length50: Positive
    """The length at which the curve is 0.5."""
    length95: Positive
    """The length at which the curve is 0.95."""
    dome_start: Positive | None = None
    """The length above which the curve falls, as the right half of a normal curve. By default, it does not fall."""
    dome_cv: Positive = 0.1
    """The standard deviation of the falling part, divided by `dome_start`. A smaller value makes the fall steeper."""
    dome_floor: Share = 0.001
    """The value towards which the curve falls."""

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.length50 == self.length95:
            raise ValueError("length95 must differ from length50.")
        return self

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        """The value for fish of these ages and lengths."""
        dome_start = self.dome_start or math.inf
        return schedules.domed_logistic(
            lengths, self.length50, self.length95, dome_start, self.dome_cv, self.dome_floor
        )


class LengthWeight(Settings):
    """A length-weight relationship, in which a fish of length L weighs a·L^b.

    To use it, you must also give `growth`, which sets the length at each age.
    """

    a: Positive
    """The coefficient of the length-weight relationship."""
    b: Positive = 3
    """The exponent of the length-weight relationship."""

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        """The weight of fish of these ages and lengths."""
        return self.a * lengths**self.b


class VonBertalanffy(Settings):
    """The von Bertalanffy growth curve. At age a, the length is linf·(1 − exp(−k·(a − t0))), or zero before `t0`."""

    linf: Positive
    """The asymptotic length, L∞, which old fish approach."""
    k: Positive
    """The growth coefficient, per year."""
    t0: float = 0
    """The age at which the curve gives a length of zero."""

    def lengths(self, ages: Floats) -> Floats:
        """The length at each age."""
        return schedules.von_bertalanffy(ages, self.linf, self.k, self.t0)


class Richards(Settings):
    """The Richards growth curve, in the form that passes through the lengths at two ages (Schnute 1981)."""

    age1: NonNegative
    """The younger of the two ages."""
    length1: Positive
    """The length at `age1`."""
    age2: Positive
    """The older of the two ages."""
    length2: Positive
    """The length at `age2`."""
    k: Positive
    """The growth coefficient, per year."""
    shape: Positive = 1
    """The shape parameter. A shape of 1 gives the von Bertalanffy curve."""

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if not (self.age2 > self.age1 and self.length2 > self.length1):
            raise ValueError("age2 must be greater than age1, and length2 must be greater than length1.")
        return self

    def lengths(self, ages: Floats) -> Floats:
        """The length at each age."""
        return schedules.richards(ages, self.age1, self.length1, self.age2, self.length2, self.k, self.shape)


Growth = Annotated[VonBertalanffy | Richards, OneOf("{linf, k, t0}, or {age1, length1, age2, length2, k}")]


class Dome(Settings):
    """A dome-shaped curve of age, also called a double normal. Each side of the peak is half of a normal curve."""

    peak: float
    """The age at which the curve reaches its highest value, which is 1."""
    left_sd: Positive
    """The standard deviation of the curve at ages below the peak, in years."""
    right_sd: Positive
    """The standard deviation of the curve at ages above the peak, in years."""


class AgeRange(Settings):
    """A knife-edged curve. Its value is 1 from `from_age` to `to_age`, including both, and 0 at all other ages."""

    from_age: int
    """The youngest age at which the value is 1."""
    to_age: int | None = None
    """The oldest age at which the value is 1. By default, the range includes all older ages."""


class WeightCurve(Settings):
    """Weight at age from a growth curve. A fish weighs a·L^b, where L is its von Bertalanffy length at the start of
    the year."""

    linf: Positive
    """The asymptotic length, L∞, which old fish approach."""
    k: Positive
    """The growth coefficient, per year."""
    t0: float = 0
    """The age at which the growth curve gives a length of zero."""
    a: Positive
    """The coefficient of the length-weight relationship."""
    b: Positive = 3
    """The exponent of the length-weight relationship."""


Schedule = (
    NonNegative | list[NonNegative] | str | Logistic | LogisticInLength | Dome | AgeRange | LengthWeight | WeightCurve
)
FORMS = "a number, a list, a column of data.at_age, or a curve such as {age50: 3, age95: 5}"
AtAge = Annotated[Schedule, OneOf(FORMS)]
AtAgeByYear = Annotated[Schedule | ByYear[AtAge], OneOf(f"{FORMS}; or any of these forms by year")]
