"""A study's real data, read and checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.study.problems import Mistake, Problems
from mse.study.schema.study import DataSources, TableSource
from mse.study.tables import Table, read_table
from operating_models.arrays import Floats


@dataclass(frozen=True)
class Data:
    """Frames indexed by year or age. A table that the study does not give is empty."""

    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file, by its path as written

    @property
    def history(self) -> range:
        return range(self.catch.index[0], self.catch.index[-1] + 1)

    def index(self, name: str, years: range) -> Floats:
        """The real values (years,), NaN where there are none."""
        return self.indices.reindex(index=years, columns=[name]).to_numpy(dtype=float, copy=True)[:, 0]

    def index_is_known(self, name: str, years: range) -> np.ndarray:
        """The years (years,) with a value in a simulation: the real ones, and all after the last of those."""
        return np.isfinite(self.index(name, years)) | self.index_is_simulated(name, years)

    def index_is_simulated(self, name: str, years: range) -> np.ndarray:
        last_real = self.indices[name].last_valid_index() if name in self.indices else None
        return np.array(years) > (-1 if last_real is None else last_real)


def read_data(sources: DataSources, folder: Path, problems: Problems) -> Data:
    frames, hashes = {}, {}
    for role, source in sources:
        if source is None:
            continue
        source = TableSource(file=source) if isinstance(source, str) else source
        with problems.caught():
            try:
                table = read_table(folder / source.file, "age" if role == "at_age" else "year", source.columns)
            except InputError as error:
                raise Mistake(("data", role), str(error)) from None
            frames[role], hashes[source.file] = CHECKS[role](table), table.sha256
    return Data(**frames, hashes=hashes)


def _no_gaps(table: Table, what: str, remedy: str) -> None:
    keys = table.frame.index
    for gap in np.flatnonzero(np.diff(keys) > 1)[:1]:
        raise InputError(
            f"{table.path}, row {table.lines[keys[gap + 1]]}: the {what} jump from {keys[gap]} to {keys[gap + 1]}. "
            f"Add the missing rows{remedy}."
        )


def _catch(table: Table) -> pd.DataFrame:
    frame = table.frame
    _no_gaps(table, "catch years", ", with 0 if nothing was caught")
    table.refuse_where(frame < 0, "the catch of {key} is negative ({value}). Give zero or more.")
    table.refuse_where(frame.isna(), "the catch of {key} is missing. Write 0 if nothing was caught.")
    return frame


def _indices(table: Table) -> pd.DataFrame:
    message = "the index is {value} in {key}, but must be above zero. Leave the cell empty if it is missing."
    table.refuse_where(table.frame <= 0, message)
    return table.frame


def _at_age(table: Table) -> pd.DataFrame:
    _no_gaps(table, "ages", "")
    table.refuse_where(table.frame < 0, "the value at age {key} is negative ({value}). Give zero or more.")
    return table.frame


CHECKS: dict[str, Callable[[Table], pd.DataFrame]] = {"catch": _catch, "indices": _indices, "at_age": _at_age}
