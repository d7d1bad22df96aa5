"""A column that gives the unit of each row."""

from mse.inputs.tables import vocabulary
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded, stated_unit
from mse.inputs.tables.keyed import Table


def check_units(grid: Grid, table: Table, across_series: bool) -> None:
    """A series must keep one unit. Catches are added up, so they must all have the same one."""
    for column in (name for name in grid.header if folded(name) in vocabulary.UNIT):
        position = {row.number: i for i, row in enumerate(grid.rows)}
        texts = grid.texts(column)
        first: dict[str | None, int] = {}  # the first row with a unit, for each series or for all
        for name, values in table.frame.items():
            for row in (position[int(number)] for number in table.rows[name][values.notna()]):
                if (unit := stated_unit(texts[row])) is None:
                    continue
                earlier = first.setdefault(None if across_series else name, row)
                if unit != stated_unit(texts[earlier]):
                    where = f"'{texts[earlier]}' in row {grid.rows[earlier].number}"
                    raise grid.error(row, column, f"the unit is '{texts[row]}' here, but {where}. Use one unit.")
