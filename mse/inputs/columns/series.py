"""Reads the catch or the indices from one table."""

from dataclasses import dataclass, replace

import pandas as pd

from mse.errors import InputError
from mse.inputs.columns import patterns
from mse.inputs.columns.catch import judge_catch
from mse.inputs.columns.contents import Contents, prepared, read_contents, value_columns
from mse.inputs.columns.errors import error_of, in_words, log_se
from mse.inputs.columns.indices import error_candidates, judge_indices, pair_errors
from mse.inputs.columns.units import check_units
from mse.inputs.columns.verdict import Role, Use, Verdict, quoted_names, settle
from mse.inputs.problems import suggest
from mse.inputs.sources import ErrorColumns, TableSource
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keyed import Table
from mse.inputs.text import Notice


@dataclass(frozen=True)
class Series:
    table: Table
    source: TableSource  # with every choice stated
    errors: pd.DataFrame  # the standard errors of the logs of the indices that have them
    left_out: dict[str, str]  # the other columns of numbers, each with what it is


def read_series(grid: Grid, source: TableSource, use: Use, notice: Notice) -> Series:
    grid = prepared(grid, source, use, notice)
    contents = read_contents(grid, source, use, notice)
    other_values = {folded(name) for name in grid.header if name != contents.value_column}
    if contents.value_column and use.taken & other_values:  # the other role reads the same series in another column
        use = replace(use, shared=False, taken=frozenset())
    if source.zero_is_missing:
        contents = replace(contents, table=_without_zeros(contents, source, notice))
    verdict = Verdict(use, contents.listed or list(contents.meanings), dict(contents.left_out))
    errors: dict[str, ErrorColumns] = {}
    if contents.listed is None:
        errors = _choose(contents, verdict, notice)
    else:
        _check_listed(contents, contents.listed, use, notice)
    names = verdict.columns
    if use.role == "indices":
        errors = _errors(contents, names, errors, source, use, notice)
    table = contents.table.only(names)
    check_units(grid, table, across_series=use.role == "catch")
    columns = [contents.value_column, *names] if contents.value_column else names
    stated = source.model_copy(update={"columns": columns, "errors": errors})
    log_errors = pd.DataFrame({name: _log_se(contents, name, errors[name]) for name in errors}, table.frame.index)
    return Series(table, stated, log_errors, verdict.left_out)


def _without_zeros(contents: Contents, source: TableSource, notice: Notice) -> Table:
    frame = contents.table.frame
    zeros = frame[value_columns(contents, source)] <= 0
    for name in zeros.columns[zeros.any()]:
        years = ", ".join(map(str, zeros.index[zeros[name]]))
        notice(f"{contents.table.place}: '{name}' is zero or less in {years}, and is read as missing there.")
    return replace(contents.table, frame=frame.mask(zeros.reindex(columns=frame.columns, fill_value=False)))


def _choose(contents: Contents, verdict: Verdict, notice: Notice) -> dict[str, ErrorColumns]:
    """Completes the verdict, and returns the errors that were found beside the indices."""
    use = verdict.use
    frame, place = contents.table.frame[list(contents.meanings)], contents.table.place
    if use.role == "indices" and use.has_code and not use.reads_all and not use.taken:
        return {}  # the function may want any of them, and nothing else is affected
    errors = {}
    if use.role == "catch":
        judge_catch(frame, contents.meanings, verdict)
    else:
        errors = judge_indices(frame, contents.meanings, verdict)
    used = {column for given in errors.values() for column in given.columns.values()} if use.takes_errors else set()
    settle(verdict, place, contents.value_column, notice, unmentioned=used)
    return errors


def described(role: Role, names: list[str]) -> str:
    if role == "catch":
        return f"the catch is {'the sum of ' * (len(names) > 1)}{quoted_names(names)}"
    return f"the {'indices are' if len(names) > 1 else 'index is'} {quoted_names(names)}"


def _check_listed(contents: Contents, names: list[str], use: Use, notice: Notice) -> None:
    """The user's list stands, but no column is both catch and index, and a likely slip is pointed out."""
    frame, place = contents.table.frame, contents.table.place
    for name in names:
        if folded(name) in use.taken:
            raise InputError(f"{place}: column '{name}' is listed both as catch and as an index. List it once.")
        others = [other for other in names if other != name]
        total = patterns.find_total(frame, name, others) if use.role == "catch" else None
        if total and not total.wrong_years and (len(total.parts) > 1 or folded(name).startswith("tot")):
            notice(
                f"Warning: {place}: column '{name}' is the sum of {quoted_names(total.parts)}. They are all listed, "
                "so that catch counts twice. If it should not, list fewer columns."
            )
        if use.role == "indices" and patterns.is_constant(frame[name]):
            notice(f"Warning: {place}: '{name}' is the same in every year, so it says nothing of the stock's trend.")


def _errors(
    contents: Contents, names: list[str], paired: dict[str, ErrorColumns], source: TableSource, use: Use, notice: Notice
) -> dict[str, ErrorColumns]:
    """Those that the study states; or else those that were found, unless it lists its columns without them."""
    table = contents.table
    if source.errors:
        spellings = {folded(name): name for name in names}
        for name in source.errors:
            if name not in names and folded(name) not in spellings:
                raise InputError(f"{table.place}: `errors` names '{name}', which is not read. {suggest(name, names)}")
        return {name if name in names else spellings[folded(name)]: given for name, given in source.errors.items()}
    if not use.takes_errors or (contents.listed is not None and not use.drafting):
        return {}
    if contents.value_column:
        companions = {name: {key: other[name] for key, other in table.companions.items()} for name in names}
        paired = paired | {
            name: given for name in names if (given := error_of(table.frame[name], companions[name])) is not None
        }
    elif contents.listed is not None:
        indices = [name for name in table.frame if name in names or name in value_columns(contents, source)]
        owner, paired = pair_errors(table.frame, contents.meanings, indices, names[0] if len(names) == 1 else None)
        for name in error_candidates(contents.meanings):
            if name not in names and (name not in owner or (owner[name] in names and owner[name] not in paired)):
                notice(f"{table.place}: column '{name}' is not used. If it is an error, give `errors` in the study.")
    errors = {name: paired[name] for name in names if name in paired}
    for name, given in errors.items():
        notice(f"{table.place}: {in_words(name, given)}.")
    return errors


def _log_se(contents: Contents, index: str, given: ErrorColumns) -> pd.Series:
    table = contents.table
    columns = {}
    for key, name in given.columns.items():
        in_long_table = next(
            (frame for other, frame in table.companions.items() if folded(other) == folded(name)), None
        )
        columns[key] = table.frame[name] if in_long_table is None else in_long_table[index]
    return log_se(table.frame[index], given, columns).where(table.frame[index].notna())
