"""Tables of numbers by year or by age, from a wide or a long layout."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.study.problems import suggest
from mse.study.tables import numbers
from mse.study.tables.grid import Grid, folded
from mse.study.text import Notice

# In a long table, the column that names each value's series has one of these headings.
SERIES_HEADINGS = {"series", "fleet", "index", "name", "variable", "survey", "gear", "fishery", "qname", "key"}


@dataclass(frozen=True)
class Table:
    place: str
    frame: pd.DataFrame  # indexed by year or age, in order; NaN where a value is missing
    rows: pd.DataFrame  # the row of the file for each value, or for its year if a long table has none

    def refuse_where(self, wrong: pd.DataFrame, message: str) -> None:
        """Stop at the first cell that is `wrong`. The message may use {value} and {key}."""
        for row, column in np.argwhere(wrong.to_numpy())[:1]:
            key, name = wrong.index[row], wrong.columns[column]
            text = message.replace("{value}", f"{self.frame.loc[key, name]:g}").replace("{key}", str(key))
            raise InputError(f"{self.place}, row {self.rows.loc[key, name]:.0f}, column '{name}': {text}")


def keyed_table(grid: Grid, key: str, columns: list[str] | None, spellings: Mapping[str, str], notice: Notice) -> Table:
    """`spellings` gives the study's own spelling of a name, by its folded form."""
    key_column, keys = grid.column(key), grid.whole_numbers(key, key)
    others, lines = [name for name in grid.header if name != key_column], [row.number for row in grid.rows]
    series = next((name for name in others if _names_series(grid, name, len(set(keys)) < len(keys))), None)
    if series:
        frame, rows = _long(grid, key_column, keys, series, columns)
    else:
        _refuse_repeats(grid, key_column, [f"{key} {value}" for value in keys])
        names = columns or grid.without_notes(others, notice)
        frame = pd.DataFrame(grid.numbers(names), keys, names)
        rows = pd.DataFrame(dict.fromkeys(names, lines), keys)
    names = [name if name in spellings.values() else spellings.get(folded(name), name) for name in frame]
    names = list(frame) if len(set(names)) < len(names) else names
    frame, rows = (part.set_axis(names, axis=1).sort_index().rename_axis(key) for part in (frame, rows))
    return Table(grid.place, frame, rows)


def _names_series(grid: Grid, column: str, keys_repeat: bool) -> bool:
    """A column headed `index` or `survey` may just as well hold the values of a wide table."""
    texts = grid.texts(column)
    words = all(numbers.parse(text, ".") is None and numbers.parse(text, ",") is None for text in set(texts))
    labels = words or (keys_repeat and len(set(texts)) < len(texts) / 2 and folded(column) in ("fleet", "series"))
    return (
        labels
        and len(grid.header) > 2
        and (folded(column) in SERIES_HEADINGS or (keys_repeat and len(grid.header) == 3))
    )


def _refuse_repeats(grid: Grid, column: str, labels: list[str]) -> None:
    first: dict[str, int] = {}
    for i, label in enumerate(labels):
        if first.setdefault(label, i) != i:
            raise grid.error(i, column, f"{label} is also in row {grid.rows[first[label]].number}. Keep one of them.")


def _long(
    grid: Grid, key_column: str, keys: list[int], series: str, columns: list[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`columns` may name the column of values, or series, or both."""
    candidates = [name for name in grid.header if name not in (key_column, series)]
    chosen = [grid.column(name) for name in columns or [] if grid.find(name) in candidates] or candidates
    if len(chosen) != 1:
        raise InputError(
            f"{grid.place}: this long table has several columns of values ({', '.join(chosen)}). "
            f"Choose one, as in {{file: ..., columns: [{chosen[0]}]}}."
        )
    spelt: dict[str, str] = {}
    labels = [spelt.setdefault(folded(text), text) for text in grid.texts(series)]
    _refuse_repeats(grid, key_column, [f"{key} of '{label}'" for key, label in zip(keys, labels, strict=True)])
    wanted = [name for name in columns or [] if grid.find(name) not in candidates] or list(spelt.values())
    for name in wanted:
        if folded(name) not in spelt:
            raise InputError(f"{grid.place}: there is no series '{name}'. {suggest(name, spelt.values())}")
    long = pd.DataFrame({"value": grid.numbers(chosen)[:, 0], "row": [row.number for row in grid.rows]}, [keys, labels])
    frame, rows = (long[part].unstack()[[spelt[folded(n)] for n in wanted]].set_axis(wanted, axis=1) for part in long)
    return frame, rows.bfill(axis=1).ffill(axis=1)
