"""The settings of a management procedure: its estimator, its rule, its limits, and how it is tuned."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.core.limits import Limits
from mse.core.management import Management
from mse.inputs.fields import Name, NonNegative, OneOf, Settings
from mse.study.kinds import AnyRule

EVALUATIONS_PER_PARAMETER = 200  # the default budget of an optimisation

Range = Annotated[list[float], Field(min_length=2, max_length=2)]


class Tune(Settings):
    """Tuning searches for the value of one parameter at which a target is met. For a target that has `maximise` or
    `minimise`, it can search several parameters at once. Give either `parameter` or `parameters`."""

    parameter: Name | None = None
    """Any numeric parameter of the rule. The search starts from the value that the rule gives it."""
    targets: Annotated[list[Name], Field(min_length=1)] | None = None
    """The targets to tune to. By default, all the targets of the study."""
    range: Range | None = None
    """The lowest and highest values of `parameter` to try. By default the search finds its own range, but a target
    that has `maximise` or `minimise` needs this key."""
    parameters: dict[Name, Range] = {}
    """The numeric parameters of the rule to optimise together, each with its lowest and highest value, as in
    `{rate: [0.5, 2], window: [1, 5]}`. The result is compared with the values that the rule gives them."""
    evaluations: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """The largest number of settings that the optimiser may try, for a target that has `maximise` or `minimise`. Each
    is simulated on all the replicates. By default, it is 200 for each parameter."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.parameter is None and not self.parameters:
            raise ValueError("'parameter' is missing. Add it, or add 'parameters' to optimise several together.")
        if self.parameters and (self.parameter or self.range):
            raise ValueError("'parameters' names each parameter with its range. Remove 'parameter' and 'range'.")
        return self

    @property
    def varied(self) -> list[str]:
        """The names of the parameters that tuning sets."""
        return [self.parameter] if self.parameter else list(self.parameters)

    @property
    def ranges(self) -> dict[str, list[float]]:
        """The lowest and highest value of each parameter for which they are given."""
        return {self.parameter: self.range} if self.parameter and self.range else self.parameters

    @property
    def budget(self) -> int:
        """The largest number of settings that an optimisation may try."""
        return self.evaluations or EVALUATIONS_PER_PARAMETER * len(self.varied)


class Steps(Settings):
    """Evenly spaced values."""

    range: Range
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
