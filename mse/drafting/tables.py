"""The reader of plain tables by year: text files, the sheets of workbooks, and the data frames and lists of R."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mse.drafting.offers import Choices, Offer, Role
from mse.errors import InputError
from mse.inputs.columns import verdict
from mse.inputs.columns.contents import has_words, prepared
from mse.inputs.columns.errors import MAX_USUAL
from mse.inputs.columns.series import read_series
from mse.inputs.columns.verdict import FLAGS, Use, flag, quoted_names
from mse.inputs.sources import TableSource
from mse.inputs.tables import layouts, vocabulary
from mse.inputs.tables.cells import OBJECT
from mse.inputs.tables.grid import Grid, read_grid, tables_by_year
from mse.inputs.tables.headings import Kind, Meaning, folded, has, has_only, meaning, meanings_together
from mse.inputs.tables.keyed import Selection, keyed_table, series_column
from mse.inputs.tables.keys import year_columns
from mse.notices import Notices

VALUES = ("value", "values", "data", "obs", "valeur", "valor")  # a heading that leaves the meaning to the series


class OpenTable(NamedTuple):
    """A table, before its columns are chosen."""

    source: TableSource
    grid: Grid  # as the file has it
    plain: Grid  # of one stock, in a plain layout
    names: list[str]  # its columns of numbers, and the series of a long table
    title: str  # the name of its sheet or object, or else of its file


def offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    sources = _sources(path, choices, notices)
    return [offer for source in sources for offer in source_offers(source, choices, notices, alone=len(sources) == 1)]


def source_offers(source: TableSource, choices: Choices, notices: Notices, alone: bool) -> list[Offer]:
    """A table that is `alone` in its file must be of some use. One of many sheets need not."""
    table = open_table(source, choices, notices)
    roles = _roles(table, choices)
    if not roles and alone and not (choices.catch_columns or choices.index_columns):
        raise InputError(
            f"{table.grid.location}: neither its name nor its columns ({quoted_names(table.names)}) say whether it "
            "holds catch or indices. Give it with --catch, --indices or --index-se, in place of --from."
        )
    if not roles:
        notices.note(
            f"{table.grid.location} is left out: none of {quoted_names(table.names)} is taken for catch or an index."
        )
    named_for = _role_by_title(table.title)
    offered = []
    for offer in table_offers(table, roles, choices, notices):
        is_flagged = bool(choices.catch_columns if offer.role == "catch" else choices.index_columns)
        is_aside = len(roles) > 1 and named_for in ("catch", "indices") and named_for != offer.role
        offered.append(replace(offer, spare=is_aside and not is_flagged))
    return offered


def object_for(role: Role, source: TableSource, choices: Choices, notices: Notices) -> str | None:
    """The table of a file from R that the user chose, or that is named for this role."""
    sources = _sources(Path(source.file), choices, notices) if source.sheet is None else []
    names = [table.object for table in sources if table.object]
    named_for_role = [name for name in names if _role_by_title(name.rpartition("$")[2]) == role]
    return next((group[0] for group in (names, named_for_role) if len(group) == 1), None)


def _sources(path: Path, choices: Choices, notices: Notices) -> list[TableSource]:
    readings = tables_by_year(path, notices)
    if not readings or readings[0].separator != OBJECT:
        return [TableSource(file=str(path), sheet=reading.sheet) for reading in readings]
    names = [str(reading.sheet) for reading in readings]
    chosen = [name for name in names if any(is_part(name, wanted) for wanted in choices.objects)]
    if not chosen and len(names) > 1:
        # The members of one list, or tables that are named for their roles, belong together.
        titles = [name.rpartition("$")[2] for name in names]
        roles = [_role_by_title(title) for title in titles]
        if None in roles or len(set(roles)) < len(roles):
            groups = [name.rpartition("$")[0] if role else name for name, role in zip(names, roles, strict=True)]
            first = (groups[0] or names[0]).rpartition("$")[2]
            raise InputError(
                f"{path}: it holds several tables ({layouts.some_of(names)}). "
                f"Choose with --object, once for each, as in {flag('--object', first)}."
            )
    return [TableSource(file=str(path), object=name) for name in chosen or names]


def is_part(name: str, wanted: str) -> bool:
    """`iccat$bet$catch` is chosen by its whole name, by `iccat$bet`, or by `bet`."""
    return f"${wanted}$" in f"${name}$"


def open_table(source: TableSource, choices: Choices, notices: Notices) -> OpenTable:
    path = Path(source.file)
    source = source.model_copy(update={"decimal": choices.decimal})
    grid = read_grid(path, ["year"], notices, sheet=source.sheet, decimal=source.decimal, object_name=source.object)
    if choices.stock is not None and any(folded(name) in vocabulary.STOCK for name in grid.header):
        source = source.model_copy(update={"stock": choices.stock})
    listed = source.model_copy(update={"columns": [*choices.catch_columns, *choices.index_columns] or None})
    plain = prepared(grid, listed, Use("catch", drafting=True), notices)
    series = series_column(plain)
    times = year_columns(plain)
    names = [name for name in plain.header if name not in (*times, series) and not has_words(plain, name)]
    names += list(dict.fromkeys(plain.texts(series))) if series else []
    own_title = str(source.sheet or source.object or "").rpartition("$")[2]
    return OpenTable(source, grid, plain, names, own_title if _role_by_title(own_title) else path.stem)


def _role_by_title(title: str) -> Role | None:
    says_catch = meaning(title).kind is not Kind.INDEX and has(title, vocabulary.CATCH)
    says_index = has(title, vocabulary.INDEX | vocabulary.SURVEY) or meaning(title).kind is Kind.INDEX
    if has(title, vocabulary.CATCH) and has(title, vocabulary.INDEX | vocabulary.SURVEY):
        return None
    if has(title, vocabulary.CV | vocabulary.SE | vocabulary.VARIANCE) and not says_catch:
        return "index_se"
    return "catch" if says_catch else "indices" if says_index else None


def _roles(table: OpenTable, choices: Choices) -> list[Role]:
    """By the flags, the headings and the title, in that order."""
    meanings = meanings_together(table.names)
    kinds = {meant.kind for meant in meanings.values()}
    by_title = _role_by_title(table.title)
    if kinds == {Kind.ERROR} and by_title in (None, "index_se"):
        return ["index_se"]
    if by_title == "index_se" and not kinds & {Kind.ERROR, Kind.CATCH}:
        if _could_be_errors(table):
            return ["index_se"]
        raise InputError(
            f"{table.grid.location}: by its name it holds errors, but they are not standard errors of logs. Put each "
            "beside its index, as a column headed SE, CV or variance. If it holds indices, give it with --indices."
        )
    if by_title == "index_se":
        by_title = "indices" if has(table.title, vocabulary.INDEX | vocabulary.SURVEY) else None
    has_catch = Meaning(Kind.CATCH) in meanings.values() or (Kind.CATCH in kinds and by_title != "indices")
    has_index = Meaning(Kind.INDEX) in meanings.values() or (Kind.INDEX in kinds and by_title != "catch")
    unknown = [name for name in table.names if meanings[name].kind is Kind.UNKNOWN and folded(name) not in VALUES]
    has_fleets = any(has(name, vocabulary.FLEET | vocabulary.TOTAL) for name in unknown)
    is_long = series_column(table.plain) is not None
    has_catch |= by_title == "catch" or (has_index and has_fleets and not is_long and by_title is None)
    has_index |= by_title == "indices"
    if choices.catch_columns:
        has_catch = bool(_flagged(table, choices.catch_columns)) and (has_catch or by_title != "indices")
    if choices.index_columns:
        has_index = bool(_flagged(table, choices.index_columns)) and (has_index or by_title != "catch")
    whole = [name for name in table.names if has_only(name, vocabulary.WHOLE_CATCH)]
    is_unflagged = not (choices.catch_columns or choices.index_columns)
    if whole and unknown and is_unflagged and not (has_index or has_fleets or is_long or by_title):
        flags = f"{flag(FLAGS['catch'], whole[0])} {flag(FLAGS['indices'], ','.join(unknown))}"
        raise InputError(
            f"{table.grid.location}: it is not clear what {quoted_names(unknown)} may be. For the catch in '{whole[0]}' "
            f"and an index in the rest, add {flags} (in a study file, columns: [{whole[0]}]). "
            "Leave out any column that is neither."
        )
    roles: dict[Role, bool] = {"catch": has_catch, "indices": has_index}
    return [role for role, is_held in roles.items() if is_held]


def _could_be_errors(table: OpenTable) -> bool:
    values = keyed_table(table.plain, Selection("year", None), Notices()).frame
    return bool(values.stack().median() < MAX_USUAL) and not has(table.title, vocabulary.VARIANCE)


def _flagged(table: OpenTable, wanted: tuple[str, ...]) -> list[str]:
    """Those of a flag's columns that this table has. A name with a comma in it was split there, and is joined again."""
    known = {folded(name): name for name in table.names}
    columns, start = [], 0
    while start < len(wanted):
        spans = [(",".join(wanted[start:stop]), stop) for stop in range(len(wanted), start, -1)]
        text, start = next((span for span in spans if folded(span[0]) in known), spans[-1])
        if text in table.names or folded(text) in known:
            columns.append(text if text in table.names else known[folded(text)])
    return columns


def table_offers(table: OpenTable, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    """Chooses the columns for each role. Raises `InputError` at any doubt."""
    if roles == ["index_se"]:
        return [Offer("index_se", table.source)]
    flagged: dict[verdict.Role, list[str]] = {
        "catch": _flagged(table, choices.catch_columns),
        "indices": _flagged(table, choices.index_columns),
    }
    is_shared = "catch" in roles and "indices" in roles
    taken = flagged["indices"] if is_shared else []
    offered = []
    for role, columns in flagged.items():
        if role not in roles:
            continue
        use = Use(role, drafting=True, shared=is_shared, taken=frozenset(map(folded, taken)))
        # SPiCT itself uses only the values above zero.
        without_zeros = role == "indices" and (choices.zero_is_missing or layouts.is_spict(table.grid))
        source = table.source.model_copy(update={"columns": columns or None, "zero_is_missing": without_zeros})
        source = read_series(table.grid, source, use, notices).source
        offered.append(Offer(role, source))
        taken = source.columns or []
    return offered
