"""The stock-recruit curves that are fitted to an assessment."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from mse.conditioning.base import AssessedSeries
from mse.report.content import Table
from mse.report.style import GREY, INK, colour, number_axis
from mse.report.words import number
from operating_models.arrays import Floats

BOOTSTRAP_CAPTION = "The band holds 90% of the curves of the bootstrap."


def draw_stock_recruitment(
    panel: Axes, assessed: AssessedSeries, ssb_label: str, other_curves: Sequence[Callable[[Floats], Floats]] = ()
) -> None:
    ssb = np.linspace(0, 1.3 * assessed.ssb.max(), 400)
    if assessed.bootstrap:
        low, high = np.quantile(assessed.bootstrap(ssb), [0.05, 0.95], axis=0)
        panel.fill_between(ssb, low, high, color=GREY, alpha=0.25, linewidth=0)
    for recruitment in other_curves:
        panel.plot(ssb, recruitment(ssb), color=GREY, linewidth=1)
    panel.plot(assessed.fitted_ssb, assessed.fitted_recruits, "o", color=INK, markersize=3.5)
    for position, curve in enumerate(assessed.curves):
        panel.plot(ssb, curve.recruitment(ssb), color=colour(position), label=curve.title)
    if len(assessed.curves) > 1:
        panel.legend(fontsize=8)
    centre = "median" if assessed.is_median else "mean"
    panel.set(title=f"Recruits, and the curve of their {centre}", xlabel=ssb_label, ylim=(0, None))
    number_axis(panel, ticks=4)


def curve_table(assessed: AssessedSeries) -> Table:
    rows = [
        [
            curve.title,
            curve.formula,
            *(number(value, 5) for value in (curve.a, curve.b, curve.sd)),
            f"{curve.share:.0%}",
        ]
        for curve in assessed.curves
    ]
    caption = "Each curve, fitted to all the pairs of spawning biomass S and recruits."
    return Table(caption, ["Curve", "Recruits", "a", "b", "Log sd", "Replicates, about"], rows, labels=2)
