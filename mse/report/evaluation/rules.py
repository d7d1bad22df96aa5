"""Each rule's shape."""

from matplotlib.axes import Axes

from mse.analysis.findings import Findings
from mse.core.control import CONTROL_NAMES
from mse.language import _, joined
from mse.report.content import Picture
from mse.report.labels import Labels
from mse.report.layout import SIZE, panel_for_each
from mse.report.style import colour, styled
from mse.rules.base import Rule, RuleCurve

SAMPLE_REPLICATES = 60  # how many have their decisions drawn, for a rule with no formula


def tuned_rule(findings: Findings, name: str) -> Rule:
    """The rule of the procedure with this name, with its tuned values if it has any."""
    rule = findings.settings.procedure_of(name).rule
    for tuning in findings.tunings:
        for parameter, value in tuning.values.items():
            if tuning.procedure == name and parameter in rule.controls():
                rule = rule.with_value(parameter, value)
    return rule


def label_axes(panel: Axes, x_title: str, y_title: str) -> None:
    panel.set_xlabel(x_title, size=SIZE - 1, labelpad=2)
    panel.set_ylabel(y_title, size=SIZE - 1, labelpad=2)


@styled
def rule_shapes(findings: Findings) -> Picture:
    labels = Labels(findings.settings)
    figure, axes = panel_for_each([labels.procedure(name) for name in findings.procedures], 1.1, gap=0.8, below=0.45)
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
        label_axes(panel, curve.x_title, curve.y_title)
    caption = _(
        "Each rule as tuned, before limits, with its other inputs neutral. Dots are simulated decisions, "
        "where there is no one curve."
    )
    notes = dict.fromkeys(_(rule.curve_note) for rule in rules if rule.curve_note)
    return Picture(joined([caption, *notes]), figure, "rules")


def _simulated_decisions(findings: Findings, procedure_index: int) -> RuleCurve:
    """The rule's answer against the true depletion, at each decision of some replicates of the reference set."""
    results = findings.results
    depletion = results.ssb_over_ssb0[procedure_index, 0, :SAMPLE_REPLICATES].sel(year=results.decision.values)
    controlled = findings.settings.procedure_of(findings.procedures[procedure_index]).rule.controlled
    variable = "tac_before_limits" if controlled == "tac" else f"decision_{controlled}_before_limits"
    return RuleCurve(
        x=depletion.values.ravel(),
        y=results[variable][procedure_index, 0, :SAMPLE_REPLICATES].values.ravel(),
        x_title=_("True SSB/SSB0"),
        y_title=_("TAC ({units})", units=findings.settings.units)
        if controlled == "tac"
        else _(CONTROL_NAMES[controlled]),
    )
