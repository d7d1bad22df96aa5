"""What happens over time: stock and TAC, as in Figure 6 of Hillary & Preece 2011; Kobe shares; TAC changes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter1d

from mse.analysis.findings import Findings
from mse.analysis.stored import stored_runs
from mse.core.cells import REFERENCE
from mse.report.content import Picture
from mse.report.kobe import QUADRANTS
from mse.report.layout import SIZE, numbered, of_procedure, panel_for_each, row_for_each, years_along
from mse.report.style import GREY, INK, band, colour, styled
from mse.statistics.quantities import QUANTITIES
from mse.statistics.stability import tac_changes

SAMPLE_PATHS = 3
YEARS_BEFORE = 15


def _years(findings: Findings) -> tuple[list[int], list[int]]:
    """The end of the history, and the projection."""
    years, last = findings.results.year.values.tolist(), int(findings.results.attrs["last_history_year"])
    return [year for year in years if last - YEARS_BEFORE <= year <= last], [year for year in years if year > last]


def _same_axes(axes: list[Axes], years: list[int], top: float, title: str) -> None:
    for panel in axes:
        years_along(panel, years[0], years[-1])
        panel.set_ylim(0, top or 1)
        if panel.get_position().x0 > axes[0].get_position().x0:
            panel.tick_params(labelleft=False)
        else:
            panel.set_ylabel(title, size=SIZE)


@styled
def trajectories(findings: Findings, scenario: str) -> list[Picture]:
    (past, future), place = _years(findings), findings.scenarios.index(scenario)
    (stock_figure, stocks), (tac_figure, tacs) = (panel_for_each(findings.procedures) for _ in range(2))
    levels = {s.level for s in findings.criteria.statistics.values() if s.of == "ssb_over_ssb0" and not s.relative_to}
    real = findings.results.real_catch.sel(year=past).values.sum(axis=1)
    tops = [[0.0], [real.max()]]
    for i, (_, run) in enumerate(stored_runs(findings.results, scenario)):
        tops[0].append(
            band(
                stocks[i],
                past + future,
                run.in_years(run.read("ssb_over_ssb0"), past + future),
                colour(i),
                SAMPLE_PATHS,
            )
        )
        tops[1].append(band(tacs[i], future, run.in_years(run.read("tac"), future), colour(i), SAMPLE_PATHS))
        tacs[i].plot(past, real, color=GREY, linewidth=1.5)
        tacs[i].plot(future, np.median(run.in_years(run.read("catch"), future), axis=0), color=INK, linestyle=":")
        for level in sorted(filter(None, levels)):
            stocks[i].plot([past[0], future[-1]], [level, level], color=GREY, linestyle="--", linewidth=0.9)
    _same_axes(stocks, past + future, 1.05 * max(tops[0]), "SSB/SSB0")
    _same_axes(tacs, past + future, 1.05 * max(tops[1]), f"TAC ({findings.settings.units})")
    stock = (
        f"Scenario {scenario}: spawning stock relative to unfished. The thick line is the median, "
        "the band holds 80% of "
        f"the futures, and the thin lines are the same {SAMPLE_PATHS} futures in every panel."
    ) + " Dashed lines are levels that the statistics use." * any(levels)
    tac = (
        f"Scenario {scenario}: the TAC, drawn in the same way. Grey is past catch, and the dotted line is median catch."
    )
    return [
        Picture(stock, stock_figure, f"stock-{scenario}", place),
        Picture(tac, tac_figure, f"tac-{scenario}", place),
    ]


@styled
def kobe_shares(findings: Findings) -> Picture:
    past, future = _years(findings)
    years, (figure, axes) = past[-1:] + future, panel_for_each(findings.procedures, 1.1, footer=0.3)
    for panel, (_, run) in zip(axes, stored_runs(findings.results, REFERENCE), strict=True):
        shares = [
            100 * run.in_years(QUANTITIES[f"kobe_{name}"].calculate(run), years).mean(axis=0) for name in QUADRANTS
        ]
        panel.stackplot(years, shares, colors=list(QUADRANTS.values()), linewidth=0)
    _same_axes(axes, years, 100, "% of futures")
    meanings = ["healthy", "low stock, lightly fished", "large stock, overfishing", "low stock, overfishing"]
    figure.legend(
        [Patch(color=shade) for shade in QUADRANTS.values()], meanings, loc="lower center", ncols=4, fontsize=SIZE
    )
    return Picture(
        "The share of futures in each Kobe quadrant, by year, in the reference set.", figure, "kobe-shares", 0
    )


@styled
def tac_violins(findings: Findings) -> Picture:
    figure, (panel,) = row_for_each(
        numbered(findings.procedures), ["Change of TAC at a decision (% of the earlier TAC)"]
    )
    changes = [tac_changes(run).ravel() for _, run in stored_runs(findings.results, REFERENCE)]
    ends = np.array(
        [
            np.quantile(own, [0.01, 0.99])
            for name, own in zip(findings.procedures, changes, strict=True)
            if name in findings.fishing
        ]
    )
    edges = np.linspace(min(ends.min(), -5) * 1.1, min(max(ends.max(), 5) * 1.1, 200), 202)
    panel.axvline(0, color=GREY, linewidth=1)
    for i, own in enumerate(changes):
        density = gaussian_filter1d(np.histogram(own, edges)[0].astype(float), 1.5, mode="constant")
        width = 0.45 * np.sqrt(density / max(density.max(), 1))
        body = panel.fill_between((edges[1:] + edges[:-1]) / 2, i - width, i + width, color=colour(i), linewidth=0)
        of_procedure(i, body, *panel.plot(np.median(own), i, "o", color="white", markeredgecolor=INK, markersize=5))
    panel.set_xlim(edges[0], edges[-1])
    caption = (
        "All TAC changes in the reference set; the dot is the median. "
        "The width is the square root of how often a change "
        "occurs, so that the spikes at the limits do not hide the rest. The most extreme changes may be off the scale."
    )
    return Picture(caption, figure, "tac-changes", 0)
