"""The ways to give a value at each age."""

from typing import Annotated, Self

from pydantic import model_validator

from mse.study.fields import ByYear, NonNegative, OneOf, Positive, Settings


class Logistic(Settings):
    """A logistic curve in age."""

    age50: float
    age95: float

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.age50 == self.age95:
            raise ValueError("age95 must differ from age50. For a knife edge, use from_age.")
        return self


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


Schedule = NonNegative | list[NonNegative] | str | Logistic | Dome | AgeRange | WeightCurve
FORMS = "a number, a list, a column of data.at_age, or a curve such as {age50: 3, age95: 5}"
AtAge = Annotated[Schedule, OneOf(FORMS)]
AtAgeByYear = Annotated[Schedule | ByYear[AtAge], OneOf(f"{FORMS}; or these by year")]
