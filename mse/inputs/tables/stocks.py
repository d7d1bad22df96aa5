"""Tables that hold several stocks, with a column that names the stock of each row."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables import numbers, vocabulary
from mse.inputs.tables.headings import folded

if TYPE_CHECKING:
    from mse.inputs.tables.grid import Grid


def stock_column(grid: Grid) -> str | None:
    """Return the column that names each row's stock, if the table holds more than one."""
    for name in grid.header:
        if folded(name) not in vocabulary.STOCK or name == grid.key:
            continue
        labels = set(grid.texts(name))
        keys_repeat = len(set(grid.texts(grid.key))) < len(grid.rows)
        are_codes = keys_repeat and len(labels) <= len(grid.rows) / 2
        are_words = not any(map(numbers.is_number, labels))
        if len(labels) > 1 and (are_codes or are_words):
            return name
    return None


def one_stock(grid: Grid, stock: str) -> Grid:
    """Keep the rows of one stock, and remove the column that names it."""
    headed_as_stock = (name for name in grid.header if folded(name) in vocabulary.STOCK)
    column = stock_column(grid) or next(headed_as_stock, None)
    if column is None:
        raise InputError(f"{grid.location}: no column names a stock, so '{stock}' cannot be chosen. Remove 'stock'.")
    labels = grid.texts(column)
    matches = {stock} if stock in labels else {label for label in labels if folded(label) == folded(stock)}
    if len(matches) != 1:
        raise InputError(f"{grid.location}: there is no stock '{stock}'. {suggest(stock, dict.fromkeys(labels))}")
    rows = [row for row, label in zip(grid.rows, labels, strict=True) if label in matches]
    return grid.only(rows).without([column])
