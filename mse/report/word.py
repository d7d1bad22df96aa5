"""Sets sections as a Word document."""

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
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE  # XML cannot hold them

from mse.report.content import Picture, Section, Table, Text
from mse.report.style import INK, as_bytes

WIDTH, TALLEST, TALLEST_IN_SUMMARY = 17.4, 21, 11  # cm, on A4


def write_word(
    path: Path,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    png: Callable[[Picture], bytes] = lambda picture: as_bytes(picture.figure, "png"),
) -> None:
    document, new_page = _blank(title), False
    document.add_heading(title, 0)
    document.add_paragraph(subtitle, "Caption")
    for section in (section for section in sections if section.blocks):
        document.add_heading(section.title, 1).paragraph_format.page_break_before = new_page
        for block in section.blocks:
            if isinstance(block, Text):
                paragraph = document.add_paragraph(style="List Bullet" if block.bullet else None)
                paragraph.add_run(block.lead and f"{block.lead} ").bold = True
                paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", block.text))
                if block.warning:
                    _shade(paragraph._p.get_or_add_pPr(), "#fff3e0")
            elif isinstance(block, Table):
                _add_table(document, block)
            else:
                width, height = block.figure.get_size_inches()
                tallest = TALLEST_IN_SUMMARY if section.own_page else TALLEST
                paragraph = document.add_paragraph()
                paragraph.add_run().add_picture(
                    io.BytesIO(png(block)), Cm(min(WIDTH, 2.2 * width, tallest * width / height))
                )
                paragraph.paragraph_format.keep_with_next = True
                document.add_paragraph(block.caption, "Caption")
        new_page = section.own_page
    document.save(str(path))


def _blank(title: str) -> Any:
    document = docx.Document()
    properties, page = document.core_properties, document.sections[0]
    properties.title, properties.author, properties.comments = title[:255], "fishmse", ""
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(1.8)
    document.styles.add_style("Cell", WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    for name, size, after in (
        ("Normal", 9.5, 4),
        ("Title", 17, 4),
        ("Heading 1", 13, 4),
        ("Caption", 8, 8),
        ("Cell", 7.5, 1),
    ):
        style = document.styles[name]
        style.font.name, style.font.size, style.font.color.rgb = "Arial", Pt(size), RGBColor.from_string(INK[1:])
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(after), 1
    document.styles["Caption"].font.bold = False
    document.styles["Cell"].paragraph_format.space_before = Pt(1.5)
    for border in document.styles["Table Grid"].element.xpath(".//w:tblBorders/*"):
        border.set(qn("w:color"), "C5CDD4")
    for packed in document.styles["List Bullet"].element.xpath(".//w:contextualSpacing"):
        packed.getparent().remove(packed)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    return document


def _shade(properties: Any, colour: str) -> None:
    properties.append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): colour[1:]}))


def _add_table(document: Any, block: Table) -> None:
    document.add_paragraph(block.caption, "Caption").paragraph_format.keep_with_next = True
    lines, style = [block.header, *block.rows], document.styles["Cell"].style_id
    table = document.add_table(len(lines), len(block.header), "Table Grid")
    table.autofit = False
    longest = [max(len(line[j]) for line in block.rows or lines) for j in range(len(block.header))]
    needs = [max(min(length, 60) ** 0.75, 7) for length in longest]
    widths = [Cm(WIDTH * need / sum(needs)) for need in needs]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for i, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        for flag in ["w:cantSplit", "w:tblHeader"][: 1 if i else 2]:
            row._tr.get_or_add_trPr().append(OxmlElement(flag))
        for j, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
            cell.width, paragraph = widths[j], cell.paragraphs[0]
            paragraph._p.style = style  # by its id, as looking up a name for each cell is slow
            paragraph.add_run(ILLEGAL_CHARACTERS_RE.sub("", text))
            if i < len(lines) - 1 < 20:
                paragraph.paragraph_format.keep_with_next = True
            if j >= block.labels:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if shade := "#e8ecef" if i == 0 else block.shades[i - 1][j] if block.shades else "":
                _shade(cell._tc.get_or_add_tcPr(), shade)
    document.add_paragraph()
