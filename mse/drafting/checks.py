"""Checks that the offers make a study, and that they are what the user asked for."""

from mse.drafting.offers import Choices, Offer, Role, is_chosen_by, location_of, with_role
from mse.drafting.open_table import open_table
from mse.errors import InputError
from mse.inputs.columns.verdict import FLAGS
from mse.inputs.problems import suggest
from mse.inputs.tables.headings import Kind, folded, meaning
from mse.notices import Notices


def check_choices_were_used(offers: list[Offer], choices: Choices) -> None:
    """Raise `InputError` for a flag that had no effect, because it is probably a mistake."""
    _check_columns_were_read("catch", choices.catch_columns, offers, choices)
    _check_columns_were_read("indices", choices.index_columns, offers, choices)
    if choices.stock is not None and all(offer.source.stock is None for offer in offers):
        raise InputError("--stock: no table has a column that names stocks. In a file from R, use --object.")
    for name in choices.objects:
        if not any(is_chosen_by(offer.source.object or "", name) for offer in offers):
            raise InputError(f"--object: no file from R has a table or a stock called '{name}'. Check its spelling.")


def _check_columns_were_read(role: Role, chosen_names: tuple[str, ...], offers: list[Offer], choices: Choices) -> None:
    # The flag's value was split at every comma, so a heading that has a comma is split in the same way.
    names_read: set[str] = set()
    for column in _columns_read(offers, role):
        names_read.update(folded(piece) for piece in column.split(","))
    for name in chosen_names:
        if folded(name) not in names_read:
            available = _all_columns(offers, choices)
            remedy = suggest(name, available) if available else "Check its spelling against the file."
            raise InputError(f"{FLAGS[role]}: no table has a column of numbers called '{name}'. {remedy}")


def check_roles(offers: list[Offer], choices: Choices) -> None:
    """Raise `InputError` unless there is one history of the stock and, if that is a catch table, an index too."""
    histories = _locations(offers, "catch", "assessment")
    catch_tables = _locations(offers, "catch")
    error_tables = _locations(offers, "index_se")
    if not histories:
        raise InputError(
            "No catch was found. Add its file with --from or --catch, or name its columns with --catch-columns."
        )
    if with_role(offers, "assessment") and len(histories) > 1:
        raise InputError(
            f"More than one file gives the stock's history: {', '.join(histories)}. "
            "An assessment has its own catch. Give only one of these files, with --from FILE."
        )
    if len(catch_tables) > 1 and not choices.catch_columns:
        columns = ",".join(dict.fromkeys(_columns_read(offers, "catch")))
        raise InputError(
            f"More than one table holds catch: {'; '.join(catch_tables)}. Give the right table with --catch FILE "
            f'(or --catch FILE#SHEET). To add them up, add --catch-columns "{columns}".'
        )
    if len(error_tables) > 1:
        raise InputError(
            f"More than one table holds errors: {', '.join(error_tables)}. Give one table, with --index-se."
        )
    if catch_tables and not with_role(offers, "indices"):
        effort = next((name for name in _all_columns(offers, choices) if meaning(name).kind is Kind.EFFORT), None)
        cpue_hint = f"For a catch rate, add a column CPUE with the catch divided by '{effort}'. " if effort else ""
        raise InputError(
            f"No index of abundance was found beside the catch in {', '.join(catch_tables)}. {cpue_hint}"
            "Add the file of an index with --from, or name its column with --index-columns. "
            "With catch alone, start from `mse init data-poor`."
        )


def _locations(offers: list[Offer], *roles: Role) -> list[str]:
    return [location_of(offer.source) for offer in with_role(offers, *roles)]


def _columns_read(offers: list[Offer], role: Role) -> list[str]:
    columns = []
    for offer in with_role(offers, role):
        columns += offer.source.columns or []
    return columns


def _all_columns(offers: list[Offer], choices: Choices) -> list[str]:
    """List the columns of numbers in the offered tables, whether they are read or not."""
    columns = []
    for offer in with_role(offers, "catch", "indices", "index_se"):
        columns += open_table(offer.source, choices, Notices()).names
    return columns
