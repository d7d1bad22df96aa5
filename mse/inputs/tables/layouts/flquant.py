"""An FLQuant, in the long table that FLR's as.data.frame() makes of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mse.errors import InputError
from mse.inputs.tables.cells import Cell, Row
from mse.inputs.tables.headings import folded
from mse.inputs.tables.layouts.layout import Layout
from mse.notices import Notices

if TYPE_CHECKING:
    from mse.inputs.tables.grid import Grid

COLUMNS = {"unit", "season", "area", "iter", "data"}
DERIVED_COLUMNS = ("cohort", "date", "timestep")  # these follow from the dimensions
SUM_OVER_AGES = "Sum the FLQuant over the ages, in weight if it is a catch, as with FLR's quantSums()"
# The dimensions that must have only one level, each with the remedy if it has more.
REMEDIES = {
    "age": SUM_OVER_AGES,
    "quant": SUM_OVER_AGES,
    "len": SUM_OVER_AGES,
    "iter": "Keep one iteration, or the median, as with FLR's iterMedians()",
    "season": "Make the FLQuant yearly, as with FLR's seasonSums()",
    "slot": "Export one slot, or give a whole FLStock as data.assessment",
}


def _recognises(header: Sequence[str]) -> bool:
    return {folded(name) for name in header} >= COLUMNS


def _to_plain(grid: Grid, notices: Notices) -> Grid:
    """Keep the year and `data`, which holds the values. Dimensions that have several levels name the series."""
    value_column = grid.column("data")
    dimensions = [
        name for name in grid.header if name not in (grid.key, value_column) and folded(name) not in DERIVED_COLUMNS
    ]
    varying = [name for name in dimensions if len(set(grid.texts(name))) > 1]
    for name in varying:
        if folded(name) in REMEDIES:
            raise InputError(f"{grid.location}: this FLQuant has more than one {name}. {REMEDIES[folded(name)]}.")

    levels_by_dimension = [grid.texts(name) for name in varying]
    years = grid.cells(grid.key)
    values = grid.cells("data")
    rows = []
    for i, row in enumerate(grid.rows):
        series = " ".join(levels[i] for levels in levels_by_dimension)
        cells: list[Cell] = [years[i], series, values[i]] if varying else [years[i], values[i]]
        rows.append(Row(row.number, cells))
    header = [grid.key, "series", value_column] if varying else [grid.key, value_column]
    return replace(grid, header=header, rows=rows)


LAYOUT = Layout(recognises=_recognises, to_plain=_to_plain)
