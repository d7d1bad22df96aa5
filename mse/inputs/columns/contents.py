"""Every series of numbers in a table by year, with what its heading means. Nothing is chosen yet."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from mse.errors import InputError
from mse.inputs.columns.errors import columns_of
from mse.inputs.columns.verdict import Use, flag, remedy
from mse.inputs.sources import TableSource
from mse.inputs.tables import layouts, numbers, stocks, vocabulary
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import NEVER_READ, Kind, Meaning, has, meaning, meanings_together
from mse.inputs.tables.keyed import Selection, Table, long_table, series_among, series_column, wide_table
from mse.inputs.tables.keys import separate_year_columns, year_columns
from mse.inputs.tables.wording import some_of
from mse.inputs.text import as_yaml
from mse.language import _, joined
from mse.notices import Notices

KINDS = {"catch": Kind.CATCH, "indices": Kind.INDEX}


@dataclass(frozen=True)
class Contents:
    table: Table
    meanings: dict[str, Meaning]  # of each series in it
    left_out: dict[str, str]  # columns of numbers that were not even read, each with what it is
    listed: list[str] | None  # the series that the user chose
    value_column: str | None  # of a long table


class Candidates(NamedTuple):
    names: list[str]  # the columns that may be needed
    left_out: dict[str, str]  # the other columns of numbers, each with what it is


def prepared(grid: Grid, source: TableSource, use: Use, notices: Notices) -> Grid:
    """Return the table of one stock, in a plain layout."""
    if source.stock is not None:
        grid = stocks.one_stock(grid, str(source.stock))
    elif column := stocks.stock_column(grid):
        _check_several_stocks(grid, column, source, use, notices)
    return layouts.plain_layout(grid, notices)


def _check_several_stocks(grid: Grid, column: str, source: TableSource, use: Use, notices: Notices) -> None:
    """Refuse a table of several stocks, unless they could be the series of a long table."""
    labels = grid.texts(column)
    first = labels[0]
    choice = (
        f"add {flag('--stock', first)}"
        if use.drafting
        else _("give {{file: ..., stock: {stock}}}", stock=as_yaml(first))
    )
    text = _(
        "{location}: column '{column}' names several stocks ({stocks}). To choose the first, {remedy}.",
        location=grid.location,
        column=column,
        stocks=some_of(labels),
        remedy=choice,
    )
    could_be_series = len(grid.header) == 3 and series_column(grid) == column
    if not could_be_series or (use.drafting and not source.columns):
        raise InputError(text)
    if not source.columns:
        notices.warn(joined([text, _("They are all read, as parts of one stock.")]))


def read_contents(grid: Grid, source: TableSource, use: Use, notices: Notices) -> Contents:
    series = series_column(grid)
    contents = _long(grid, series, source, use, notices) if series else _wide(grid, source, use, notices)
    return replace(contents, table=contents.table.in_years(source.years))


def possible_indices(contents: Contents, source: TableSource) -> list[str]:
    """Return the series that are, or could be, indices."""
    if contents.listed is not None and list(contents.table.frame) == contents.listed:
        return contents.listed
    error_columns = columns_of(source.errors)
    possible = [name for name, meant in contents.meanings.items() if meant.kind in (Kind.INDEX, Kind.UNKNOWN)]
    possible += contents.listed or []
    return [name for name in contents.table.frame if name in possible and name not in error_columns]


def has_words(grid: Grid, name: str) -> bool:
    """Whether a column holds labels or remarks. `12 t` is not a label: it is a number with a mistake."""
    texts = {text for text in grid.texts(name) if not numbers.is_missing(text)}
    if not texts or any(map(numbers.is_number, texts)):
        return False
    is_repeated = len(texts) == 1 and len(grid.rows) > 2 and meaning(name).kind not in KINDS.values()
    return all(text[0].isalpha() for text in texts) or has(name, vocabulary.LABEL) or is_repeated


def _candidates(grid: Grid, names: list[str], use: Use, notices: Notices) -> Candidates:
    """Set aside the columns that hold words, years, or a quantity that is never read."""
    times = year_columns(grid)
    years_of_series = set(separate_year_columns(grid).values())
    code_may_read_any = use.role == "indices" and use.has_code and not use.reads_all
    kept = []
    left_out = {}
    for name, meant in meanings_together(names).items():
        is_empty_label = meant.kind is Kind.LABEL and all(map(numbers.is_missing, grid.texts(name)))
        if name in years_of_series or is_empty_label:
            continue
        if has_words(grid, name):
            notices.note(f"{grid.location}: column '{name}' has words and no numbers, and is left out.")
        elif use.names(name) or code_may_read_any:
            kept.append(name)
        elif name in times:
            left_out[name] = "another column of years"
        elif meant.kind in NEVER_READ and meant.sure:
            left_out[name] = meant.kind.value
        else:
            kept.append(name)
    if not kept and not left_out:  # reading them all shows the user which cell is not a number
        return Candidates(names=names, left_out={})
    if not kept and len(left_out) == 1:  # the only column of numbers is kept, whatever its heading
        return Candidates(names=list(left_out), left_out={})
    return Candidates(names=kept, left_out=left_out)


def _wide(grid: Grid, source: TableSource, use: Use, notices: Notices) -> Contents:
    """Read a table that has one column for each series."""
    others = [name for name in grid.header if name != grid.key]
    error_columns = columns_of(source.errors)
    left_out: dict[str, str] = {}
    listed = source.columns
    if listed is None:
        stated_errors = {grid.column(name) for name in error_columns}
        names, left_out = _candidates(grid, [name for name in others if name not in stated_errors], use, notices)
    elif use.drafting:  # other columns are read too, as they may be the errors of the listed indices
        listed = [grid.column(name) for name in listed]
        possible = _candidates(grid, others, use, Notices()).names if use.role == "indices" else []
        names = [name for name in others if name in listed or (name in possible and _is_all_numbers(grid, name))]
    else:
        names = list(listed)
    selection = Selection(key="year", columns=None, adds_up=use.role == "catch")
    table = wide_table(grid, list(dict.fromkeys([*names, *error_columns])), selection, notices)
    return Contents(table=table, meanings=_meanings(names, use), left_out=left_out, listed=listed, value_column=None)


def _is_all_numbers(grid: Grid, name: str) -> bool:
    return all(numbers.is_number(text) or numbers.is_missing(text) for text in grid.texts(name))


def _meanings(names: list[str], use: Use) -> dict[str, Meaning]:
    """A table that the user gave for both roles must have both. If one heading is unknown, it has the lacking role."""
    meanings = meanings_together(names)
    kinds = [meant.kind for meant in meanings.values()]
    lacking = [kind for kind in KINDS.values() if kind not in kinds]
    unknown = [name for name in names if meanings[name].kind is Kind.UNKNOWN]
    if use.shared and len(lacking) == len(unknown) == 1:
        meanings[unknown[0]] = Meaning(lacking[0], sure=False)
    return meanings


def _long(grid: Grid, series: str, source: TableSource, use: Use, notices: Notices) -> Contents:
    """Read a table that has one row for each value. Its column `series` names the series of each row."""
    others = [name for name in grid.header if name not in (grid.key, series)]
    stated = [grid.column(name) for name in source.columns or [] if grid.find(name) in others]
    candidates = _candidates(grid, others, use, Notices() if stated else notices)
    value_column = _value_column(grid, stated or candidates.names, bool(stated), use)
    error_columns = _error_columns(grid, candidates.names, value_column, source, use)
    is_told_with_indices = use.shared and use.role == "catch"
    if not stated and not is_told_with_indices:
        used = [value_column, *error_columns]
        unused = {name: meaning(name).kind.value for name in candidates.names if name not in used}
        for name, what in (candidates.left_out | unused).items():
            notices.note(f"{grid.location}: column '{name}' is {what}. The values are read from '{value_column}'.")

    listed = list(dict.fromkeys(series_among(source.columns, grid, series, value_column)))
    error_series = [name for name in columns_of(source.errors) if not grid.find(name)]
    if not listed:
        grid = _without_other_role(grid, series, use)
    selection = Selection(key="year", columns=[*listed, *error_series] if listed else None, adds_up=use.role == "catch")
    table = long_table(grid, series, value_column, error_columns, selection, notices)
    meanings = {name: _meaning_in_long_table(name, value_column) for name in table.frame if name not in error_series}
    return Contents(table=table, meanings=meanings, left_out={}, listed=listed or None, value_column=value_column)


def _error_columns(grid: Grid, names: list[str], value_column: str, source: TableSource, use: Use) -> list[str]:
    """Return the columns of errors in a long table: those that the study states, or else those headed as errors."""
    only_stated = source.errors or (source.columns and not use.drafting) or use.role == "catch"
    if only_stated:
        stated = [grid.column(name) for name in columns_of(source.errors) if grid.find(name)]
        return list(dict.fromkeys(stated))
    return [name for name in names if meaning(name).kind is Kind.ERROR and name != value_column]


def _without_other_role(grid: Grid, series: str, use: Use) -> Grid:
    """Remove the rows of catch and effort when indices are read, since a catch by quarter cannot be read as one."""
    not_indices = {"catch", "effort"}
    labels = grid.texts(series)
    if use.role == "catch" or set(labels) <= not_indices:
        return grid
    return grid.only([row for row, label in zip(grid.rows, labels, strict=True) if label not in not_indices])


def _value_column(grid: Grid, names: list[str], is_stated: bool, use: Use) -> str:
    """Choose the column of values in a long table, preferring one whose heading fits the role."""
    candidates = names
    if not is_stated:
        in_role = [name for name in names if meaning(name).kind is KINDS[use.role]]
        unknown = [name for name in names if meaning(name).kind is Kind.UNKNOWN]
        candidates = in_role or unknown or names
    if len(candidates) != 1:
        raise InputError(
            f"{grid.location}: this long table has several columns of values "
            f"({', '.join(candidates or grid.header)}). Choose one column: "
            f"{remedy(use, candidates[:1] or grid.header[-1:])}."
        )
    return candidates[0]


def _meaning_in_long_table(series: str, value_column: str) -> Meaning:
    """Under a column headed Catch, a series called SE is a fleet; but one called TAC is still a TAC."""
    of_series = meaning(series)
    of_values = meaning(value_column)
    is_certain = of_series.sure and of_series.kind in (Kind.TAC, Kind.EFFORT, Kind.CATCH, Kind.INDEX)
    if of_values.kind in KINDS.values() and not is_certain and not has(series, vocabulary.CV):
        return Meaning(of_values.kind)
    return of_series
