"""Reads and checks the length frequencies that LBB is fitted to."""

import numpy as np
import pandas as pd

from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake
from mse.inputs.sources import Source
from mse.inputs.tables.grid import Grid

MIN_CLASSES = 8  # that have fish, in each year


def read_lengths(keys: Keys, source: Source, multiplier: float, below: float | None, files: Files) -> pd.DataFrame:
    """The numbers of fish, with a row for each year and a column for each length class.

    The lengths are scaled by `multiplier`, and then only the classes under the length `below` are kept.
    """
    grid = files.grid(keys, source, ["year"])
    columns = _length_and_number_columns(keys, source, grid)
    values = grid.numbers(columns)
    invalid_cells = np.argwhere(~(values >= 0))  # an empty cell is NaN, and so is invalid too
    if len(invalid_cells):
        row, column = invalid_cells[0]
        raise grid.error(row, grid.column(columns[column]), "give a number that is zero or more.")

    lengths = (values[:, 0] * multiplier).round(9)
    numbers = pd.Series(values[:, 1])
    years = np.array(grid.whole_numbers("year", "year"))
    table = numbers.groupby([years, lengths]).sum().unstack(fill_value=0)
    table = table.loc[:, table.columns < (below or np.inf)]

    classes_with_fish = (table > 0).sum(axis=1)
    for year, count in classes_with_fish.items():
        if count < MIN_CLASSES:
            message = f"{grid.location} has fish in only {count} classes in {year}."
            raise Mistake(keys, f"{message} Give {MIN_CLASSES} or more length classes, or remove that year.")
    return table


def _length_and_number_columns(keys: Keys, source: Source, grid: Grid) -> list[str]:
    """The column of lengths, and then that of numbers. They are in that order unless their names say otherwise."""
    columns = getattr(source, "columns", None)
    if not columns:
        columns = [name for name in grid.header if name != grid.column("year")]
    if len(columns) != 2:
        raise Mistake(
            keys, f"{grid.location} needs three columns: year, length and number. List the last two in 'columns'."
        )
    return sorted(columns, key=lambda name: not name.casefold().startswith(("len", "size")))
