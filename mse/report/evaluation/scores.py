"""Figures of the key statistics, with a row for each procedure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.report.content import Picture
from mse.report.evaluation.tables import marked, shades, yardstick_note
from mse.report.layout import LINE, SIZE, numbered, of_procedure, row_for_each
from mse.report.statistics import heading, scale, shown
from mse.report.style import GREY, INK, colour, styled, wrapped

MARKS = "✗ misses a constraint; ▽ is dominated."
MARKERS = "s^Dv<>PX*h"


def _headings(findings: Findings, names: list[str]) -> list[str]:
    return [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]


def _constraint_lines(panel: Axes, findings: Findings, name: str) -> None:
    constraint = findings.settings.comparison.constraints.get(name)
    for end in filter(np.isfinite, constraint.ends if constraint else []):
        panel.axvline(scale(findings.criteria.statistics[name]) * end, color=INK, linestyle="--", linewidth=0.9)


@styled
def overview(findings: Findings) -> Picture:
    names = findings.criteria.key[:5]
    figure, axes = row_for_each(marked(findings, REFERENCE), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        statistic, own = findings.criteria.statistics[name], findings.values(name)
        values, reach = scale(statistic) * own.value.fillna(0), scale(statistic) * 1.96 * own.se.fillna(0)
        for i, procedure in enumerate(findings.procedures):
            value, ends = values[procedure], values[procedure] + np.array([-1, 1]) * reach[procedure]
            panel.barh(i, value, 0.62, color=colour(i))
            panel.plot(ends, [i, i], color=INK, linewidth=1)
            text = shown(statistic, own.value[procedure])
            box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
            panel.annotate(text, (ends[1], i), (3, 0), textcoords="offset points", va="center", size=SIZE - 1, bbox=box)
        _constraint_lines(panel, findings, name)
        letters = max(len(shown(statistic, value)) for value in own.value)
        room = 0.068 * (letters + 0.5) / (figure.get_figwidth() * panel.get_position().width)
        panel.set(xlim=(0, max(panel.get_xlim()[1], (values + reach).max() / max(1 - room, 0.3))), xticks=[])
        panel.spines[["left", "bottom"]].set_visible(False)
    caption = "The key statistics in the reference set. Black lines are 95% intervals for simulation noise."
    dashed = " Dashed lines are constraints." * bool(findings.settings.comparison.constraints)
    more = " The quilt has the rest of them." * (names != findings.criteria.key)
    return Picture(f"{caption}{more}{dashed} {MARKS}", figure, "summary")


@styled
def quilt(findings: Findings) -> Picture:
    names = findings.criteria.key
    figure, axes = row_for_each(marked(findings, REFERENCE), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        statistic, own = findings.criteria.statistics[name], findings.values(name)
        for i, (value, shade) in enumerate(zip(own.value, shades(findings, name, REFERENCE), strict=True)):
            cell = panel.add_patch(
                Rectangle((0, i - 0.48), 1.1, 0.96, color=shade or "white", linewidth=0, clip_on=False)
            )
            of_procedure(i, cell, panel.text(0.55, i, shown(statistic, value), ha="center", va="center", size=SIZE))
        panel.set(xlim=(0, 1), xticks=[])
        panel.spines["bottom"].set_visible(False)
    caption = "The quilt, in the reference set. Darker is better; a column with no real difference is all pale."
    return Picture(f"{caption} {MARKS}", figure, "quilt", 0)


@styled
def box_plots(findings: Findings, scenario: str) -> Picture:
    """A probability is the mean of zeros and ones, which make no box; the stock's last year stands in for those."""
    names = [name for name in findings.criteria.key if not findings.criteria.statistics[name].is_probability]
    place, last = findings.scenarios.index(scenario), findings.settings.last_year
    columns = [
        [scale(findings.criteria.statistics[n]) * findings.outcomes[p, scenario, n] for p in findings.procedures]
        for n in names
    ]
    columns.insert(0, list(findings.results.ssb_over_ssb0[:, place, :, -1].values))
    titles = [f"Spawning stock relative to unfished, {last}", *_headings(findings, names)]
    figure, axes = row_for_each(numbered(findings.procedures), titles)
    for panel, column in zip(axes, columns, strict=True):
        for i, values in enumerate(column):
            with np.errstate(invalid="ignore"):
                low, first, median, third, high = np.quantile(values, [0.1, 0.25, 0.5, 0.75, 0.9])
            whisker = panel.plot([low, high], [i, i], color=colour(i), linewidth=1.2)
            box = panel.plot([first, third], [i, i], color=colour(i), linewidth=9, solid_capstyle="butt")
            of_procedure(
                i, *whisker, *box, *panel.plot(median, i, "o", color="white", markeredgecolor=INK, markersize=5)
            )
    caption = (
        f"Scenario {scenario}: how much the futures differ. The dot is the median, the box holds half, the line 80%."
    )
    return Picture(caption, figure, f"box-plots-{scenario}", place)


@styled
def differences(findings: Findings) -> Picture:
    names, procedures, baseline = findings.criteria.key, findings.procedures, findings.baseline
    pairs = findings.pairs([*findings.fishing, baseline])
    figure, axes = row_for_each(numbered(procedures), _headings(findings, names))
    for panel, name in zip(axes, names, strict=True):
        factor = scale(findings.criteria.statistics[name])
        panel.axvline(0, color=GREY, linewidth=1)
        for row in pairs[(pairs.statistic == name) & (pairs.other == baseline)].itertuples():
            i = procedures.index(row.procedure)
            line = panel.plot([factor * row.lower, factor * row.upper], [i, i], color=colour(i), linewidth=1.8)
            fill = colour(i) if row.real else "white"
            of_procedure(i, *line, *panel.plot(factor * row.difference, i, "o", color=colour(i), markerfacecolor=fill))
    caption = (
        f"Each procedure minus {baseline}, on the same futures of the reference set, with 95% intervals. A filled dot "
        "is a real difference; an open one could be simulation noise. Differences of chances are in percentage points."
    )
    return Picture(caption + yardstick_note(findings), figure, "differences", 0)


@styled
def robustness(findings: Findings) -> Picture:
    names, others = findings.criteria.key, findings.scenarios[1:]
    labels = [wrapped(scenario, 32, 2) for scenario in findings.scenarios]
    figure, axes = row_for_each(
        numbered(findings.procedures), _headings(findings, names), 0.15 + 2.2 * LINE * -(-len(labels) // 3)
    )
    styles: list[dict] = [{"marker": "o", "markersize": 7}]
    styles += [
        {"marker": MARKERS[k % len(MARKERS)], "markersize": 5, "markerfacecolor": "none"} for k in range(len(others))
    ]
    for panel, name in zip(axes, names, strict=True):
        values = scale(findings.criteria.statistics[name]) * np.array(
            [findings.values(name, s).value for s in findings.scenarios]
        )
        shifts = [0, *np.linspace(-0.25, 0.25, len(others))]
        for i, own in enumerate(values.T):
            of_procedure(i, *panel.plot([own.min(), own.max()], [i, i], color=colour(i), linewidth=0.7))
            for value, shift, style in zip(own, shifts, styles, strict=True):
                of_procedure(i, *panel.plot(value, i + shift, color=colour(i), **style))
        _constraint_lines(panel, findings, name)
    handles = [Line2D([], [], color=INK, linestyle="", **style) for style in styles]
    figure.legend(handles, labels, loc="lower center", ncols=3, fontsize=SIZE)
    caption = "The key statistics in each robustness scenario, against the reference set. Nothing is retuned."
    return Picture(caption, figure, "robustness")
