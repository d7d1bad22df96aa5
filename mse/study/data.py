"""A study's real data, read and checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.study.fields import LAST_YEAR
from mse.study.files import Files
from mse.study.flstock import read_assessment
from mse.study.prior_inputs import PriorInput, read_prior_input
from mse.study.problems import Mistake, Problems
from mse.study.schema.sources import TableSource
from mse.study.schema.study import StudyFile
from mse.study.tables.grid import folded
from mse.study.tables.keyed import Table
from mse.study.text import Notice
from operating_models.arrays import Floats
from operating_models.assessed import Assessment

MOST_YEARS = 1000
NO_VALUES = np.full((2, LAST_YEAR + 1), [[np.nan], [0.0]])


@dataclass(frozen=True)
class Data:
    """Frames indexed by year or age. A table that the study does not give is empty."""

    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    index_se: pd.DataFrame = field(default_factory=pd.DataFrame)  # with the columns of `indices`
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    assessment: Assessment | None = None
    assessed_ages: range = range(0)
    prior_inputs: dict[str, PriorInput] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file, by its path as written

    @property
    def history(self) -> range:
        return range(self.catch.index[0], self.catch.index[-1] + 1)

    @cached_property
    def fleets(self) -> list[str]:
        return list(self.catch)

    @property
    def index_names(self) -> list[str]:
        return list(self._by_year)

    @property
    def fingerprint(self) -> tuple:
        """The values that were read, for keys of the cache."""
        tables = tuple(table.to_csv() for table in (self.catch, self.indices, self.index_se, self.at_age))
        return tables, self.assessment, self.assessed_ages

    def index(self, name: str, years: range) -> Floats:
        """The real values (years,), NaN where there are none."""
        return self._by_year.get(name, NO_VALUES)[0, years.start : years.stop].copy()

    def se(self, name: str, years: range) -> Floats:
        """An index's standard errors (years,). Simulated values get the mean of the real ones."""
        return self._by_year.get(name, NO_VALUES)[1, years.start : years.stop].copy()

    @cached_property
    def _by_year(self) -> dict[str, Floats]:
        """Each index and its standard errors from year 0 on. The loop reads them too often for pandas."""
        found = {}
        for name, values in self.indices.items():
            found[name] = own = NO_VALUES.copy()
            own[0, values.index] = values
            if name in self.index_se and (errors := self.index_se[name].dropna()).size:
                own[1] = errors.mean()
                own[1, errors.index] = errors
        return found

    def index_is_simulated(self, name: str, years: range) -> np.ndarray:
        """The years (years,) after the last real value."""
        last_real = self.indices[name].last_valid_index() if name in self.indices else None
        return np.array(years) > (-1 if last_real is None else last_real)


def read_data(settings: StudyFile, files: Files) -> Data:
    problems, tables, inputs = files.problems, {}, {}
    frames: dict[str, Any] = {}
    for role, source in settings.data:
        with problems.caught():
            if source is not None and role == "assessment":
                frames |= _assessed(settings, files)
            elif source is not None:
                tables[role] = table = files.table(("data", role), source, "age" if role == "at_age" else "year")
                frames[role] = CHECKS[role](table, problems.notice)
    if "index_se" in frames and not problems.messages:
        with problems.caught():
            frames["index_se"] = _matched_errors(tables["index_se"], tables.get("indices"), problems)
    if "catch" in frames and "indices" in frames:
        start = frames["catch"].index[0]
        if frames["indices"].loc[: start - 1].count().any():
            problems.notice(
                f"Index values from before the first catch, in {start}, are left out of models that use catch."
            )
    for name, prior in settings.priors.items():
        with problems.caught():
            inputs[name] = read_prior_input(("priors", name), prior, files)
    return Data(**frames, prior_inputs=inputs, hashes=files.hashes)


def _assessed(settings: StudyFile, files: Files) -> dict[str, Any]:
    keys = ("data", "assessment")
    assert settings.data.assessment
    if settings.data.catch:
        raise Mistake(keys, "an assessment has its own catch. Remove data.catch.")
    given = settings.data.assessment
    source = TableSource(file=given) if isinstance(given, str) else given
    try:
        stock = read_assessment(files.path(source.file), source, files.problems.notice)
    except (InputError, RuntimeError) as error:  # the second is from a home folder that does not exist
        raise Mistake(keys, str(error)) from None
    files.hashes[source.file] = stock.sha256
    years = pd.Index(list(stock.years), name="year")
    catch = pd.DataFrame({"catch": np.median(stock.assessment.catch, axis=0)}, years)
    return {"catch": catch, "assessment": stock.assessment, "assessed_ages": stock.ages}


def _matched_errors(errors: Table, indices: Table | None, problems: Problems) -> pd.DataFrame:
    """The standard errors, under the names and in the years of the indices."""
    if indices is None:
        raise Mistake(("data", "index_se"), "there are no indices for these to belong to. Give data.indices.")
    frame, names = errors.frame, list(indices.frame)
    if not set(names) <= set(frame):
        moved = any(name in frame and list(frame).index(name) != i for i, name in enumerate(names))
        if frame.shape[1] != len(names) or moved:
            raise InputError(
                f"{errors.place}: its columns ({', '.join(frame)}) do not match the indices ({', '.join(names)}). "
                "Give them the same names."
            )
        pairs = ", ".join(f"{old} for {new}" for old, new in zip(frame, names, strict=True) if old != new)
        problems.notice(f"The columns of {errors.place} are matched to the indices by position: {pairs}.")
        frame = frame.set_axis(names, axis=1)
    frame = frame.reindex(index=indices.frame.index, columns=names)
    message = f"the index of {{key}} has no standard error in {errors.place}. Add one there, or 0."
    indices.refuse_where(indices.frame.notna() & frame.isna(), message)
    return frame.where(indices.frame.notna())


def _errors(table: Table, notice: Notice) -> pd.DataFrame:
    message = "the standard error of {key} is {value}. Give that of the log of the index, from 0 to 5."
    table.refuse_where((table.frame < 0) | (table.frame > 5), message)
    return table.frame


def _no_gaps(table: Table, what: str, remedy: str) -> None:
    keys = table.frame.index
    for gap in np.flatnonzero(np.diff(keys) > 1)[:1]:
        raise InputError(
            f"{table.place}, row {table.rows.iloc[gap + 1, 0]:.0f}, column '{keys.name}': the {what} jump from "
            f"{keys[gap]} to {keys[gap + 1]}. Add the missing rows{remedy}."
        )


def _catch(table: Table, notice: Notice) -> pd.DataFrame:
    _no_gaps(table, "catch years", ", with 0 if nothing was caught")
    table.refuse_where(table.frame < 0, "the catch of {key} is negative ({value}). Give zero or more.")
    frame = table.frame.loc[table.frame.first_valid_index() : table.frame.last_valid_index()]
    blank = frame.isna()
    table.refuse_where(
        blank.mul(blank.all(axis=1), axis=0), "there is no catch for {key}. Write 0 if nothing was caught."
    )
    if len(frame) < len(table.frame):
        notice(f"{table.place}: blank years are left out, so the history is {frame.index[0]}-{frame.index[-1]}.")
    for fleet in frame.columns[blank.any()]:
        years = frame.index[blank[fleet]]
        listed = ", ".join(map(str, years[:5])) + (f" and {len(years) - 5} more" if len(years) > 5 else "")
        notice(f"{table.place}: the catch of '{fleet}' is blank or missing in {listed}, and is read as zero.")
    total = next((name for name in frame if folded(name) in ("total", "sum", "all")), None)
    if total and frame.shape[1] > 1 and np.allclose(frame.sum(axis=1), 2 * frame[total].fillna(0), rtol=0.01):
        raise InputError(
            f"{table.place}: column '{total}' is the sum of the others, so catch would count twice. List 'columns'."
        )
    if not 2 <= len(frame) <= MOST_YEARS:
        raise InputError(f"{table.place}: there are {len(frame):,} years of catch. Give from 2 to {MOST_YEARS:,}.")
    return frame.fillna(0.0)


def _indices(table: Table, notice: Notice) -> pd.DataFrame:
    message = "the index is {value} in {key}, but must be above zero. Leave the cell empty if it is missing."
    table.refuse_where(table.frame <= 0, message)
    return table.frame


def _at_age(table: Table, notice: Notice) -> pd.DataFrame:
    _no_gaps(table, "ages", "")
    table.refuse_where(table.frame < 0, "the value at age {key} is negative ({value}). Give zero or more.")
    return table.frame


CHECKS: dict[str, Callable[[Table, Notice], pd.DataFrame]] = {
    "catch": _catch,
    "indices": _indices,
    "index_se": _errors,
    "at_age": _at_age,
}
