"""`simtest.html`."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from mse.analysis.simtest.errors import BOUNDS, error_summary
from mse.analysis.simtest.fit import LEVELS
from mse.analysis.simtest.linear_model import LinearModel
from mse.analysis.simtest.outcomes import Examples
from mse.report import simtest_fits
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.style import GREY, colour, panels, styled, wrapped, year_axis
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
BY_FLEET = {"hmsy": "HMSY", "msy": "MSY"}


def render_simtest(
    study: Study,
    fits: pd.DataFrame,
    by_year: pd.DataFrame,
    models: Mapping[str, LinearModel | None],
    by_fleet: list[tuple[dict[str, str], pd.DataFrame]],
    examples: Examples,
) -> str:
    """`by_fleet` has each cell's levels, and its rows of `fleet_reference_points.csv`."""
    assert study.settings.simtest
    factors = list(study.settings.simtest.factors)
    if not factors:
        factors, fits, by_year = ["cell"], fits.assign(cell="all"), by_year.assign(cell="all")
    once = fits[fits.quantity == fits.quantity.iloc[0]]
    sections = [Section("Convergence", _convergence(once, factors[0]))]
    for quantity, own in fits.groupby("quantity", sort=False):
        blocks: list[Block] = [_table(own, factors), _boxes(own, factors)]
        if "quantity" in by_year and (by_year.quantity == quantity).any():
            blocks.append(_by_year(by_year[by_year.quantity == quantity], factors))
        if model := models[quantity]:
            rows = [[term, f"{explained:.1%}"] for term, explained in model.shares.items()]
            caption = "The terms that AIC keeps in a linear model of the log of each cell's mean absolute error."
            blocks.append(
                Table(
                    f"{caption} linear_model.csv has the coefficients; its p values are only a guide, "
                    f"as cells share their random numbers.",
                    ["Term", "Variance explained"],
                    rows,
                )
            )
        sections.append(Section(f"Relative error of {quantity}", blocks))
    fleets = [table.assign(level=levels.get(factors[0], "all")) for levels, table in by_fleet if len(table)]
    if fleets:
        pooled = pd.concat(fleets, ignore_index=True)
        sections.append(
            Section("Reference points by fleet", [_fleet_table(pooled, factors), _fleet_boxes(pooled, factors)])
        )
    sections += simtest_fits.sections(examples, study.settings.units)
    subtitle = f"{study.settings.replicates:,} replicates a cell; fishmse {__version__}, seed {study.settings.seed}."
    return render_page(study.settings.name, subtitle, sections)


def _convergence(fits: pd.DataFrame, factor: str) -> list[Block]:
    levels = fits[factor].unique()
    rows = [
        [
            name,
            *(
                share(int((~own.converged[own[factor] == level]).sum()), int((own[factor] == level).sum()))
                for level in levels
            ),
        ]
        for name, own in fits.groupby("estimator", sort=False)
    ]
    caption = f"Fits that failed, by {factor}. They are in fits.csv, and are left out of the errors and coverage below."
    blocks: list[Block] = [Table(caption, ["Estimator", *levels], rows)]
    if fits.short.any():
        blocks.append(
            Text(f"In {fits.short.mean():.1%} of the replicates the stock could not give the catch.", warning=True)
        )
    return blocks


def _pooled(factors: list[str]) -> str:
    return f" Pooled over {', '.join(factors[1:])}." if factors[1:] else ""


def _with_error(summary: pd.Series, measure: str) -> str:
    return f"{summary[measure]:.2f} ± {summary[f'{measure}_se']:.2f}" if pd.notna(summary[measure]) else "–"


def _table(fits: pd.DataFrame, factors: list[str]) -> Table:
    summary = fits.groupby([factors[0], "estimator"], sort=False).apply(error_summary)
    rows = [[*labels, *(_with_error(row, key) for key in MEASURES)] for labels, row in summary.iterrows()]
    caption = f"Estimate/truth − 1 in the last year, ± one Monte Carlo standard error.{_pooled(factors)}"
    return Table(caption, [factors[0], "Estimator", *MEASURES.values()], rows, labels=2)


def _draw_boxes(panel: Axes, fits: pd.DataFrame, factor: str) -> list:
    """The relative errors, by the levels of `factor` and by estimator. Returns a box of each estimator."""
    good = fits[fits.converged]
    errors = good.estimate / good.truth - 1
    names = fits.estimator.unique().tolist()
    levels = fits[factor].unique().tolist()
    boxes = []
    for i, name in enumerate(names):
        values = [errors[(good[factor] == level) & (good.estimator == name)] for level in levels]
        places = [j + 0.8 * (i + 0.5) / len(names) - 0.4 for j in range(len(levels))]
        style: dict = {
            "patch_artist": True,
            "boxprops": {"facecolor": colour(i), "linewidth": 0},
            "medianprops": {"color": "white"},
        }
        drawn = panel.boxplot(
            values, positions=places, widths=0.7 / len(names), whis=(5, 95), showfliers=False, **style
        )
        boxes.append(drawn["boxes"][0])
    panel.set_xticks(range(len(levels)), [wrapped(level, 14 if len(levels) < 4 else 10) for level in levels])
    panel.axhline(0, color=GREY, linestyle="--")
    return boxes


def _estimator_legend(panel: Axes, boxes: list, fits: pd.DataFrame) -> None:
    names = [wrapped(name, 22) for name in fits.estimator.unique()]
    panel.legend(boxes, names, loc="upper left", bbox_to_anchor=(1, 1))


@styled
def _boxes(fits: pd.DataFrame, factors: list[str]) -> Picture:
    figure, axes = panels(len(factors), 2, height=2.9, sharey=True)
    for panel, factor in zip(axes, factors, strict=True):
        boxes = _draw_boxes(panel, fits, factor)
        panel.set_title(factor)
    _estimator_legend(axes[min(1, len(axes) - 1)], boxes, fits)
    return Picture("Relative errors by the levels of each factor: median, quartiles and 5-95%.", figure)


def _fleet_table(fits: pd.DataFrame, factors: list[str]) -> Table:
    without_intervals = fits.assign(**dict.fromkeys(BOUNDS, float("nan")))
    summary = without_intervals.groupby(["level", "estimator", "fleet", "quantity"], sort=False).apply(error_summary)
    rows = [
        [*labels, *(_with_error(row, "median_abs_error") for _, row in by_point.iterrows())]
        for labels, by_point in summary.groupby(["level", "estimator"], sort=False)
    ]
    header = [f"{BY_FLEET[quantity]}, {fleet}" for fleet in fits.fleet.unique() for quantity in fits.quantity.unique()]
    caption = (
        "The median absolute relative error, ± one Monte Carlo standard error. A fleet's MSY is that of a stock which "
        "it fishes alone, and HMSY is that MSY over its SSBMSY. An estimator that has no selectivities gives the same "
        f"value for every fleet.{_pooled(factors)}"
    )
    return Table(caption, [factors[0], "Estimator", *header], rows, labels=2)


@styled
def _fleet_boxes(fits: pd.DataFrame, factors: list[str]) -> Picture:
    groups = fits.groupby(["fleet", "quantity"], sort=False)
    figure, axes = panels(len(groups), 2, height=2.6, sharey="col")
    for panel, ((fleet, quantity), rows) in zip(axes, groups, strict=True):
        boxes = _draw_boxes(panel, rows, "level")
        panel.set_title(f"{BY_FLEET[quantity]} of {wrapped(fleet, 30, 1)}")
    _estimator_legend(axes[1], boxes, fits)
    return Picture(f"Estimate/truth − 1 for each fleet: median, quartiles and 5-95%.{_pooled(factors)}", figure)


@styled
def _by_year(table: pd.DataFrame, factors: list[str]) -> Picture:
    groups = table.groupby(factors[0], sort=False)
    figure, axes = panels(2 * len(groups), 2, height=2, sharex=True, sharey="col")
    for (level, own), *pair in zip(groups, axes[::2], axes[1::2], strict=True):
        for panel, key in zip(pair, ("median_abs_error", "median_error"), strict=True):
            series = own.pivot_table(key, "year", "estimator", sort=False, dropna=False)
            lines = [panel.plot(series.index, series[name], color=colour(i))[0] for i, name in enumerate(series)]
            panel.axhline(0, color=GREY, linestyle="--")
            panel.set_title(f"{wrapped(level, 25)}: {MEASURES[key].lower()}")
            year_axis(panel)
    axes[1].legend(lines, [wrapped(name, 22) for name in series], loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    averaged = f" Averaged over {', '.join(factors[1:])}." if factors[1:] else ""
    return Picture(f"Accuracy and bias by year.{averaged}", figure)
