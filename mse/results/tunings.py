"""The record of each tuning and frontier search, as stored and as a table."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import pandas as pd
import xarray as xr

TUNING_COLUMNS = ["procedure", "target", "parameter", "value", "value_se", "achieved", "validation"]
ROLES = ("catch", "stability", "risk")
FRONTIER_NUMBERS = [
    "value",
    *(f"{when}{role}{part}" for when in ("", "fresh_") for role in ("achieved", *ROLES) for part in ("", "_se")),
]
FRONTIER_COLUMNS = ["procedure", "settings", "parameter", *FRONTIER_NUMBERS, "allowed", "best", "problem"]


@dataclass(frozen=True)
class Tuning:
    """The numbers are NaN if there is a `problem`."""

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
    """Strict JSON, with null for NaN, so that any language can read it."""
    rows = [{k: None if isinstance(v, float) and math.isnan(v) else v for k, v in asdict(t).items()} for t in tunings]
    return json.dumps(rows)


def stored_tunings(results: xr.Dataset) -> list[Tuning]:
    rows = json.loads(results.attrs["tuning"])
    for row in rows:
        row |= {key: math.nan for key, value in row.items() if value is None and key != "problem"}
    return [Tuning(**row) for row in rows]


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
    """None for results from before these were kept."""
    return [Nearby(**row) for row in json.loads(results.attrs["nearby"])] if "nearby" in results.attrs else None


def tuning_table(tunings: Sequence[Tuning]) -> pd.DataFrame:
    return pd.DataFrame([asdict(tuning) for tuning in tunings], columns=TUNING_COLUMNS)


def frontier_to_json(frontier: pd.DataFrame) -> str:
    return frontier.to_json(orient="records", double_precision=15)


def stored_frontier(results: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame(json.loads(results.attrs["frontier"]), columns=FRONTIER_COLUMNS)
    return table.astype(dict.fromkeys(FRONTIER_NUMBERS, float) | {"allowed": bool, "best": bool})


def stored_failures(results: xr.Dataset) -> dict[str, str]:
    """The procedures that are left out for a reason other than a missed target, and why."""
    return json.loads(results.attrs["failures"])
