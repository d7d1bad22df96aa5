"""`check.html`: the data and the operating model, as they were read from a study's files."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mse.conditioning.base import AssessedSeries, Replay
from mse.core.cells import REFERENCE, Cell
from mse.report.content import Picture, Section, Text
from mse.report.html import render_page
from mse.report.replays import replay_blocks
from mse.report.stock_recruit import BOOTSTRAP_CAPTION, draw_stock_recruitment
from mse.report.style import GREY, colour, panels, styled, wrapped, year_axis
from mse.study.study import Study
from operating_models.arrays import Floats
from operating_models.yearly_stock import Stock

MAX_SERIES = 24  # fleets in a legend, or panels of indices
MAX_CURVES = 12  # in a panel


def render_data(study: Study) -> str:
    notes = [Text(str(notice), warning=notice.is_warning) for notice in study.notices]
    sections = [
        Section("Notes", notes),
        Section("Data", _data_pictures(study)),
        Section("Operating model", _model_pictures(study)),
    ]
    if replays := _replays(study):
        sections.append(Section("The assessment, replayed", replay_blocks(replays, study.settings.units)))
    return render_page(study.settings.name, f"What was read from {study.document.name}.", sections)


def _replays(study: Study) -> list[Replay]:
    """Those of every scenario, each run once."""
    cells = [cell for cells in study.scenarios.values() for cell in cells]
    return cells[0].model.replays(cells) if cells else []


def _data_pictures(study: Study) -> list[Picture]:
    data = study.data
    pictures = []
    if data.catch.size and (study.settings.data.catch or data.assessment or data.runs):
        pictures.append(_catch(study))
    if data.indices.size:
        pictures.append(_indices(study))
    return pictures


def _model_pictures(study: Study) -> list[Picture]:
    """Pictures of the first cell of the reference set."""
    if not study.scenarios:
        return []
    cell = study.scenarios[REFERENCE][0]
    pictures = []
    assessed = cell.model.assessed_series(cell.stock)
    if assessed:
        pictures.append(_assessment(study, cell.name, assessed))
    stock = cell.model.stock_at_age(cell.stock)
    if stock:
        pictures.append(_at_age(study, cell, stock))
    return pictures


def catch_by_fleet(panel: Axes, years: Any, catch: Floats, fleets: list[str], units: str) -> None:
    """Draws the `catch` (years, fleets) with the fleets stacked."""
    layers = panel.stackplot(years, catch.T, colors=[colour(i) for i in range(len(fleets))])
    names = [wrapped(name, 20) for name in fleets[:MAX_SERIES]]
    panel.legend(layers[:MAX_SERIES], names, fontsize=8, ncols=1 + len(fleets) // 8)
    panel.set(title="Catch by fleet", ylabel=units)
    year_axis(panel)


@styled
def _catch(study: Study) -> Picture:
    catch = study.data.catch
    figure, (panel,) = panels(1, 1, height=3)
    catch_by_fleet(panel, catch.index, catch.to_numpy(), list(catch), study.settings.units)
    return Picture("The catch. Its years are the history.", figure)


@styled
def _indices(study: Study) -> Picture:
    data = study.data
    names = list(data.indices)[:MAX_SERIES]
    figure, axes = panels(len(names), 2, height=2.2, sharex=True)
    for panel, name in zip(axes, names, strict=True):
        values = data.indices[name].dropna()
        if name in data.index_se:
            # The 95% interval of a lognormal index is value × exp(±1.96·se).
            factor = np.exp(1.96 * data.index_se[name][values.index])
            panel.vlines(values.index, values / factor, values * factor, color=GREY, linewidth=0.8)
        panel.plot(values.index, values, "o", color=colour(0), markersize=3.5)
        panel.set(title=f"{wrapped(name)}: {len(values)} values", ylim=(0, None))
        year_axis(panel)
    caption = "The indices, with 95% intervals." if data.index_se.size else "The indices."
    if data.indices.shape[1] > MAX_SERIES:
        caption += f" Only the first {MAX_SERIES} are drawn."
    return Picture(caption, figure)


@styled
def _at_age(study: Study, cell: Cell, stock: Stock) -> Picture:
    biology = stock.biology
    ages = stock.recruitment_age + np.arange(len(biology.m) // biology.sexes)
    curves_by_title = _curves_at_age(study, cell, stock)
    figure, axes = panels(len(curves_by_title), 2)
    for panel, (title, curves) in zip(axes, curves_by_title.items(), strict=True):
        names = list(curves)[:MAX_CURVES]
        lines = []
        for i, name in enumerate(names):
            first_sex = curves[name][: len(ages)]
            lines += panel.plot(ages, first_sex, color=colour(i))
        panel.legend(lines, [wrapped(name, 20) for name in names], fontsize=8)
        panel.set(title=title, xlabel="Age", ylim=(0, None))
    sex = ", for females" if biology.sexes > 1 else ""
    return Picture(f"At the end of the history{sex}, in the cell “{cell.name}”.", figure)


def _curves_at_age(study: Study, cell: Cell, stock: Stock) -> dict[str, dict[str, Floats]]:
    """The curves at the end of the history, by the title of their panel and then by their name."""
    biology = stock.biology
    last_year = len(study.data.history) - 1
    index_weights = zip(cell.model.indices, stock.index_weight[last_year], strict=True)
    curves_by_title = {
        "Weight": {"in the catch": biology.catch_weight, "times maturity": biology.fecundity},
        "Natural mortality": {"M": biology.m},
        "Selectivity": dict(zip(study.data.catch, stock.selectivity[last_year], strict=True)),
        "What a fish adds to an index, scaled to 1": {name: weight / weight.max() for name, weight in index_weights},
    }
    return {title: curves for title, curves in curves_by_title.items() if curves}


@styled
def _assessment(study: Study, cell_name: str, assessed: AssessedSeries) -> Picture:
    figure, axes = panels(4, 2)
    ssb_label = f"SSB ({study.settings.units})"
    series = {ssb_label: assessed.ssb, assessed.f_title: assessed.f, "Recruits": assessed.recruits}
    for panel, (title, values) in zip(axes[:3], series.items(), strict=True):
        panel.plot(study.data.history, values, color=colour(0))
        panel.set(title=title, ylim=(0, None))
        year_axis(panel)
    other_cells = study.scenarios[REFERENCE][1:MAX_CURVES]
    others = [cell.model.assessed_series(cell.stock).mean_recruitment for cell in other_cells]
    draw_stock_recruitment(axes[3], assessed, ssb_label, others)

    caption = f"The assessment, as medians of {assessed.iterations} iteration(s), in the cell “{cell_name}”."
    if other_cells:
        caption += " Grey curves are those of other cells."
    if assessed.bootstrap:
        caption += f" {BOOTSTRAP_CAPTION}"
    return Picture(caption, figure)
