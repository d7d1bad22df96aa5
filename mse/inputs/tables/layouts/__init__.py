"""The layouts of other programs' tables. To add one, write its `Layout` in a new module and list it here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mse.inputs.tables.layouts import cmsy, flquant, spict
from mse.inputs.tables.layouts.layout import Layout
from mse.notices import Notices

if TYPE_CHECKING:
    from mse.inputs.tables.grid import Grid

__all__ = ["allows_unnamed_columns", "plain_layout", "zero_is_missing"]

LAYOUTS = [
    flquant.LAYOUT,
    spict.LAYOUT,
    cmsy.LAYOUT,
]


def plain_layout(grid: Grid, notices: Notices) -> Grid:
    """Turn the table of another program into a plain table by year. Any other table is returned as it is."""
    for layout in _layouts_of(grid.header):
        if layout.to_plain:
            return layout.to_plain(grid, notices)
    return grid


def allows_unnamed_columns(header: Sequence[str]) -> bool:
    """Whether a table with these headings may have notes in columns that have no heading."""
    return any(layout.has_unnamed_columns for layout in _layouts_of(header))


def zero_is_missing(grid: Grid) -> bool:
    """Whether the table is that of a program which uses only the index values above zero."""
    return any(layout.zero_is_missing for layout in _layouts_of(grid.header))


def _layouts_of(header: Sequence[str]) -> list[Layout]:
    return [layout for layout in LAYOUTS if layout.recognises(header)]
