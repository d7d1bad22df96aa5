"""Finds the tables in a file, and chooses their columns for each role."""

from dataclasses import replace
from pathlib import Path

from mse.drafting.offers import Choices, Offer, Role, is_chosen_by
from mse.drafting.open_table import OpenTable, open_table
from mse.drafting.tables.roles import flagged_columns, member_name, role_by_title, roles_of, title_of
from mse.errors import InputError
from mse.inputs.columns import verdict
from mse.inputs.columns.series import read_series
from mse.inputs.columns.verdict import Use, flag, quoted_names
from mse.inputs.sources import TableSource
from mse.inputs.tables import layouts
from mse.inputs.tables.cells import OBJECT
from mse.inputs.tables.grid import tables_by_year
from mse.inputs.tables.headings import folded
from mse.inputs.tables.wording import some_of
from mse.notices import Notices


def has_table_by_year(path: Path, notices: Notices) -> bool:
    return bool(tables_by_year(path, notices))


def offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    """Offer each table of a file in the roles that it seems to have."""
    sources = _sources(path, choices, notices)
    file_offers = []
    for source in sources:
        file_offers += _recognised_offers(source, choices, notices, must_have_role=len(sources) == 1)
    return file_offers


def sheet_offers(source: TableSource, choices: Choices, notices: Notices) -> list[Offer]:
    """Offer the sheet that the user named, in the roles that it seems to have."""
    return _recognised_offers(source, choices, notices, must_have_role=True)


def offers_in_roles(source: TableSource, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    """Offer a file in the roles that the user stated. A file from R may have a different table for each role."""
    roles_by_object: dict[str | None, list[Role]] = {}
    for role in roles:
        object_name = _object_for(role, source, choices, notices)
        roles_by_object.setdefault(object_name, []).append(role)
    file_offers = []
    for object_name, object_roles in roles_by_object.items():
        table = open_table(source.model_copy(update={"object": object_name}), choices, notices)
        file_offers += _table_offers(table, object_roles, choices, notices)
    return file_offers


def _sources(path: Path, choices: Choices, notices: Notices) -> list[TableSource]:
    """List the tables by year in a file. In a file from R, they are those that the user chose, or else all."""
    readings = tables_by_year(path, notices)
    is_from_r = bool(readings) and readings[0].separator == OBJECT
    if not is_from_r:
        return [TableSource(file=str(path), sheet=reading.sheet) for reading in readings]
    names = [str(reading.sheet) for reading in readings]
    chosen_names = [name for name in names if any(is_chosen_by(name, choice) for choice in choices.objects)]
    if not chosen_names and len(names) > 1:
        _check_objects_belong_together(names, path)
    return [TableSource(file=str(path), object=name) for name in chosen_names or names]


def _check_objects_belong_together(names: list[str], path: Path) -> None:
    """Raise `InputError` unless each table in a file from R is named for a different role."""
    roles = [role_by_title(member_name(name)) for name in names]
    if None not in roles and len(set(roles)) == len(roles):
        return
    # A table that is named for its role belongs with the other members of its list, so the list is the example.
    enclosing_list = names[0].rpartition("$")[0]
    example = enclosing_list if roles[0] and enclosing_list else names[0]
    raise InputError(
        f"{path}: this file holds several tables ({some_of(names)}). "
        f"Choose with --object, once for each table, as in {flag('--object', member_name(example))}."
    )


def _object_for(role: Role, source: TableSource, choices: Choices, notices: Notices) -> str | None:
    """In a file from R, return the only table that is chosen, or else the only one that is named for this role."""
    if source.sheet is not None:
        return None
    names = [table.object for table in _sources(Path(source.file), choices, notices) if table.object]
    if len(names) == 1:
        return names[0]
    named_for_role = [name for name in names if role_by_title(member_name(name)) == role]
    return named_for_role[0] if len(named_for_role) == 1 else None


def _recognised_offers(source: TableSource, choices: Choices, notices: Notices, must_have_role: bool) -> list[Offer]:
    """Offer a table in the roles that it seems to have.

    A table that is alone in its file, or that the user named, must have a role. One of many sheets need not.
    """
    table = open_table(source, choices, notices)
    roles = roles_of(table, choices)
    if not roles and must_have_role and not choices.has_columns:
        raise InputError(
            f"{table.grid.location}: neither its name nor its columns ({quoted_names(table.names)}) say whether it "
            "holds catch or indices. Give the table with --catch, --indices or --index-se, in place of --from."
        )
    if not roles:
        notices.note(
            f"{table.grid.location} is left out: none of {quoted_names(table.names)} is taken for catch or an index."
        )
    # If a table has both roles but is named for one of them, its columns in the other role are spare.
    title_role = role_by_title(title_of(table))
    has_main_role = len(roles) > 1 and title_role in ("catch", "indices")
    table_offers = []
    for offer in _table_offers(table, roles, choices, notices):
        is_flagged = bool(choices.catch_columns if offer.role == "catch" else choices.index_columns)
        is_spare = has_main_role and offer.role != title_role and not is_flagged
        table_offers.append(replace(offer, spare=is_spare))
    return table_offers


def _table_offers(table: OpenTable, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    """Choose the columns for each role. Raises `InputError` if there is any doubt."""
    if roles == ["index_se"]:
        return [Offer(role="index_se", source=table.source)]
    flagged_by_role: dict[verdict.Role, list[str]] = {
        "catch": flagged_columns(table, choices.catch_columns),
        "indices": flagged_columns(table, choices.index_columns),
    }
    is_shared = "catch" in roles and "indices" in roles
    other_role_columns = flagged_by_role["indices"] if is_shared else []
    table_offers = []
    for role, columns in flagged_by_role.items():
        if role not in roles:
            continue
        taken = frozenset(folded(column) for column in other_role_columns)
        use = Use(role, drafting=True, shared=is_shared, taken=taken)
        zero_is_missing = role == "indices" and (choices.zero_is_missing or layouts.zero_is_missing(table.grid))
        source = table.source.model_copy(update={"columns": columns or None, "zero_is_missing": zero_is_missing})
        source = read_series(table.grid, source, use, notices).source
        table_offers.append(Offer(role=role, source=source))
        other_role_columns = source.columns or []
    return table_offers
