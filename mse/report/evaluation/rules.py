"""Each rule's shape, and the curve that its tuning followed."""

import numpy as np
from matplotlib.axes import Axes

from mse.analysis.findings import Findings
from mse.report.content import Picture
from mse.report.layout import SIZE, grid, numbered, of_procedure, panel_for_each
from mse.report.statistics import scale, unit
from mse.report.style import GREY, INK, colour, styled, wrapped
from mse.results.tunings import Tuning
from mse.rules.base import Rule, RuleCurve
from mse.study.study_file import StudyFile

SAMPLE_REPLICATES = 60  # how many have their decisions drawn, for a rule with no formula


def tuned_rule(findings: Findings, name: str) -> Rule:
    """The rule of the procedure with this name, with its tuned value if it has one."""
    rule = findings.settings.procedure_of(name).rule
    for tuning in findings.tunings:
        if tuning.procedure == name and tuning.parameter in rule.controls():
            rule = rule.with_value(tuning.parameter, tuning.value)
    return rule


def _label_axes(panel: Axes, x_title: str, y_title: str) -> None:
    panel.set_xlabel(x_title, size=SIZE - 1, labelpad=2)
    panel.set_ylabel(y_title, size=SIZE - 1, labelpad=2)


@styled
def rule_shapes(findings: Findings) -> Picture:
    figure, axes = panel_for_each(findings.procedures, 1.1, gap=0.8, below=0.45)
    rules = [tuned_rule(findings, name) for name in findings.procedures]
    for index, (panel, rule) in enumerate(zip(axes, rules, strict=True)):
        curve = rule.curve(findings.settings.units)
        if curve:
            panel.plot(curve.x, curve.y, color=colour(index), linewidth=2, clip_on=False)
        else:
            curve = _simulated_decisions(findings, index)
            panel.plot(curve.x, curve.y, ".", color=colour(index), markersize=2.5)
        if curve.y.min() >= 0:
            panel.set_ylim(0, 1.15 * curve.y.max() or 1)
        _label_axes(panel, curve.x_title, curve.y_title)
    caption = (
        "Each rule as tuned, before limits, with its other inputs neutral. Dots are simulated decisions, "
        "where there is no one curve."
    )
    notes = dict.fromkeys(rule.curve_note for rule in rules if rule.curve_note)
    return Picture(" ".join([caption, *notes]), figure, "rules")


def _simulated_decisions(findings: Findings, procedure_index: int) -> RuleCurve:
    """The TAC before limits against the true depletion, at each decision of some replicates of the reference set."""
    results = findings.results
    depletion = results.ssb_over_ssb0[procedure_index, 0, :SAMPLE_REPLICATES].sel(year=results.decision.values)
    tac = results.tac_before_limits[procedure_index, 0, :SAMPLE_REPLICATES]
    return RuleCurve(
        x=depletion.values.ravel(),
        y=tac.values.ravel(),
        x_title="True SSB/SSB0",
        y_title=f"TAC ({findings.settings.units})",
    )


@styled
def tuning_curves(findings: Findings) -> Picture:
    """A panel for each tuning. Procedures that missed their target are drawn too, in grey."""
    numbered_names = dict(zip(findings.procedures, numbered(findings.procedures), strict=True))
    titles = []
    for tuning in findings.tunings:
        title = numbered_names.get(tuning.procedure, f"Left out: {tuning.procedure}")
        titles.append(wrapped(title, 95, 1))
    figure, axes = grid(titles, 3, 1.1, gap=0.8, below=0.45)
    for panel, tuning in zip(axes, findings.tunings, strict=True):
        line_colour = GREY
        if tuning.procedure in findings.procedures:
            index = findings.procedures.index(tuning.procedure)
            of_procedure(index, panel)
            line_colour = colour(index)
        _draw_tuning(panel, tuning, findings.as_run, line_colour)
    caption = "Every value that tuning tried. The dashed line is the target, and the ring the tuned value."
    return Picture(caption, figure, "tuning")


def _draw_tuning(panel: Axes, tuning: Tuning, settings: StudyFile, line_colour: str) -> None:
    target = settings.targets[tuning.target]
    statistic = settings.statistics[target.statistic]
    factor = scale(statistic)
    tried, achieved = np.array(sorted(tuning.tried)).T
    panel.plot(tried, factor * achieved, "o-", color=line_colour, markersize=3)
    panel.axhline(factor * target.value, color=GREY, linestyle="--", linewidth=0.9)
    panel.plot(tuning.value, factor * tuning.achieved, "o", color=INK, markerfacecolor="none", markersize=8)

    spans_many_decades = tried[-1] > 1000 * np.median(tried) > 0
    if spans_many_decades:
        smallest_positive = tried[tried > 0][0]
        panel.set_xscale("symlog", linthresh=smallest_positive)

    y_title = wrapped(target.statistic, 14, 1)
    y_unit = unit(statistic, settings.units).strip()
    if y_unit:
        y_title += f" ({y_unit})"
    _label_axes(panel, wrapped(tuning.parameter, 30, 1), y_title)
