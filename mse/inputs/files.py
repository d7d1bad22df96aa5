"""Reads the tables that a study names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mse.errors import InputError
from mse.inputs.names import Mention, Subject, mentions, spellings
from mse.inputs.problems import Keys, Mistake, Problems
from mse.inputs.sources import Source, in_full
from mse.inputs.tables import layouts
from mse.inputs.tables.grid import Grid, read_grid
from mse.inputs.tables.keyed import Selection, Table, keyed_table
from mse.inputs.tables.stocks import one_stock


@contextmanager
def blaming(keys: Keys) -> Iterator[None]:
    """Turn a fault in a file into a `Mistake` at the key that names the file."""
    try:
        yield
    except (InputError, RuntimeError) as error:  # a home folder that does not exist gives a RuntimeError
        raise Mistake(keys, str(error)) from None


@dataclass
class Files:
    """Reads the tables of one study, and keeps a hash of each file."""

    folder: Path  # paths are relative to this
    problems: Problems
    study: dict[str, Any] = field(default_factory=dict)  # the plain values of the study file
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256, by each path as written

    @cached_property
    def mentioned(self) -> list[Mention]:
        """The words in the study that might name columns."""
        return mentions(self.study)

    def path(self, written: str) -> Path:
        """The path of a file that the study names. Backslashes are allowed, so a study from Windows works elsewhere."""
        return self.folder / Path(written.replace("\\", os.sep)).expanduser()

    def grid(self, keys: Keys, source: Source, required: list[str]) -> Grid:
        """The cells of the table that the study names at `keys`. Its header must have the `required` columns."""
        [source] = in_full(source)
        if keys[:2] != ("data", "indices") and (source.errors or source.zero_is_missing):
            raise Mistake(keys, "`errors` and `zero_is_missing` are only for data.indices. Remove these keys here.")
        if keys[0] != "data" and (source.stock is not None or source.years):
            raise Mistake(keys, "`stock` and `years` are only for the tables under `data`. Remove these keys here.")
        with blaming(keys):
            grid = read_grid(
                self.path(source.file),
                required,
                self.problems.notices,
                sheet=source.sheet,
                decimal=source.decimal,
                encoding=source.encoding,
                object_name=source.object,
            )
        self.hashes[source.file] = grid.sha256
        return grid

    def table(self, keys: Keys, source: Source, key: str, subject: Subject = "at_age") -> Table:
        """A table of numbers, by year or by age as `key` says.

        It has the columns that the source lists, or else all that hold numbers, under the study's spelling of each.
        """
        [source] = in_full(source)
        grid = self.grid(keys, source, [key])
        with blaming(keys):
            if source.stock is not None:
                grid = one_stock(grid, str(source.stock))
            if key == "year":
                grid = layouts.plain_layout(grid, self.problems.notices)
            elif source.years:
                raise InputError("this table is by age, and has no years. Remove `years`.")
            table = keyed_table(grid, Selection(key, source.columns), self.problems.notices)
            table = table.in_years(source.years)
        return table.renamed(spellings(table.frame, subject, self.mentioned))
