"""Decides whether a table holds catch, indices or their errors: by the user's flags, its headings and its title."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mse.drafting.offers import Choices, Role
from mse.drafting.open_table import OpenTable
from mse.errors import InputError
from mse.inputs.columns.errors import MAX_USUAL
from mse.inputs.columns.verdict import FLAGS, flag, quoted_names
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, Meaning, folded, has, has_only, meaning, meanings_together
from mse.inputs.tables.keyed import series_column

VALUE_HEADINGS = ("value", "values", "data", "obs", "valeur", "valor")  # these leave the meaning to the series
INDEX_WORDS = vocabulary.INDEX | vocabulary.SURVEY
ERROR_WORDS = vocabulary.CV | vocabulary.SE | vocabulary.VARIANCE


class Clues(NamedTuple):
    """What the title and the headings of a table say about catch and indices."""

    title_role: Role | None  # catch or indices
    has_catch_heading: bool
    has_index_heading: bool
    unknown_columns: list[str]  # those whose headings have no known meaning
    has_fleet_heading: bool  # among the unknown columns; a total counts too
    is_long: bool  # whether it has one row for each value, and a column that names the series


def member_name(object_name: str) -> str:
    """Return the last part of the name of an R object: `catch`, for `iccat$bet$catch`."""
    return object_name.rpartition("$")[2]


def title_of(table: OpenTable) -> str:
    """Return the name of the table's sheet or object if that suggests a role, or else the name of its file."""
    source = table.source
    sheet_or_object = member_name(str(source.sheet or source.object or ""))
    return sheet_or_object if role_by_title(sheet_or_object) else Path(source.file).stem


def role_by_title(title: str) -> Role | None:
    """Return the role that the name of a file, a sheet or an object suggests, if it suggests only one."""
    has_catch_word = has(title, vocabulary.CATCH)
    has_index_word = has(title, INDEX_WORDS)
    means_index = meaning(title).kind is Kind.INDEX  # as "catch rate" does, in spite of its first word
    if has_catch_word and has_index_word:
        return None
    if has_catch_word and not means_index:
        return "catch"
    if has(title, ERROR_WORDS):
        return "index_se"
    if has_index_word or means_index:
        return "indices"
    return None


def roles_of(table: OpenTable, choices: Choices) -> list[Role]:
    """Return the roles of a table, which may be none. The flags count most, then the headings, and then the title."""
    meanings = meanings_together(table.names)
    if _holds_only_errors(table, meanings):
        return ["index_se"]
    clues = _clues(table, meanings)
    if not choices.has_columns:
        _check_columns_beside_catch_are_clear(table, clues)
    roles: list[Role] = []
    if _holds_catch(table, clues, choices):
        roles.append("catch")
    if _holds_indices(table, clues, choices):
        roles.append("indices")
    return roles


def _holds_only_errors(table: OpenTable, meanings: Mapping[str, Meaning]) -> bool:
    """Whether this is a table of standard errors. Raises `InputError` if its title says so, but its values do not."""
    kinds = {column_meaning.kind for column_meaning in meanings.values()}
    title = title_of(table)
    title_role = role_by_title(title)
    if kinds == {Kind.ERROR} and title_role in (None, "index_se"):
        return True
    if title_role != "index_se" or Kind.ERROR in kinds or Kind.CATCH in kinds:
        return False
    has_small_values = table.values_by_year().stack().median() < MAX_USUAL
    if has_small_values and not has(title, vocabulary.VARIANCE):
        return True
    raise InputError(
        f"{table.grid.location}: by its name this table holds errors, but they are not standard errors of logs. Put "
        "each error beside its index, as a column headed SE, CV or variance. If the table holds indices, give it "
        "with --indices."
    )


def _clues(table: OpenTable, meanings: Mapping[str, Meaning]) -> Clues:
    title = title_of(table)
    title_role = role_by_title(title)
    if title_role == "index_se":  # the table holds more than errors, as one called "CPUE and CV" does
        title_role = "indices" if has(title, INDEX_WORDS) else None
    unknown_columns = [
        name for name in table.names if meanings[name].kind is Kind.UNKNOWN and folded(name) not in VALUE_HEADINGS
    ]
    return Clues(
        title_role=title_role,
        has_catch_heading=_has_heading(Kind.CATCH, meanings, must_be_sure=title_role == "indices"),
        has_index_heading=_has_heading(Kind.INDEX, meanings, must_be_sure=title_role == "catch"),
        unknown_columns=unknown_columns,
        has_fleet_heading=any(has(name, vocabulary.FLEET | vocabulary.TOTAL) for name in unknown_columns),
        is_long=series_column(table.plain) is not None,
    )


def _has_heading(kind: Kind, meanings: Mapping[str, Meaning], must_be_sure: bool) -> bool:
    """Whether any heading has this kind of meaning. Only a sure meaning can outweigh a title that says otherwise."""
    return any(heading.kind is kind and (heading.sure or not must_be_sure) for heading in meanings.values())


def _holds_catch(table: OpenTable, clues: Clues, choices: Choices) -> bool:
    has_fleets_beside_index = (
        clues.has_index_heading and clues.has_fleet_heading and not clues.is_long and clues.title_role is None
    )
    seems_to_hold_catch = clues.has_catch_heading or clues.title_role == "catch" or has_fleets_beside_index
    if not choices.catch_columns:
        return seems_to_hold_catch
    # The columns of a table of indices may have the same names as the fleets.
    is_only_for_indices = clues.title_role == "indices" and not seems_to_hold_catch
    return bool(flagged_columns(table, choices.catch_columns)) and not is_only_for_indices


def _holds_indices(table: OpenTable, clues: Clues, choices: Choices) -> bool:
    seems_to_hold_indices = clues.has_index_heading or clues.title_role == "indices"
    if not choices.index_columns:
        return seems_to_hold_indices
    is_only_for_catch = clues.title_role == "catch" and not seems_to_hold_indices
    return bool(flagged_columns(table, choices.index_columns)) and not is_only_for_catch


def _check_columns_beside_catch_are_clear(table: OpenTable, clues: Clues) -> None:
    """Raise `InputError` if a table has the whole catch in one column, and nothing says what its other columns are."""
    catch_columns = [name for name in table.names if has_only(name, vocabulary.WHOLE_CATCH)]
    has_other_clue = clues.has_index_heading or clues.has_fleet_heading or clues.is_long or clues.title_role
    if not catch_columns or not clues.unknown_columns or has_other_clue:
        return
    catch = catch_columns[0]
    flags = f"{flag(FLAGS['catch'], catch)} {flag(FLAGS['indices'], ','.join(clues.unknown_columns))}"
    raise InputError(
        f"{table.grid.location}: it is not clear what {quoted_names(clues.unknown_columns)} may be. "
        f"For the catch in '{catch}' and an index in the rest, add {flags} (in a study file, columns: [{catch}]). "
        "Leave out any column that is neither."
    )


def flagged_columns(table: OpenTable, pieces: tuple[str, ...]) -> list[str]:
    """Return the columns of the table that a flag names.

    `pieces` is the flag's value, split at every comma. A heading may itself have a comma, so the longest run of pieces
    that makes a heading is joined again.
    """
    names_by_folded = {folded(name): name for name in table.names}
    columns = []
    start = 0
    while start < len(pieces):
        for stop in range(len(pieces), start, -1):
            text = ",".join(pieces[start:stop])
            if folded(text) in names_by_folded:
                columns.append(text if text in table.names else names_by_folded[folded(text)])
                start = stop
                break
        else:
            start += 1  # no heading starts with this piece
    return columns
