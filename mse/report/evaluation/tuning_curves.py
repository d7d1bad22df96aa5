"""The values that tuning and optimisation tried."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from mse.analysis.findings import Findings
from mse.language import _
from mse.report.content import Picture
from mse.report.evaluation.rules import label_axes
from mse.report.labels import Labels
from mse.report.layout import grid, numbered, of_procedure
from mse.report.statistics import scale, unit
from mse.report.style import GREY, INK, colour, styled, wrapped
from mse.results.tunings import Tuning
from mse.study.study_file import StudyFile


class Curve(NamedTuple):
    """One statistic against the one parameter that was tuned."""

    tuning: Tuning
    statistic: str
    tried: list[tuple[float, float]]
    level: float  # the target, or the bound of a condition
    achieved: float
    binds: bool = False


def tuning_pictures(findings: Findings) -> list[Picture]:
    curves = [curve for tuning in findings.tunings for curve in _curves(tuning, findings.as_run)]
    optimised = [tuning for tuning in findings.tunings if tuning.optimum]
    pictures = []
    if curves:
        pictures.append(_tuning_curves(findings, curves))
    if optimised:
        pictures.append(_optimisations(findings, optimised))
    return pictures


def _curves(tuning: Tuning, settings: StudyFile) -> list[Curve]:
    if tuning.optimum:
        return []
    aim = settings.targets[tuning.target].aim
    if aim:
        return [Curve(tuning, aim.statistic, tuning.tried, level=aim.value, achieved=tuning.achieved)]
    return [
        Curve(
            tuning,
            result.statistic,
            result.tried,
            level=result.bound,
            achieved=result.achieved,
            binds=result.binds,
        )
        for result in tuning.conditions
    ]


def _title(findings: Findings, tuning: Tuning, binds: bool = False) -> str:
    labels = Labels(findings.settings)
    if tuning.procedure in findings.procedures:
        names = numbered([labels.procedure(name) for name in findings.procedures])
        title = names[findings.procedures.index(tuning.procedure)]
    else:
        title = _("Left out: {procedure}", procedure=labels.procedure(tuning.procedure))
    title = wrapped(title, 95, 1)
    return _("{procedure}: this condition binds", procedure=title) if binds else title


def _claim(findings: Findings, tuning: Tuning, panel: Axes) -> str:
    """Mark the panel as that of the procedure, and return its colour. A procedure that is left out is grey."""
    if tuning.procedure not in findings.procedures:
        return GREY
    index = findings.procedures.index(tuning.procedure)
    of_procedure(index, panel)
    return colour(index)


def _ring(panel: Axes, x: float, y: float) -> None:
    panel.plot(x, y, "o", color=INK, markerfacecolor="none", markersize=8)


def _label(panel: Axes, parameter: str, statistic_name: str, settings: StudyFile) -> None:
    y_title = wrapped(statistic_name, 16, 2)
    y_unit = unit(settings.statistics[statistic_name], settings.units).strip()
    if y_unit:
        y_title += f" ({y_unit})"
    label_axes(panel, wrapped(parameter, 30, 1), y_title)


@styled
def _tuning_curves(findings: Findings, curves: list[Curve]) -> Picture:
    """A panel for each target or condition. Procedures that missed their target are drawn too, in grey."""
    settings = findings.as_run
    titles = [_title(findings, curve.tuning, curve.binds) for curve in curves]
    figure, axes = grid(titles, 3, 1.1, gap=0.8, below=0.45)
    for panel, curve in zip(axes, curves, strict=True):
        factor = scale(settings.statistics[curve.statistic])
        tried, achieved = np.array(sorted(curve.tried)).T
        panel.plot(tried, factor * achieved, "o-", color=_claim(findings, curve.tuning, panel), markersize=3)
        panel.axhline(factor * curve.level, color=GREY, linestyle="--", linewidth=0.9)
        _ring(panel, curve.tuning.value, factor * curve.achieved)
        spans_many_decades = tried[-1] > 1000 * np.median(tried) > 0
        if spans_many_decades:
            smallest_positive = tried[tried > 0][0]
            panel.set_xscale("symlog", linthresh=smallest_positive)
        _label(panel, curve.tuning.parameter, curve.statistic, settings)
    if any(curve.tuning.conditions for curve in curves):
        caption = _(
            "Every value that tuning tried. The dashed line is the target or the condition, and the ring the tuned "
            "value."
        )
    else:
        caption = _("Every value that tuning tried. The dashed line is the target, and the ring the tuned value.")
    return Picture(caption, figure, "tuning")


@styled
def _optimisations(findings: Findings, tunings: list[Tuning]) -> Picture:
    """A panel for each parameter of each optimisation."""
    settings = findings.as_run
    panels = [(tuning, parameter) for tuning in tunings for parameter in tuning.values]
    titles = [_title(findings, tuning) for tuning, _parameter in panels]
    figure, axes = grid(titles, 3, 1.3, left=0.9, gap=0.9, below=0.45)
    for panel, (tuning, parameter) in zip(axes, panels, strict=True):
        optimum = tuning.optimum
        assert optimum
        factor = scale(settings.statistics[optimum.objective])
        x = np.array(optimum.tried_values[parameter])
        y = factor * np.array(optimum.tried_objective)
        is_allowed = np.array(optimum.tried_is_allowed)
        panel.plot(x[~is_allowed], y[~is_allowed], "x", color=GREY, markersize=2.5, markeredgewidth=0.5)
        panel.plot(x[is_allowed], y[is_allowed], ".", color=_claim(findings, tuning, panel), markersize=3)
        _ring(panel, tuning.values[parameter], factor * tuning.achieved)
        _label(panel, parameter, optimum.objective, settings)
    caption = _(
        "Every setting that the optimiser tried, against each parameter in turn. Dots meet the conditions, crosses do "
        "not, and the ring is the best. Where the best dots are level, other values of that parameter do about as well."
    )
    return Picture(caption, figure, "optimisation")
