"""A study's catch, indices and their errors: read from their tables, joined and checked."""

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.core.calendar import MAX_YEARS
from mse.errors import InputError
from mse.inputs.columns.indices import CONSTANT
from mse.inputs.columns.patterns import is_copy
from mse.inputs.columns.series import Series, described, read_series
from mse.inputs.columns.verdict import Role, Use
from mse.inputs.files import Files, blaming
from mse.inputs.names import spellings
from mse.inputs.problems import Keys, Mistake
from mse.inputs.sources import TableSource, in_full
from mse.inputs.tables.headings import folded, stem
from mse.inputs.tables.keyed import Table
from mse.notices import Notices
from mse.study.study_file import StudyFile

MAX_LOG_SE = 5
LIKELY_CODES = (99, 999, 9999, 99999)
ZERO_REMEDY = "give the table as {file: ..., zero_is_missing: true}"
MAX_YEARS_AFTER_CATCH = 4  # an index that goes on for longer probably belongs with other data


class Read(NamedTuple):
    """One table of catch or of indices."""

    keys: Keys
    given: TableSource
    series: Series


def read_catch(settings: StudyFile, files: Files) -> tuple[pd.DataFrame, list[Read]]:
    tables = _read_all("catch", settings, files, in_full(settings.data.indices))
    frames = [checked_catch(read.series.table, files.problems.notices) for read in tables]
    for read, frame in zip(tables, frames, strict=True):
        if not frame.index.equals(frames[0].index):
            spans = " and ".join(f"{part.index[0]}-{part.index[-1]}" for part in (frames[0], frame))
            raise Mistake(read.keys, f"the tables of catch cover {spans}. Give the same years, with 0 for no catch.")
    _say_what_was_read("catch", tables, files.problems.notices)
    return _joined(tables, frames), tables


def read_indices(settings: StudyFile, files: Files, catches: list[Read]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The indices, and the standard errors of their logs. Those are empty if no index has any."""
    tables = _read_all("indices", settings, files, [read.series.source for read in catches])
    notices = files.problems.notices
    indices = _joined(tables, [checked_indices(read.series.table, notices) for read in tables])
    for read in tables:
        _check_for_copies(read, catches, notices)
    errors = pd.concat([_errors_in_table(read.series, notices) for read in tables], axis=1)
    if _has_error_table(settings, files):
        assert settings.data.index_se
        error_table = files.table(("data", "index_se"), settings.data.index_se, "year", "indices")
        _check_errors(error_table)
        without = [read.series.table.only([n for n in read.series.table.frame if n not in errors]) for read in tables]
        errors = pd.concat([errors, matched_errors(error_table, without, notices)], axis=1)
    _say_what_was_read("indices", [read for read in tables if read.given.columns is None], notices)
    return indices, errors.reindex(indices.index) if errors.size else pd.DataFrame()


def _say_what_was_read(role: Role, tables: list[Read], notices: Notices) -> None:
    """Unless there was only one column to read."""
    for read in tables:
        table = read.series.table
        if len(tables) > 1 or len(table.frame.columns) > 1 or read.series.left_out:
            notices.note(f"{table.location}: {described(role, list(table.frame))}.")


def compare_years(catch: pd.DataFrame, indices: pd.DataFrame, notices: Notices) -> None:
    first, last = catch.index[0], catch.index[-1]
    if indices.loc[: first - 1].count().any():
        notices.note(f"Index values from before the first catch, in {first}, are left out of models that use catch.")
    for name, values in indices.items():
        if (end := values.last_valid_index()) is not None and end > last + MAX_YEARS_AFTER_CATCH:
            notices.warn(
                f"the index '{name}' goes on to {end}, but the catch ends in {last}. Check that both are of "
                "the same stock. If they are, bring the catch up to date, or cut the index with `years`."
            )


def _same_table(files: Files, first: TableSource, second: TableSource) -> bool:
    parts = [(files.path(one.file).resolve(), one.sheet, one.object, one.stock) for one in (first, second)]
    return parts[0] == parts[1]


def _has_error_table(settings: StudyFile, files: Files) -> bool:
    """Naming the table of indices again, with no columns, only says that it has its errors."""
    return any(
        errors.columns or not any(_same_table(files, errors, table) for table in in_full(settings.data.indices))
        for errors in in_full(settings.data.index_se)
    )


def _has_code(values: Any) -> bool:
    if isinstance(values, dict):
        return "function" in values or any(map(_has_code, values.values()))
    return isinstance(values, list) and any(map(_has_code, values))


def _use(role: Role, settings: StudyFile, files: Files) -> Use:
    named = frozenset(folded(mention.name) for mention in files.mentioned if mention.subject == role)
    if role == "catch":
        return Use(role, named=named)
    # An estimator that lists its indices was never misled by an error column, so its results must not change.
    lists = [estimator.indices for estimator in settings.estimators.values() if hasattr(estimator, "indices")]
    reads_all = None in lists or not (settings.estimators or settings.procedures)
    return Use(
        role,
        named=named,
        followed=frozenset(folded(getattr(procedure.rule, "index", "")) for procedure in settings.procedures.values()),
        reads_all=reads_all,
        takes_errors=(reads_all or not lists) and not _has_error_table(settings, files),
        has_code=_has_code(files.study),
    )


def _read_all(role: Role, settings: StudyFile, files: Files, of_other_role: list[TableSource]) -> list[Read]:
    given = getattr(settings.data, role)
    use = _use(role, settings, files)
    tables = []
    for position, source in enumerate(in_full(given)):
        keys: Keys = ("data", role, position) if isinstance(given, list) else ("data", role)
        grid = files.grid(keys, source, ["year"])
        with blaming(keys):
            sharing = [other for other in of_other_role if _same_table(files, source, other)]
            taken = frozenset(folded(name) for other in sharing for name in other.columns or [])
            series = read_series(grid, source, replace(use, shared=bool(sharing), taken=taken), files.problems.notices)
        for name, reason in series.left_out.items():
            if reason == CONSTANT and folded(name) in use.followed:
                message = f"{grid.location}: '{name}' is {CONSTANT}, so no rule can follow it. Choose another index."
                raise Mistake(keys, message)
        tables.append(Read(keys, source, series))
    columns = [name for read in tables for name in read.series.table.frame]
    return [
        _named(read, role, files, repeated={name for name in columns if columns.count(name) > 1}) for read in tables
    ]


def qualified(column: str, source: TableSource) -> str:
    """The name of a column that several tables have, such as `Trawl (Discards)`."""
    return f"{column} ({source.sheet or source.object or PureWindowsPath(source.file).stem})"


def _named(read: Read, role: Role, files: Files, repeated: set[str]) -> Read:
    """Under the names that the study uses."""
    series = read.series
    distinct = {name: qualified(name, read.given) if name in repeated else name for name in series.table.frame}
    spelt = spellings(distinct.values(), role, files.mentioned)
    names = {name: spelt.get(new, new) for name, new in distinct.items()}
    renamed = replace(series, table=series.table.renamed(names), errors=series.errors.rename(columns=names))
    return read._replace(series=renamed)


def _joined(tables: list[Read], frames: list[pd.DataFrame]) -> pd.DataFrame:
    seen: set[str] = set()
    for read, frame in zip(tables, frames, strict=True):
        for name in sorted(seen.intersection(frame)):
            raise Mistake(read.keys, f"an earlier table also gives '{name}'. Remove or rename one of them.")
        seen.update(frame)
    return pd.concat(frames, axis=1).sort_index()


def copies_of_catch(indices: pd.DataFrame, catch: pd.DataFrame) -> list[str]:
    """The indices that have the values of a fleet's catch, or of the total."""
    catches = [*(values for _, values in catch.items()), catch.sum(axis=1)]
    return [name for name, index in indices.items() if any(is_copy(index, values) for values in catches)]


def _check_for_copies(indices: Read, catches: list[Read], notices: Notices) -> None:
    """A user's list of columns stands."""
    table = indices.series.table
    catch = pd.concat([pd.DataFrame(), *(read.series.table.frame for read in catches)], axis=1)
    for name in copies_of_catch(table.frame, catch):
        message = f"{table.location}: '{name}' has the same values as the catch, so it is no index."
        if indices.given.columns is None:
            raise Mistake(indices.keys, f"{message} Give the right file, or list the indices in `columns`.")
        notices.warn(f"{message} It is read as one because it is listed.")


def no_gaps(table: Table, what: str, remedy: str) -> None:
    keys = table.frame.index
    for gap in np.flatnonzero(np.diff(keys) > 1)[:1]:
        raise InputError(
            f"{table.location}, row {table.rows.iloc[gap + 1, 0]:.0f}, column '{keys.name}': the {what} jump from "
            f"{keys[gap]} to {keys[gap + 1]}. Add the missing rows{remedy}."
        )


def _listed_years(years: pd.Index) -> str:
    return ", ".join(map(str, years[:5])) + (f" and {len(years) - 5} more" if len(years) > 5 else "")


def checked_catch(table: Table, notices: Notices) -> pd.DataFrame:
    if table.frame.isna().all(axis=None):
        raise InputError(f"{table.location}: there are no values of catch. Give some, or another table.")
    frame = table.frame.loc[table.frame.first_valid_index() : table.frame.last_valid_index()]
    no_gaps(table.in_years(list(frame.index)), "catch years", ", with 0 if nothing was caught")
    table.refuse_where(table.frame < 0, "the catch of {key} is negative ({value}). Give zero or more.")
    blank = frame.isna()
    blank_years = blank.iloc[:, :1].mul(blank.all(axis=1), axis=0)
    table.refuse_where(blank_years, "there is no catch for {key}. Write 0 if nothing was caught.")
    if len(frame) < len(table.frame):
        notices.note(
            f"{table.location}: blank years are left out, so the history is {frame.index[0]}-{frame.index[-1]}."
        )
    for fleet in frame.columns[blank.any()]:
        years = _listed_years(frame.index[blank[fleet]])
        notices.note(f"{table.location}: the catch of '{fleet}' is blank or missing in {years}, and is read as zero.")
    if len(frame) > 3:
        was_fishing = (frame.iloc[-4:-1] > 0.1 * frame.iloc[-4:-1].sum(axis=1).to_numpy()[:, None]).all()
        for fleet in frame.columns[blank.iloc[-1] & was_fishing]:
            notices.warn(
                f"the catch of '{fleet}' is blank in {frame.index[-1]}, so that year may be incomplete. "
                f"In {table.location}, give that catch or 0, or end the history earlier with `years`."
            )
    if not 2 <= len(frame) <= MAX_YEARS:
        raise InputError(f"{table.location}: there are {len(frame):,} years of catch. Give from 2 to {MAX_YEARS:,}.")
    return frame.fillna(0.0)


def checked_indices(table: Table, notices: Notices) -> pd.DataFrame:
    message = f"the index is {{value}} in {{key}}, but must be above zero. If that means no observation, {ZERO_REMEDY}."
    table.refuse_where(table.frame <= 0, message)
    for name, values in table.frame.items():
        is_code = values.isin(LIKELY_CODES) & (values > 10 * values[~values.isin(LIKELY_CODES)].max())
        if is_code.any():
            codes = values[is_code]
            notices.warn(
                f"the index '{name}' is {codes.iloc[0]:g} in {_listed_years(codes.index)}, "
                f"which may be a code for no value. If so, write NA there in {table.location}."
            )
    return table.frame


def _check_errors(table: Table) -> None:
    message = f"the standard error of {{key}} is {{value}}. Give that of the log of the index, from 0 to {MAX_LOG_SE}."
    table.refuse_where((table.frame < 0) | (table.frame > MAX_LOG_SE), message)


def _errors_in_table(series: Series, notices: Notices) -> pd.DataFrame:
    """Those that stand beside the indices."""
    table, errors = series.table, series.errors
    wrong = (errors < 0) | (errors > MAX_LOG_SE)
    message = (
        f"the error of {{key}} is not from 0 to {MAX_LOG_SE} on the log scale. Correct it, or its key in `errors`."
    )
    table.refuse_where(wrong, message)
    for name, values in errors.items():
        lacking = values.index[values.isna() & table.frame[name].notna()]
        if values.notna().any() and len(lacking):
            notices.note(
                f"{table.location}: '{name}' has no error in {_listed_years(lacking)}, so its mean error is used there."
            )
        elif len(lacking):
            raise InputError(f"{table.location}: the error column of '{name}' is empty. Fill it, or remove it.")
    return errors.fillna(errors.mean()).where(table.frame[list(errors)].notna())


def matched_errors(errors: Table, indices: list[Table], notices: Notices) -> pd.DataFrame:
    """A table of standard errors, under the names and in the years of the indices."""
    frame = errors.frame
    names = [name for table in indices for name in table.frame]
    alike = {column: name for column in frame for name in names if folded(column) == folded(name) and name not in frame}
    by_stem = {column: name for column in frame for name in names if stem(column) and stem(column) == stem(name)}
    is_one_to_one = sorted(by_stem.values()) == sorted(names) and not set(names) & set(frame)
    frame = frame.rename(columns=by_stem if is_one_to_one else alike)
    if not set(names) <= set(frame):
        moved = any(name in frame and list(frame).index(name) != i for i, name in enumerate(names))
        if frame.shape[1] != len(names) or moved:
            raise InputError(
                f"{errors.location}: its columns ({', '.join(frame)}) do not match the indices ({', '.join(names)}). "
                "Give them the same names."
            )
        pairs = ", ".join(f"{old} for {new}" for old, new in zip(frame, names, strict=True) if old != new)
        notices.note(f"The columns of {errors.location} are matched to the indices by position: {pairs}.")
        frame = frame.set_axis(names, axis=1)
    parts = []
    for table in indices:
        part = frame.reindex(index=table.frame.index, columns=table.frame.columns)
        message = f"the index of {{key}} has no standard error in {errors.location}. Add one there, or 0."
        table.refuse_where(table.frame.notna() & part.isna(), message)
        parts.append(part.where(table.frame.notna()))
    return pd.concat(parts, axis=1)
