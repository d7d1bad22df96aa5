"""Each rule's shape, and the curve that its tuning followed."""

import numpy as np
from matplotlib.axes import Axes

import hcr
from mse.analysis.findings import Findings
from mse.report.content import Picture
from mse.report.layout import SIZE, grid, numbered, of_procedure, panel_for_each
from mse.report.statistics import scale, unit
from mse.report.style import GREY, INK, colour, styled, wrapped
from mse.study.schema import rules as schema
from operating_models.arrays import Floats

SAMPLE = 60  # replicates whose decisions are drawn, for a rule with no formula
Curve = tuple[Floats, Floats, str, str]  # x, y and their titles


def tuned_rule(findings: Findings, name: str) -> schema.Rule:
    rule: schema.Rule = findings.settings.procedures[findings.settings.candidates[name]].rule
    for tuning in findings.tunings:
        if tuning.procedure == name and tuning.parameter in rule.controls():
            rule = rule.with_value(tuning.parameter, tuning.value)
    return rule


def _curve(rule: schema.Rule, units: str) -> Curve | None:
    """With every other input neutral."""
    x, ones, tac = np.linspace(0, 2, 101), np.ones(101), f"TAC ({units})"
    gains = rule.model_dump(include={"gain_up", "gain_down", "gain"})
    match rule:
        case schema.Mp1():
            biomass, controls = (
                np.maximum(x, 1e-9) * rule.target_biomass,
                rule.model_dump(exclude={"type", "window", "lookback"}),
            )
            return (
                biomass,
                hcr.mp1(ones, biomass, ones, ones, **controls | {"memory": 0}),
                "Estimated biomass",
                f"Aim ({units})",
            )
        case schema.OnBiomass():
            rate, ramp, title = rule.multiplier * (1 if isinstance(rule.rate, str) else rule.rate), {}, "Estimated B/B0"
            if isinstance(rule, schema.HockeyStick):
                ramp = rule.model_dump(include={"limit", "trigger", "floor"})
                title = title if rule.status == "depletion" else "Estimated B/BMSY"
            x *= max(0.5 if title.endswith("B0") else 1, 0.6 * ramp.get("trigger", 0))
            y = hcr.hockey_stick(ones, x, rate, **ramp) if ramp else rate * ones
            return x, y, title, {"fmsy": "F/FMSY", "msy_over_k": "F/F at MSY/K"}.get(str(rule.rate), "Catch/biomass")
        case schema.OnTarget():
            title = "Index/reference years" if rule.reference_years else "Recent index"
            return x * rule.target, 100 * hcr.index_rule(ones, 0, x, **gains) - 100, title, "TAC change (%)"
        case schema.IndexSlope():
            change = 100 * rule.multiplier * hcr.index_rule(ones, (x - 1) / 5, **gains) - 100
            return 20 * (x - 1), change, "Index trend (% a year)", "TAC change (%)"
        case schema.IndexRate(reference_years=[*_]):
            return x, rule.rate * x, "Index/reference years", "TAC/their catch"
        case schema.ConstantCatch() | schema.NoFishing():
            return x / 2, getattr(rule, "tac", 0) * ones, "SSB/SSB0", tac
    return None


def _titles(panel: Axes, across: str, up: str) -> None:
    panel.set_xlabel(across, size=SIZE - 1, labelpad=2)
    panel.set_ylabel(up, size=SIZE - 1, labelpad=2)


@styled
def rule_shapes(findings: Findings) -> Picture:
    figure, axes = panel_for_each(findings.procedures, 1.1, gap=0.8, below=0.45)
    results, units = findings.results, findings.settings.units
    for i, (panel, name) in enumerate(zip(axes, findings.procedures, strict=True)):
        if curve := _curve(tuned_rule(findings, name), units):
            panel.plot(*curve[:2], color=colour(i), linewidth=2, clip_on=False)
        else:
            stock = results.ssb_over_ssb0[i, 0, :SAMPLE].sel(year=results.decision.values).values
            curve = (
                stock.ravel(),
                results.tac_before_limits[i, 0, :SAMPLE].values.ravel(),
                "True SSB/SSB0",
                f"TAC ({units})",
            )
            panel.plot(*curve[:2], ".", color=colour(i), markersize=2.5)
        if curve[1].min() >= 0:
            panel.set_ylim(0, 1.15 * curve[1].max() or 1)
        _titles(panel, *curve[2:])
    caption = (
        "Each rule as tuned, before limits, with its other inputs neutral. Dots are simulated decisions, "
        "where there is no one curve."
    )
    if any(isinstance(tuned_rule(findings, name), schema.Mp1) for name in findings.procedures):
        caption += " MP1 moves the TAC part of the way to its aim."
    return Picture(caption, figure, "rules")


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
