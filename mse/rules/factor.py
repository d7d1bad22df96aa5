"""A factor of a product rule: a signal, passed through steps, a line or nothing."""

import itertools
import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from hcr import responses
from mse.core.signals import Signal
from mse.inputs.fields import NonNegative
from mse.rules.base import OPEN_END, Parameter
from operating_models.arrays import Floats


def _rising_levels(table: Any) -> Any:
    """The table with its keys as numbers, which must rise in the order in which they are written."""
    if not isinstance(table, dict):
        return table
    levels = []
    for key in table:
        try:
            levels.append(float(key))
        except ValueError:
            raise ValueError(f"'{key}' is not a level of the signal. Give numbers, as in {{0: 0.5, 0.8: 1}}.") from None
    for (earlier, lower), (later, higher) in itertools.pairwise(zip(table, levels, strict=True)):
        if not lower < higher:
            raise ValueError(f"{later} comes after {earlier}. Write the levels in rising order, each only once.")
    return dict(zip(levels, table.values(), strict=True))


Points = Annotated[
    dict[float, NonNegative],
    Field(min_length=2),
    BeforeValidator(_rising_levels, json_schema_input_type=dict[str, float]),
]


class Factor(Signal):
    """A signal, and the response to it. With neither `steps` nor `line`, the signal itself is the factor."""

    steps: Points | None = None
    """Levels of the signal, in rising order, each with the factor that holds from that level on. Below the first level,
    the first factor holds."""
    line: Points | None = None
    """Levels of the signal, in rising order, each with its factor. Straight lines join these points, and the response
    is flat beyond both ends."""

    @model_validator(mode="after")
    def _has_one_response(self) -> Self:
        if self.steps and self.line:
            raise ValueError("give steps or line, but not both.")
        if self.slope and not (self.steps or self.line):
            raise ValueError("a slope can be negative, so it needs a response. Add one, as in line: {-1: 0, 1: 2}.")
        return self

    @property
    def response_key(self) -> str:
        return "steps" if self.steps else "line"

    @property
    def points(self) -> list[tuple[float, float]]:
        """Each level with its factor. It is empty if the signal itself is the factor."""
        return list((self.steps or self.line or {}).items())

    @property
    def can_give_zero(self) -> bool:
        return any(factor == 0 for _, factor in self.points)

    def response(self, signal: Floats) -> Floats:
        if not self.points:
            return signal
        levels, values = np.array(self.points).T
        return (responses.steps if self.steps else responses.line)(signal, levels, values)

    # Tuning. The points are numbered from 1, as in `steps.2.level` and `steps.2.factor`.

    def controls(self, known_values: float = math.inf) -> dict[str, Parameter]:
        """The windows together can be no longer than the `known_values` of the series."""
        controls = {}
        if not self.years:
            longest = known_values - (self.reference_window or 0)
            controls["window"] = Parameter(self.window, 2 if self.slope else 1, longest, whole=True)
        if self.reference_window:
            controls["reference_window"] = Parameter(self.reference_window, 1, known_values - self.window, whole=True)
        if self.reference_level:
            controls["reference_level"] = Parameter(self.reference_level, OPEN_END, math.inf)
        if self.has_reference:
            controls["reference_multiplier"] = Parameter(self.reference_multiplier, OPEN_END, math.inf)
        levels = [-math.inf if self.slope else -OPEN_END, *(level for level, _ in self.points), math.inf]
        for number, (level, value) in enumerate(self.points, start=1):
            lowest = min(levels[number - 1] + OPEN_END, level)
            controls[f"{self.response_key}.{number}.level"] = Parameter(level, lowest, levels[number + 1] - OPEN_END)
            controls[f"{self.response_key}.{number}.factor"] = Parameter(value, 0, math.inf)
        return controls

    def with_value(self, name: str, value: float) -> Self:
        if "." not in name:
            return self.model_copy(update={name: round(value) if self.controls()[name].whole else value})
        key, number, part = name.split(".")
        points = self.points
        level, factor = points[int(number) - 1]
        points[int(number) - 1] = (value, factor) if part == "level" else (level, value)
        return self.model_copy(update={key: dict(points)})
