"""The commission pack: the page, the same in Word, the tables in CSV and Excel, and each figure as PNG and PDF."""

from pathlib import Path

import pandas as pd

from mse.analysis.findings import Findings
from mse.report.content import Picture, Text
from mse.report.evaluation.sections import pack_sections
from mse.report.evaluation.tables import data_tables
from mse.report.excel import write_workbook
from mse.report.html import render_page
from mse.report.style import as_bytes
from mse.report.word import write_word
from mse.results.folder import LISTING
from mse.results.tables import file_stems, write_csv

CSV_FILES = ("performance", "tuning", "differences", "frontier")


def write_pack(findings: Findings, folder: Path) -> None:
    settings, results, sections = findings.settings, findings.results, pack_sections(findings)
    subtitle = (
        "Management strategy evaluation, "
        f"simulated by fishmse {results.attrs['package_version']} with seed {settings.seed}."
    )
    page = render_page(settings.name, subtitle, sections, findings.procedures, findings.scenarios)
    (folder / "report.html").write_text(page, encoding="utf-8")

    pictures = [block for section in sections for block in section.blocks if isinstance(block, Picture)]
    stems, figures = file_stems(picture.name for picture in pictures), folder / "figures"
    figures.mkdir()
    for picture in pictures:
        for kind in "png", "pdf":
            (figures / f"{stems[picture.name]}.{kind}").write_bytes(as_bytes(picture.figure, kind))
    write_csv(pd.DataFrame({"figure": stems.values(), "caption": [one.caption for one in pictures]}), figures / LISTING)
    write_word(
        folder / "report.docx",
        settings.name,
        subtitle,
        sections,
        lambda one: (figures / f"{stems[one.name]}.png").read_bytes(),
    )

    tables = data_tables(findings)
    for name in CSV_FILES:
        write_csv(tables[name], folder / f"{name}.csv")
    opening = [
        f"{block.lead} {block.text}".strip()
        for section in sections[:2]
        for block in section.blocks
        if isinstance(block, Text)
    ]
    write_workbook(folder / "tables.xlsx", {"summary": pd.DataFrame({settings.name: opening}), **tables})
