"""Figures that set one measure against another: trade-offs and the Kobe plot."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mse.analysis.findings import Findings
from mse.language import _, joined
from mse.report.content import Picture
from mse.report.evaluation.marks import in_scenario, no_fishing_note, procedure_labels
from mse.report.kobe import kobe_background
from mse.report.layout import SIZE, TaggedPoint, add_key, grid, key_height, numbered_points, of_procedure
from mse.report.statistics import heading, scale
from mse.report.style import colour, styled, wrapped
from mse.statistics.summary import Z_95
from operating_models.arrays import Floats

MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼"}  # one for each target, and its form in the key

# A cross is drawn as one line, which the NaN breaks into a horizontal and a vertical bar.
CROSS_X = np.array([-1, 1, np.nan, 0, 0])
CROSS_Y = np.array([0, 0, np.nan, -1, 1])


class Performance(NamedTuple):
    """One statistic, on the scale at which it is shown. Arrays are (procedures,)."""

    value: Floats
    se: Floats


class Spread(NamedTuple):
    """The 10th, 50th and 90th percentiles over replicates. Arrays are (procedures,)."""

    low: Floats
    median: Floats
    high: Floats


@styled
def trade_offs(findings: Findings, scenario: str) -> Picture:
    """Catch against risk in one panel, and against stability in the other."""
    criteria = findings.criteria
    units = findings.settings.units
    y_statistics = [criteria.risk, criteria.stability]
    titles = [heading(criteria.statistics[name], units) for name in y_statistics]
    figure, axes = grid(titles, 2, 2.9, left=0.6, gap=0.6, below=0.45, footer=key_height(procedure_labels(findings)))
    catch = _performance(findings, criteria.catch, scenario)
    catch_title = wrapped(heading(criteria.statistics[criteria.catch], units), 52, 2)
    for panel, name in zip(axes, y_statistics, strict=True):
        _draw_trade_off(panel, findings, x=catch, y=_performance(findings, name, scenario))
        panel.set_xlabel(catch_title, size=SIZE)
    add_key(figure, procedure_labels(findings), [MARKERS[_marker(findings, name)] for name in findings.procedures])
    sentences = [
        in_scenario(findings, scenario),
        _("Catch against risk, and against stability. Lines are 95% intervals for simulation error."),
        _("Procedures with the same target have the same shape of marker.") if len(findings.groups) > 1 else "",
        no_fishing_note(findings),
    ]
    caption = joined(sentences)
    return Picture(caption, figure, f"trade-offs-{scenario}", scenario=findings.scenarios.index(scenario))


def _performance(findings: Findings, name: str, scenario: str) -> Performance:
    factor = scale(findings.criteria.statistics[name])
    estimates = findings.values(name, scenario)
    return Performance(value=factor * estimates.value.to_numpy(), se=factor * estimates.se.to_numpy())


def _draw_trade_off(panel: Axes, findings: Findings, x: Performance, y: Performance) -> None:
    """Draws a numbered point for each procedure that fishes, with a cross for its 95% intervals."""
    points = []
    for i, procedure in enumerate(findings.procedures):
        if procedure not in findings.fishing or not np.isfinite(x.value[i] + y.value[i]):
            continue
        cross_x = x.value[i] + Z_95 * x.se[i] * CROSS_X
        cross_y = y.value[i] + Z_95 * y.se[i] * CROSS_Y
        cross = panel.plot(cross_x, cross_y, color=colour(i), linewidth=1.2)
        of_procedure(i, *cross)
        points.append(_point(findings, i, x.value[i], y.value[i]))
    panel.margins(0.08)
    numbered_points(panel, points)


def _marker(findings: Findings, procedure: str) -> str:
    group = list(findings.groups).index(findings.target_names.get(procedure))
    return list(MARKERS)[group % len(MARKERS)]


def _point(findings: Findings, index: int, x: float, y: float) -> TaggedPoint:
    return TaggedPoint(
        procedure=index, x=x, y=y, tag=str(index + 1), marker=_marker(findings, findings.procedures[index])
    )


@styled
def kobe_plot(findings: Findings) -> Picture:
    """Each procedure's SSB/SSBMSY and F/FMSY in the last year, in the reference set."""
    year = findings.settings.last_year
    figure, (panel,) = grid(
        [_("Stock status in {year}", year=year)], 1, 3.6, below=0.45, footer=key_height(procedure_labels(findings))
    )
    ssb = _spread_in_last_year(findings, "ssb_over_ssbmsy")
    f = _spread_in_last_year(findings, "f_over_fmsy")
    kobe_background(panel, _axis_end(ssb), _axis_end(f), _("Spawning stock, SSB/SSBMSY"))
    for axis in panel.xaxis, panel.yaxis:
        axis.set_major_locator(MaxNLocator(nbins=10, integer=True))
    panel.set_ylabel(_("Fishing pressure, F/FMSY"))
    points = []
    for i in range(len(findings.procedures)):
        cross_x = [ssb.low[i], ssb.high[i], np.nan, ssb.median[i], ssb.median[i]]
        cross_y = [f.median[i], f.median[i], np.nan, f.low[i], f.high[i]]
        cross = panel.plot(cross_x, cross_y, color=colour(i))
        of_procedure(i, *cross)
        points.append(_point(findings, i, ssb.median[i], f.median[i]))
    numbered_points(panel, points)
    add_key(figure, procedure_labels(findings), [MARKERS[_marker(findings, name)] for name in findings.procedures])
    caption = _(
        "The Kobe plot for {year} in the reference set. Each marker is at the medians, and its lines hold 80% of the "
        "replicates. Green is a healthy stock.",
        year=year,
    )
    if ssb.high.max() > _axis_end(ssb) or f.high.max() > _axis_end(f):
        caption = joined([caption, _("Some lines go on beyond the edge.")])
    return Picture(caption, figure, "kobe-plot", scenario=0)


def _spread_in_last_year(findings: Findings, variable: str) -> Spread:
    values = findings.results[variable].isel(scenario=0, year=-1).values  # (procedures, replicates)
    low, median, high = np.quantile(values, [0.1, 0.5, 0.9], axis=1)
    return Spread(low=low, median=median, high=high)


def _axis_end(ratio: Spread) -> float:
    """An axis of the Kobe plot reaches at least 2. It holds every median, and the 90th percentiles up to 4."""
    return 1.08 * max(2, ratio.median.max(), min(ratio.high.max(), 4))
