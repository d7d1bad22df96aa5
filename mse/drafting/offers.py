"""What the reader of a format is asked, and what it answers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mse.core.data import Data
from mse.inputs.sources import TableSource
from mse.notices import Notices

Role = Literal["catch", "indices", "index_se", "assessment"]  # the keys of the study's `data` that can be drafted


@dataclass(frozen=True)
class Choices:
    """What the user has settled with the flags of `mse init`."""

    stock: str | None = None
    objects: tuple[str, ...] = ()  # of files from R
    catch_columns: tuple[str, ...] = ()
    index_columns: tuple[str, ...] = ()
    zero_is_missing: bool = False
    decimal: Literal[".", ","] | None = None

    @property
    def has_columns(self) -> bool:
        """Whether the user has named any columns."""
        return bool(self.catch_columns or self.index_columns)


@dataclass(frozen=True)
class Offer:
    """One entry for the study's `data`. Its source states every choice, so that nothing is guessed again."""

    role: Role
    source: TableSource
    spare: bool = False  # used only if no other file fills the role, as with the catch column of cpue.csv
    members: tuple[Path, ...] = ()  # if the source is a folder, the files in it that are read


@dataclass(frozen=True)
class FirstStudy:
    """How to draft a study when the stock's history comes from the data of one role."""

    history_role: Role
    draft_text: Callable[[Data, list[Offer], str], str]
    """Return the text of the study, given its data, the offers, and the text of its `data` section."""
    check_history: Callable[[Data], None] | None = None
    """Raise `InputError` if the history is of no use. It is given only the data of `history_role`."""


@dataclass(frozen=True)
class Reader:
    """One format of the files that `mse init` reads.

    Its functions make no offer if a file is not in the format. They raise `InputError` if the file is in the format,
    but cannot be used.
    """

    contents: str
    """What the reader looks for. It completes the message "no ... was found in it"."""
    suffixes: tuple[str, ...]
    """The suffixes, in lower case, of the files to try when the user gives a folder."""
    offers: Callable[[Path, Choices, Notices], list[Offer]]
    """Say what a file that is given with --from holds."""
    folder_offers: Callable[[Path, Choices, Notices], list[Offer]] | None = None
    """Say what a folder holds, if its files belong together. If it offers nothing, each file is tried."""
    sheet_offers: Callable[[TableSource, Choices, Notices], list[Offer]] | None = None
    """Say what one sheet holds, if it is given as --from FILE#SHEET."""
    offers_in_roles: Callable[[TableSource, list[Role], Choices, Notices], list[Offer]] | None = None
    """Read a file in the roles that the user has stated, with --catch, --indices or --index-se."""
    recognises: Callable[[Path, Notices], bool] | None = None
    """Say whether a file that gave no offer is in this format. If it is, the lack of an offer is not an error."""
    remedy: str = ""
    """A sentence for the user whose file is in no known format."""
    first_study: FirstStudy | None = None
    """How to draft the study. It is needed only if no other reader has one for the role that gives the history."""


def with_role(offers: Iterable[Offer], *roles: Role) -> list[Offer]:
    """Return the offers that have any of these roles."""
    return [offer for offer in offers if offer.role in roles]


def location_of(source: TableSource) -> str:
    """Name the file, and any sheet or object, for a message."""
    if source.sheet is not None:
        return f"{source.file}, sheet '{source.sheet}'"
    if source.object:
        return f"{source.file}, object '{source.object}'"
    return source.file


def is_chosen_by(object_name: str, choice: str) -> bool:
    """Whether `--object` chooses this object. `iccat$bet$catch` is chosen by its whole name, `iccat$bet` or `bet`."""
    return f"${choice}$" in f"${object_name}$"
