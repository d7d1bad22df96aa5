"""The report of a study with two targets and labels, in each language, and its file for Slick."""

import re
import warnings

import docx
import numpy as np
import pandas as pd
import pytest
import rdata
from studies import QUICK, RATE, SmallStudy

import mse
from mse.analysis.findings import build_findings
from mse.report import fonts
from mse.report.evaluation import slick, tradeoffs, trajectories

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("managers")]
TUNED = {"parameter": "rate"}
CHANGES = {
    "replicates": 120,
    "reference_set": {"recruitment.steepness": {"values": [0.55, 0.9], "weights": [3, 1]}},
    "targets.safe": {"statistic": "large", "value": 0.8},
    "procedures": {
        "quick": {"rule": RATE | {"window": 1}, "tune": TUNED},
        "slow": {"rule": RATE | {"window": 6}, "tune": TUNED},
        "fixed_catch": {"rule": {"type": "constant_catch", "tac": 9000}},
    },
    "robustness": {"poor_years": {"recruitment.multiplier": 0.5}, "good_years": {"recruitment.multiplier": 1.3}},
    "report": {
        "labels": {
            "procedures": {"quick": "Réactive"},
            "targets": {"half": "Even odds"},
            "levels": {"recruitment.steepness": ["Weak", "Strong"]},
        },
        "descriptions": {"slow": "The proposal of the working group."},
    },
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    small = SmallStudy(tmp_path_factory.mktemp("managers"))
    mse.run_study(small.load(QUICK, CHANGES), small.out).close()
    return small.out


@pytest.fixture(scope="module")
def findings(out):
    with mse.open_results(out) as results:
        yield build_findings(results)


def summary_of(folder):
    return pd.read_excel(folder / "tables.xlsx", "summary").iloc[:, 0].tolist()


def test_the_summary_leads_with_the_stock_and_the_first_tac(out, findings):
    stock, first_tac, *_ = summary_of(out)
    results = findings.results.isel(scenario=0)
    depletion = results.ssb_over_ssb0[0].sel(year=results.attrs["last_history_year"]).median()
    assert stock.startswith("The stock now.") and f"about {100 * float(depletion):.0f}% of its unfished" in stock
    assert f"{100 * float((results.ssbmsy / results.ssb0).median()):.0f}% of unfished" in stock
    assert first_tac.startswith("The first TAC.")
    rows = {row.cells[0].text: row.cells[1].text for row in docx.Document(out / "report.docx").tables[0].rows}
    assert rows["5. Fixed catch"] == "9,000"


def test_procedures_are_compared_only_within_a_target(out, findings):
    [even_odds] = [text for text in summary_of(out) if text.startswith("Tuned to the target “Even odds”")]
    assert "(Even odds)" in even_odds and "(Safe)" not in even_odds
    assert findings.baseline_of("slow@safe") == "quick@safe"
    for name, verdict in findings.verdicts["reference"].items():
        assert len({each.partition("@")[2] for each in [name, *verdict.dominated_by]} - {""}) <= 1 or "@" not in name


def test_the_summary_names_the_scenario_in_which_a_procedure_fails(out):
    [text] = [text for text in summary_of(out) if text.startswith("Robustness.")]
    assert re.search("In the scenario “Poor years”, the target is missed by ", text)
    assert "No procedure clearly fails in “Good years”" in text


def test_the_summary_gives_the_fresh_results_and_the_final_health_of_the_stock(out, findings):
    [text] = [text for text in summary_of(out) if text.startswith("Tuned to the target “Even odds”")]
    fresh, health = (
        np.array(re.findall(r"(\d+)%", part), float) for part in re.findall(r"(?:saw|In 2050),[^.]*", text)
    )
    validation = 100 * pd.read_csv(out / "tuning.csv").query("target == 'half'").validation
    np.testing.assert_allclose(fresh[[0, -1]], [validation.min(), validation.max()], atol=0.51)
    last = findings.results.sel(scenario="reference", year=2050, procedure=["quick@half", "slow@half"])
    green = 100 * ((last.ssb > last.ssbmsy) & (last.f < last.fmsy)).mean("replicate")
    np.testing.assert_allclose(health[[0, -1]], [green.min(), green.max()], atol=0.51)


def test_labels_and_descriptions_are_shown_and_the_tables_keep_the_names(out):
    page = (out / "report.html").read_text(encoding="utf-8")
    for text in "Réactive (Even odds)", "Weak", "The proposal of the working group.", "in window = 1 and rate":
        assert text in page
    assert "quick@half" in set(pd.read_csv(out / "performance.csv").procedure)


def test_kobe_markers_stay_at_their_values(findings):
    last = findings.results.isel(scenario=0, year=-1).median("replicate")
    [panel] = tradeoffs.kobe_plot(findings).figure.axes
    markers = [line.get_xydata()[0] for line in panel.lines if len(line.get_xydata()) == 1]
    np.testing.assert_allclose(markers, np.column_stack([last.ssb_over_ssbmsy, last.f_over_fmsy]))


def test_the_years_of_the_kobe_shares_do_not_collide(findings):
    figure = trajectories.kobe_shares(findings).figure
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent()
        for panel in figure.axes
        for text in panel.get_xticklabels()
        if panel.get_xlim()[0] <= text.get_position()[0] <= panel.get_xlim()[1]
    ]
    assert len(boxes) >= 10 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_word_numbers_its_own_captions_and_has_contents(out):
    document = docx.Document(out / "report.docx")
    fields = [text.split()[:2] for text in document.element.xpath("//w:instrText/text()")]
    assert fields.count(["SEQ", "Figure"]) == len(document.inline_shapes)
    assert fields.count(["SEQ", "Table"]) == len(document.tables)
    assert [name for name, _argument in fields].count("TOC") == 1


@pytest.mark.parametrize("language, tac", [("fr", "9\u202f000"), ("es", "9.000"), ("ja", "9,000")])
def test_a_translated_report_has_no_english_sentences(out, tmp_path, language, tac):
    mse.write_report(out, tmp_path, {"report.language": language, "report.descriptions": {}})
    document = docx.Document(tmp_path / "report.docx")
    assert tac in [cell.text for cell in document.tables[0].column_cells(1)]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f'lang="{language}"' in page
    drawn = re.findall("<text[^>]*>([^<]+)", page)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    texts = [*drawn, *cells, *(paragraph.text for paragraph in document.paragraphs)]
    english = [text for text in texts if re.search(r"\b(the|of|and|is|with)\b", text)]
    assert [".csv: the " in text for text in english] == [True, True]  # the notes on how the two tables were read
    assert (tmp_path / "performance.csv").read_bytes() == (out / "performance.csv").read_bytes()


def test_japanese_is_refused_before_the_run_if_there_is_no_font(small, monkeypatch):
    monkeypatch.setattr(fonts, "families", lambda: ["sans-serif"])
    with pytest.raises(mse.InputError, match=r"fishmse\[ja\]"):
        mse.run_study(small.load(QUICK, CHANGES, {"report.language": "ja"}), small.out)
    assert not small.out.exists()


def test_a_label_that_no_font_can_draw_gets_a_caution(out, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Matplotlib's own
        mse.write_report(out, tmp_path, {"report.labels.procedures.quick": "มาก"})
    assert any("No font was found for these characters" in text for text in summary_of(tmp_path))


def test_a_label_for_an_unknown_name_is_refused(small):
    with pytest.raises(mse.InputError, match=r"report.labels.procedures.quik"):
        small.load(QUICK, CHANGES, {"report.labels.procedures.quik": "Quick"})


def read_slick(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # rdata has no constructors for Slick's classes
        return rdata.read_rds(path)


def test_slick_opens_on_the_weighted_figures_of_the_report(out, findings):
    viewer = read_slick(out / "results.slick")
    assert viewer.MPs.Code[0] == "Réactive (Even odds)"
    assert viewer.OMs.Design.Scenario.tolist() == ["Reference set", "Poor years", "Good years"]
    assert next(iter(viewer.OMs.Preset.values())).tolist() == [1]

    table = pd.read_csv(out / "performance.csv").set_index(["statistic", "scenario", "procedure"]).value
    codes = viewer.Quilt.Code.tolist()
    for position, scenario in enumerate(findings.scenarios):
        expected = table["large"][scenario][findings.procedures]
        np.testing.assert_allclose(viewer.Quilt.Value[position, :, codes.index("large")], 100 * expected)

    # The replicates themselves carry the weights of 3 to 1, so Slick's plain mean is the weighted mean.
    assert np.bincount(findings.results.cell).tolist() == [90, 30]
    catch = viewer.Boxplot.Value[:, 0, :, viewer.Boxplot.Code.tolist().index("mean_catch")]
    np.testing.assert_allclose(catch.mean(axis=0), findings.values("mean_catch").value[findings.procedures])
    np.testing.assert_array_equal(viewer.Kobe.Value[:, 1, 2, 1, -1], findings.results.f_over_fmsy[2, 1, :, -1])
    in_2030 = viewer.Timeseries.Value[:, 0, 3, 0, viewer.Timeseries.Time.tolist().index(2030)]
    np.testing.assert_array_equal(in_2030, findings.results.ssb_over_ssb0[3, 0].sel(year=2030))
    assert viewer.Spider.Value.min() >= 0 and viewer.Spider.Value.max() <= 1


def test_a_slick_chart_with_fewer_replicates_says_so(findings, tmp_path, monkeypatch):
    monkeypatch.setattr(slick, "MAX_VALUES", 1)
    slick.write_slick(findings, tmp_path / "small.slick")
    viewer = read_slick(tmp_path / "small.slick")
    assert len(viewer.Timeseries.Value) == 50 and len(viewer.Boxplot.Value) == 120
    assert "the first 50 of the 120 replicates" in viewer.Timeseries.Description[0]
