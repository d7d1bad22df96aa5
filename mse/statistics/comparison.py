"""The settings that say what procedures are tuned to, and how they are compared."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, Positive, Settings


class Constraint(Settings):
    """The values of a statistic that are acceptable. Give `at_least`, `at_most`, or both."""

    at_least: float | None = None
    """The lowest acceptable value of the statistic."""
    at_most: float | None = None
    """The highest acceptable value of the statistic."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        has_no_bound = self.at_least is None and self.at_most is None
        lowest, highest = self.bounds
        if has_no_bound or lowest > highest:
            raise ValueError("give at_least or at_most. If you give both, at_least must not be above at_most.")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest acceptable value. A bound that is not given is infinite."""
        lowest = -math.inf if self.at_least is None else self.at_least
        highest = math.inf if self.at_most is None else self.at_most
        return lowest, highest

    def allows(self, value: float) -> bool:
        lowest, highest = self.bounds
        return lowest <= value <= highest


class Aim(NamedTuple):
    """A statistic, and the value that tuning gives it."""

    statistic: str
    value: float


class Condition(NamedTuple):
    """One bound on one statistic."""

    statistic: str
    side: Literal["at_least", "at_most"]
    bound: float

    def __str__(self) -> str:
        return f"{self.statistic} {self.side.replace('_', ' ')} {self.bound:,g}"

    def margin(self, value: float) -> float:
        """How far a value of the statistic is on the allowed side of the bound. It is negative on the other side."""
        return value - self.bound if self.side == "at_least" else self.bound - value


class Target(Settings):
    """A tuning target, which is judged in the reference set. It has one of three forms. With `statistic` and `value`,
    tuning changes one parameter of a rule until the statistic has that value. With `conditions` alone, it finds the
    least cautious value of one parameter at which they all hold. With `maximise` or `minimise`, it searches one or
    more parameters for the best result that meets any `conditions`."""

    statistic: Name | None = None
    """The name of one of the study's statistics. Give it together with `value`."""
    value: float | None = None
    """The value that the statistic should have. For a probability, give a value from 0 to 1."""
    conditions: dict[Name, Constraint] = {}
    """The values that some statistics must have, by the name of the statistic, as in `{risk: {at_most: 0.05}}`."""
    maximise: Name | None = None
    """The name of the statistic that tuning makes as high as the conditions allow."""
    minimise: Name | None = None
    """The name of the statistic that tuning makes as low as the conditions allow."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.maximise and self.minimise:
            raise ValueError("give maximise or minimise, not both. Put the other statistic under conditions.")
        if self.conditions or self.objective:
            if self.statistic is not None or self.value is not None:
                raise ValueError(
                    "statistic and value cannot be combined with conditions, maximise or minimise. "
                    "Remove them, and put that statistic under conditions."
                )
        elif self.statistic is None and self.value is None:
            raise ValueError("this target is empty. Give statistic and value, or conditions, or maximise or minimise.")
        elif self.aim is None:
            raise ValueError(f"'{'value' if self.statistic else 'statistic'}' is missing. Add it.")
        return self

    @property
    def aim(self) -> Aim | None:
        """The statistic and its value, if the target has that form."""
        if self.statistic is None or self.value is None:
            return None
        return Aim(statistic=self.statistic, value=self.value)

    @property
    def objective(self) -> str | None:
        """The name of the statistic that is maximised or minimised, if there is one."""
        return self.maximise or self.minimise

    @property
    def each_condition(self) -> list[Condition]:
        """The conditions, one bound at a time. A statistic with two bounds gives two conditions."""
        conditions = []
        for statistic, constraint in self.conditions.items():
            if constraint.at_least is not None:
                conditions.append(Condition(statistic, "at_least", constraint.at_least))
            if constraint.at_most is not None:
                conditions.append(Condition(statistic, "at_most", constraint.at_most))
        return conditions

    @property
    def statistic_names(self) -> list[str]:
        """Every statistic that the target names, once each."""
        names = [self.statistic, self.objective, *self.conditions]
        return list(dict.fromkeys(name for name in names if name))


class Comparison(Settings):
    """How the report compares the procedures. The key statistics are those that its summary shows, and that decide
    whether one procedure dominates another. They are `catch`, `stability`, `risk`, those in `also`, and those that
    have a constraint."""

    catch: Name | None = None
    """The name of the statistic that measures the catch. By default, it is the first statistic of `catch`. A
    statistic that has a constraint is preferred."""
    stability: Name | None = None
    """The name of the statistic that measures how much the TAC changes. By default, it is the first statistic of
    `tac_change`. A statistic that has a constraint is preferred."""
    risk: Name | None = None
    """The name of the statistic that measures the risk to the stock. By default, it is the first probability that
    spawning biomass is below some level. A statistic that has a constraint is preferred."""
    also: Annotated[list[Name], Field(max_length=6)] | None = None
    """The names of up to six other key statistics. By default, they are the first three statistics that the tuning
    targets name. A statistic that has a constraint is always a key statistic."""
    constraints: dict[Name, Constraint] = {}
    """The acceptable values of some statistics, by the name of the statistic. The report marks each procedure that
    misses a constraint."""
    precision: dict[Name, Positive] = {}
    """The precision that you need, by the name of the statistic, as half the width of a 95% interval. The report says
    how many replicates would give it. By default, it is 0.01 for a probability. For any other statistic, it is 1% of
    the largest value among the procedures."""
    baseline: Name | None = None
    """The name of the procedure that the figures compare the other procedures with. By default, each is compared
    with the first procedure that was tuned to the same target."""
