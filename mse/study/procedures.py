"""The settings of a management procedure: its estimator, its rule, its limits, and how it is tuned."""

from typing import Annotated

from pydantic import Field

from mse.core.limits import Limits
from mse.core.management import Management
from mse.inputs.fields import Name, NonNegative, OneOf, Settings
from mse.study.kinds import AnyRule


class Tune(Settings):
    """Tuning searches for the value of one parameter at which a target is met."""

    parameter: Name
    """Any numeric parameter of the rule. The search starts from the value that the rule gives it."""
    targets: Annotated[list[Name], Field(min_length=1)] | None = None
    """The targets to tune to. By default, all the targets of the study."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The lowest and highest values to try. By default the search finds its own range."""


class Steps(Settings):
    """Evenly spaced values."""

    range: Annotated[list[float], Field(min_length=2, max_length=2)]
    """The first and the last value."""
    steps: Annotated[int, Field(ge=2, le=100)] = 4
    """The number of values, including both ends."""

    @property
    def values(self) -> list[float]:
        low, high = self.range
        exact = [low + (high - low) * i / (self.steps - 1) for i in range(self.steps)]
        return [float(f"{value:.6g}") for value in exact]


Values = Annotated[
    Annotated[list[int | float], Field(min_length=1)] | Steps, OneOf("a list, or {range: [low, high], steps: 4}")
]


class Fallback(Settings):
    """What a procedure does when its fit fails, or when its rule gives no valid TAC."""

    tac_multiplier: NonNegative = 1
    """The TAC before limits is then the previous TAC times this number."""


class Procedure(Settings):
    """A management procedure: an optional estimator, a harvest control rule, and limits on the TAC."""

    estimator: Name | None = None
    """A name from `estimators`. It is needed if the rule uses estimates."""
    rule: AnyRule
    """The harvest control rule."""
    limits: Limits | None = None
    """Limits for this procedure. They replace the whole of `management.limits`."""
    fallback: Fallback = Fallback()
    """What to do when a fit fails."""
    tune: Tune | None = None
    """With this, the procedure is tuned to each target. Each tuned procedure is called NAME@TARGET."""
    frontier: dict[Name, Values] = {}
    """Other parameters of the rule, and values to try for each. Every combination is tuned again to each target."""

    @property
    def frontier_values(self) -> dict[str, list[float]]:
        return {name: given.values if isinstance(given, Steps) else given for name, given in self.frontier.items()}

    def limits_under(self, management: Management) -> Limits:
        if self.limits:
            return self.limits
        return Limits() if self.rule.is_benchmark else management.limits
