"""Every series of numbers in a table by year, with what its heading means. Nothing is chosen yet."""

from dataclasses import dataclass, replace

from mse.errors import InputError
from mse.inputs.columns.verdict import Use, flag, remedy
from mse.inputs.sources import TableSource
from mse.inputs.tables import layouts, numbers, vocabulary
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import NEVER_READ, Kind, Meaning, folded, has, meaning, meanings_together
from mse.inputs.tables.keyed import Table, Wanted, long_table, series_column, series_labels, wide_table
from mse.inputs.tables.keys import own_year_columns, year_columns
from mse.inputs.text import Notice, as_yaml, ignore

KINDS = {"catch": Kind.CATCH, "indices": Kind.INDEX}


@dataclass(frozen=True)
class Contents:
    table: Table
    meanings: dict[str, Meaning]  # of each series in it
    left_out: dict[str, str]  # columns of numbers that were not even read, each with what it is
    listed: list[str] | None  # the series that the user chose
    value_column: str | None  # of a long table


def prepared(grid: Grid, source: TableSource, use: Use, notice: Notice) -> Grid:
    """One stock, in a plain layout."""
    if source.stock is not None:
        grid = layouts.one_stock(grid, str(source.stock))
    elif column := layouts.stock_column(grid):
        stocks = layouts.some_of(grid.texts(column))
        first = grid.texts(column)[0]
        choice = f"add {flag('--stock', first)}" if use.drafting else f"give {{file: ..., stock: {as_yaml(first)}}}"
        text = f"{grid.place}: column '{column}' names several stocks ({stocks}). To choose the first, {choice}."
        could_be_series = len(grid.header) == 3 and series_column(grid) == column
        if not could_be_series or (use.drafting and not source.columns):
            raise InputError(text)
        if not source.columns:
            notice(f"Warning: {text} They are all read, as parts of one stock.")
    return layouts.plain_layout(grid, notice)


def read_contents(grid: Grid, source: TableSource, use: Use, notice: Notice) -> Contents:
    series = series_column(grid)
    contents = _long(grid, series, source, use, notice) if series else _wide(grid, source, use, notice)
    return replace(contents, table=contents.table.in_years(source.years))


def value_columns(contents: Contents, source: TableSource) -> list[str]:
    """The series that are, or could be, indices."""
    if contents.listed is not None and list(contents.table.frame) == contents.listed:
        return contents.listed
    errors = {column for given in source.errors.values() for column in given.columns.values()}
    possible = [name for name, meant in contents.meanings.items() if meant.kind in (Kind.INDEX, Kind.UNKNOWN)]
    return [
        name for name in contents.table.frame if name in [*possible, *(contents.listed or [])] and name not in errors
    ]


def has_words(grid: Grid, name: str) -> bool:
    """Whether a column is of labels or remarks. `12 t` is not one: it is a number with a mistake."""
    texts = {text for text in grid.texts(name) if not numbers.is_missing(text)}
    if not texts or any(map(numbers.is_number, texts)):
        return False
    is_repeated = len(texts) == 1 and len(grid.rows) > 2 and meaning(name).kind not in KINDS.values()
    return all(text[0].isalpha() for text in texts) or has(name, vocabulary.LABEL) or is_repeated


def _sort_out(grid: Grid, names: list[str], use: Use, notice: Notice) -> tuple[list[str], dict[str, str]]:
    """The columns that may be wanted, and what each of the other columns of numbers is."""
    times = year_columns(grid)
    serving = set(own_year_columns(grid).values())
    kept, left_out = [], {}
    for name, (kind, sure) in meanings_together(names).items():
        is_wanted_by_code = use.role == "indices" and use.has_code and not use.reads_all
        if name in serving or (kind is Kind.LABEL and all(map(numbers.is_missing, grid.texts(name)))):
            continue
        if has_words(grid, name):
            notice(f"{grid.place}: column '{name}' has words and no numbers, and is left out.")
        elif use.names(name) or is_wanted_by_code:
            kept.append(name)
        elif name in times:
            left_out[name] = "another column of years"
        elif kind in NEVER_READ and sure:
            left_out[name] = kind.value
        else:
            kept.append(name)
    if not kept and len(left_out) == 1:
        return list(left_out), {}
    return kept or ([] if left_out else names), left_out


def _wide(grid: Grid, source: TableSource, use: Use, notice: Notice) -> Contents:
    others = [name for name in grid.header if name != grid.key]
    error_columns = [column for given in source.errors.values() for column in given.columns.values()]
    left_out: dict[str, str] = {}
    listed = source.columns
    if listed is None:
        stated = set(map(grid.column, error_columns))
        names, left_out = _sort_out(grid, [name for name in others if name not in stated], use, notice)
    elif use.drafting:  # the errors of the listed indices are still to be found
        listed = [grid.column(name) for name in listed]
        possible = _sort_out(grid, others, use, ignore)[0] if use.role == "indices" else []
        names = [name for name in others if name in listed or (name in possible and _is_all_numbers(grid, name))]
    else:
        names = list(listed)
    wanted = Wanted("year", None, adds_up=use.role == "catch")
    table = wide_table(grid, list(dict.fromkeys([*names, *error_columns])), wanted, notice)
    return Contents(table, _meanings(names, use), left_out, listed, None)


def _is_all_numbers(grid: Grid, name: str) -> bool:
    return all(numbers.is_number(text) or numbers.is_missing(text) for text in grid.texts(name))


def _meanings(names: list[str], use: Use) -> dict[str, Meaning]:
    """A table that the user gave for both roles must have both. If one heading is unknown, it is the one lacking."""
    meanings = meanings_together(names)
    kinds = [meant.kind for meant in meanings.values()]
    lacking = [kind for kind in KINDS.values() if kind not in kinds]
    unknown = [name for name in names if meanings[name].kind is Kind.UNKNOWN]
    if use.shared and len(lacking) == len(unknown) == 1:
        meanings[unknown[0]] = Meaning(lacking[0], sure=False)
    return meanings


def _long(grid: Grid, series: str, source: TableSource, use: Use, notice: Notice) -> Contents:
    others = [name for name in grid.header if name not in (grid.key, series)]
    stated = [grid.column(name) for name in source.columns or [] if grid.find(name) in others]
    names, left_out = _sort_out(grid, others, use, ignore if stated else notice)
    value_column = _value_column(grid, stated or names, bool(stated), use)
    errors = [name for name in names if meaning(name).kind is Kind.ERROR and name != value_column]
    if source.errors or (source.columns and not use.drafting) or use.role == "catch":
        named = [column for given in source.errors.values() for column in given.columns.values()]
        errors = list(dict.fromkeys(grid.column(name) for name in named if grid.find(name)))
    if not stated:
        unused = {name: meaning(name).kind.value for name in names if name not in (value_column, *errors)}
        for name, what in (left_out | unused).items():
            if not (use.shared and use.role == "catch"):  # it is said when the indices are read
                notice(f"{grid.place}: column '{name}' is {what}. The values are read from '{value_column}'.")
    labels = {folded(label): label for label in series_labels(grid, series)}
    listed = [name for name in source.columns or [] if grid.find(name) != value_column or folded(name) in labels]
    listed = list(dict.fromkeys(listed))
    error_series = [name for given in source.errors.values() for name in given.columns.values() if not grid.find(name)]
    wanted = Wanted("year", [*listed, *error_series] if listed else None, adds_up=use.role == "catch")
    grid = _without_other_role(grid, series, use) if not listed else grid
    table = long_table(grid, series, value_column, errors, wanted, notice)
    meanings = {name: _meaning_in_long_table(name, value_column) for name in table.frame if name not in error_series}
    return Contents(table, meanings, {}, listed or None, value_column)


def _without_other_role(grid: Grid, series: str, use: Use) -> Grid:
    """Catch by quarter cannot be read as an index, nor need it be."""
    if use.role == "catch" or set(grid.texts(series)) <= {"catch", "effort"}:
        return grid
    labels = grid.texts(series)
    return grid.only([row for row, label in zip(grid.rows, labels, strict=True) if label not in ("catch", "effort")])


def _value_column(grid: Grid, names: list[str], is_stated: bool, use: Use) -> str:
    in_role = [name for name in names if meaning(name).kind is KINDS[use.role]]
    unknown = [name for name in names if meaning(name).kind is Kind.UNKNOWN]
    candidates = names if is_stated else in_role or unknown or names
    if len(candidates) != 1:
        raise InputError(
            f"{grid.place}: this long table has several columns of values ({', '.join(candidates or grid.header)}). "
            f"Choose one: {remedy(use, candidates[:1] or grid.header[-1:])}."
        )
    return candidates[0]


def _meaning_in_long_table(series: str, value_column: str) -> Meaning:
    """Under a column headed Catch, a series called SE is a fleet; but one called TAC is still a TAC."""
    of_series, of_values = meaning(series), meaning(value_column)
    is_certain = of_series.sure and of_series.kind in (Kind.TAC, Kind.EFFORT, Kind.CATCH, Kind.INDEX)
    if of_values.kind in KINDS.values() and not is_certain and not has(series, vocabulary.CV):
        return Meaning(of_values.kind)
    return of_series
