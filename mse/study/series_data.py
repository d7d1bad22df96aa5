"""Reads a study's catch, indices and standard errors from their tables, and joins the tables."""

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import pandas as pd

from mse.inputs.columns.indices import CONSTANT
from mse.inputs.columns.series import Series, described, read_series
from mse.inputs.columns.verdict import Role, Use
from mse.inputs.files import Files, blaming
from mse.inputs.names import spellings
from mse.inputs.problems import Keys, Mistake
from mse.inputs.sources import TableSource, in_full
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keyed import Table
from mse.language import _, joined
from mse.notices import Notices
from mse.study.series_checks import (
    check_error_table,
    checked_catch,
    checked_indices,
    copies_of_catch,
    errors_beside_indices,
    matched_errors,
)
from mse.study.study_file import StudyFile


class SeriesTable(NamedTuple):
    """One table of catch or of indices that has been read."""

    keys: Keys
    source: TableSource  # as the study gives it
    series: Series

    @property
    def table(self) -> Table:
        return self.series.table


def read_catch(settings: StudyFile, files: Files) -> tuple[pd.DataFrame, list[SeriesTable]]:
    """The catch of all fleets, and the tables that it came from."""
    notices = files.problems.notices
    tables = _read_all("catch", settings, files, in_full(settings.data.indices))
    frames = [checked_catch(read.table, notices) for read in tables]
    _check_same_years(tables, frames)
    _say_what_was_read("catch", tables, notices)
    return _joined(tables, frames), tables


def read_indices(settings: StudyFile, files: Files, catches: list[SeriesTable]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The indices, and the standard errors of their logs. The second table is empty if no index has any."""
    notices = files.problems.notices
    tables = _read_all("indices", settings, files, [read.series.source for read in catches])
    indices = _joined(tables, [checked_indices(read.table, notices) for read in tables])
    for read in tables:
        _check_for_copies(read, catches, notices)
    errors = _read_errors(tables, settings, files)
    _say_what_was_read("indices", [read for read in tables if read.source.columns is None], notices)
    if not errors.size:
        return indices, pd.DataFrame()
    return indices, errors.reindex(indices.index)


def _read_errors(tables: list[SeriesTable], settings: StudyFile, files: Files) -> pd.DataFrame:
    """The standard errors that stand beside the indices, and for the other indices those of `data.index_se`."""
    notices = files.problems.notices
    errors = pd.concat([errors_beside_indices(read.series, notices) for read in tables], axis=1)
    if not _has_error_table(settings, files):
        return errors
    assert settings.data.index_se
    error_table = files.table(("data", "index_se"), settings.data.index_se, "year", "indices")
    check_error_table(error_table)
    without_errors = []
    for read in tables:
        names = [name for name in read.table.frame if name not in errors]
        without_errors.append(read.table.only(names))
    return pd.concat([errors, matched_errors(error_table, without_errors, notices)], axis=1)


def _has_error_table(settings: StudyFile, files: Files) -> bool:
    """Whether `data.index_se` is a table to read.

    If it names a table of indices again, with no columns, it only says that this table holds the errors too.
    """
    for source in in_full(settings.data.index_se):
        if source.columns:
            return True
        if not any(_same_table(files, source, indices) for indices in in_full(settings.data.indices)):
            return True
    return False


def _same_table(files: Files, first: TableSource, second: TableSource) -> bool:
    def identity(source: TableSource) -> tuple:
        return files.path(source.file).resolve(), source.sheet, source.object, source.stock

    return identity(first) == identity(second)


def _read_all(role: Role, settings: StudyFile, files: Files, of_other_role: list[TableSource]) -> list[SeriesTable]:
    """Read every table of catch, or every table of indices. One table may hold both."""
    given = getattr(settings.data, role)
    use = _use(role, settings, files)
    tables = []
    for i, source in enumerate(in_full(given)):
        keys: Keys = ("data", role, i) if isinstance(given, list) else ("data", role)
        tables.append(_read_table(keys, source, use, files, of_other_role))
    repeated = _repeated_columns(tables)
    return [_renamed(read, role, files, repeated) for read in tables]


def _read_table(
    keys: Keys, source: TableSource, use: Use, files: Files, of_other_role: list[TableSource]
) -> SeriesTable:
    grid = files.grid(keys, source, ["year"])
    with blaming(keys):
        sharing = [other for other in of_other_role if _same_table(files, source, other)]
        taken: set[str] = set()
        for other in sharing:
            taken.update(folded(name) for name in other.columns or [])
        use_of_table = replace(use, shared=bool(sharing), taken=frozenset(taken))
        series = read_series(grid, source, use_of_table, files.problems.notices)
    for name, reason in series.left_out.items():
        if reason == CONSTANT and folded(name) in use.followed:
            message = f"{grid.location}: '{name}' is {CONSTANT}, so no rule can follow it. Choose another index."
            raise Mistake(keys, message)
    return SeriesTable(keys=keys, source=source, series=series)


def _use(role: Role, settings: StudyFile, files: Files) -> Use:
    """How the study uses its catch or its indices. That helps to decide which columns are read."""
    named = frozenset(folded(mention.name) for mention in files.mentioned if mention.subject == role)
    if role == "catch":
        return Use(role, named=named)
    # Columns of errors are not given unasked to estimators that all list their indices. Such a column cannot
    # mislead them, and using it would change the results of existing studies.
    index_lists = [estimator.indices for estimator in settings.estimators.values() if hasattr(estimator, "indices")]
    reads_all = None in index_lists or not (settings.estimators or settings.procedures)
    return Use(
        role,
        named=named,
        followed=frozenset(
            folded(name) for each in settings.procedures.values() for name in each.rule.indices_followed
        ),
        reads_all=reads_all,
        takes_errors=(reads_all or not index_lists) and not _has_error_table(settings, files),
        has_code=_names_a_function(files.study),
    )


def _names_a_function(values: Any) -> bool:
    """Whether any part of a study file names a user's Python function."""
    if isinstance(values, dict):
        return "function" in values or any(_names_a_function(value) for value in values.values())
    return isinstance(values, list) and any(_names_a_function(value) for value in values)


def _repeated_columns(tables: list[SeriesTable]) -> set[str]:
    columns: list[str] = []
    for read in tables:
        columns.extend(read.table.frame)
    return {name for name in columns if columns.count(name) > 1}


def qualified(column: str, source: TableSource) -> str:
    """The name of a column that several tables have, such as `Trawl (Discards)`."""
    return f"{column} ({source.sheet or source.object or PureWindowsPath(source.file).stem})"


def _renamed(read: SeriesTable, role: Role, files: Files, repeated: set[str]) -> SeriesTable:
    """The table, with its columns under the names that the study uses."""
    series = read.series
    distinct = {name: qualified(name, read.source) if name in repeated else name for name in series.table.frame}
    study_spellings = spellings(distinct.values(), role, files.mentioned)
    names = {column: study_spellings.get(name, name) for column, name in distinct.items()}
    renamed = replace(series, table=series.table.renamed(names), errors=series.errors.rename(columns=names))
    return read._replace(series=renamed)


def _check_same_years(tables: list[SeriesTable], catches: list[pd.DataFrame]) -> None:
    for read, catch in zip(tables, catches, strict=True):
        if not catch.index.equals(catches[0].index):
            spans = " and ".join(f"{frame.index[0]}-{frame.index[-1]}" for frame in (catches[0], catch))
            raise Mistake(read.keys, f"the tables of catch cover {spans}. Give the same years, with 0 for no catch.")


def _check_for_copies(indices: SeriesTable, catches: list[SeriesTable], notices: Notices) -> None:
    """Refuse an index that is a copy of the catch. If the user has listed it in `columns`, only warn."""
    table = indices.table
    catch_frames = [read.table.frame for read in catches]
    catch = pd.concat([pd.DataFrame(), *catch_frames], axis=1)
    for name in copies_of_catch(table.frame, catch):
        message = _(
            "{location}: '{name}' has the same values as the catch, so it is not an index of abundance.",
            location=table.location,
            name=name,
        )
        if indices.source.columns is None:
            raise Mistake(indices.keys, f"{message} Give the right file, or list the indices in `columns`.")
        notices.warn(joined([message, _("The column is read as an index because it is listed.")]))


def _say_what_was_read(role: Role, tables: list[SeriesTable], notices: Notices) -> None:
    """List the columns that were read from each table, unless there was only one column to read."""
    for read in tables:
        table = read.table
        if len(tables) > 1 or len(table.frame.columns) > 1 or read.series.left_out:
            notices.note(f"{table.location}: {described(role, list(table.frame))}.")


def _joined(tables: list[SeriesTable], frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The checked values of all the tables, side by side. No two columns may have the same name."""
    seen: set[str] = set()
    for read, frame in zip(tables, frames, strict=True):
        repeated = seen.intersection(frame)
        if repeated:
            raise Mistake(
                read.keys, f"an earlier table also gives '{min(repeated)}'. Remove or rename one of the two columns."
            )
        seen.update(frame)
    return pd.concat(frames, axis=1).sort_index()
