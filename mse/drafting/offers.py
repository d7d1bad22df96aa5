"""What a reader of one format is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mse.inputs.sources import TableSource
from mse.notices import Notices

Role = Literal["catch", "indices", "index_se", "assessment"]


@dataclass(frozen=True)
class Choices:
    """What the user has settled with the flags of `mse init`."""

    stock: str | None = None
    objects: tuple[str, ...] = ()  # of files from R
    catch_columns: tuple[str, ...] = ()
    index_columns: tuple[str, ...] = ()
    zero_is_missing: bool = False
    decimal: Literal[".", ","] | None = None


@dataclass(frozen=True)
class Offer:
    """One entry for the study's `data`. Its source states every choice, so that nothing is guessed again."""

    role: Role
    source: TableSource
    spare: bool = False  # used only if no other file fills the role, as with the catch column of cpue.csv


# A reader makes no offer if the file is not in its format. It raises `InputError` if the file is, but cannot be used.
Reader = Callable[[Path, Choices, Notices], list[Offer]]
