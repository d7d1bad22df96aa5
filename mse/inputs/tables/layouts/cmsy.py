"""CMSY's file of catches. It is a plain table of many stocks, except that it has notes in columns with no heading."""

from collections.abc import Sequence

from mse.inputs.tables.headings import folded
from mse.inputs.tables.layouts.layout import Layout

COLUMNS = {"stock", "yr", "ct"}


def _recognises(header: Sequence[str]) -> bool:
    return {folded(name) for name in header} >= COLUMNS


LAYOUT = Layout(recognises=_recognises, has_unnamed_columns=True)
