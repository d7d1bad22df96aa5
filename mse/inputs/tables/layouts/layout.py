"""The record that describes the layout of another program's table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mse.notices import Notices

if TYPE_CHECKING:  # `grid` asks the layouts while it reads a table, so they import it only for their annotations
    from mse.inputs.tables.grid import Grid


@dataclass(frozen=True, kw_only=True)
class Layout:
    recognises: Callable[[Sequence[str]], bool]  # is given the headings
    to_plain: Callable[[Grid, Notices], Grid] | None = None  # None if the table is already a plain one by year
    has_unnamed_columns: bool = False  # whether the program keeps notes in columns that have no heading
    zero_is_missing: bool = False  # whether the program uses only the index values above zero
