"""Each rule's shape, and the curve that its tuning followed."""

import numpy as np
from matplotlib.axes import Axes

from mse.analysis.findings import Findings
from mse.report.content import Picture
from mse.report.layout import SIZE, grid, numbered, of_procedure, panel_for_each
from mse.report.statistics import scale, unit
from mse.report.style import GREY, INK, colour, styled, wrapped
from mse.rules.base import Rule, RuleCurve

SAMPLE = 60  # replicates whose decisions are drawn, for a rule with no formula


def tuned_rule(findings: Findings, name: str) -> Rule:
    rule = findings.settings.procedure_of(name).rule
    for tuning in findings.tunings:
        if tuning.procedure == name and tuning.parameter in rule.controls():
            rule = rule.with_value(tuning.parameter, tuning.value)
    return rule


def _titles(panel: Axes, across: str, up: str) -> None:
    panel.set_xlabel(across, size=SIZE - 1, labelpad=2)
    panel.set_ylabel(up, size=SIZE - 1, labelpad=2)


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
        _titles(panel, curve.x_title, curve.y_title)
    caption = (
        "Each rule as tuned, before limits, with its other inputs neutral. Dots are simulated decisions, "
        "where there is no one curve."
    )
    notes = dict.fromkeys(rule.curve_note for rule in rules if rule.curve_note)
    return Picture(" ".join([caption, *notes]), figure, "rules")


def _simulated_decisions(findings: Findings, procedure: int) -> RuleCurve:
    results = findings.results
    depletion = results.ssb_over_ssb0[procedure, 0, :SAMPLE].sel(year=results.decision.values)
    tac = results.tac_before_limits[procedure, 0, :SAMPLE]
    return RuleCurve(depletion.values.ravel(), tac.values.ravel(), "True SSB/SSB0", f"TAC ({findings.settings.units})")


@styled
def tuning_curves(findings: Findings) -> Picture:
    """Those that missed their target are drawn too, in grey."""
    names, settings = dict(zip(findings.procedures, numbered(findings.procedures), strict=True)), findings.as_run
    titles = [
        wrapped(names.get(tuning.procedure, f"Left out: {tuning.procedure}"), 95, 1) for tuning in findings.tunings
    ]
    figure, axes = grid(titles, 3, 1.1, gap=0.8, below=0.45)
    for panel, tuning in zip(axes, findings.tunings, strict=True):
        target, shade = settings.targets[tuning.target], GREY
        statistic = settings.statistics[target.statistic]
        if tuning.procedure in names:
            of_procedure(place := findings.procedures.index(tuning.procedure), panel)
            shade = colour(place)
        x, y = np.array(sorted(tuning.tried)).T
        panel.plot(x, scale(statistic) * y, "o-", color=shade, markersize=3)
        panel.axhline(scale(statistic) * target.value, color=GREY, linestyle="--", linewidth=0.9)
        panel.plot(
            tuning.value, scale(statistic) * tuning.achieved, "o", color=INK, markerfacecolor="none", markersize=8
        )
        if x[-1] > 1000 * np.median(x) > 0:
            panel.set_xscale("symlog", linthresh=x[x > 0][0])
        own = unit(statistic, settings.units).strip()
        _titles(panel, wrapped(tuning.parameter, 30, 1), wrapped(target.statistic, 14, 1) + f" ({own})" * bool(own))
    return Picture(
        "Every value that tuning tried. The dashed line is the target, and the ring the tuned value.", figure, "tuning"
    )
