"""Writes the report of an evaluation: the page, the same in Word, the tables in CSV and Excel, and the figures."""

from pathlib import Path

import pandas as pd

from mse.analysis.findings import Findings
from mse.report.content import Picture, Section, Text
from mse.report.evaluation.exports import data_tables
from mse.report.evaluation.sections import report_sections
from mse.report.excel import write_workbook
from mse.report.html import render_page
from mse.report.style import as_bytes
from mse.report.word import write_word
from mse.results.folder import LISTING
from mse.results.tables import file_stems, write_csv

CSV_FILES = ("performance", "tuning", "conditions", "differences", "frontier", "by axis")


def write_evaluation(findings: Findings, folder: Path) -> None:
    """Writes every file of the report into the folder."""
    title = findings.settings.name
    subtitle = (
        "Management strategy evaluation, "
        f"simulated by fishmse {findings.results.attrs['package_version']} with seed {findings.settings.seed}."
    )
    sections = report_sections(findings)
    page = render_page(title, subtitle, sections, findings.procedures, findings.scenarios)
    (folder / "report.html").write_text(page, encoding="utf-8")

    png_paths = _write_figures(sections, folder / "figures")
    write_word(folder / "report.docx", title, subtitle, sections, lambda picture: png_paths[picture.name].read_bytes())

    tables = data_tables(findings)
    for name in CSV_FILES:
        write_csv(tables[name], folder / f"{name.replace(' ', '-')}.csv")
    summary_and_cautions = pd.DataFrame({title: _paragraphs(sections[:2])})
    write_workbook(folder / "tables.xlsx", {"summary": summary_and_cautions, **tables})


def _write_figures(sections: list[Section], folder: Path) -> dict[str, Path]:
    """Writes each picture as PNG and PDF, and a list of their captions. Returns the PNG files by picture name."""
    pictures = []
    for section in sections:
        pictures += [block for block in section.blocks if isinstance(block, Picture)]
    stems = file_stems(picture.name for picture in pictures)
    folder.mkdir()
    for picture in pictures:
        for suffix in "png", "pdf":
            (folder / f"{stems[picture.name]}.{suffix}").write_bytes(as_bytes(picture.figure, suffix))
    captions = pd.DataFrame({"figure": stems.values(), "caption": [picture.caption for picture in pictures]})
    write_csv(captions, folder / LISTING)
    return {name: folder / f"{stem}.png" for name, stem in stems.items()}


def _paragraphs(sections: list[Section]) -> list[str]:
    """The text of the sections, without their tables and pictures."""
    paragraphs = []
    for section in sections:
        paragraphs += [f"{block.lead} {block.text}".strip() for block in section.blocks if isinstance(block, Text)]
    return paragraphs
