"""Checks of the values in a table of catch, of indices, or of the standard errors of indices."""

import numpy as np
import pandas as pd

from mse.core.calendar import MAX_YEARS
from mse.errors import InputError
from mse.inputs.columns.patterns import is_copy
from mse.inputs.columns.series import Series
from mse.inputs.tables.headings import folded, stem
from mse.inputs.tables.keyed import Table
from mse.language import _
from mse.notices import Notices

MAX_LOG_SE = 5
LIKELY_CODES = (99, 999, 9999, 99999)  # numbers that often stand for a missing value
ZERO_REMEDY = "give the table as {file: ..., zero_is_missing: true}"
MAX_YEARS_AFTER_CATCH = 4  # an index that goes on for longer probably belongs with other data
MAX_YEARS_LISTED = 5  # in a message
RECENT_YEARS = 3
MAJOR_SHARE = 0.1  # a fleet that took more of the catch in each recent year is expected in the last year too


def no_gaps(table: Table, what: str, remedy: str) -> None:
    """Refuse a table that skips a year or an age. `what` names those, and `remedy` ends the message."""
    keys = table.frame.index
    gaps = np.flatnonzero(np.diff(keys) > 1)
    if len(gaps):
        before = gaps[0]
        raise InputError(
            f"{table.location}, row {table.rows.iloc[before + 1, 0]:.0f}, column '{keys.name}': the {what} jump from "
            f"{keys[before]} to {keys[before + 1]}. Add the missing rows{remedy}."
        )


def _listed_years(years: pd.Index) -> str:
    listed = ", ".join(map(str, years[:MAX_YEARS_LISTED]))
    if len(years) > MAX_YEARS_LISTED:
        return _("{items} and {count} more", items=listed, count=len(years) - MAX_YEARS_LISTED)
    return listed


def checked_catch(table: Table, notices: Notices) -> pd.DataFrame:
    """The catch from its first value to its last, with zero where a fleet's cell is blank."""
    if table.frame.isna().all(axis=None):
        raise InputError(f"{table.location}: there are no values of catch. Add the catch, or give another table.")
    catch = table.frame.loc[table.frame.first_valid_index() : table.frame.last_valid_index()]
    no_gaps(table.in_years(list(catch.index)), "catch years", ", with 0 if nothing was caught")
    table.refuse_where(table.frame < 0, "the catch of {key} is negative ({value}). Give zero or more.")
    _refuse_blank_years(table, catch)
    _note_blanks(table, catch, notices)
    _warn_of_incomplete_last_year(table, catch, notices)
    if not 2 <= len(catch) <= MAX_YEARS:
        raise InputError(
            f"{table.location}: there are {len(catch):,} years of catch. Give from 2 to {MAX_YEARS:,} years."
        )
    return catch.fillna(0.0)


def _refuse_blank_years(table: Table, catch: pd.DataFrame) -> None:
    """Refuse a year in which every fleet is blank. The message points to the first cell of that row."""
    is_blank = catch.isna()
    starts_blank_row = is_blank.iloc[:, :1].mul(is_blank.all(axis=1), axis=0)
    table.refuse_where(starts_blank_row, "there is no catch for {key}. Write 0 if nothing was caught.")


def _note_blanks(table: Table, catch: pd.DataFrame, notices: Notices) -> None:
    if len(catch) < len(table.frame):
        history = f"{catch.index[0]}-{catch.index[-1]}"
        notices.note(f"{table.location}: blank years are left out, so the history is {history}.")
    is_blank = catch.isna()
    for fleet in catch.columns[is_blank.any()]:
        years = _listed_years(catch.index[is_blank[fleet]])
        notices.note(f"{table.location}: the catch of '{fleet}' is blank or missing in {years}, and is read as zero.")


def _warn_of_incomplete_last_year(table: Table, catch: pd.DataFrame, notices: Notices) -> None:
    if len(catch) <= RECENT_YEARS:
        return
    recent = catch.iloc[-RECENT_YEARS - 1 : -1]
    recent_total = recent.sum(axis=1).to_numpy()
    is_major = (recent > MAJOR_SHARE * recent_total[:, None]).all()
    for fleet in catch.columns[catch.isna().iloc[-1] & is_major]:
        notices.warn(
            _(
                "the catch of '{fleet}' is blank in {year}, so that year may be incomplete. "
                "In {location}, give that catch or 0, or end the history earlier with `years`.",
                fleet=fleet,
                year=catch.index[-1],
                location=table.location,
            )
        )


def checked_indices(table: Table, notices: Notices) -> pd.DataFrame:
    """The indices, which must be above zero. A value that looks like a code for a gap draws a warning."""
    message = f"the index is {{value}} in {{key}}, but must be above zero. If that means no observation, {ZERO_REMEDY}."
    table.refuse_where(table.frame <= 0, message)
    for name, values in table.frame.items():
        could_be_code = values.isin(LIKELY_CODES)
        largest_other = values[~could_be_code].max()
        codes = values[could_be_code & (values > 10 * largest_other)]
        if len(codes):
            notices.warn(
                _(
                    "the index '{name}' is {code:g} in {years}, which may be a code for no value. "
                    "If so, write NA there in {location}.",
                    name=name,
                    code=codes.iloc[0],
                    years=_listed_years(codes.index),
                    location=table.location,
                )
            )
    return table.frame


def copies_of_catch(indices: pd.DataFrame, catch: pd.DataFrame) -> list[str]:
    """The indices that have the values of a fleet's catch, or of the total."""
    catches = [values for _fleet, values in catch.items()]
    catches.append(catch.sum(axis=1))

    def copies_a_catch(index: pd.Series) -> bool:
        return any(is_copy(index, values) for values in catches)

    return [name for name, index in indices.items() if copies_a_catch(index)]


def compare_years(catch: pd.DataFrame, indices: pd.DataFrame, notices: Notices) -> None:
    """Point out index values from before the catch, and from long after it."""
    first = catch.index[0]
    last = catch.index[-1]
    if indices.loc[: first - 1].count().any():
        notices.note(f"Index values from before the first catch, in {first}, are left out of models that use catch.")
    for name, values in indices.items():
        last_index_year = values.last_valid_index()
        if last_index_year is not None and last_index_year > last + MAX_YEARS_AFTER_CATCH:
            notices.warn(
                _(
                    "the index '{name}' goes on to {last}, but the catch ends in {year}. Check that both are of the "
                    "same stock. If they are, bring the catch up to date, or cut the index with `years`.",
                    name=name,
                    last=last_index_year,
                    year=last,
                )
            )


def errors_beside_indices(series: Series, notices: Notices) -> pd.DataFrame:
    """The standard errors that stand in the same table as their indices. A blank one is given the mean."""
    table = series.table
    errors = series.errors
    table.refuse_where(
        _is_out_of_range(errors),
        f"the error of {{key}} is not from 0 to {MAX_LOG_SE} on the log scale. "
        "Correct the value, or its key in `errors`.",
    )
    for name, values in errors.items():
        years_without_error = values.index[values.isna() & table.frame[name].notna()]
        if years_without_error.empty:
            continue
        if values.isna().all():
            raise InputError(f"{table.location}: the error column of '{name}' is empty. Fill the column, or remove it.")
        years = _listed_years(years_without_error)
        notices.note(f"{table.location}: '{name}' has no error in {years}, so its mean error is used there.")
    is_observed = table.frame[list(errors)].notna()
    return errors.fillna(errors.mean()).where(is_observed)


def check_error_table(table: Table) -> None:
    message = (
        "the standard error of {key} is {value}. "
        f"Give the standard error of the log of the index, from 0 to {MAX_LOG_SE}."
    )
    table.refuse_where(_is_out_of_range(table.frame), message)


def _is_out_of_range(errors: pd.DataFrame) -> pd.DataFrame:
    return (errors < 0) | (errors > MAX_LOG_SE)


def matched_errors(errors: Table, indices: list[Table], notices: Notices) -> pd.DataFrame:
    """A separate table of standard errors, under the names and in the years of the indices."""
    names: list[str] = []
    for table in indices:
        names.extend(table.frame)
    frame = _matched_by_name(errors.frame, names)
    if not set(names) <= set(frame):
        frame = _matched_by_order(frame, names, errors.location, notices)

    parts = []
    for table in indices:
        part = frame.reindex(index=table.frame.index, columns=table.frame.columns)
        message = (
            f"the index of {{key}} has no standard error in {errors.location}. Add a standard error there, or write 0."
        )
        table.refuse_where(table.frame.notna() & part.isna(), message)
        parts.append(part.where(table.frame.notna()))
    return pd.concat(parts, axis=1)


def _matched_by_name(errors: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Rename each column of errors whose heading is another spelling of an index's name, or has the same stem."""
    by_spelling = {}
    by_stem = {}
    for column in errors:
        for name in names:
            if folded(column) == folded(name) and name not in errors:
                by_spelling[column] = name
            if stem(column) and stem(column) == stem(name):
                by_stem[column] = name
    stems_match_one_to_one = sorted(by_stem.values()) == sorted(names) and set(names).isdisjoint(errors)
    return errors.rename(columns=by_stem if stems_match_one_to_one else by_spelling)


def _matched_by_order(errors: pd.DataFrame, names: list[str], location: str, notices: Notices) -> pd.DataFrame:
    """Give the columns of errors the names of the indices in order, unless a heading contradicts that order."""
    columns = list(errors)
    is_reordered = any(name in columns and columns.index(name) != i for i, name in enumerate(names))
    if len(columns) != len(names) or is_reordered:
        raise InputError(
            f"{location}: its columns ({', '.join(columns)}) do not match the indices ({', '.join(names)}). "
            "Give the columns the same names as the indices."
        )
    pairs = ", ".join(f"{column} for {name}" for column, name in zip(columns, names, strict=True) if column != name)
    notices.note(f"The columns of {location} are matched to the indices by position: {pairs}.")
    return errors.set_axis(names, axis=1)
