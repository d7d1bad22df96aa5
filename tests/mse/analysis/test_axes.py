"""Results by each axis of the reference set, and the test of which axes matter."""

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from studies import QUICK, RATE

import mse
from mse.analysis.axis_effects import effect_table
from mse.analysis.findings import build_findings
from mse.analysis.groupings import find_groupings
from mse.analysis.performance import axis_table
from mse.analysis.tuning_error import NOTHING_TUNED
from mse.core.assignment import assign_cells
from mse.core.reference_set import Axis, level_labels
from mse.report.evaluation.axes import axes_section
from mse.report.style import as_bytes
from mse.statistics.settings import Statistic

MEAN = Statistic(of="catch", years=1)
GRID = "../data/synthesis/iccat_salb_grid"
RUNS = Axis(values=list("abcd"), factors={"growth": ["low", "low", "high", "high"], "M": [0.2, 0.3, 0.2, 0.3]})


@pytest.mark.parametrize(
    "values, expected",
    [
        ([f"{GRID}/G_25-M_25", f"{GRID}/S05/"], ["G_25-M_25", "S05"]),
        ([f"{GRID}/a/Report.sso", f"{GRID}/b/Report.sso"], ["a", "b"]),
        ([f"{GRID}/h7/M1", f"{GRID}/h8/M1", f"{GRID}/h8/M2"], ["h7/M1", "h8/M1", "h8/M2"]),
        ([r"C:\Users\someone\assessments\a", "b"], ["a", "b"]),
        ([f"{GRID}/S05"], ["S05"]),
        ([f"{GRID}/a", f"{GRID}/a/"], [f"{GRID}/a", f"{GRID}/a/"]),
        (["M/2", "M/3"], ["M/2", "M/3"]),
        ([0.5, {"age50": 3}], ["0.5", '{"age50": 3}']),
    ],
)
def test_long_paths_get_short_and_distinct_labels(values, expected):
    assert level_labels(values) == expected


def test_a_factor_needs_a_level_for_each_value(small):
    with pytest.raises(mse.InputError, match="the factor 'h' needs 2 levels, one for each value, and has 1"):
        small.load({"reference_set": {"recruitment.steepness": {"values": [0.6, 0.8], "factors": {"h": ["low"]}}}})


def test_the_value_at_each_level_by_hand():
    axes = {"run": RUNS, "sd": Axis(values=[1, 2, 3], weights=[1, 0, 1]), "fixed": Axis(values=[5])}
    groupings = find_groupings(axes, np.arange(8))  # the cells are a1, a3, b1, b3, c1, c3, d1 and d3
    outcomes = {("P", "reference", "x"): np.array([1.0, 2, 4, 8, 16, 32, 64, 128])}
    table = axis_table(groupings, outcomes, {"x": MEAN}, NOTHING_TUNED).set_index(["axis", "factor", "level"])
    assert table.value.to_dict() == {
        ("run", "", "a"): 3 / 2,
        ("run", "", "b"): 12 / 2,
        ("run", "", "c"): 48 / 2,
        ("run", "", "d"): 192 / 2,
        ("run", "growth", "low"): 15 / 4,
        ("run", "growth", "high"): 240 / 4,
        ("run", "M", "0.2"): 51 / 4,
        ("run", "M", "0.3"): 204 / 4,
        ("sd", "", "1"): 85 / 4,
        ("sd", "", "3"): 170 / 4,
    }
    assert table.se["run", "", "b"] == pytest.approx(2) and table.replicates["sd", "", "3"] == 4


def effects_of(axes, outcomes_by_procedure, statistic=MEAN):
    replicates = len(outcomes_by_procedure[0])
    groupings = find_groupings(axes, assign_cells(axes, replicates))
    outcomes = {(str(i), "reference", "x"): values for i, values in enumerate(outcomes_by_procedure)}
    by_level = axis_table(groupings, outcomes, {"x": statistic}, NOTHING_TUNED) if len(outcomes) == 1 else None
    return effect_table(groupings, outcomes, {"x": statistic}), by_level


@pytest.mark.parametrize(
    "settings", [{}, {"over_replicates": {"percentile": 10}}, {"below": 1, "over_years": "worst", "years": "1-3"}]
)
def test_the_range_is_that_of_the_values_at_the_levels(settings):
    random = np.random.default_rng(0)
    outcomes = random.random((100, 3)) < 0.3 if "below" in settings else random.normal(size=100)
    effects, by_level = effects_of({"run": RUNS}, [outcomes], Statistic(**{"of": "catch", "years": 1} | settings))
    assert effects.range.tolist() == pytest.approx(by_level.groupby("factor", sort=False).value.agg(np.ptp).tolist())


@pytest.mark.parametrize("levels", [2, 50])
def test_noise_is_called_an_effect_once_in_twenty_times(levels):
    trials = 600
    noise = np.random.default_rng(0).lognormal(size=(trials, 200))
    effects, _ = effects_of({"run": Axis(values=list(range(levels)))}, noise)
    assert effects.real.mean() == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / trials))


def test_a_strong_factor_does_not_hide_a_weak_one():
    run = assign_cells({"run": RUNS}, 400)
    outcomes = 100 * (run >= 2) + 0.6 * (run % 2) + np.random.default_rng(0).normal(size=400)
    effects = effects_of({"run": RUNS}, [outcomes])[0].set_index("factor")
    assert effects.real.all()
    # The difference of two means of 200 has an sd of 0.1. A 95% point from 199 shuffles has an error of about 7%.
    assert effects.noise["M"] == pytest.approx(1.96 * 0.1, rel=0.21)


def test_rounding_and_missing_values_are_no_effect():
    axes = {"run": Axis(values=[1, 2])}
    effects, _ = effects_of(axes, [1 + 1e-13 * assign_cells(axes, 40), np.full(40, np.inf)])
    assert not effects.real.any()


PROCEDURES = {"rate": {"rule": RATE}, "=fixed": {"rule": {"type": "constant_catch", "tac": 60000}}}


@pytest.mark.slow
def test_the_files_of_the_report_with_factors_that_are_added_later(small, no_report):
    axis = {"values": [0.4, 0.5, 0.8, 0.9]}
    changes = {"reference_set": {"recruitment.steepness": axis}, "procedures": PROCEDURES, "targets": None}
    with mse.run_study(small.load(QUICK, changes, {"replicates": 40}), small.out) as results:
        is_large = (results.ssb_over_ssb0 >= 0.6).sel(procedure="rate", scenario="reference", year=slice(2041, 2050))
        expected = float(is_large[results.cell.values < 2].mean())
    factors = {"<b>$x_$": ["=1+1", "=1+1", "<i>", "<i>"]}
    page = mse.write_report(small.out, overrides={"reference_set.recruitment.steepness.factors": factors}).read_text(
        "utf-8"
    )

    table = pd.read_csv(small.out / "by-axis.csv")
    assert table.query("""level == "'=1+1" and procedure == 'rate' and statistic == 'large'""").value.item() == (
        pytest.approx(expected)
    )
    sheet = pd.read_excel(small.out / "tables.xlsx", "by axis", engine="openpyxl")
    assert sheet.value.tolist() == pytest.approx(table.value.tolist())
    book = openpyxl.load_workbook(small.out / "tables.xlsx")
    assert not any(cell.data_type == "f" for name in ("by axis", "axis effects") for row in book[name] for cell in row)
    assert "<td>&lt;i&gt;</td>" in page and "&lt;b&gt;$x_$" in page and "<b>" not in page
    assert "<i>" in {
        cell.text for table in docx.Document(small.out / "report.docx").tables for cell in table.column_cells(1)
    }
    assert (small.out / "figures/axes.png").exists()


@pytest.mark.slow
def test_two_hundred_levels_make_a_short_table_and_a_figure_that_fits(small, no_report):
    axis = {"values": np.linspace(0.4, 0.9, 200).tolist(), "factors": {"half": ["low"] * 100 + ["high"] * 100}}
    changes = {"reference_set": {"recruitment.steepness": axis}, "procedures": PROCEDURES, "targets": None}
    with mse.run_study(small.load(QUICK, changes, {"replicates": 200}), small.out) as results:
        findings = build_findings(results)
    _, picture, extremes, halves = axes_section(findings).blocks
    assert (len(extremes.rows), len(halves.rows)) == (2 * 5, 2 * 2)
    catch = findings.by_axis.query("factor == '' and procedure == 'rate' and statistic == 'mean_catch'")
    column = 2 + findings.criteria.key.index("mean_catch")
    assert extremes.rows[4][column] == catch.level[catch.value.idxmax()]

    figure = picture.figure
    as_bytes(figure, "png")
    for text in [*figure.axes[0].texts, *figure.texts]:
        box = text.get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1
