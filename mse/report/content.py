"""The parts of a report: sections of text, tables and pictures. They can be written as HTML or for Word."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    warning: bool = False
    bullet: bool = False
    lead: str = ""  # words in bold before the text


@dataclass(frozen=True)
class Table:
    """A table whose cells are already formatted as text."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # how many of the first columns hold words; the others hold numbers
    scenario: int | None = None  # the index of its scenario, for the page's filter
    procedures: Sequence[int] = ()  # the index of each row's procedure, for the page's filter
    shades: Sequence[Sequence[str]] = ()  # each cell's background as #rrggbb, or an empty string


@dataclass(frozen=True)
class Picture:
    """A figure with its caption."""

    caption: str
    figure: Figure
    name: str = ""  # names its files among the report's figures
    scenario: int | None = None  # the index of its scenario, for the page's filter


Block = Text | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    own_page: bool = False  # in print, whatever follows starts a new page
