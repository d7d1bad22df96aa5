"""`simtest.html`: the errors of the estimators in a simulation test."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mse.analysis.simtest.errors import BOUNDS, error_summary
from mse.analysis.simtest.fit import LEVELS
from mse.analysis.simtest.linear_model import LinearModel
from mse.analysis.simtest.outcomes import Examples
from mse.report import simtest_fits
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.style import GREY, colour, legend_beside, panels, styled, wrapped, year_axis
from mse.report.words import share
from mse.study.study import Study
from mse.version import __version__

MEASURES = {
    "median_abs_error": "Median abs. error",
    "mean_abs_error": "Mean abs. error",
    "median_error": "Median error",
    "bias": "Mean error",
}
MEASURES |= {f"coverage_{level}": f"{level}% coverage" for level in LEVELS}
FLEET_QUANTITY_LABELS = {"hmsy": "HMSY", "msy": "MSY"}


def render_simtest(
    study: Study,
    fits: pd.DataFrame,
    by_year: pd.DataFrame,
    models: Mapping[str, LinearModel | None],
    by_fleet: list[tuple[dict[str, str], pd.DataFrame]],
    examples: Examples,
) -> str:
    """The whole page. `by_fleet` has each cell's levels, and its rows of `fleet_reference_points.csv`."""
    settings = study.settings
    assert settings.simtest
    factors = list(settings.simtest.factors)
    if not factors:  # the only cell is shown as the only level of a factor
        factors = ["cell"]
        fits = fits.assign(cell="all")
        by_year = by_year.assign(cell="all")

    sections = [_convergence_section(fits, factors[0])]
    for quantity, quantity_fits in fits.groupby("quantity", sort=False):
        sections.append(_error_section(quantity, quantity_fits, by_year, models[quantity], factors))
    fleet_tables = [table.assign(level=levels.get(factors[0], "all")) for levels, table in by_fleet if len(table)]
    if fleet_tables:
        fleet_fits = pd.concat(fleet_tables, ignore_index=True)
        blocks: list[Block] = [_fleet_table(fleet_fits, factors), _fleet_boxes(fleet_fits, factors)]
        sections.append(Section("Reference points by fleet", blocks))
    sections += simtest_fits.sections(examples, settings.units)
    subtitle = f"{settings.replicates:,} replicates a cell; fishmse {__version__}, seed {settings.seed}."
    return render_page(settings.name, subtitle, sections)


def _convergence_section(fits: pd.DataFrame, factor: str) -> Section:
    fits = fits[fits.quantity == fits.quantity.iloc[0]]  # each fit has a row for every quantity, and counts once
    levels = fits[factor].unique()
    rows = []
    for name, estimator_fits in fits.groupby("estimator", sort=False):
        row = [name]
        for level in levels:
            converged = estimator_fits.converged[estimator_fits[factor] == level]
            failures = int((~converged).sum())
            row.append(share(failures, len(converged)))
        rows.append(row)
    caption = f"Fits that failed, by {factor}. They are in fits.csv, and are left out of the errors and coverage below."
    blocks: list[Block] = [Table(caption, ["Estimator", *levels], rows)]
    if fits.short.any():
        text = f"In {fits.short.mean():.1%} of the replicates the stock could not give the catch."
        blocks.append(Text(text, warning=True))
    return Section("Convergence", blocks)


def _error_section(
    quantity: str, fits: pd.DataFrame, by_year: pd.DataFrame, model: LinearModel | None, factors: list[str]
) -> Section:
    """The errors of one quantity. `fits` has the rows of this quantity only, and `by_year` those of all quantities."""
    blocks: list[Block] = [_error_table(fits, factors), _error_boxes(fits, factors)]
    if "quantity" in by_year and (by_year.quantity == quantity).any():
        blocks.append(_errors_by_year(by_year[by_year.quantity == quantity], factors))
    if model:
        blocks.append(_linear_model_table(model))
    return Section(f"Relative error of {quantity}", blocks)


def _linear_model_table(model: LinearModel) -> Table:
    rows = [[term, f"{explained:.1%}"] for term, explained in model.shares.items()]
    caption = (
        "The terms that AIC keeps in a linear model of the log of each cell's mean absolute error. "
        "linear_model.csv has the coefficients; its p values are only a guide, as cells share their random numbers."
    )
    return Table(caption, ["Term", "Variance explained"], rows)


def _other_factors_note(verb: str, factors: list[str]) -> str:
    """The end of a caption, for results that are shown by the first factor only."""
    other_factors = factors[1:]
    return f" {verb} over {', '.join(other_factors)}." if other_factors else ""


def _with_error(summary: pd.Series, measure: str) -> str:
    if pd.isna(summary[measure]):
        return "–"
    se = summary[f"{measure}_se"]
    return f"{summary[measure]:.2f} ± {se:.2f}"


def _error_table(fits: pd.DataFrame, factors: list[str]) -> Table:
    summaries = fits.groupby([factors[0], "estimator"], sort=False).apply(error_summary)
    rows = []
    for (level, estimator), summary in summaries.iterrows():
        values = [_with_error(summary, measure) for measure in MEASURES]
        rows.append([level, estimator, *values])
    caption = "Estimate/truth − 1 in the last year, ± one Monte Carlo standard error."
    caption += _other_factors_note("Pooled", factors)
    return Table(caption, [factors[0], "Estimator", *MEASURES.values()], rows, labels=2)


def _draw_boxes(panel: Axes, fits: pd.DataFrame, factor: str) -> list[Artist]:
    """Draws the relative errors by level of `factor` and by estimator. Returns a box of each, for the legend."""
    converged = fits[fits.converged]
    errors = converged.estimate / converged.truth - 1
    estimators = fits.estimator.unique().tolist()
    levels = fits[factor].unique().tolist()
    legend_boxes = []
    for i, name in enumerate(estimators):
        of_estimator = converged.estimator == name
        errors_by_level = [errors[(converged[factor] == level) & of_estimator] for level in levels]
        # The boxes of level j share the interval from j − 0.4 to j + 0.4.
        centres = [j + 0.8 * (i + 0.5) / len(estimators) - 0.4 for j in range(len(levels))]
        style: dict[str, Any] = {
            "patch_artist": True,
            "boxprops": {"facecolor": colour(i), "linewidth": 0},
            "medianprops": {"color": "white"},
        }
        artists = panel.boxplot(
            errors_by_level, positions=centres, widths=0.7 / len(estimators), whis=(5, 95), showfliers=False, **style
        )
        legend_boxes.append(artists["boxes"][0])
    label_width = 14 if len(levels) < 4 else 10
    panel.set_xticks(range(len(levels)), [wrapped(level, label_width) for level in levels])
    panel.axhline(0, color=GREY, linestyle="--")
    return legend_boxes


def _estimator_legend(panel: Axes, boxes: list[Artist], fits: pd.DataFrame) -> None:
    names = [wrapped(name, 22) for name in fits.estimator.unique()]
    legend_beside(panel, boxes, names)


@styled
def _error_boxes(fits: pd.DataFrame, factors: list[str]) -> Picture:
    figure, axes = panels(len(factors), 2, height=2.9, sharey=True)
    for panel, factor in zip(axes, factors, strict=True):
        boxes = _draw_boxes(panel, fits, factor)
        panel.set_title(factor)
    top_right = axes[1] if len(axes) > 1 else axes[0]
    _estimator_legend(top_right, boxes, fits)
    return Picture("Relative errors by the levels of each factor: median, quartiles and 5-95%.", figure)


def _fleet_table(fits: pd.DataFrame, factors: list[str]) -> Table:
    without_intervals = fits.assign(**dict.fromkeys(BOUNDS, float("nan")))
    summaries = without_intervals.groupby(["level", "estimator", "fleet", "quantity"], sort=False).apply(error_summary)
    rows = []
    for (level, estimator), reference_points in summaries.groupby(["level", "estimator"], sort=False):
        errors = [_with_error(summary, "median_abs_error") for _, summary in reference_points.iterrows()]
        rows.append([level, estimator, *errors])
    header = [factors[0], "Estimator"]
    for fleet in fits.fleet.unique():
        header += [f"{FLEET_QUANTITY_LABELS[quantity]}, {fleet}" for quantity in fits.quantity.unique()]
    caption = (
        "The median absolute relative error, ± one Monte Carlo standard error. A fleet's MSY is that of a stock which "
        "it fishes alone, and HMSY is that MSY over its SSBMSY. An estimator that has no selectivities gives the same "
        "value for every fleet."
    )
    return Table(caption + _other_factors_note("Pooled", factors), header, rows, labels=2)


@styled
def _fleet_boxes(fits: pd.DataFrame, factors: list[str]) -> Picture:
    groups = fits.groupby(["fleet", "quantity"], sort=False)
    figure, axes = panels(len(groups), 2, height=2.6, sharey="col")
    for panel, ((fleet, quantity), rows) in zip(axes, groups, strict=True):
        boxes = _draw_boxes(panel, rows, "level")
        panel.set_title(f"{FLEET_QUANTITY_LABELS[quantity]} of {wrapped(fleet, 30, 1)}")
    _estimator_legend(axes[1], boxes, fits)
    caption = "Estimate/truth − 1 for each fleet: median, quartiles and 5-95%."
    return Picture(caption + _other_factors_note("Pooled", factors), figure)


@styled
def _errors_by_year(table: pd.DataFrame, factors: list[str]) -> Picture:
    """A row of two panels, accuracy and bias, for each level of the first factor."""
    by_level = table.groupby(factors[0], sort=False)
    figure, axes = panels(2 * len(by_level), 2, height=2, sharex=True, sharey="col")
    for (level, rows), accuracy_panel, bias_panel in zip(by_level, axes[::2], axes[1::2], strict=True):
        _draw_by_year(accuracy_panel, rows, level, "median_abs_error")
        lines = _draw_by_year(bias_panel, rows, level, "median_error")
    legend_beside(axes[1], list(lines.values()), [wrapped(name, 22) for name in lines], fontsize=8)
    return Picture("Accuracy and bias by year." + _other_factors_note("Averaged", factors), figure)


def _draw_by_year(panel: Axes, rows: pd.DataFrame, level: str, measure: str) -> dict[str, Artist]:
    """Draws a line for each estimator, and returns the lines by the estimators' names."""
    by_estimator = rows.pivot_table(values=measure, index="year", columns="estimator", sort=False, dropna=False)
    lines: dict[str, Artist] = {}
    for i, name in enumerate(by_estimator):
        lines[name] = panel.plot(by_estimator.index, by_estimator[name], color=colour(i))[0]
    panel.axhline(0, color=GREY, linestyle="--")
    panel.set_title(f"{wrapped(level, 25)}: {MEASURES[measure].lower()}")
    year_axis(panel)
    return lines
