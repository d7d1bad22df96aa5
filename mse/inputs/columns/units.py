"""A column that gives the unit of each row."""

import itertools

from mse.inputs.tables import vocabulary
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded, stated_unit
from mse.inputs.tables.keyed import Table


def check_units(grid: Grid, table: Table, across_series: bool) -> None:
    """A series must keep one unit. Catches are added up, so they must all have the same one."""
    for column in grid.header:
        if folded(column) not in vocabulary.UNIT:
            continue
        texts = grid.texts(column)
        rows_by_series = _rows_with_values(grid, table)
        if across_series:
            rows_by_series = [list(itertools.chain.from_iterable(rows_by_series))]
        for rows in rows_by_series:
            _check_one_unit(grid, column, texts, rows)


def _rows_with_values(grid: Grid, table: Table) -> list[list[int]]:
    """Return the rows of the grid, counted from 0, in which each series has a value."""
    index_of_row = {row.number: i for i, row in enumerate(grid.rows)}
    rows_by_series = []
    for name, values in table.frame.items():
        row_numbers = table.rows[name][values.notna()]
        rows_by_series.append([index_of_row[int(number)] for number in row_numbers])
    return rows_by_series


def _check_one_unit(grid: Grid, column: str, texts: list[str], rows: list[int]) -> None:
    """Refuse the first of `rows` whose unit differs from that of the rows before it. `texts` is the whole column."""
    with_unit = [row for row in rows if stated_unit(texts[row]) is not None]
    if not with_unit:
        return
    first = with_unit[0]
    unit = stated_unit(texts[first])
    for row in with_unit:
        if stated_unit(texts[row]) != unit:
            where = f"'{texts[first]}' in row {grid.rows[first].number}"
            raise grid.error(row, column, f"the unit is '{texts[row]}' here, but {where}. Use one unit.")
