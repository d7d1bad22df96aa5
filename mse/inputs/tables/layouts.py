"""The layouts of other programs, each turned into a plain table by year: many stocks, an FLQuant, SPiCT's text file."""

from collections.abc import Sequence
from dataclasses import replace

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers, vocabulary
from mse.inputs.tables.cells import Cell, Row
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.r_file import CATCH_FLEET, EFFORT_FLEET
from mse.inputs.text import Notice

FLQUANT_COLUMNS = {"unit", "season", "area", "iter", "data"}
FLQUANT_REMEDIES = {
    "age": "Sum it over the ages, in weight if it is a catch, as with FLR's quantSums()",
    "iter": "Keep one iteration, or the median, as with FLR's iterMedians()",
    "season": "Make it yearly, as with FLR's seasonSums()",
    "slot": "Export one slot, or give a whole FLStock as data.assessment",
}
SPICT_COLUMNS = ("time_start", "time_end", "fleet", "obs")


def stock_column(grid: Grid) -> str | None:
    """The column that names each row's stock, if the table holds more than one."""
    for name in grid.header:
        if folded(name) in vocabulary.STOCK and name != grid.key:
            labels = grid.texts(name)
            are_codes = len(set(labels)) <= len(labels) / 2 and len(set(grid.texts(grid.key))) < len(labels)
            if len(set(labels)) > 1 and (are_codes or not any(map(numbers.is_number, set(labels)))):
                return name
    return None


def some_of(names: Sequence[str], limit: int = 12) -> str:
    """For a message."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - limit} more" if len(distinct) > limit else ""
    return ", ".join(distinct[:limit]) + more


def one_stock(grid: Grid, stock: str) -> Grid:
    column = stock_column(grid) or next((name for name in grid.header if folded(name) in vocabulary.STOCK), None)
    if column is None:
        raise InputError(f"{grid.place}: no column names a stock, so '{stock}' cannot be chosen. Remove 'stock'.")
    labels = grid.texts(column)
    matches = {stock} & set(labels) or {label for label in labels if folded(label) == folded(stock)}
    if len(matches) != 1:
        raise InputError(f"{grid.place}: there is no stock '{stock}'. {suggest(stock, dict.fromkeys(labels))}")
    return grid.only([row for row, label in zip(grid.rows, labels, strict=True) if label in matches]).without([column])


def plain_layout(grid: Grid, notice: Notice) -> Grid:
    if {folded(name) for name in grid.header} >= FLQUANT_COLUMNS:
        return _flquant(grid)
    if is_spict(grid):
        return _spict(grid, notice)
    return grid


def _flquant(grid: Grid) -> Grid:
    """Only `data` holds values. The other columns are dimensions, and those with one level say nothing."""
    dimensions = [name for name in grid.header if name not in (grid.key, grid.column("data"))]
    dimensions = [name for name in dimensions if folded(name) not in ("cohort", "date", "timestep")]
    varying = [name for name in dimensions if len(set(grid.texts(name))) > 1]
    for name in varying:
        if remedy := FLQUANT_REMEDIES.get("age" if folded(name) in ("quant", "len") else folded(name)):
            raise InputError(f"{grid.place}: this FLQuant has more than one {name}. {remedy}.")
    labels = [" ".join(parts) for parts in zip(*map(grid.texts, varying), strict=True)]
    columns: list[Sequence[Cell]] = [grid.cells(grid.key), *([labels] if varying else []), grid.cells("data")]
    rows = [Row(row.number, [cells[i] for cells in columns]) for i, row in enumerate(grid.rows)]
    return replace(grid, header=[grid.key, *["series"] * bool(varying), grid.column("data")], rows=rows)


def is_spict(grid: Grid) -> bool:
    return all(grid.find(name) for name in SPICT_COLUMNS)


def _spict(grid: Grid, notice: Notice) -> Grid:
    """Fleet 1 is the catch, 999 is effort, and each other is an index, taken at the middle of its period."""
    others = [name for name in grid.header if name not in map(grid.column, SPICT_COLUMNS)]
    periods = grid.numbers(["time_start", "time_end"])
    fleets = grid.whole_numbers("fleet", "fleet number")
    values = zip(*map(grid.cells, ["obs", *others]), strict=True)
    rows = []
    for i, (row, (start, end), fleet, cells) in enumerate(zip(grid.rows, periods, fleets, values, strict=True)):
        if fleet == CATCH_FLEET and not 0 < end - start <= 1.001:
            message = f"the catch from {start:g} to {end:g} must cover one year, or a part of one. Correct its times."
            raise grid.error(i, grid.column("time_end"), message)
        series = {CATCH_FLEET: "catch", EFFORT_FLEET: "effort"}.get(fleet, f"index {fleet}")
        time = start if fleet in (CATCH_FLEET, EFFORT_FLEET) else (start + end) / 2
        rows.append(Row(row.number, [float(time), series, *cells]))
    notice(f"{grid.place} has SPiCT's layout: fleet 1 is the catch, and each index is named by its fleet number.")
    key = grid.column("time_start")
    return replace(grid, header=[key, "series", grid.column("obs"), *others], rows=rows, key=key)
