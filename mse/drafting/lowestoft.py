"""A folder of Lowestoft files with an assessment's estimates, and a Lowestoft file of surveys."""

from dataclasses import replace
from pathlib import Path

from mse.drafting.flr.reader import index_offers, stock_offer
from mse.drafting.offers import Choices, Offer, Reader, Role
from mse.errors import InputError
from mse.inputs.flstock.from_folder import read_folder
from mse.inputs.lowestoft.folder import SUFFIXES, files_in, find_parts, holds_assessment, part_of
from mse.inputs.lowestoft.surveys import is_survey_file, read_surveys
from mse.inputs.sources import TableSource
from mse.inputs.tables import r_file
from mse.inputs.text import MAX_TABLE_MEGABYTES, decode, read_bytes
from mse.notices import Notices


def _is_assessment(folder: Path) -> bool:
    """Lowestoft files with no estimates may be only the input of an FLStock that is saved beside them."""
    has_estimates = any(part_of(path) == "n" for path in files_in(folder))
    has_r_file = any(path.suffix.casefold() in r_file.FORMAT.suffixes for path in folder.glob("*"))
    return holds_assessment(folder) and (has_estimates or not has_r_file)


def _folder_offers(folder: Path, choices: Choices, notices: Notices) -> list[Offer]:
    if not _is_assessment(folder):
        return []
    stock = stock_offer(read_folder(folder, notices), TableSource(file=str(folder)), notices)
    members = tuple(find_parts(folder).values())
    offers = [replace(stock, members=members)]
    for path in files_in(folder):
        if path.suffix.casefold() in SUFFIXES and not part_of(path):
            survey_offers = _survey_offers(path, max(stock.source.years or []), choices, notices)
            if not survey_offers:
                notices.note(f"{path} is left out. It has no name of a part of the assessment, and no usable survey.")
            offers += survey_offers
    return offers


def _offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    """One file of an assessment is of no use alone."""
    if part_of(path) and _is_assessment(path.parent):
        raise InputError(f"{path}: this is one file of an assessment. Give its folder, with --from {path.parent}")
    return _survey_offers(path, None, choices, notices)


def _offers_in_roles(source: TableSource, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    return _survey_offers(Path(source.file), None, choices, notices) if roles == ["indices"] else []


def _survey_offers(path: Path, last_stock_year: int | None, choices: Choices, notices: Notices) -> list[Offer]:
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    if not is_survey_file(content):
        return []
    surveys = read_surveys(decode(content, path, notices), path)
    return index_offers(surveys, TableSource(file=str(path)), last_stock_year, choices, notices)


READER = Reader(
    contents="Lowestoft survey",
    suffixes=(".dat",),
    offers=_offers,
    folder_offers=_folder_offers,
    offers_in_roles=_offers_in_roles,
)
