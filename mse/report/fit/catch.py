"""Figures of the catch."""

import numpy as np
import pandas as pd

from mse.estimators.diagnostics.catch import CatchCheck
from mse.report.content import Picture
from mse.report.style import COLOURS, GREY, INK, WIDTH, colour, panels, styled, wrapped, year_axis


@styled
def by_fleet(catch: pd.DataFrame, units: str) -> Picture:
    if catch.shape[1] > len(COLOURS):  # no two fleets should share a colour
        largest = catch.sum().nlargest(len(COLOURS) - 1).index
        others = catch.drop(columns=largest)
        catch = pd.concat([catch[largest], others.sum(axis=1).rename(f"{others.shape[1]} other fleets")], axis=1)
    figure, (panel,) = panels(1, 1, height=3)
    figure.set_figwidth(WIDTH)
    shades = [colour(i) for i in range(catch.shape[1])]
    areas = panel.stackplot(catch.index, catch.to_numpy(dtype=float).T, colors=shades, linewidth=0)
    names = [wrapped(name, 28, 1) for name in catch]
    panel.legend(areas[::-1], names[::-1], loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    panel.set_title(f"Catch ({units})")
    year_axis(panel, 10)
    return Picture("The reported catch, with the fleets stacked.", figure)


@styled
def predictive_check(check: CatchCheck, units: str) -> Picture:
    table = check.by_year
    line = table.set_index("year").reindex(range(table.year.min(), table.year.max() + 1))
    outside = table[~table.reported.between(table.lower, table.upper)]
    figure, (series, cloud) = panels(2, 2, height=3.2, width_ratios=[2, 1])
    series.fill_between(line.index, line.lower, line.upper, color=colour(0), alpha=0.22, linewidth=0)
    series.plot(line.index, line.fitted, color=colour(0), linewidth=1.5)
    series.plot(table.year, table.reported, "o", color=INK, markersize=3)
    series.plot(outside.year, outside.reported, "o", color=colour(1), markersize=5)
    series.set(title=f"Catch ({units})", ylim=(0, None))
    year_axis(series)

    real, simulated = check.discrepancy
    step = len(real) // 400 + 1
    ends = np.quantile(check.discrepancy, [0.001, 0.999])
    cloud.plot(real[::step], simulated[::step], ".", color=colour(0), markersize=3, alpha=0.5)
    cloud.plot(ends, ends, color=GREY, linestyle="--")
    cloud.set(title=f"RMSE of log catch: p = {check.discrepancy.p:.2f}", xlabel="Real data", ylabel="Simulated data")
    return Picture(
        "Posterior predictive check of catch. Left: the reported catch (points), the median of the true catch (line), "
        f"and 95% of the reported catches that the model simulates (band). The reported catch is outside the band in "
        f"{len(outside)} of {len(table)} years. Right: the size of the residuals for each draw; the cloud should sit "
        "on the line. The last year of data and years with no catch are not fitted, and are left out.",
        figure,
    )
