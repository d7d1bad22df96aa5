"""SPiCT's text file, and its input list in R, which is read by giving it the layout of the text file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mse.errors import InputError
from mse.inputs.tables.cells import Cell, Row, number_cells
from mse.inputs.tables.header import is_column
from mse.inputs.tables.layouts.layout import Layout
from mse.inputs.tables.r_objects import RValue
from mse.notices import Notices
from operating_models.arrays import Floats

if TYPE_CHECKING:
    from mse.inputs.tables.grid import Grid

COLUMNS = ("time_start", "time_end", "fleet", "obs")
CATCH_FLEET = 1
FIRST_INDEX_FLEET = 2
EFFORT_FLEET = 999
SERIES_NAMES = {CATCH_FLEET: "catch", EFFORT_FLEET: "effort"}
FIRST_FLEETS = {"C": CATCH_FLEET, "I": FIRST_INDEX_FLEET, "E": EFFORT_FLEET}  # by the letter in obsC, obsI and obsE


def _recognises(header: Sequence[str]) -> bool:
    return all(any(is_column(heading, name) for heading in header) for name in COLUMNS)


def _to_plain(grid: Grid, notices: Notices) -> Grid:
    """Fleet 1 is the catch, 999 is effort, and each other is an index, taken at the middle of its period."""
    standard_columns = [grid.column(name) for name in COLUMNS]
    other_columns = [name for name in grid.header if name not in standard_columns]
    periods = grid.numbers(["time_start", "time_end"])
    fleets = grid.whole_numbers("fleet", "fleet number")
    value_columns = [grid.cells(name) for name in ["obs", *other_columns]]
    rows = []
    for i, (row, fleet) in enumerate(zip(grid.rows, fleets, strict=True)):
        start, end = periods[i]
        if fleet == CATCH_FLEET and not 0 < end - start <= 1.001:
            message = f"the catch from {start:g} to {end:g} must cover one year, or a part of one. Correct its times."
            raise grid.error(i, grid.column("time_end"), message)
        series = SERIES_NAMES.get(fleet, f"index {fleet}")
        time = start if fleet in (CATCH_FLEET, EFFORT_FLEET) else (start + end) / 2
        values = [cells[i] for cells in value_columns]
        rows.append(Row(row.number, [float(time), series, *values]))
    notices.note(
        f"{grid.location} has SPiCT's layout: fleet 1 is the catch, and each index is named by its fleet number."
    )
    key = grid.column("time_start")
    return replace(grid, header=[key, "series", grid.column("obs"), *other_columns], rows=rows, key=key)


LAYOUT = Layout(recognises=_recognises, to_plain=_to_plain, zero_is_missing=True)


def is_input_list(value: RValue) -> bool:
    return {"obsC", "timeC"} <= set(value.names) and value.members is not None


def input_list_rows(value: RValue, location: str) -> list[list[Cell]]:
    """Return the header and rows of the text file that has the same data as an input list."""
    members = value.named_members()
    rows: list[list[Cell]] = [[*COLUMNS, "stdevfac"]]
    for letter in FIRST_FLEETS:
        rows += _observation_rows(members, letter, location)
    return rows


def _observation_rows(members: dict[str, RValue], letter: str, location: str) -> list[list[Cell]]:
    """Return the rows of the catch (`letter` is C), the indices (I) or the effort (E)."""
    observations = _series(members.get(f"obs{letter}"))
    times = _series(members.get(f"time{letter}"))
    if not observations:
        return []
    if [series.size for series in observations] != [series.size for series in times]:
        raise InputError(f"{location}: obs{letter} and time{letter} differ in length. Give each value its time.")
    if letter != "I" and len(observations) > 1:
        raise InputError(
            f"{location}: obs{letter} has several series, and SPiCT takes only one. Add the series together."
        )
    factor_name = f"stdevfac{letter}"
    duration_name = f"dt{letter.lower()}"
    factors = _series(members.get(factor_name)) or [np.ones(1)] * len(observations)
    if len(factors) != len(observations):
        raise InputError(f"{location}: {factor_name} and obs{letter} differ in length. Give one entry for each series.")

    rows = []
    all_series = zip(observations, times, factors, strict=True)
    for fleet, (observed, start, factor) in enumerate(all_series, FIRST_FLEETS[letter]):
        duration = np.zeros(1) if letter == "I" else _duration(members.get(duration_name), start)
        for name, values in {factor_name: factor, duration_name: duration}.items():
            if values.size not in (1, observed.size):
                raise InputError(f"{location}: {name} and obs{letter} differ in length. Give one entry for each value.")
        columns = np.broadcast_arrays(start, start + duration, fleet, observed, factor)
        rows += [number_cells(row) for row in np.column_stack(columns)]
    return rows


def _series(value: RValue | None) -> list[Floats]:
    """Return the series that are not empty. SPiCT takes one series as a vector, and several as a list."""
    if value is None:
        return []
    vectors = [value] if value.members is None else value.members
    return [vector.numbers for vector in vectors if vector.numbers is not None and vector.numbers.size]


def _duration(given: RValue | None, times: Floats) -> Floats:
    """Return the period that each value covers. By default it is the shortest step between times, as in SPiCT."""
    if given is not None and given.numbers is not None and given.numbers.size:
        return given.numbers
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    return np.array([steps.min() if steps.size else 1.0])
