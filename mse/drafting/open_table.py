"""Opens a table to see its columns, before any are chosen.

A study reads catch, indices and their errors as tables, whatever the format of the file. So the source of any offer
in those roles can be opened here.
"""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.drafting.offers import Choices
from mse.inputs.columns.contents import has_words, prepared
from mse.inputs.columns.verdict import Use
from mse.inputs.sources import TableSource
from mse.inputs.tables import vocabulary
from mse.inputs.tables.grid import Grid, read_grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keyed import Selection, keyed_table, series_column
from mse.inputs.tables.keys import year_columns
from mse.notices import Notices


class OpenTable(NamedTuple):
    """A table, before its columns are chosen."""

    source: TableSource
    grid: Grid  # as the file has it
    plain: Grid  # of one stock, in a plain layout
    names: list[str]  # its columns of numbers, and the series of a long table

    def values_by_year(self) -> pd.DataFrame:
        """Read all its series."""
        return keyed_table(self.plain, Selection("year", None), Notices()).frame


def open_table(source: TableSource, choices: Choices, notices: Notices) -> OpenTable:
    """Read a table with the decimal mark, and for the stock, that the user chose."""
    path = Path(source.file)
    source = source.model_copy(update={"decimal": choices.decimal})
    grid = read_grid(path, ["year"], notices, sheet=source.sheet, decimal=source.decimal, object_name=source.object)
    if choices.stock is not None and any(folded(name) in vocabulary.STOCK for name in grid.header):
        source = source.model_copy(update={"stock": choices.stock})
    chosen_columns = [*choices.catch_columns, *choices.index_columns]
    source_with_columns = source.model_copy(update={"columns": chosen_columns or None})
    plain = prepared(grid, source_with_columns, Use("catch", drafting=True), notices)
    return OpenTable(source=source, grid=grid, plain=plain, names=_series_names(plain))


def _series_names(plain: Grid) -> list[str]:
    """List the columns of numbers and then, if the table is long, the series that it names."""
    series = series_column(plain)
    key_columns = [*year_columns(plain), series]
    names = [name for name in plain.header if name not in key_columns and not has_words(plain, name)]
    if series:
        names += dict.fromkeys(plain.texts(series))
    return names
