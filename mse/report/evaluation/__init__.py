"""Writes the report of an evaluation: the page, the same in Word, the tables, the figures and a file for Slick."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from mse.analysis.findings import Findings
from mse.language import _, current_language, joined, speaking
from mse.notices import warning
from mse.progress import print_notice
from mse.report.content import Picture, Section, Text, with_numbers
from mse.report.evaluation.exports import data_tables
from mse.report.evaluation.marks import procedure_labels, scenario_label
from mse.report.evaluation.sections import report_sections
from mse.report.evaluation.slick import write_slick
from mse.report.excel import write_workbook
from mse.report.fonts import require_font, undrawable
from mse.report.html import render_page
from mse.report.style import as_bytes
from mse.report.word import write_word
from mse.report.words import translation_notice
from mse.results.folder import LISTING
from mse.results.tables import file_stems, write_csv

CSV_FILES = ("performance", "tuning", "conditions", "differences", "frontier", "by axis")
MAX_CHARACTERS_SHOWN = 30


def write_evaluation(findings: Findings, folder: Path) -> None:
    """Writes every file of the report into the folder."""
    title = findings.settings.name
    with speaking(findings.settings.report.language):
        require_font(current_language())
        sections = _write_documents(findings, folder)
        if findings.procedures:
            write_slick(findings, folder / "results.slick")

    tables = data_tables(findings)
    for name in CSV_FILES:
        write_csv(tables[name], folder / f"{name.replace(' ', '-')}.csv")
    summary_and_cautions = pd.DataFrame(
        {title: _paragraphs([section for section in sections[:2] if not section.in_annex])}
    )
    write_workbook(folder / "tables.xlsx", {"summary": summary_and_cautions, **tables})


def _write_documents(findings: Findings, folder: Path) -> list[Section]:
    title = findings.settings.name
    about = _(
        "Management strategy evaluation, simulated by fishmse {version} with seed {seed}.",
        version=findings.results.attrs["package_version"],
        seed=findings.settings.seed,
    )
    subtitle = joined([about, translation_notice()])
    sections = with_numbers(_with_font_caution(report_sections(findings)))
    scenarios = [scenario_label(findings, scenario) for scenario in findings.scenarios]
    page = render_page(title, subtitle, sections, procedure_labels(findings), scenarios)
    (folder / "report.html").write_text(page, encoding="utf-8")

    png_paths = _write_figures(sections, folder / "figures")

    def png(picture: Picture) -> bytes:
        return png_paths[picture.name].read_bytes()

    write_word(folder / "report.docx", title, subtitle, sections, png, has_contents=True)
    return sections


def _pictures(sections: list[Section]) -> list[Picture]:
    return [block for section in sections for block in section.blocks if isinstance(block, Picture)]


def _with_font_caution(sections: list[Section]) -> list[Section]:
    """The second section holds the cautions."""
    characters = undrawable(picture.figure for picture in _pictures(sections))
    if not characters:
        return sections
    text = _(
        "No font was found for these characters, so the figures in Word, PNG and PDF show boxes in their place: "
        "{characters}. Give other labels, or for Japanese install fishmse[ja].",
        characters=characters[:MAX_CHARACTERS_SHOWN],
    )
    print_notice(warning(text))
    summary, cautions, *others = sections
    return [summary, replace(cautions, blocks=[*cautions.blocks, Text(text, warning=True)]), *others]


def _write_figures(sections: list[Section], folder: Path) -> dict[str, Path]:
    """Writes each picture as PNG and PDF, and a list of their captions. Returns the PNG files by picture name."""
    pictures = _pictures(sections)
    stems = file_stems(picture.name for picture in pictures)
    folder.mkdir()
    for picture in pictures:
        for suffix in "png", "pdf":
            (folder / f"{stems[picture.name]}.{suffix}").write_bytes(as_bytes(picture.figure, suffix))
    captions = pd.DataFrame(
        {
            "figure": stems.values(),
            "caption": [picture.caption for picture in pictures],
            "number": [picture.number for picture in pictures],
        }
    )
    write_csv(captions, folder / LISTING)
    return {name: folder / f"{stem}.png" for name, stem in stems.items()}


def _paragraphs(sections: list[Section]) -> list[str]:
    """The text of the sections, without their tables and pictures."""
    paragraphs = []
    for section in sections:
        paragraphs += [f"{block.lead} {block.text}".strip() for block in section.blocks if isinstance(block, Text)]
    return paragraphs
