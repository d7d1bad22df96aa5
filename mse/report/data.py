"""`check.html`: what a study's files were read as."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mse.conditioning.base import AssessedSeries
from mse.core.cells import REFERENCE, Cell
from mse.report.content import Block, Picture, Section, Text
from mse.report.html import render_page
from mse.report.style import GREY, INK, colour, panels, styled, wrapped, year_axis
from mse.study.study import Study
from operating_models.age_structured import Stock
from operating_models.arrays import Floats

MAX_SERIES = 24
MAX_CURVES = 12  # of stock and recruitment


def render_data(study: Study) -> str:
    data, cell = study.data, study.scenarios[REFERENCE][0] if study.scenarios else None
    series: list[Block] = [_catch(study)] if data.catch.size and (study.settings.data.catch or data.assessment) else []
    series += [_indices(study)] if data.indices.size else []
    model: list[Block] = []
    if cell:
        assessed = cell.model.assessed_series(cell.stock)
        if assessed:
            model.append(_assessment(study, cell.name, assessed))
        at_age = cell.model.stock_at_age(cell.stock)
        if at_age:
            model.append(_at_age(study, cell, at_age))
    notes = [Text(str(notice), warning=True) for notice in study.notices]
    sections = [Section("Notes", notes), Section("Data", series), Section("Operating model", model)]
    return render_page(study.settings.name, f"What was read from {study.document.name}.", sections)


def catch_by_fleet(panel: Axes, years: Any, catch: Floats, fleets: list[str], units: str) -> None:
    """`catch` is (years, fleets)."""
    layers = panel.stackplot(years, catch.T, colors=[colour(i) for i in range(len(fleets))])
    panel.legend(
        layers[:MAX_SERIES],
        [wrapped(name, 20) for name in fleets[:MAX_SERIES]],
        fontsize=8,
        ncols=1 + len(fleets) // 8,
    )
    panel.set(title="Catch by fleet", ylabel=units)
    year_axis(panel)


@styled
def _catch(study: Study) -> Picture:
    catch, (figure, (panel,)) = study.data.catch, panels(1, 1, height=3)
    catch_by_fleet(panel, catch.index, catch.to_numpy(), list(catch), study.settings.units)
    return Picture("The catch. Its years are the history.", figure)


@styled
def _indices(study: Study) -> Picture:
    data, names = study.data, list(study.data.indices)[:MAX_SERIES]
    figure, axes = panels(len(names), 2, height=2.2, sharex=True)
    for panel, name in zip(axes, names, strict=True):
        values = data.indices[name].dropna()
        if name in data.index_se:
            spread = np.exp(1.96 * data.index_se[name][values.index])
            panel.vlines(values.index, values / spread, values * spread, color=GREY, linewidth=0.8)
        panel.plot(values.index, values, "o", color=colour(0), markersize=3.5)
        panel.set(title=f"{wrapped(name)}: {len(values)} values", ylim=(0, None))
        year_axis(panel)
    more = f" Only the first {MAX_SERIES} are drawn." * (data.indices.shape[1] > MAX_SERIES)
    return Picture(f"The indices{', with 95% intervals' * bool(data.index_se.size)}.{more}", figure)


@styled
def _at_age(study: Study, cell: Cell, stock: Stock) -> Picture:
    biology, last = stock.biology, len(study.data.history) - 1
    ages = stock.recruitment_age + np.arange(len(biology.m) // biology.sexes)
    indices = zip(cell.model.indices, stock.index_weight[last], strict=True)
    groups = {
        "Weight": {"in the catch": biology.catch_weight, "times maturity": biology.fecundity},
        "Natural mortality": {"M": biology.m},
        "Selectivity": dict(zip(study.data.catch, stock.selectivity[last], strict=True)),
        "What a fish adds to an index, scaled to 1": {name: own / own.max() for name, own in indices},
    }
    groups = {title: dict(list(curves.items())[:12]) for title, curves in groups.items() if curves}
    figure, axes = panels(len(groups), 2)
    for panel, (title, curves) in zip(axes, groups.items(), strict=True):
        lines = [panel.plot(ages, own[: len(ages)], color=colour(i))[0] for i, own in enumerate(curves.values())]
        panel.legend(lines, [wrapped(name, 20) for name in curves], fontsize=8)
        panel.set(title=title, xlabel="Age", ylim=(0, None))
    return Picture(
        f"At the end of the history{', for females' * (biology.sexes > 1)}, in the cell “{cell.name}”.", figure
    )


@styled
def _assessment(study: Study, cell_name: str, assessed: AssessedSeries) -> Picture:
    figure, axes = panels(4, 2)
    ssb_label = f"SSB ({study.settings.units})"
    series = {ssb_label: assessed.ssb, "F at the most fished age": assessed.f, "Recruits": assessed.recruits}
    for panel, (title, values) in zip(axes, series.items(), strict=False):
        panel.plot(study.data.history, values, color=colour(0))
        panel.set(title=title, ylim=(0, None))
        year_axis(panel)

    panel = axes[3]
    ssb = np.linspace(0, 1.3 * assessed.ssb.max(), 400)
    others = study.scenarios[REFERENCE][1:MAX_CURVES]
    for other in others:
        panel.plot(ssb, other.model.assessed_series(other.stock).mean_recruitment(ssb), color=GREY, linewidth=1)
    panel.plot(assessed.fitted_ssb, assessed.fitted_recruits, "o", color=INK, markersize=3.5)
    panel.plot(ssb, assessed.mean_recruitment(ssb), color=colour(0))
    panel.set(title="Recruits, and the curve of their mean", xlabel=ssb_label, ylim=(0, None))
    panel.locator_params(axis="x", nbins=4)
    panel.xaxis.set_major_formatter("{x:,.10g}")
    caption = f"The assessment, as medians of {assessed.iterations} iteration(s), in the cell “{cell_name}”."
    if others:
        caption += " Grey curves are those of other cells."
    return Picture(caption, figure)
