"""`simtest.html`."""

from collections.abc import Mapping

import pandas as pd

from mse.analysis.simtest.errors import error_summary
from mse.analysis.simtest.fit import LEVELS
from mse.analysis.simtest.linear_model import LinearModel
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.style import GREY, colour, panels, styled, wrapped, year_axis
from mse.report.words import share
from mse.study.load import Study
from mse.version import __version__

MEASURES = {
    "median_abs_error": "Median abs. error",
    "mean_abs_error": "Mean abs. error",
    "median_error": "Median error",
    "bias": "Mean error",
}
MEASURES |= {f"coverage_{level}": f"{level}% coverage" for level in LEVELS}


def render_simtest(
    study: Study, fits: pd.DataFrame, by_year: pd.DataFrame, models: Mapping[str, LinearModel | None]
) -> str:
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


def _table(fits: pd.DataFrame, factors: list[str]) -> Table:
    summary = fits.groupby([factors[0], "estimator"], sort=False).apply(error_summary)
    rows = [
        [*labels, *(f"{row[key]:.2f} ± {row[f'{key}_se']:.2f}" if pd.notna(row[key]) else "–" for key in MEASURES)]
        for labels, row in summary.iterrows()
    ]
    caption = f"Estimate/truth − 1 in the last year, ± one Monte Carlo standard error.{_pooled(factors)}"
    return Table(caption, [factors[0], "Estimator", *MEASURES.values()], rows, labels=2)


@styled
def _boxes(fits: pd.DataFrame, factors: list[str]) -> Picture:
    good, names = fits[fits.converged], fits.estimator.unique().tolist()
    errors = good.estimate / good.truth - 1
    figure, axes = panels(len(factors), 2, height=2.9, sharey=True)
    for panel, factor in zip(axes, factors, strict=True):
        levels, boxes = fits[factor].unique().tolist(), []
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
        panel.set_xticks(range(len(levels)), [wrapped(level, 14) for level in levels])
        panel.axhline(0, color=GREY, linestyle="--")
        panel.set_title(factor)
    axes[min(1, len(axes) - 1)].legend(
        boxes, [wrapped(name, 22) for name in names], loc="upper left", bbox_to_anchor=(1, 1)
    )
    return Picture("Relative errors by the levels of each factor: median, quartiles and 5-95%.", figure)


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
