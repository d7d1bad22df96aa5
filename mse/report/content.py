"""What a report is made of, apart from how it is set."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    text: str
    warning: bool = False
    bullet: bool = False
    lead: str = ""  # set in bold before it


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # how many of the first columns hold words; the others hold numbers
    scenario: int | None = None  # its place, for the page's filter
    procedures: Sequence[int] = ()  # the place of each row's procedure, likewise
    shades: Sequence[Sequence[str]] = ()  # each cell's background as #rrggbb, or nothing


@dataclass(frozen=True)
class Picture:
    caption: str
    figure: Figure
    name: str = ""  # of its files, in the pack
    scenario: int | None = None


Block = Text | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    own_page: bool = False  # in print, whatever follows starts a new page
