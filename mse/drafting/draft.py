"""The text of a first study, and the files that it needs."""

import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from mse.core.data import Data
from mse.drafting.offers import FirstStudy, Offer, Role, location_of, with_role
from mse.drafting.readers import READERS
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
from mse.study.series_checks import copies_of_catch
from mse.study.series_data import qualified
from mse.study.study_file import DataSources, StudyFile

ROLES: tuple[Role, ...] = ("assessment", "catch", "indices", "index_se")  # in the order of the `data` section


class Draft(NamedTuple):
    text: str
    files: dict[str, Path]  # the user's files, by the names that their copies have beside the study


def write_draft(offers: list[Offer], notices: Notices) -> Draft:
    """Read the offered data as a study would, and write a study that suits them."""
    first_study = _first_study_for(offers)
    if first_study.check_history:  # a fault in the history is reported before any fault in the indices
        history = _read(with_role(offers, first_study.history_role), notices)
        first_study.check_history(history)
    data = _read(offers, notices)
    _check_no_index_is_the_catch(data)
    _note_what_was_read(offers, data, notices)
    file_names = _file_names(offers)
    text = first_study.draft_text(data, offers, _data_section(offers, file_names))
    files: dict[str, Path] = {}
    for offer in offers:
        path = Path(offer.source.file).resolve()
        members = {f"{file_names[path]}/{member.name}": member.resolve() for member in offer.members}
        files |= members or {file_names[path]: path}
    return Draft(text=with_record_of_guesses(text), files=files)


def _first_study_for(offers: list[Offer]) -> FirstStudy:
    """Choose the kind of study by the role that gives the stock's history. `gather` has checked that there is one."""
    first_studies = [reader.first_study for reader in READERS if reader.first_study]
    return next(first_study for first_study in first_studies if with_role(offers, first_study.history_role))


def _read(offers: list[Offer], notices: Notices) -> Data:
    sources_by_role: dict[str, Any] = dict.fromkeys(ROLES)
    for role in ROLES:
        if sources := [offer.source for offer in with_role(offers, role)]:
            sources_by_role[role] = sources if len(sources) > 1 else sources[0]
    settings = StudyFile(version=1, data=DataSources.model_construct(**sources_by_role))
    # There is no study file with lines to point to, so a problem under `data.catch` is said to be in "The catch".
    problems = Problems(lambda keys: f"The {str(keys[1]).replace('_', ' ')}")
    data = read_data(settings, Files(Path(), problems))
    problems.stop_if_any()
    notices.extend(problems.notices)
    return data


def _check_no_index_is_the_catch(data: Data) -> None:
    copies = copies_of_catch(data.indices, data.catch)
    if not copies:
        return
    if other_indices := [name for name in data.indices if name not in copies]:
        advice = f"To read the others, {remedy(Use('indices', drafting=True), other_indices)}"
    else:
        advice = "Give another file"
    raise InputError(
        f"The index '{copies[0]}' has the same values as the catch, so it is not an index of abundance. {advice}."
    )


def _note_what_was_read(offers: list[Offer], data: Data, notices: Notices) -> None:
    for offer in offers:
        location = location_of(offer.source)
        if offer.role in ("catch", "indices") and offer.source.columns:
            table = data.catch if offer.role == "catch" else data.indices
            possible_names = []
            for column in offer.source.columns:  # a name that several tables have is qualified by its table
                possible_names += [column, qualified(column, offer.source)]
            series_names = [name for name in possible_names if name in table]
            notices.note(f"{location}: {described(offer.role, series_names)}.")
        elif offer.role == "index_se":
            notices.note(f"{location} is read as the standard errors of the logs of the indices.")


def _file_names(offers: list[Offer]) -> dict[Path, str]:
    """Choose a name for the copy of each file.

    Two files may have the same name, or names that Windows cannot tell apart. The later one then gets its role as a
    prefix.
    """
    file_names: dict[Path, str] = {}
    for offer in offers:
        path = Path(offer.source.file).resolve()
        if path in file_names:
            continue
        names_in_use = {name.casefold() for name in file_names.values()}
        name = offer.role if offer.members else Path(offer.source.file).name
        while name.casefold() in names_in_use:
            name = f"{offer.role}-{name}"
        file_names[path] = name
    return file_names


def _data_section(offers: list[Offer], file_names: dict[Path, str]) -> str:
    """Write the `data` section in YAML. A role that has several tables is written as a list."""
    parts = []
    for role in ROLES:
        entries = [_entry_lines(offer.source, file_names) for offer in with_role(offers, role)]
        if entries:
            parts.append(f"{role}:")
        for lines in entries:
            if len(entries) > 1:
                parts.append("  - " + "\n    ".join(lines))
            else:
                parts.append("  " + "\n  ".join(lines))
    return "data:\n" + textwrap.indent("\n".join(parts), "  ")


def _entry_lines(source: TableSource, file_names: dict[Path, str]) -> list[str]:
    """Write a line for each key of a source that differs from its default. The years come last, as a span."""
    values = source.model_dump(exclude_defaults=True)
    values["file"] = file_names[Path(source.file).resolve()]
    lines = [f"{key}: {flow(value)}" for key, value in values.items() if key != "years"]
    if source.years:
        lines.append(f"years: {source.years[0]}-{source.years[-1]}")
    return lines
