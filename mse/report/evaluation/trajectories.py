"""What happens over time: stock and TAC, as in Figure 6 of Hillary & Preece 2011; Kobe shares; TAC changes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter1d

from mse.analysis.findings import Findings
from mse.analysis.status import current_status
from mse.analysis.stored import stored_runs
from mse.core.cells import REFERENCE
from mse.language import _, joined
from mse.report.content import Picture
from mse.report.evaluation.marks import in_scenario, procedure_labels
from mse.report.kobe import QUADRANTS
from mse.report.layout import SIZE, numbered, of_procedure, panel_for_each, row_for_each, years_along
from mse.report.style import GREY, INK, band, colour, styled
from mse.report.words import significant
from mse.results.reference_points import point_by_year
from mse.statistics.quantities import QUANTITIES
from mse.statistics.stability import tac_changes
from operating_models.arrays import Floats

SAMPLE_PATHS = 3  # how many single replicates are drawn
YEARS_BEFORE = 15  # how far back from its last year the history is drawn
VIOLIN_BINS = 201


def recent_history(findings: Findings) -> list[int]:
    last_year = int(findings.results.attrs["last_history_year"])
    return [year for year in findings.results.year.values.tolist() if last_year - YEARS_BEFORE <= year <= last_year]


def projected_years(findings: Findings) -> list[int]:
    last_history_year = int(findings.results.attrs["last_history_year"])
    return [year for year in findings.results.year.values.tolist() if year > last_history_year]


def same_axes(axes: list[Axes], years: list[int], top: float, y_title: str) -> None:
    """Gives all the panels the same limits. Only those in the first column have their y axis labelled."""
    for panel in axes:
        years_along(panel, years[0], years[-1])
        panel.set_ylim(0, top or 1)
        if panel.get_position().x0 > axes[0].get_position().x0:
            panel.tick_params(labelleft=False)
        else:
            panel.set_ylabel(y_title, size=SIZE)


def trajectories(findings: Findings, scenario: str) -> list[Picture]:
    """The picture of the stock and that of the TAC, each with a panel for every procedure."""
    return [_stock_trajectories(findings, scenario), _tac_trajectories(findings, scenario)]


@styled
def _stock_trajectories(findings: Findings, scenario: str) -> Picture:
    years = recent_history(findings) + projected_years(findings)
    levels = _depletion_levels(findings)
    figure, axes = panel_for_each(procedure_labels(findings))
    highest = 0.0
    for i, (_name, run) in enumerate(stored_runs(findings.results, scenario)):
        depletion = run.in_years(run.read("ssb_over_ssb0"), years)
        band_top = band(axes[i], years, depletion, colour(i), SAMPLE_PATHS)
        highest = max(highest, band_top)
        healthy = np.median(run.in_years(_ssbmsy_over_ssb0(findings, scenario), years), axis=0)
        axes[i].plot(years, healthy, color=QUADRANTS["green"], linewidth=1.3)
        highest = max(highest, healthy.max())
        for level in levels:
            axes[i].plot([years[0], years[-1]], [level, level], color=GREY, linestyle="--", linewidth=0.9)
    same_axes(axes, years, 1.05 * highest, "SSB/SSB0")
    sentences = [
        in_scenario(findings, scenario),
        _(
            "Spawning stock relative to unfished. The thick line is the median, the band holds 80% of the replicates, "
            "and the thin lines are the same {count} replicates in every panel. The green line is the median size "
            "that a healthy stock must have.",
            count=SAMPLE_PATHS,
        ),
        _("Dashed lines are levels that the statistics use.") if levels else "",
    ]
    caption = joined(sentences)
    return Picture(caption, figure, f"stock-{scenario}", scenario=findings.scenarios.index(scenario))


def _ssbmsy_over_ssb0(findings: Findings, scenario: str) -> Floats:
    """(replicates, years)"""
    ssbmsy, ssb0 = (
        point_by_year(findings.results, point).sel(scenario=scenario).values for point in ("ssbmsy", "ssb0")
    )
    return ssbmsy / ssb0


def _depletion_levels(findings: Findings) -> list[float]:
    """The levels of SSB/SSB0, other than zero, that the statistics compare the stock with."""
    levels = set()
    for statistic in findings.criteria.statistics.values():
        if statistic.of == "ssb_over_ssb0" and statistic.level and not statistic.relative_to:
            levels.add(statistic.level)
    return sorted(levels)


@styled
def _tac_trajectories(findings: Findings, scenario: str) -> Picture:
    past = recent_history(findings)
    future = projected_years(findings)
    past_catch = findings.results.real_catch.sel(year=past).values.sum(axis=1)
    figure, axes = panel_for_each(procedure_labels(findings))
    highest = past_catch.max()
    for i, (_name, run) in enumerate(stored_runs(findings.results, scenario)):
        tac = run.in_years(run.read("tac"), future)
        catch = run.in_years(run.read("catch"), future)
        band_top = band(axes[i], future, tac, colour(i), SAMPLE_PATHS)
        highest = max(highest, band_top)
        axes[i].plot(past, past_catch, color=GREY, linewidth=1.5)
        axes[i].plot(future, np.median(catch, axis=0), color=INK, linestyle=":")
    same_axes(axes, past + future, 1.05 * highest, _("TAC ({units})", units=findings.settings.units))
    caption = _("The TAC, drawn in the same way. Grey is the past catch, and the dotted line is the median catch.")
    caption = joined([in_scenario(findings, scenario), caption])
    return Picture(caption, figure, f"tac-{scenario}", scenario=findings.scenarios.index(scenario))


@styled
def kobe_shares(findings: Findings) -> Picture:
    years = recent_history(findings)[-1:] + projected_years(findings)
    figure, axes = panel_for_each(procedure_labels(findings), 1.1, footer=0.5)
    for panel, (_name, run) in zip(axes, stored_runs(findings.results, REFERENCE), strict=True):
        percentages = []
        for quadrant in QUADRANTS:
            is_in_quadrant = QUANTITIES[f"kobe_{quadrant}"].calculate(run)
            percentages.append(100 * run.in_years(is_in_quadrant, years).mean(axis=0))
        panel.stackplot(years, percentages, colors=list(QUADRANTS.values()), linewidth=0)
    same_axes(axes, years, 100, _("% of replicates"))
    swatches = [Patch(color=shade) for shade in QUADRANTS.values()]
    meanings = [
        _("healthy"),
        _("low stock, lightly fished"),
        _("large stock, overfishing"),
        _("low stock, overfishing"),
    ]
    figure.legend(swatches, meanings, loc="lower center", ncols=2, fontsize=SIZE)
    caption = _(
        "The share of the replicates in each Kobe quadrant, by year, in the reference set. A stock is low if it is "
        "below its size at the maximum sustainable yield, which is about {percent}% of unfished. Overfishing is an F "
        "above FMSY.",
        percent=significant(100 * current_status(findings.results).ssbmsy_over_ssb0.median, 2),
    )
    return Picture(caption, figure, "kobe-shares", scenario=0)


@styled
def tac_violins(findings: Findings) -> Picture:
    """The distribution of each procedure's changes of TAC, over all decisions and replicates."""
    title = _("Change of TAC at a decision (% of the earlier TAC)")
    figure, (panel,) = row_for_each(numbered(procedure_labels(findings)), [title])
    changes = {procedure: tac_changes(run).ravel() for procedure, run in stored_runs(findings.results, REFERENCE)}
    edges = _bin_edges([changes[procedure] for procedure in findings.fishing])
    centres = (edges[1:] + edges[:-1]) / 2
    panel.axvline(0, color=GREY, linewidth=1)
    for i, procedure in enumerate(findings.procedures):
        counts, _edges = np.histogram(changes[procedure], edges)
        density = gaussian_filter1d(counts.astype(float), 1.5, mode="constant")
        half_width = 0.45 * np.sqrt(density / max(density.max(), 1))
        violin = panel.fill_between(centres, i - half_width, i + half_width, color=colour(i), linewidth=0)
        dot = panel.plot(np.median(changes[procedure]), i, "o", color="white", markeredgecolor=INK, markersize=5)
        of_procedure(i, violin, *dot)
    panel.set_xlim(edges[0], edges[-1])
    caption = _(
        "All TAC changes in the reference set; the dot is the median. The width is the square root of how often a "
        "change occurs, so that the spikes at the limits do not hide the rest. "
        "The most extreme changes may be off the scale."
    )
    return Picture(caption, figure, "tac-changes", scenario=0)


def _bin_edges(changes_by_procedure: list[Floats]) -> Floats:
    """The bins span the 1st to 99th percentiles of every procedure, and at least ±5%. They end by +200%."""
    percentiles = np.array([np.quantile(changes, [0.01, 0.99]) for changes in changes_by_procedure])
    lowest = min(percentiles.min(), -5) * 1.1
    highest = max(percentiles.max(), 5) * 1.1
    return np.linspace(lowest, min(highest, 200), VIOLIN_BINS + 1)
