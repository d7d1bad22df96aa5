"""The report for twelve procedures with long and awkward names, opened in the programs that readers use."""

import html
import json
import re
import shutil
import subprocess

import docx
import openpyxl
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from studies import QUICK, RATE, SmallStudy

import mse
from mse.analysis.findings import build_findings
from mse.report.evaluation import scores, tradeoffs, trajectories
from mse.report.style import COLOURS

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("report")]
AWKWARD = ["=1+1", "<b>", "$x_$"]
NAMES = AWKWARD + [f"Candidate {i} from the working group, with a long name" for i in range(4, 13)]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    small = SmallStudy(tmp_path_factory.mktemp("report"))
    procedures = {name: {"rule": RATE | {"rate": 0.4 * (i + 1), "window": 1 + i % 4}} for i, name in enumerate(NAMES)}
    procedures["=1+1"]["tune"] = {"parameter": "rate"}
    changes = {
        "procedures": procedures,
        "robustness": {"</svg>$y_$": {"recruitment.multiplier": 0.5}},
        "replicates": 60,
    }
    changes |= {"comparison.constraints.large": {"at_least": 0.3}, "name": "<script>x</script>"}
    mse.run_study(small.load(QUICK, changes), small.out).close()
    return small.out


def chromium(*arguments):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
    return subprocess.run([program, *flags, *arguments], capture_output=True, text=True, check=True, timeout=120).stdout


def test_every_figure_is_saved_twice(out):
    names = pd.read_csv(out / "figures/captions.csv").figure
    wanted = "summary quilt trade-offs-reference box-plots-reference differences stock-reference tac-reference"
    assert set(f"{wanted} tac-changes kobe-plot kobe-shares robustness rules tuning".split()) <= set(names)
    for name in names:
        assert (out / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert len(docx.Document(out / "report.docx").inline_shapes) == len(names)


def test_names_stay_text_in_word_and_excel_and_numbers_stay_numbers(out):
    cells = {cell.text for table in docx.Document(out / "report.docx").tables for cell in table.column_cells(0)}
    assert {"1. =1+1", "2. <b>", "3. $x_$"} <= cells
    book = openpyxl.load_workbook(out / "tables.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert max(book["summary"]["A"], key=lambda cell: len(cell.value)).alignment.wrap_text
    sheet, table = pd.read_excel(out / "tables.xlsx", "performance"), pd.read_csv(out / "performance.csv")
    assert sheet.procedure[0] == "=1+1@half" and sheet.value.tolist() == pytest.approx(table.value.tolist())


def test_the_summary_says_what_the_tables_do(out):
    quilt = pd.read_excel(out / "tables.xlsx", "quilt").query("scenario == 'reference'")
    summary = " ".join(pd.read_excel(out / "tables.xlsx", "summary").iloc[:, 0])
    allowed = quilt[quilt.large >= 0.3]
    assert 1 < len(allowed) < 12 and (quilt["constraints missed"].isna() == (quilt.large >= 0.3)).all()
    untuned = allowed[~allowed.procedure.str.contains("@")]
    best = untuned.loc[untuned.mean_catch.idxmax()]
    shown = re.search(f"“{re.escape(best.procedure)}” gives the most catch \\(([\\d,]+) t\\)", summary)[1]
    last_digit = 10 ** (len(shown.replace(",", "")) - len(shown.replace(",", "").rstrip("0")))
    assert abs(int(shown.replace(",", "")) - best.mean_catch) <= last_digit / 2


def test_colours_follow_the_procedures_and_no_text_collides_or_leaves_the_figure(out):
    with mse.open_results(out) as results:
        findings = build_findings(results)
        pictures = [scores.overview(findings), scores.quilt(findings), scores.box_plots(findings, "reference")]
        pictures += [tradeoffs.trade_offs(findings, "reference"), *trajectories.trajectories(findings, "reference")]
    for picture in pictures:
        figure = picture.figure
        for line in (line for panel in figure.axes for line in panel.lines if line.get_gid()):
            assert to_hex(line.get_color()) in (COLOURS[int(line.get_gid().partition("-")[2])], "#ffffff")
        words = [own for own in figure.findobj(Text) if own.get_visible() and re.search("[a-z]{4}", own.get_text())]
        figure.draw_without_rendering()
        boxes = [own.get_window_extent() for own in words]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes), picture.name
        assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.get_points()), (
            picture.name
        )


PROBE = """<script>
const seen = selector => [...document.querySelectorAll("#filter ~ section " + selector)]
    .filter(part => part.getBoundingClientRect().width > 0).length;
const look = () => ["tr[data-procedure='1']", "g[data-procedure='1']", "tr[data-procedure='2']",
                    "[data-scenario='0']", "[data-scenario='1']"].map(seen);
const before = look();
form.querySelectorAll("input")[1].click();
form.querySelector("select").value = "0";
form.dispatchEvent(new Event("change"));
const found = {before, after: look(), bold: document.querySelectorAll("b").length, title: document.title,
               wide: document.documentElement.scrollWidth > innerWidth,
               drawn: [...document.querySelectorAll("svg text")].map(text => text.textContent).join("|")};
document.body.textContent = "FOUND" + JSON.stringify(found);
</script>"""


def test_the_page_filters_in_a_browser_offline(out, tmp_path):
    (tmp_path / "page.html").write_text((out / "report.html").read_text().replace("</body>", f"{PROBE}</body>"))
    page = chromium("--window-size=1100,900", "--dump-dom", (tmp_path / "page.html").as_uri())
    found = json.loads(html.unescape(page.partition("FOUND")[2].partition("</body>")[0]))
    assert all(found["before"]) and [bool(count) for count in found["after"]] == [False, False, True, True, False]
    assert not found["bold"] and not found["wide"] and found["title"] == "<script>x</script>"
    assert all(name in found["drawn"] for name in [*AWKWARD, "</svg>$y_$"])


def test_the_summary_prints_on_one_page(out, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    chromium(f"--print-to-pdf={tmp_path / 'page.pdf'}", "--no-pdf-header-footer", (out / "report.html").as_uri())
    pages = subprocess.run(["pdftotext", tmp_path / "page.pdf", "-"], capture_output=True, text=True).stdout.split("\f")
    assert "The stock now" in pages[0] and "12 procedures were tested" in pages[0]
    assert pages[1].startswith(("Cautions", "The procedures"))


def test_a_redrawn_report_replaces_its_own_figures_and_no_others(out, tmp_path):
    shutil.copytree(out / "figures", tmp_path / "figures")
    (tmp_path / "figures/mine.png").write_text("mine")
    (tmp_path / "figures/gone.png").write_text("from an earlier run")
    with (tmp_path / "figures/captions.csv").open("a") as listing:
        listing.write("gone,An earlier figure\n")
    mse.write_report(out, tmp_path, {"statistic_sets.iccat": {}})
    assert (tmp_path / "figures/mine.png").exists() and not (tmp_path / "figures/gone.png").exists()
    assert "iccat_green" in set(pd.read_csv(tmp_path / "performance.csv").statistic)
