"""The record of each tuning and frontier search, as stored and as a table."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
import xarray as xr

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
    """The result of tuning one procedure to one target. The numbers are NaN if there is a `problem`."""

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


def tunings_to_json(tunings: Sequence[Tuning]) -> str:
    """The tunings as strict JSON, with null for NaN, so that any language can read them."""
    rows = []
    for tuning in tunings:
        rows.append({key: _none_for_nan(value) for key, value in asdict(tuning).items()})
    return json.dumps(rows)


def _none_for_nan(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value


def stored_tunings(results: xr.Dataset) -> list[Tuning]:
    tunings = []
    for row in json.loads(results.attrs["tuning"]):
        missing_numbers = {key: math.nan for key, value in row.items() if value is None and key != "problem"}
        tunings.append(Tuning(**(row | missing_numbers)))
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
    return pd.DataFrame([asdict(tuning) for tuning in tunings], columns=TUNING_COLUMNS)


def frontier_to_json(frontier: pd.DataFrame) -> str:
    return frontier.to_json(orient="records", double_precision=15)


def stored_frontier(results: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame(json.loads(results.attrs["frontier"]), columns=FRONTIER_COLUMNS)
    column_types = dict.fromkeys(FRONTIER_NUMBERS, float) | {"allowed": bool, "best": bool}
    return table.astype(column_types)


def stored_failures(results: xr.Dataset) -> dict[str, str]:
    """The procedures that are left out for a reason other than a missed target, and why."""
    return json.loads(results.attrs["failures"])
