"""The parts of a report: sections of text, tables and pictures. They can be written as HTML or for Word."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from matplotlib.figure import Figure

from mse.language import N_, _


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
    subheadings: Mapping[int, str] = field(default_factory=dict)  # each stands above the row of this index
    number: int | None = None


@dataclass(frozen=True)
class Picture:
    """A figure with its caption."""

    caption: str
    figure: Figure
    name: str = ""  # names its files among the report's figures
    scenario: int | None = None  # the index of its scenario, for the page's filter
    number: int | None = None


Block = Text | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    own_page: bool = False  # in print, whatever follows starts a new page
    in_annex: bool = False


def with_numbers(sections: Sequence[Section]) -> list[Section]:
    """The sections that are not empty, with their tables and their pictures numbered from 1."""
    counts = {Table: 0, Picture: 0}
    result = []
    for section in sections:
        blocks = []
        for block in section.blocks:
            if not isinstance(block, Text):
                counts[type(block)] += 1
                block = replace(block, number=counts[type(block)])
            blocks.append(block)
        if blocks:
            result.append(replace(section, blocks=blocks))
    return result


def caption_lead(block: Table | Picture) -> tuple[str, str]:
    """What comes before and after the number at the start of a caption."""
    before, _number, after = _(
        N_("Table {number}.") if isinstance(block, Table) else N_("Figure {number}."), number="#"
    ).partition("#")
    return before, after
