"""The text of a first study, and the files that it needs."""

import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from mse.core.data import Data
from mse.drafting import assessment, production
from mse.drafting.gather import place_of
from mse.drafting.offers import Offer, Role
from mse.drafting.template import flow
from mse.errors import InputError
from mse.inputs.columns.series import described
from mse.inputs.columns.verdict import Use, remedy
from mse.inputs.files import Files
from mse.inputs.problems import Problems
from mse.inputs.sources import TableSource
from mse.notices import Notices
from mse.study.guesses import with_record_of_guesses
from mse.study.read_data import read_data
from mse.study.series_data import copies_of_catch, qualified
from mse.study.study_file import DataSources, StudyFile

ROLES: tuple[Role, ...] = ("assessment", "catch", "indices", "index_se")


class Draft(NamedTuple):
    text: str
    files: dict[str, Path]  # the user's, by their names beside the study


def write_draft(offers: list[Offer], notices: Notices) -> Draft:
    is_assessed = any(offer.role == "assessment" for offer in offers)
    if not is_assessed:  # a history that is too short comes before any fault in the indices
        production.check_catch(_read([offer for offer in offers if offer.role == "catch"], notices))
    data = _read(offers, notices)
    if copies := copies_of_catch(data.indices, data.catch):
        others = [name for name in data.indices if name not in copies]
        advice = (
            f"To read the others, {remedy(Use('indices', drafting=True), others)}" if others else "Give another file"
        )
        raise InputError(f"The index '{copies[0]}' has the same values as the catch, so it is no index. {advice}.")
    for offer in offers:
        if offer.role in ("catch", "indices") and offer.source.columns:
            names = [name for column in offer.source.columns for name in (column, qualified(column, offer.source))]
            series = [name for name in names if name in getattr(data, offer.role)]
            notices.note(f"{place_of(offer.source)}: {described(offer.role, series)}.")
        elif offer.role == "index_se":
            notices.note(f"{place_of(offer.source)} is read as the standard errors of the logs of the indices.")
    copies_by_path = _file_names(offers)
    kind = assessment if is_assessed else production
    text = kind.draft_text(data, offers, _data_section(offers, copies_by_path))
    return Draft(with_record_of_guesses(text), {name: path for path, name in copies_by_path.items()})


def _read(offers: list[Offer], notices: Notices) -> Data:
    sources: dict[str, Any] = {}
    for role in ROLES:
        of_role = [offer.source for offer in offers if offer.role == role]
        sources[role] = of_role if len(of_role) > 1 else next(iter(of_role), None)
    problems = Problems(lambda keys: f"The {str(keys[1]).replace('_', ' ')}")
    data = read_data(StudyFile(version=1, data=DataSources.model_construct(**sources)), Files(Path(), problems))
    problems.stop_if_any()
    notices.extend(problems.notices)
    return data


def _file_names(offers: list[Offer]) -> dict[Path, str]:
    """Two files may have the same name, or names that Windows cannot tell apart."""
    names: dict[Path, str] = {}
    for offer in offers:
        path = Path(offer.source.file).resolve()
        name = Path(offer.source.file).name
        while path not in names and name.casefold() in map(str.casefold, names.values()):
            name = f"{offer.role}-{name}"
        names.setdefault(path, name)
    return names


def _data_section(offers: list[Offer], names: dict[Path, str]) -> str:
    lines = []
    for role in ROLES:
        entries = [_entry(offer.source, names) for offer in offers if offer.role == role]
        if entries:
            lines.append(f"{role}:")
        for entry in entries:
            lines.append("  - " + "\n    ".join(entry) if len(entries) > 1 else "  " + "\n  ".join(entry))
    return "data:\n" + textwrap.indent("\n".join(lines), "  ")


def _entry(source: TableSource, names: dict[Path, str]) -> list[str]:
    values = source.model_dump(exclude_defaults=True) | {"file": names[Path(source.file).resolve()]}
    lines = [f"{key}: {flow(value)}" for key, value in values.items() if key != "years"]
    return lines + ([f"years: {source.years[0]}-{source.years[-1]}"] if source.years else [])
