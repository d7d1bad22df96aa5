"""The record of each tuning and frontier search, as stored and as a table."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from mse.results.conditions import ConditionResult, Optimum
from mse.results.phrases import phrase_reader
from mse.statistics.comparison import Aim, Target

TUNING_COLUMNS = ["procedure", "target", "parameter", "value", "value_se", "achieved", "validation"]
ROLES = ("catch", "stability", "risk")
FRONTIER_NUMBERS = [
    "value",
    "achieved",
    "achieved_se",
    "catch",
    "catch_se",
    "stability",
    "stability_se",
    "risk",
    "risk_se",
    "fresh_achieved",
    "fresh_achieved_se",
    "fresh_catch",
    "fresh_catch_se",
    "fresh_stability",
    "fresh_stability_se",
    "fresh_risk",
    "fresh_risk_se",
]
FRONTIER_COLUMNS = ["procedure", "settings", "parameter", *FRONTIER_NUMBERS, "allowed", "best", "problem"]


@dataclass(frozen=True)
class Tuning:
    """The result of tuning one procedure to one target. The numbers are NaN if there is a `problem`.

    For a target with conditions alone, the statistic is that of the condition that binds. For an optimisation, it is
    the objective, and `optimum` takes the place of `parameter`, `value` and `tried`.
    """

    procedure: str  # NAME@TARGET
    target: str
    parameter: str
    value: float
    value_se: float
    achieved: float
    achieved_se: float
    tried: list[tuple[float, float]]  # each value of the parameter, and its statistic, in order
    problem: str | None  # why the target was not reached
    validation: float = math.nan  # the statistic on fresh random numbers
    validation_se: float = math.nan
    conditions: list[ConditionResult] = field(default_factory=list)
    optimum: Optimum | None = None

    @property
    def values(self) -> dict[str, float]:
        """The tuned value of each parameter."""
        return self.optimum.values if self.optimum else {self.parameter: self.value}

    @property
    def binding(self) -> list[ConditionResult]:
        return [result for result in self.conditions if result.binds]

    def aim(self, target: Target) -> Aim | None:
        """The statistic and the value that fixed the one tuned parameter.

        There is none for an optimisation, or if the statistic that binds jumps over its bound.
        """
        if self.optimum:
            return None
        for result in self.binding:
            if result.is_met_exactly:
                return Aim(statistic=result.statistic, value=result.bound)
        return target.aim


def tunings_to_json(tunings: Sequence[Tuning]) -> str:
    """The tunings as strict JSON, with null for NaN, so that any language can read them."""
    rows = []
    for tuning in tunings:
        row = asdict(tuning)
        for optional_key in "conditions", "optimum":
            if not row[optional_key]:
                del row[optional_key]
        rows.append(row)
    return json.dumps(_none_for_nan(rows))


def _none_for_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _none_for_nan(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_none_for_nan(inner) for inner in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _nan_for_none(section: dict[str, Any]) -> dict[str, Any]:
    return {key: math.nan if value is None else value for key, value in section.items()}


def stored_tunings(results: xr.Dataset) -> list[Tuning]:
    tunings = []
    as_phrase = phrase_reader(results)
    for row in json.loads(results.attrs["tuning"], object_hook=_nan_for_none):
        row["problem"] = as_phrase(row["problem"]) if isinstance(row["problem"], str) else None
        row["conditions"] = [ConditionResult(**result) for result in row.get("conditions", [])]
        row["optimum"] = Optimum(**row["optimum"]) if "optimum" in row else None
        tunings.append(Tuning(**row))
    return tunings


@dataclass(frozen=True)
class Nearby:
    """A procedure that was also run with a tuned value moved down and up."""

    procedure: str
    tuning: str  # the procedure whose value was moved: this one, or a member of it
    low: float
    high: float


def nearby_to_json(pairs: Sequence[Nearby]) -> str:
    return json.dumps([asdict(pair) for pair in pairs])


def stored_nearby(results: xr.Dataset) -> list[Nearby] | None:
    """The runs near the tuned values, or None if the results are from a fishmse that did not store them."""
    if "nearby" not in results.attrs:
        return None
    return [Nearby(**row) for row in json.loads(results.attrs["nearby"])]


def tuning_table(tunings: Sequence[Tuning]) -> pd.DataFrame:
    """A row for each parameter that each tuning sets."""
    rows = []
    for tuning in tunings:
        row = {column: getattr(tuning, column) for column in TUNING_COLUMNS}
        rows += [row | {"parameter": parameter, "value": value} for parameter, value in tuning.values.items()]
    return pd.DataFrame(rows, columns=TUNING_COLUMNS)


def frontier_to_json(frontier: pd.DataFrame) -> str:
    return frontier.to_json(orient="records", double_precision=15)


def stored_frontier(results: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame(json.loads(results.attrs["frontier"]), columns=FRONTIER_COLUMNS)
    column_types = dict.fromkeys(FRONTIER_NUMBERS, float) | {"allowed": bool, "best": bool}
    return table.astype(column_types)


def stored_failures(results: xr.Dataset) -> dict[str, str]:
    """The procedures that are left out for a reason other than a missed target, and why."""
    as_phrase = phrase_reader(results)
    return {procedure: as_phrase(why) for procedure, why in json.loads(results.attrs["failures"]).items()}
