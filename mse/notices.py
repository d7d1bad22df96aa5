"""What a user is told along the way. A note only informs; a warning puts the results in doubt."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from mse.language import N_, Phrase, _, translated

WARNING_LABEL = N_("Warning: ")
ELISION = re.compile(r"^(?:[cdjlmnst]|qu)['’](?=\w)")  # as in the French "l'indice"


class Level(StrEnum):
    NOTE = "note"
    WARNING = "warning"


@dataclass(frozen=True)
class Notice:
    level: Level
    text: str  # without a label; a warning's text follows "Warning: ", so it may start in lower case

    def __str__(self) -> str:
        text = str(translated(self.text))
        return _(WARNING_LABEL) + text if self.is_warning else text

    @property
    def is_warning(self) -> bool:
        return self.level == Level.WARNING

    @property
    def sentence(self) -> str:
        """The text where it stands alone, as in a list of cautions. It is in the current language."""
        sentence = _Capitalised(self.text)
        return Phrase("{sentence}", {"sentence": sentence}) if isinstance(self.text, Phrase) else str(sentence)


@dataclass(frozen=True)
class _Capitalised:
    """A value of a phrase that is translated, and then given a capital, each time that the phrase is said."""

    text: str

    def __str__(self) -> str:
        """The name of a file or a key keeps its case."""
        text = str(translated(self.text))
        first_word = ELISION.sub("", text.partition(" ")[0])
        if first_word.isalpha() and text[0].islower() and (first_word.islower() or ELISION.match(text)):
            return text[0].upper() + text[1:]
        return text


def note(text: str) -> Notice:
    return Notice(Level.NOTE, text)


def warning(text: str) -> Notice:
    return Notice(Level.WARNING, text)


def as_cautions(notices: Iterable[Notice]) -> list[str]:
    """The warnings among the notices, as sentences for a report or an advice sheet. They can be translated."""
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
