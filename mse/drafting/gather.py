"""From the files that a user gives to the entries of a study's `data` section."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mse.drafting.checks import check_choices_were_used, check_roles
from mse.drafting.offers import Choices, Offer, Role
from mse.drafting.readers import READERS
from mse.drafting.selection import with_errors_of_chosen_indices, without_repeated_assessments, without_spares
from mse.errors import InputError
from mse.inputs.problems import Problems
from mse.inputs.sources import TableSource
from mse.notices import Notices

HIDDEN_PREFIXES = (".", "~$")  # the second starts the name of the lock file of a workbook that is open in Excel


def gather(paths: Sequence[str], paths_by_role: Mapping[Role, str], choices: Choices, notices: Notices) -> list[Offer]:
    """Return the offers that the study will use. Raises `InputError` unless they are enough for a study.

    The files in `paths` are recognised by what they hold. The user has stated the role of those in `paths_by_role`.
    """
    problems = Problems(str)
    offers = []
    for roles in _roles_by_table(paths_by_role):
        with problems.caught():
            offers += _offers_in_roles(_source(paths_by_role[roles[0]]), roles, choices, notices)
    for path in dict.fromkeys(paths):
        with problems.caught():
            for offer in _recognised_offers(_source(path), choices, notices):
                # A table whose role is stated replaces any other in that role. Only indices may come from several.
                is_replaced = offer.role in paths_by_role and offer.role != "indices"
                offers.append(replace(offer, spare=offer.spare or is_replaced))
    problems.stop_if_any()
    offers = [offer for position, offer in enumerate(offers) if offer not in offers[:position]]
    offers = without_spares(offers, notices)
    offers = without_repeated_assessments(offers, notices)
    check_choices_were_used(offers, choices)
    check_roles(offers, choices)
    return with_errors_of_chosen_indices(offers, choices)


def _source(path_as_typed: str) -> TableSource:
    """Interpret a path. `book.xlsx#Catch` names a sheet, unless a file has that whole name."""
    whole_path = Path(path_as_typed).expanduser()
    file, _, sheet = path_as_typed.rpartition("#")
    if not file or whole_path.exists():
        return TableSource(file=str(whole_path))
    return TableSource(file=str(Path(file).expanduser()), sheet=sheet)


def _roles_by_table(paths_by_role: Mapping[Role, str]) -> list[list[Role]]:
    """Group the roles that the user gave to the same table."""
    roles_by_table: dict[tuple[Path, str | int | None], list[Role]] = {}
    for role, path in paths_by_role.items():
        source = _source(path)
        file_and_sheet = (Path(source.file).resolve(), source.sheet)
        roles_by_table.setdefault(file_and_sheet, []).append(role)
    return list(roles_by_table.values())


def _offers_in_roles(source: TableSource, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    for reader in READERS:
        offers = reader.offers_in_roles(source, roles, choices, notices) if reader.offers_in_roles else []
        if offers:
            return offers
    return []


def _recognised_offers(source: TableSource, choices: Choices, notices: Notices) -> list[Offer]:
    """Return the offers of a sheet, a folder or a file that was given with --from."""
    path = Path(source.file)
    if source.sheet is not None:
        return _sheet_offers(source, choices, notices)
    if path.is_dir():
        return _folder_offers(path, choices, notices)
    offers = _file_offers(path, choices, notices)
    if not offers:
        _require_known_format(path, notices)
    return offers


def _sheet_offers(source: TableSource, choices: Choices, notices: Notices) -> list[Offer]:
    for reader in READERS:
        offers = reader.sheet_offers(source, choices, notices) if reader.sheet_offers else []
        if offers:
            return offers
    return []


def _file_offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    for reader in READERS:
        if offers := reader.offers(path, choices, notices):
            return offers
    return []


def _folder_offers(folder: Path, choices: Choices, notices: Notices) -> list[Offer]:
    for reader in READERS:
        if reader.folder_offers and (offers := reader.folder_offers(folder, choices, notices)):
            return offers
    offers = []
    for path in sorted(folder.iterdir()):
        if _may_hold_data(path):
            file_offers = _file_offers(path, choices, notices)
            if not file_offers:
                notices.note(f"{path} is left out, as no table of catch or indices was found in it.")
            offers += file_offers
    return offers


def _may_hold_data(path: Path) -> bool:
    has_known_suffix = any(path.suffix.casefold() in reader.suffixes for reader in READERS)
    return path.is_file() and has_known_suffix and not path.name.startswith(HIDDEN_PREFIXES)


def _require_known_format(path: Path, notices: Notices) -> None:
    """Raise `InputError` if no reader recognises a file. The message names the most general format first."""
    if any(reader.recognises and reader.recognises(path, notices) for reader in READERS):
        return
    contents = ", and ".join(f"no {reader.contents}" for reader in reversed(READERS))
    remedies = " ".join(reader.remedy for reader in reversed(READERS) if reader.remedy)
    raise InputError(f"{path}: {contents}, was found in it. {remedies}")
