"""Word's own fields: numbered captions, and a table of contents. They stay right when a reader edits the document."""

from collections.abc import Sequence
from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Length, Pt
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE  # characters that XML cannot hold

from mse.language import _
from mse.report.content import Picture, Table, caption_lead


def _add_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _begin_field(paragraph: Any, instruction: str) -> None:
    """What follows, up to an "end" mark, is the field's result until Word calculates it again."""
    _add_mark(paragraph, "begin")
    element = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    element.text = f" {instruction} "
    paragraph.add_run()._r.append(element)
    _add_mark(paragraph, "separate")


def add_caption(document: Any, block: Table | Picture) -> Any:
    paragraph = document.add_paragraph(style="Caption")
    if block.number:
        before, after = caption_lead(block)
        paragraph.add_run(before)
        _begin_field(paragraph, f"SEQ {before.strip()} \\* ARABIC")  # Word knows each series by its label
        paragraph.add_run(str(block.number))
        _add_mark(paragraph, "end")
        paragraph.add_run(f"{after} ")
        for run in paragraph.runs:
            run.bold = True
    paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", block.caption))
    return paragraph


def _bookmark_name(position: int) -> str:
    return f"_Toc9000{position:04}"


def add_bookmark(heading: Any, position: int) -> None:
    """Marks the heading that has this position in the table of contents."""
    identity = {qn("w:id"): str(position)}
    heading.runs[0]._r.addprevious(OxmlElement("w:bookmarkStart", identity | {qn("w:name"): _bookmark_name(position)}))
    heading._p.append(OxmlElement("w:bookmarkEnd", identity))


def add_contents(document: Any, headings: Sequence[tuple[str, int]], width: Length, starts_new_page: bool) -> None:
    """`headings` has the text and the level of each. Only Word can know their pages, so it is asked to fill them in."""
    title = document.add_paragraph()
    title.paragraph_format.page_break_before = starts_new_page
    run = title.add_run(_("Contents"))
    run.bold = True
    run.font.size = Pt(13)
    for level in 1, 2:
        style = document.styles.add_style(f"toc {level}", WD_STYLE_TYPE.PARAGRAPH, builtin=True)
        style.base_style = document.styles["Normal"]
        style.paragraph_format.left_indent = Cm(0.6 * (level - 1))
        style.paragraph_format.tab_stops.add_tab_stop(width, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    for position, (text, level) in enumerate(headings):
        paragraph = document.add_paragraph(style=f"toc {level}")
        if position == 0:
            _begin_field(paragraph, 'TOC \\o "1-2" \\h')
        paragraph.add_run(f"{text}\t")
        _begin_field(paragraph, f"PAGEREF {_bookmark_name(position)} \\h")
        _add_mark(paragraph, "end")
    _add_mark(paragraph, "end")
    settings = document.settings.element
    settings.find(qn("w:compat")).addprevious(OxmlElement("w:updateFields", {qn("w:val"): "true"}))
