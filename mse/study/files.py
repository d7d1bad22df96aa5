"""The files that a study names."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mse.errors import InputError
from mse.study.problems import Keys, Mistake, Problems
from mse.study.schema.sources import Source, TableSource
from mse.study.tables.grid import Grid, folded, read_grid
from mse.study.tables.keyed import Table, keyed_table

NAMING_SECTIONS = ("operating_model", "reference_set", "robustness", "estimators", "procedures", "priors", "simtest")
NAMED_BY_KEY = ("fleets", "indices", "shares")


def names_in(values: Any, keys_are_names: bool = False) -> list[str]:
    """Every word in a part of the study that might name a column."""
    if isinstance(values, dict):
        own = list(values) if keys_are_names else []
        inner = (
            names_in(value, key in NAMED_BY_KEY) for key, value in values.items() if key not in ("type", "measures")
        )
        return own + [name for names in inner for name in names]
    if isinstance(values, list):
        return [name for value in values for name in names_in(value)]
    return [values] if isinstance(values, str) else []


@dataclass
class Files:
    """Reads tables, and keeps a hash of each. A fault in one is raised as a `Mistake` at the key that names it."""

    folder: Path
    problems: Problems
    study: dict[str, Any] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256, by each path as written

    def path(self, written: str) -> Path:
        """A study written on Windows also works elsewhere."""
        return self.folder / Path(written.replace("\\", os.sep)).expanduser()

    def grid(self, keys: Keys, source: Source, required: list[str]) -> Grid:
        source = TableSource(file=source) if isinstance(source, str) else source
        try:
            grid = read_grid(
                self.path(source.file), required, self.problems.notice, source.sheet, source.decimal, source.encoding
            )
        except (InputError, RuntimeError) as error:  # the second is from a home folder that does not exist
            raise Mistake(keys, str(error)) from None
        self.hashes[source.file] = grid.sha256
        return grid

    def table(self, keys: Keys, source: Source, key: str) -> Table:
        """Columns take the study's spelling of their names, whatever their case and spacing in the file."""
        names = names_in([self.study.get(section) for section in NAMING_SECTIONS])
        columns = None if isinstance(source, str) else source.columns
        grid, spellings = self.grid(keys, source, [key]), {folded(name): name for name in reversed(names)}
        try:
            return keyed_table(grid, key, columns, spellings, self.problems.notice)
        except InputError as error:
            raise Mistake(keys, str(error)) from None
