"""From the files that a user gives to the `data` section of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mse.drafting import flr, tables
from mse.drafting.offers import Choices, Offer, Reader, Role
from mse.errors import InputError
from mse.inputs.columns.verdict import FLAGS, quoted_names
from mse.inputs.problems import Problems, suggest
from mse.inputs.sources import TableSource
from mse.inputs.tables.grid import tables_by_year
from mse.inputs.tables.headings import Kind, folded, meaning, stem
from mse.inputs.tables.keyed import Selection, keyed_table
from mse.notices import Notices

READERS: list[Reader] = [flr.offers, tables.offers]  # the first that makes an offer has the file
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".rdata", ".rda", ".rds")


def gather(paths: Sequence[str], by_role: Mapping[Role, str], choices: Choices, notices: Notices) -> list[Offer]:
    """`paths` are recognised by what they hold. The user has said what those in `by_role` are."""
    problems = Problems(str)
    offers = []
    for roles in _roles_by_table(by_role):
        with problems.caught():
            offers += _in_roles(_source(by_role[roles[0]]), roles, choices, notices)
    for path in dict.fromkeys(paths):
        with problems.caught():
            for offer in _recognised(path, choices, notices):
                is_replaced = offer.role in by_role and offer.role != "indices"  # there may be many tables of indices
                offers.append(replace(offer, spare=offer.spare or is_replaced))
    problems.stop_if_any()
    offers = flr.without_repeats(_without_spares(offers, notices), notices)
    _check_choices_were_used(offers, choices)
    _check_roles(offers, choices)
    return [_matched(offer, offers, choices) if offer.role == "index_se" else offer for offer in offers]


def _source(given: str) -> TableSource:
    """`book.xlsx#Catch` names a sheet."""
    file, _, sheet = given.rpartition("#")
    if not file or Path(given).expanduser().exists():
        return TableSource(file=str(Path(given).expanduser()))
    return TableSource(file=str(Path(file).expanduser()), sheet=sheet)


def _roles_by_table(by_role: Mapping[Role, str]) -> list[list[Role]]:
    roles_of: dict[tuple[Path, str | int | None], list[Role]] = {}
    for role, given in by_role.items():
        source = _source(given)
        roles_of.setdefault((Path(source.file).resolve(), source.sheet), []).append(role)
    return list(roles_of.values())


def _in_roles(source: TableSource, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    if roles == ["indices"] and source.sheet is None:
        of_flr = [offer for offer in flr.offers(Path(source.file), choices, notices) if offer.role == "indices"]
        if of_flr:
            return of_flr
    roles_of: dict[str | None, list[Role]] = {}  # a file from R may have a table for each role
    for role in roles:
        roles_of.setdefault(tables.object_for(role, source, choices, notices), []).append(role)
    offers = []
    for name, object_roles in roles_of.items():
        table = tables.open_table(source.model_copy(update={"object": name}), choices, notices)
        offers += tables.table_offers(table, object_roles, choices, notices)
    return offers


def _recognised(given: str, choices: Choices, notices: Notices) -> list[Offer]:
    source = _source(given)
    path = Path(source.file)
    if source.sheet is not None:
        return tables.source_offers(source, choices, notices, alone=True)
    if not path.is_dir():
        offers = _first_offers(path, choices, notices)
        if not offers and not tables_by_year(path, notices):
            raise InputError(
                f"{path}: no table by year, and no FLStock, was found in it. "
                "A table needs a header row, and a column of years; if the years run across, transpose it."
            )
        return offers
    offers = []
    for file in sorted(path.iterdir()):
        if file.is_file() and file.suffix.casefold() in DATA_SUFFIXES and not file.name.startswith((".", "~$")):
            offered = _first_offers(file, choices, notices)
            offers += offered
            if not offered:
                notices.note(f"{file} is left out, as no table of catch or indices was found in it.")
    return offers


def _first_offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    return next(filter(None, (reader(path, choices, notices) for reader in READERS)), [])


def place_of(source: TableSource) -> str:
    if source.sheet is not None:
        return f"{source.file}, sheet '{source.sheet}'"
    return f"{source.file}, object '{source.object}'" if source.object else source.file


def _without_spares(offers: list[Offer], notices: Notices) -> list[Offer]:
    filled = {offer.role for offer in offers if not offer.spare}
    filled |= {"catch"} if "assessment" in filled else set()
    kept = []
    for offer in offers:
        if offer.spare and offer.role in filled:
            columns = f"{quoted_names(offer.source.columns)} of " if offer.source.columns else ""
            notices.note(f"{columns}{place_of(offer.source)} is left out, as another table gives the {offer.role}.")
        else:
            kept.append(offer)
    return kept


def _check_choices_were_used(offers: list[Offer], choices: Choices) -> None:
    """A flag that did nothing is a mistake."""
    for role, wanted in ("catch", choices.catch_columns), ("indices", choices.index_columns):
        read = [name for offer in offers if offer.role == role for name in offer.source.columns or []]
        pieces = {folded(piece) for name in read for piece in name.split(",")}
        for name in wanted:
            if folded(name) not in pieces:
                everything = [name for offer in offers for name in _all_names(offer, choices)]
                remedy = suggest(name, everything) if everything else "Check its spelling against the file."
                raise InputError(f"{FLAGS[role]}: no table has a column of numbers called '{name}'. {remedy}")
    if choices.stock is not None and all(offer.source.stock is None for offer in offers):
        raise InputError("--stock: no table has a column that names stocks. In a file from R, use --object.")
    for name in choices.objects:
        if not any(tables.is_part(offer.source.object or "", name) for offer in offers):
            raise InputError(f"--object: no file from R has a table or a stock called '{name}'. Check its spelling.")


def _all_names(offer: Offer, choices: Choices) -> list[str]:
    return [] if offer.role == "assessment" else tables.open_table(offer.source, choices, Notices()).names


def _check_roles(offers: list[Offer], choices: Choices) -> None:
    def places(*roles: Role) -> list[str]:
        return [place_of(offer.source) for offer in offers if offer.role in roles]

    if not places("catch", "assessment"):
        raise InputError(
            "No catch was found. Add its file with --from or --catch, or name its columns with --catch-columns."
        )
    if places("assessment") and len(places("catch", "assessment")) > 1:
        raise InputError(
            f"More than one file gives the stock's history: {', '.join(places('catch', 'assessment'))}. "
            "An assessment has its own catch. Give only one of them, with --from FILE."
        )
    if len(places("catch")) > 1 and not choices.catch_columns:
        names = [name for offer in offers if offer.role == "catch" for name in offer.source.columns or []]
        columns = ",".join(dict.fromkeys(names))
        raise InputError(
            f"More than one table holds catch: {'; '.join(places('catch'))}. Give the right one with --catch FILE "
            f'(or --catch FILE#SHEET). To add them up, add --catch-columns "{columns}".'
        )
    if len(places("index_se")) > 1:
        raise InputError(
            f"More than one table holds errors: {', '.join(places('index_se'))}. Give one, with --index-se."
        )
    if places("catch") and not places("indices"):
        names = [name for offer in offers for name in _all_names(offer, choices)]
        effort = next((name for name in names if meaning(name).kind is Kind.EFFORT), None)
        raise InputError(
            f"No index of abundance was found beside the catch in {', '.join(places('catch'))}. "
            + (f"For a catch rate, add a column CPUE with the catch divided by '{effort}'. " if effort else "")
            + "Add the file of an index with --from, or name its column with --index-columns. "
            "With catch alone, start from `mse init data-poor`."
        )


def _matched(errors: Offer, offers: list[Offer], choices: Choices) -> Offer:
    """Errors under other names are matched by position, so those of indices that are left out must be too."""
    indices = [offer.source for offer in offers if offer.role == "indices"]
    if len(indices) != 1 or not indices[0].columns:
        return errors
    error_table, index_table = (tables.open_table(one, choices, Notices()) for one in (errors.source, indices[0]))
    error_names = list(keyed_table(error_table.plain, Selection("year", None), Notices()).frame)
    is_by_position = all(
        {key(name) for name in error_names}.isdisjoint(filter(None, map(key, index_table.names)))
        for key in (folded, stem)
    )
    if not is_by_position or len(error_names) != len(index_table.names):
        return errors
    error_of = dict(zip(index_table.names, error_names, strict=True))
    columns = [error_of[name] for name in indices[0].columns]
    return replace(errors, source=errors.source.model_copy(update={"columns": columns}))
