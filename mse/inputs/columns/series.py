"""Reads the catch or the indices from one table."""

from dataclasses import dataclass, replace

import pandas as pd

from mse.errors import InputError
from mse.inputs.columns import patterns
from mse.inputs.columns.catch import judge_catch
from mse.inputs.columns.contents import Contents, possible_indices, prepared, read_contents
from mse.inputs.columns.errors import columns_of, error_of, in_words, log_se
from mse.inputs.columns.indices import error_candidates, judge_indices, pair_errors
from mse.inputs.columns.units import check_units
from mse.inputs.columns.verdict import Role, Use, Verdict, quoted_names, settle
from mse.inputs.problems import suggest
from mse.inputs.sources import ErrorColumns, TableSource
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keyed import Table
from mse.language import _
from mse.notices import Notices


@dataclass(frozen=True)
class Series:
    """The catches or the indices of one table."""

    table: Table
    source: TableSource  # with every choice stated
    errors: pd.DataFrame  # the standard errors of the logs of the indices that have them
    left_out: dict[str, str]  # the other columns of numbers, each with what it is


def read_series(grid: Grid, source: TableSource, use: Use, notices: Notices) -> Series:
    """Read the columns that the user listed, or else choose them by their headings and values."""
    grid = prepared(grid, source, use, notices)
    contents = read_contents(grid, source, use, notices)
    other_values = {folded(name) for name in grid.header if name != contents.value_column}
    if contents.value_column and use.taken & other_values:  # the other role reads the same series in another column
        use = replace(use, shared=False, taken=frozenset())
    if source.zero_is_missing:
        contents = replace(contents, table=_without_zeros(contents, source, notices))
    verdict = Verdict(use=use, columns=contents.listed or list(contents.meanings), left_out=dict(contents.left_out))
    errors: dict[str, ErrorColumns] = {}
    if contents.listed is None:
        errors = _choose(contents, verdict, notices)
    else:
        _check_listed(contents, contents.listed, use, notices)
    names = verdict.columns
    if use.role == "indices":
        errors = _errors(contents, names, errors, source, use, notices)
    table = contents.table.only(names)
    check_units(grid, table, across_series=use.role == "catch")
    columns = [contents.value_column, *names] if contents.value_column else names
    stated = source.model_copy(update={"columns": columns, "errors": errors})
    log_errors = pd.DataFrame({name: _log_se(contents, name, errors[name]) for name in errors}, table.frame.index)
    return Series(table=table, source=stated, errors=log_errors, left_out=verdict.left_out)


def _without_zeros(contents: Contents, source: TableSource, notices: Notices) -> Table:
    """Make missing the index values that are zero or less."""
    frame = contents.table.frame
    zeros = frame[possible_indices(contents, source)] <= 0
    for name in zeros.columns[zeros.any()]:
        years = ", ".join(map(str, zeros.index[zeros[name]]))
        notices.note(f"{contents.table.location}: '{name}' is zero or less in {years}, and is read as missing there.")
    is_masked = zeros.reindex(columns=frame.columns, fill_value=False)
    return replace(contents.table, frame=frame.mask(is_masked))


def _choose(contents: Contents, verdict: Verdict, notices: Notices) -> dict[str, ErrorColumns]:
    """Complete the verdict, and return the errors that stand beside the indices."""
    use = verdict.use
    frame = contents.table.frame[list(contents.meanings)]
    if use.role == "indices" and use.has_code and not use.reads_all and not use.taken:
        return {}  # the user's function may need any column, and nothing else is affected
    errors = {}
    if use.role == "catch":
        judge_catch(frame, contents.meanings, verdict)
    else:
        errors = judge_indices(frame, contents.meanings, verdict)
    used = set(columns_of(errors)) if use.takes_errors else set()
    settle(verdict, contents.table.location, contents.value_column, notices, unmentioned=used)
    return errors


def described(role: Role, names: list[str]) -> str:
    """Say which columns were read, as in "the catch is the sum of 'A', 'B'"."""
    if role == "catch":
        start = "the catch is the sum of" if len(names) > 1 else "the catch is"
    else:
        start = "the indices are" if len(names) > 1 else "the index is"
    return f"{start} {quoted_names(names)}"


def _check_listed(contents: Contents, names: list[str], use: Use, notices: Notices) -> None:
    """The user's list is accepted, but no column may be both catch and index, and a likely mistake is pointed out."""
    frame = contents.table.frame
    location = contents.table.location
    for name in names:
        if use.is_taken(name):
            raise InputError(
                f"{location}: column '{name}' is listed both as catch and as an index. List the column only once."
            )
        others = [other for other in names if other != name]
        total = patterns.find_total(frame, name, others) if use.role == "catch" else None
        if total and not total.wrong_years and (len(total.parts) > 1 or folded(name).startswith("tot")):
            notices.warn(
                _(
                    "{location}: column '{name}' is the sum of {parts}. They are all listed, "
                    "so that catch counts twice. If it should not, list fewer columns.",
                    location=location,
                    name=name,
                    parts=quoted_names(total.parts),
                )
            )
        if use.role == "indices" and patterns.is_constant(frame[name]):
            notices.warn(
                _(
                    "{location}: '{name}' is the same in every year, so it says nothing of the stock's trend.",
                    location=location,
                    name=name,
                )
            )


def _errors(
    contents: Contents,
    names: list[str],
    paired: dict[str, ErrorColumns],
    source: TableSource,
    use: Use,
    notices: Notices,
) -> dict[str, ErrorColumns]:
    """Return the errors of the indices `names`. `paired` has the errors that were recognised when they were chosen.

    Errors that the study states come first. A study that lists its columns and states no errors gets none.
    """
    table = contents.table
    if source.errors:
        return _stated_errors(source, names, table.location)
    if not use.takes_errors or (contents.listed is not None and not use.drafting):
        return {}
    if contents.value_column:
        paired = paired | _errors_in_long_table(table, names)
    elif contents.listed is not None:
        paired = _errors_of_listed(contents, names, source, notices)
    errors = {name: paired[name] for name in names if name in paired}
    for name, given in errors.items():
        notices.note(f"{table.location}: {in_words(name, given)}.")
    return errors


def _stated_errors(source: TableSource, names: list[str], location: str) -> dict[str, ErrorColumns]:
    """Return the study's `errors`, with each index spelt as in `names`."""
    spellings = {folded(name): name for name in names}
    errors = {}
    for name, given in source.errors.items():
        if folded(name) not in spellings:
            raise InputError(f"{location}: `errors` names '{name}', which is not read. {suggest(name, names)}")
        index = name if name in names else spellings[folded(name)]
        errors[index] = given
    return errors


def _errors_in_long_table(table: Table, names: list[str]) -> dict[str, ErrorColumns]:
    errors = {}
    for name in names:
        columns = {heading: frame[name] for heading, frame in table.companions.items()}
        if given := error_of(table.frame[name], columns):
            errors[name] = given
    return errors


def _errors_of_listed(
    contents: Contents, names: list[str], source: TableSource, notices: Notices
) -> dict[str, ErrorColumns]:
    """Pair the error columns of a wide table with its indices, when the user has listed the indices to read."""
    table = contents.table
    possible = possible_indices(contents, source)
    indices = [name for name in table.frame if name in names or name in possible]
    chosen = names[0] if len(names) == 1 else None
    pairing = pair_errors(table.frame, contents.meanings, indices, chosen)
    for column in error_candidates(contents.meanings):
        index = pairing.series_of.get(column)
        is_unused = index is None or (index in names and index not in pairing.errors)
        if is_unused and column not in names:
            notices.note(
                f"{table.location}: column '{column}' is not used. If it is an error, give `errors` in the study."
            )
    return pairing.errors


def _log_se(contents: Contents, index: str, given: ErrorColumns) -> pd.Series:
    """Return the standard error of the log of an index, in the years in which the index has a value."""
    table = contents.table
    columns = {key: _error_values(table, index, name) for key, name in given.columns.items()}
    return log_se(table.frame[index], given, columns).where(table.frame[index].notna())


def _error_values(table: Table, index: str, name: str) -> pd.Series:
    """`name` is either another column of a long table, or a series."""
    for heading, frame in table.companions.items():
        if folded(heading) == folded(name):
            return frame[index]
    return table.frame[name]
