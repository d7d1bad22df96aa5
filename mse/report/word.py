"""Writes sections as a Word document."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE  # characters that XML cannot hold

from mse.language import _, current_language
from mse.report.content import Picture, Section, Table, Text
from mse.report.style import INK, as_bytes, width_of
from mse.report.word_fields import add_bookmark, add_caption, add_contents

# Sizes on an A4 page, in cm.
TEXT_WIDTH = 17.4
MAX_PICTURE_HEIGHT = 21
MAX_PICTURE_HEIGHT_IN_SUMMARY = 11

MAX_UNBROKEN_ROWS = 19  # a table with more rows than this may continue on the next page
WARNING_SHADE = "#fff3e0"
HEADER_SHADE = "#e8ecef"
WORD_LANGUAGES = {"en": "en-GB", "fr": "fr-FR", "es": "es-ES", "ja": "ja-JP"}


def _as_png(picture: Picture) -> bytes:
    return as_bytes(picture.figure, "png")


def write_word(
    path: Path,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    png: Callable[[Picture], bytes] = _as_png,
    has_contents: bool = False,
) -> None:
    """Writes the document, without its empty sections. A caller that already has the pictures as PNG gives `png`.

    A table of contents follows the first section, so that a summary stays on the first page.
    """
    document = _blank_document(title)
    document.add_heading(title, 0)
    document.add_paragraph(subtitle, "Caption")
    sections = [section for section in sections if section.blocks]
    outline = _outline(sections)
    starts_new_page = False
    for position, section in enumerate(sections):
        if has_contents and position == 1:
            add_contents(document, [entry[1:] for entry in outline], Cm(TEXT_WIDTH), starts_new_page)
            starts_new_page = False
        for bookmark, (owner, text, level) in enumerate(outline):
            if owner == position:
                heading = document.add_heading(text, level)
                heading.paragraph_format.page_break_before = starts_new_page or (section.in_annex and level == 1)
                add_bookmark(heading, bookmark)
                starts_new_page = False
        max_height = MAX_PICTURE_HEIGHT_IN_SUMMARY if section.own_page else MAX_PICTURE_HEIGHT
        for block in section.blocks:
            if isinstance(block, Text):
                _add_text(document, block)
            elif isinstance(block, Table):
                _add_table(document, block)
            else:
                _add_picture(document, block, png, max_height)
        starts_new_page = section.own_page
    document.save(str(path))


def _outline(sections: Sequence[Section]) -> list[tuple[int, str, int]]:
    """Each heading: the position of the section that it stands before, its text, and its level."""
    outline = []
    for position, section in enumerate(sections):
        if section.in_annex and not any(earlier.in_annex for earlier in sections[:position]):
            outline.append((position, str(_("Technical annex")), 1))
        outline.append((position, ILLEGAL_CHARACTERS_RE.sub("", section.title), 2 if section.in_annex else 1))
    return outline


def _blank_document(title: str) -> Any:
    document = docx.Document()
    properties = document.core_properties
    properties.title = title[:255]
    properties.author = "fishmse"
    properties.comments = ""
    properties.language = current_language()

    page = document.sections[0]
    page.page_width = Cm(21)
    page.page_height = Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(1.8)

    _define_styles(document.styles)

    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    page_number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    footer._p.append(page_number)
    return document


def _define_styles(styles: Any) -> None:
    cell_style = styles.add_style("Cell", WD_STYLE_TYPE.PARAGRAPH)
    cell_style.base_style = styles["Normal"]
    _set_font(styles["Normal"], size=9.5, space_after=4)
    _set_font(styles["Title"], size=17, space_after=4)
    _set_font(styles["Heading 1"], size=13, space_after=4)
    _set_font(styles["Heading 2"], size=11.5, space_after=4)
    _set_font(styles["Caption"], size=8, space_after=8)
    _set_font(cell_style, size=7.5, space_after=1)
    for language in styles.element.xpath(".//w:lang"):  # Word chooses its fonts and its spelling by these
        # The first is that of Latin letters, which would be split in mid-word if they were called Japanese.
        language.set(qn("w:val"), WORD_LANGUAGES["en" if current_language() == "ja" else current_language()])
        language.set(qn("w:eastAsia"), WORD_LANGUAGES["ja"])
    styles["Caption"].font.bold = False
    cell_style.paragraph_format.space_before = Pt(1.5)
    for border in styles["Table Grid"].element.xpath(".//w:tblBorders/*"):
        border.set(qn("w:color"), "C5CDD4")
    # With contextual spacing, Word would leave no space between bullets.
    for spacing in styles["List Bullet"].element.xpath(".//w:contextualSpacing"):
        spacing.getparent().remove(spacing)


def _set_font(style: Any, size: float, space_after: float) -> None:
    """Sets the font and the spacing of a style. Both sizes are in points."""
    style.font.name = "Arial"
    style.font.size = Pt(size)
    style.font.color.rgb = RGBColor.from_string(INK.removeprefix("#"))
    style.paragraph_format.space_after = Pt(space_after)
    style.paragraph_format.line_spacing = 1


def _shade(properties: Any, colour: str) -> None:
    """Gives a paragraph or a cell a background, by adding it to their XML properties."""
    properties.append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): colour[1:]}))


def _add_text(document: Any, block: Text) -> None:
    paragraph = document.add_paragraph(style="List Bullet" if block.bullet else None)
    lead = paragraph.add_run(f"{block.lead} " if block.lead else "")
    lead.bold = True
    paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", block.text))
    if block.warning:
        _shade(paragraph._p.get_or_add_pPr(), WARNING_SHADE)


def _add_picture(document: Any, block: Picture, png: Callable[[Picture], bytes], max_height: float) -> None:
    width_inches, height_inches = block.figure.get_size_inches()
    width_cm = min(TEXT_WIDTH, 2.2 * width_inches, max_height * width_inches / height_inches)
    paragraph = document.add_paragraph()
    paragraph.add_run().add_picture(io.BytesIO(png(block)), Cm(width_cm))
    paragraph.paragraph_format.keep_with_next = True
    add_caption(document, block)


def _add_table(document: Any, block: Table) -> None:
    caption = add_caption(document, block)
    caption.paragraph_format.keep_with_next = True

    lines = [block.header, *block.rows]
    table = document.add_table(len(lines), len(block.header), "Table Grid")
    table.autofit = False
    widths = _column_widths(block)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width

    style_id = document.styles["Cell"].style_id
    stays_on_one_page = len(block.rows) <= MAX_UNBROKEN_ROWS
    for i, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        row_properties = row._tr.get_or_add_trPr()
        row_properties.append(OxmlElement("w:cantSplit"))
        if i == 0:
            row_properties.append(OxmlElement("w:tblHeader"))  # repeats the header on each page
        is_last_row = i == len(lines) - 1
        for j, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
            cell.width = widths[j]
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style_id  # by its id, as looking up a name for each cell is slow
            paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", text))
            if stays_on_one_page and not is_last_row:
                paragraph.paragraph_format.keep_with_next = True
            if j >= block.labels:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            shade = _cell_shade(block, i, j)
            if shade:
                _shade(cell._tc.get_or_add_tcPr(), shade)
    _add_subheadings(table, block, style_id)
    document.add_paragraph().paragraph_format.space_after = 0


def _add_subheadings(table: Any, block: Table, style_id: str) -> None:
    rows = list(table.rows)
    for index, text in block.subheadings.items():
        row = table.add_row()
        rows[1 + index]._tr.addprevious(row._tr)
        paragraph = row.cells[0].merge(row.cells[-1]).paragraphs[0]
        paragraph._p.style = style_id
        paragraph.paragraph_format.keep_with_next = True
        paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", text)).bold = True


def _column_widths(block: Table) -> list[Cm]:
    """Shares the page's width between the columns. Long text wraps, so it gets less than its proportional share."""
    rows = block.rows or [block.header]
    weights = []
    for column in range(len(block.header)):
        longest = max(width_of(row[column]) for row in rows)
        weights.append(max(min(longest, 60) ** 0.75, 7))
    return [Cm(TEXT_WIDTH * weight / sum(weights)) for weight in weights]


def _cell_shade(block: Table, row: int, column: int) -> str:
    """The background of a cell, or an empty string if it has none. Row 0 is the header."""
    if row == 0:
        return HEADER_SHADE
    return block.shades[row - 1][column] if block.shades else ""
