"""What a user is told along the way. A note only informs; a warning puts the results in doubt."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

WARNING_LABEL = "Warning: "


class Level(StrEnum):
    NOTE = "note"
    WARNING = "warning"


@dataclass(frozen=True)
class Notice:
    level: Level
    text: str  # without a label; a warning's text follows "Warning: ", so it may start in lower case

    def __str__(self) -> str:
        return WARNING_LABEL + self.text if self.is_warning else self.text

    @property
    def is_warning(self) -> bool:
        return self.level == Level.WARNING

    @property
    def sentence(self) -> str:
        """The text where it stands alone, as in a list of cautions. The name of a file or a key keeps its case."""
        first_word = self.text.partition(" ")[0]
        if first_word.isalpha() and first_word.islower():
            return self.text[0].upper() + self.text[1:]
        return self.text


def note(text: str) -> Notice:
    return Notice(Level.NOTE, text)


def warning(text: str) -> Notice:
    return Notice(Level.WARNING, text)


def as_cautions(notices: Iterable[Notice]) -> list[str]:
    """The warnings among the notices, as sentences for a report or an advice sheet."""
    return [notice.sentence for notice in notices if notice.is_warning]


class Notices:
    """Collects notices in the order in which they arise, and keeps each one once."""

    def __init__(self) -> None:
        self._notices: dict[Notice, None] = {}

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._notices)

    def note(self, text: str) -> None:
        self.extend([note(text)])

    def warn(self, text: str) -> None:
        self.extend([warning(text)])

    def extend(self, notices: Iterable[Notice]) -> None:
        self._notices |= dict.fromkeys(notices)
