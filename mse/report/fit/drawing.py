"""Labels and panels that several figures of a fit share."""

import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.diagnostics.residuals import Discrepancy
from mse.report.style import GREY, colour, thinned, year_axis

LABELS = {
    "recruitment": "Recruitment",
    "biomass": "Biomass",
    "growth": "Net growth",
    "depletion": "B/K",
    "b_over_bmsy": "B/BMSY",
    "f_over_fmsy": "F/FMSY",
    "process_deviation": "Process deviations (log)",
}


def estimates_of(assessment: Assessment, quantity: str) -> pd.DataFrame:
    """The rows of one quantity in the table of estimates."""
    return assessment.table[assessment.table.quantity == quantity]


def with_every_year(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows indexed by year, with NaN in the missing years, so that a line is broken there."""
    years = range(rows.year.min(), rows.year.max() + 1)
    return rows.set_index("year").reindex(years)


def draw_series(panel: Axes, rows: pd.DataFrame, whiskers: bool = False, shade: str = colour(0)) -> None:
    """Draws estimates by year. Any intervals are drawn as a band, or else as `whiskers`."""
    years = rows.year.to_numpy(dtype=int)
    if whiskers:
        panel.vlines(years, rows.lower, rows.upper, color=shade, linewidth=1)
        panel.plot(years, rows.estimate, "o", color=shade, markersize=4)
    else:
        panel.fill_between(years, rows.lower, rows.upper, color=shade, alpha=0.22, linewidth=0)
        panel.plot(years, rows.estimate, color=shade, linewidth=2)
    year_axis(panel)


def draw_discrepancy(panel: Axes, discrepancy: Discrepancy, name: str, low: float, high: float) -> None:
    """Draws a posterior predictive check, with the line of equality from `low` to `high`."""
    panel.plot(thinned(discrepancy.real), thinned(discrepancy.simulated), ".", color=colour(0), markersize=3, alpha=0.5)
    panel.plot([low, high], [low, high], color=GREY, linestyle="--")
    panel.set(title=f"{name}: p = {discrepancy.p:.2f}", xlabel="Real data", ylabel="Simulated data")
