"""Figures that set one measure against another: trade-offs and the Kobe plot."""

import numpy as np

from mse.analysis.findings import Findings
from mse.report.content import Picture
from mse.report.evaluation.tables import yardstick_note
from mse.report.kobe import kobe_background
from mse.report.layout import SIZE, add_key, grid, key_height, numbered_points, of_procedure
from mse.report.statistics import heading, scale
from mse.report.style import colour, styled, wrapped


@styled
def trade_offs(findings: Findings, scenario: str) -> Picture:
    judged, units, names = findings.criteria, findings.settings.units, findings.procedures
    titles = [heading(judged.statistics[name], units) for name in (judged.risk, judged.stability)]
    figure, axes = grid(titles, 2, 2.9, left=0.6, gap=0.6, below=0.45, footer=key_height(names))
    for panel, name in zip(axes, (judged.risk, judged.stability), strict=True):
        x, y = (
            scale(judged.statistics[n]) * findings.values(n, scenario)[["value", "se"]].to_numpy()
            for n in (judged.catch, name)
        )
        drawn = [i for i, one in enumerate(names) if one in findings.fishing and np.isfinite(x[i, 0] + y[i, 0])]
        for i in drawn:
            cross = (
                x[i, 0] + 1.96 * x[i, 1] * np.array([-1, 1, np.nan, 0, 0]),
                y[i, 0] + 1.96 * y[i, 1] * np.array([0, 0, np.nan, -1, 1]),
            )
            of_procedure(i, *panel.plot(*cross, color=colour(i), linewidth=1.2))
            of_procedure(i, *panel.plot(x[i, 0], y[i, 0], ".", color=colour(i)))
        panel.margins(0.08)
        numbered_points(panel, [(i, x[i, 0], y[i, 0], str(i + 1)) for i in drawn])
        panel.set_xlabel(wrapped(heading(judged.statistics[judged.catch], units), 52, 2), size=SIZE)
    add_key(figure, names)
    caption = (
        f"Scenario {scenario}: catch against risk, and against stability. Lines are 95% intervals for simulation noise."
    )
    return Picture(
        caption + yardstick_note(findings), figure, f"trade-offs-{scenario}", findings.scenarios.index(scenario)
    )


@styled
def kobe_plot(findings: Findings) -> Picture:
    names, year = findings.procedures, findings.settings.last_year
    figure, (panel,) = grid([f"Stock status in {year}"], 1, 3.6, below=0.45, footer=key_height(names))
    stock, fishing = (
        np.quantile(findings.results[name][:, 0, :, -1].values, [0.1, 0.5, 0.9], axis=1)
        for name in ("ssb_over_ssbmsy", "f_over_fmsy")
    )
    right, top = (1.08 * max(2, own[1].max(), min(own[2].max(), 4)) for own in (stock, fishing))
    kobe_background(panel, right, top, "Spawning stock, SSB/SSBMSY")
    panel.set_ylabel("Fishing pressure, F/FMSY")
    for i, (x, y) in enumerate(zip(stock.T, fishing.T, strict=True)):
        of_procedure(
            i, *panel.plot([x[0], x[2], np.nan, x[1], x[1]], [y[1], y[1], np.nan, y[0], y[2]], color=colour(i))
        )
    numbered_points(panel, [(i, stock[1, i], fishing[1, i], str(i + 1)) for i in range(len(names))])
    add_key(figure, names)
    return Picture(
        f"The Kobe plot for {year} in the reference set: medians, and lines from 10 to 90%.", figure, "kobe-plot", 0
    )
