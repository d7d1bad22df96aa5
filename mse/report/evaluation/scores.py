"""Figures of the key statistics, with a row for each procedure."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import _, joined
from mse.report.content import Picture
from mse.report.evaluation.marks import (
    KEY_TO_MARKS,
    column_of,
    in_scenario,
    marked_names,
    no_fishing_note,
    numbers_in_words,
    procedure_labels,
    scenario_label,
    shades,
)
from mse.report.layout import LINE, SIZE, numbered, of_procedure, row_for_each
from mse.report.statistics import heading, scale
from mse.report.style import GREY, INK, colour, styled, wrapped
from mse.statistics.summary import Z_95
from operating_models.arrays import Floats

MAX_OVERVIEW_STATISTICS = 5
DIGIT_WIDTH = 0.068  # in inches, of the number beside a bar
SCENARIO_MARKERS = "s^Dv<>PX*h"
LEGEND_COLUMNS = 3


def _headings(findings: Findings, names: list[str]) -> list[str]:
    return [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]


def _draw_constraint(panel: Axes, findings: Findings, name: str) -> None:
    """Draws a dashed line at each end of the statistic's constraint, if it has one."""
    constraint = findings.settings.comparison.constraints.get(name)
    if not constraint:
        return
    factor = scale(findings.criteria.statistics[name])
    for end in constraint.bounds:
        if np.isfinite(end):
            panel.axvline(factor * end, color=INK, linestyle="--", linewidth=0.9)


@styled
def overview(findings: Findings) -> Picture:
    """A bar chart of each key statistic."""
    names = findings.criteria.key[:MAX_OVERVIEW_STATISTICS]
    figure, axes = row_for_each(marked_names(findings, REFERENCE), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        panel_inches = figure.get_figwidth() * panel.get_position().width
        _draw_bars(panel, findings, name, panel_inches)
    sentences = [_("The key statistics in the reference set. Black lines are 95% intervals for simulation error.")]
    if names != findings.criteria.key:
        sentences.append(_("The annex has the rest of them."))
    if findings.settings.comparison.constraints:
        sentences.append(_("Dashed lines are constraints."))
    return Picture(joined([*sentences, _(KEY_TO_MARKS)]), figure, "summary", scenario=0)


def _draw_bars(panel: Axes, findings: Findings, name: str, panel_inches: float) -> None:
    """Draws a bar for each procedure's value of one statistic, with its 95% interval and the value in figures."""
    statistic = findings.criteria.statistics[name]
    estimates = findings.values(name)
    values = scale(statistic) * estimates.value.fillna(0)
    half_widths = scale(statistic) * Z_95 * estimates.se.fillna(0)
    column = column_of(findings, name)
    texts = {row.Index: column.value(row.value, row.se) for row in estimates.itertuples()}
    lower = values - half_widths
    upper = values + half_widths
    for i, procedure in enumerate(findings.procedures):
        panel.barh(i, values[procedure], 0.62, color=colour(i))
        panel.plot([lower[procedure], upper[procedure]], [i, i], color=INK, linewidth=1)
        panel.annotate(
            texts[procedure],
            xy=(upper[procedure], i),
            xytext=(3, 0),
            textcoords="offset points",
            va="center",
            size=SIZE - 1,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
        )
    _draw_constraint(panel, findings, name)

    # The axis is made long enough for the number beside the longest bar.
    letters = max(map(len, texts.values()))
    share_for_text = DIGIT_WIDTH * (letters + 0.5) / panel_inches
    share_for_bars = max(1 - share_for_text, 0.3)
    axis_end = max(panel.get_xlim()[1], upper.max() / share_for_bars)
    panel.set(xlim=(0, axis_end), xticks=[])
    panel.spines[["left", "bottom"]].set_visible(False)


@styled
def quilt(findings: Findings) -> Picture:
    """The key statistics as a shaded table."""
    names = findings.criteria.key
    figure, axes = row_for_each(marked_names(findings, REFERENCE), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        column = column_of(findings, name)
        values = [column.value(row.value, row.se) for row in findings.values(name).itertuples()]
        backgrounds = shades(findings, name, REFERENCE)
        for i, (value, background) in enumerate(zip(values, backgrounds, strict=True)):
            rectangle = Rectangle((0, i - 0.48), 1.1, 0.96, color=background or "white", linewidth=0, clip_on=False)
            panel.add_patch(rectangle)
            text = panel.text(0.55, i, value, ha="center", va="center", size=SIZE)
            of_procedure(i, rectangle, text)
        panel.set(xlim=(0, 1), xticks=[])
        panel.spines["bottom"].set_visible(False)
    caption = _(
        "The key statistics in the reference set. Among procedures with the same target, darker is better, and a "
        "column with no significant difference is all pale."
    )
    return Picture(joined([caption, _(KEY_TO_MARKS)]), figure, "quilt", scenario=0)


@styled
def box_plots(findings: Findings, scenario: str) -> Picture:
    """The spread of the key statistics over replicates.

    A probability is the mean of zeros and ones, which make no box. SSB/SSB0 in the last year stands in for those.
    """
    statistics = findings.criteria.statistics
    names = [name for name in findings.criteria.key if not statistics[name].is_probability]
    scenario_index = findings.scenarios.index(scenario)
    titles = [
        _("Spawning stock relative to unfished, {year}", year=findings.settings.last_year),
        *_headings(findings, names),
    ]
    figure, axes = row_for_each(numbered(procedure_labels(findings)), titles)

    final_depletion = findings.results.ssb_over_ssb0.isel(scenario=scenario_index, year=-1).values
    for i, procedure in enumerate(findings.procedures):
        _draw_box(axes[0], i, final_depletion[i])
        for panel, name in zip(axes[1:], names, strict=True):
            _draw_box(panel, i, scale(statistics[name]) * findings.outcomes[procedure, scenario, name])
    caption = _("How much the replicates differ. The dot is the median, the box holds half of them, and the line 80%.")
    caption = joined([in_scenario(findings, scenario), caption])
    return Picture(caption, figure, f"box-plots-{scenario}", scenario=scenario_index)


def _draw_box(panel: Axes, row: int, values: Floats) -> None:
    with np.errstate(invalid="ignore"):
        low, first_quartile, median, third_quartile, high = np.quantile(values, [0.1, 0.25, 0.5, 0.75, 0.9])
    whisker = panel.plot([low, high], [row, row], color=colour(row), linewidth=1.2)
    box = panel.plot(
        [first_quartile, third_quartile], [row, row], color=colour(row), linewidth=9, solid_capstyle="butt"
    )
    dot = panel.plot(median, row, "o", color="white", markeredgecolor=INK, markersize=5)
    of_procedure(row, *whisker, *box, *dot)


@styled
def differences(findings: Findings) -> list[Picture]:
    """The paired difference of each procedure from its baseline. There is no picture if none has one."""
    names = findings.criteria.key
    baselines = {name: findings.baseline_of(name) for name in findings.fishing if findings.baseline_of(name) != name}
    if not baselines:
        return []
    pairs = findings.pairs(findings.procedures)
    from_baseline = pairs[pairs.other == pairs.procedure.map(baselines)]
    figure, axes = row_for_each(numbered(procedure_labels(findings)), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        factor = scale(findings.criteria.statistics[name])
        panel.axvline(0, color=GREY, linewidth=1)
        for pair in from_baseline[from_baseline.statistic == name].itertuples():
            i = findings.procedures.index(pair.procedure)
            interval = panel.plot([factor * pair.lower, factor * pair.upper], [i, i], color=colour(i), linewidth=1.8)
            fill = colour(i) if pair.real else "white"
            dot = panel.plot(factor * pair.difference, i, "o", color=colour(i), markerfacecolor=fill)
            of_procedure(i, *interval, *dot)
    comparisons = [
        _(
            "{names} minus {baseline}",
            names=numbers_in_words(findings, [name for name in baselines if baselines[name] == baseline]),
            baseline=numbers_in_words(findings, [baseline]),
        )
        for baseline in dict.fromkeys(baselines.values())
    ]
    caption = _(
        "Differences on the same replicates of the reference set, with 95% intervals: {comparisons}. A filled dot is "
        "a significant difference, and an open one could be simulation error. Differences of chances are in percentage "
        "points.",
        comparisons=joined(comparisons, "; "),
    )
    return [Picture(joined([caption, no_fishing_note(findings)]), figure, "differences", scenario=0)]


@styled
def robustness(findings: Findings) -> Picture:
    """The key statistics, with a marker for each scenario."""
    names = findings.criteria.key
    labels = [wrapped(scenario_label(findings, scenario), 32, 2) for scenario in findings.scenarios]
    legend_rows = math.ceil(len(labels) / LEGEND_COLUMNS)
    legend_height = 0.15 + 2.2 * LINE * legend_rows
    figure, axes = row_for_each(numbered(procedure_labels(findings)), _headings(findings, names), footer=legend_height)

    robustness_count = len(findings.scenarios) - 1
    styles = _marker_styles(robustness_count)
    shifts = [0, *np.linspace(-0.25, 0.25, robustness_count)]  # within a row, so that markers do not hide each other
    for panel, name in zip(axes, names, strict=True):
        by_scenario = np.array([findings.values(name, scenario).value for scenario in findings.scenarios])
        by_procedure = scale(findings.criteria.statistics[name]) * by_scenario.T
        for i, values in enumerate(by_procedure):
            line = panel.plot([values.min(), values.max()], [i, i], color=colour(i), linewidth=0.7)
            of_procedure(i, *line)
            for value, shift, style in zip(values, shifts, styles, strict=True):
                marker = panel.plot(value, i + shift, color=colour(i), **style)
                of_procedure(i, *marker)
        _draw_constraint(panel, findings, name)
    handles = [Line2D([], [], color=INK, linestyle="", **style) for style in styles]
    figure.legend(handles, labels, loc="lower center", ncols=LEGEND_COLUMNS, fontsize=SIZE)
    caption = _("The key statistics in each robustness scenario, against the reference set. Nothing is retuned.")
    return Picture(caption, figure, "robustness")


def _marker_styles(robustness_count: int) -> list[dict[str, Any]]:
    """A filled dot for the reference set, and then an open marker for each robustness scenario."""
    styles: list[dict[str, Any]] = [{"marker": "o", "markersize": 7}]
    for index in range(robustness_count):
        marker = SCENARIO_MARKERS[index % len(SCENARIO_MARKERS)]
        styles.append({"marker": marker, "markersize": 5, "markerfacecolor": "none"})
    return styles
