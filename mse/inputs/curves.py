"""The ways to give a value at each age."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from mse.inputs.fields import ByYear, NonNegative, OneOf, Positive, Settings, Share
from operating_models import schedules
from operating_models.arrays import Floats


class Logistic(Settings):
    """A logistic curve in age."""

    age50: float
    age95: float

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.age50 == self.age95:
            raise ValueError("age95 must differ from age50. For a knife edge, use from_age.")
        return self

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        return schedules.logistic(ages, self.age50, self.age95)


class LogisticInLength(Settings):
    """A logistic curve in length, which may fall again. It needs `growth`."""

    length50: Positive
    length95: Positive
    dome_start: Positive | None = None
    """The length from which it falls."""
    dome_cv: Positive = 0.1
    """The sd of the fall, over `dome_start`."""
    dome_floor: Share = 0.001

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.length50 == self.length95:
            raise ValueError("length95 must differ from length50.")
        return self

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        dome = self.dome_start or math.inf, self.dome_cv, self.dome_floor
        return schedules.domed_logistic(lengths, self.length50, self.length95, *dome)


class LengthWeight(Settings):
    """Weight a·L^b. It needs `growth`."""

    a: Positive
    b: Positive = 3

    def at(self, ages: Floats, lengths: Floats) -> Floats:
        return self.a * lengths**self.b


class VonBertalanffy(Settings):
    linf: Positive
    k: Positive
    t0: float = 0

    def lengths(self, ages: Floats) -> Floats:
        return schedules.von_bertalanffy(ages, self.linf, self.k, self.t0)


class Richards(Settings):
    """Growth through two lengths at age. A shape of 1 is von Bertalanffy's curve."""

    age1: NonNegative
    length1: Positive
    age2: Positive
    length2: Positive
    k: Positive
    shape: Positive = 1

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if not (self.age2 > self.age1 and self.length2 > self.length1):
            raise ValueError("give a greater length2 at a greater age2.")
        return self

    def lengths(self, ages: Floats) -> Floats:
        return schedules.richards(ages, self.age1, self.length1, self.age2, self.length2, self.k, self.shape)


Growth = Annotated[VonBertalanffy | Richards, OneOf("{linf, k, t0}, or {age1, length1, age2, length2, k}")]


class Dome(Settings):
    """A double normal curve in age."""

    peak: float
    left_sd: Positive
    right_sd: Positive


class AgeRange(Settings):
    """One from `from_age` to `to_age`, inclusive, and zero at other ages."""

    from_age: int
    to_age: int | None = None


class WeightCurve(Settings):
    """Weight a·L^b, with von Bertalanffy length L at the start of the year."""

    linf: Positive
    k: Positive
    t0: float = 0
    a: Positive
    b: Positive = 3


Schedule = (
    NonNegative | list[NonNegative] | str | Logistic | LogisticInLength | Dome | AgeRange | LengthWeight | WeightCurve
)
FORMS = "a number, a list, a column of data.at_age, or a curve such as {age50: 3, age95: 5}"
AtAge = Annotated[Schedule, OneOf(FORMS)]
AtAgeByYear = Annotated[Schedule | ByYear[AtAge], OneOf(f"{FORMS}; or these by year")]
