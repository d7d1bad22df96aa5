"""`fit.html`."""

import pandas as pd

from mse.report.content import Picture, Section, Table
from mse.report.html import render_page
from mse.report.style import INK, colour, panels, styled, year_axis
from mse.report.words import number
from mse.study.load import Study
from mse.study.schema.estimators import Brem
from mse.version import __version__


def render_fits(study: Study, estimates: pd.DataFrame) -> str:
    sections = []
    for name, table in estimates.groupby("estimator", sort=False):
        scalars = [[row.quantity, number(row.estimate, 4)] for row in table[table.year.isna()].itertuples()]
        picture = _brem(study.settings.estimators[name], table.dropna(subset="year"), study.data.indices)
        sections.append(Section(name, [Table("Posterior mode.", ["Quantity", "Estimate"], scalars), picture]))
    return render_page(study.settings.name, f"Fitted to the real data by fishmse {__version__}.", sections)


@styled
def _brem(brem: Brem, table: pd.DataFrame, indices: pd.DataFrame) -> Picture:
    series = table.pivot(index="year", columns="quantity", values="estimate")
    figure, axes = panels(3, 3, height=3)
    for panel, quantity in zip(axes, ("recruitment", "biomass", "growth"), strict=True):
        panel.plot(series.index, series[quantity], color=colour(0), linewidth=2)
        panel.set_title(quantity.capitalize())
        year_axis(panel)
    for panel, used, delay in (axes[0], brem.recruit_indices, 1), (axes[1], [brem.adult_index], 0):
        for index in used:
            values = indices[index.name].loc[brem.first_year - delay :]
            panel.plot(values.index + delay, values / index.q, "o", color=INK, markersize=3.5)
    return Picture("The mode (lines), and the indices divided by their q (points).", figure)
