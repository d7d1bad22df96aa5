"""Figures of the catch."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.diagnostics.catch import CatchCheck
from mse.report.content import Picture
from mse.report.fit.drawing import draw_discrepancy, with_every_year
from mse.report.style import COLOURS, INK, WIDTH, colour, legend_beside, panels, styled, wrapped, year_axis


@styled
def by_fleet(catch: pd.DataFrame, units: str) -> Picture:
    catch = _with_small_fleets_pooled(catch)
    figure, (panel,) = panels(1, 1, height=3)
    figure.set_figwidth(WIDTH)
    shades = [colour(i) for i in range(len(catch.columns))]
    layers = panel.stackplot(catch.index, catch.to_numpy(dtype=float).T, colors=shades, linewidth=0)
    names = [wrapped(name, 28, 1) for name in catch]
    legend_beside(panel, layers[::-1], names[::-1], fontsize=8)  # from the top layer down
    panel.set_title(f"Catch ({units})")
    year_axis(panel, 10)
    return Picture("The reported catch, with the fleets stacked.", figure)


def _with_small_fleets_pooled(catch: pd.DataFrame) -> pd.DataFrame:
    """Adds the smallest fleets together if there are too many for each to have a different colour."""
    if len(catch.columns) <= len(COLOURS):
        return catch
    largest_fleets = catch.sum().nlargest(len(COLOURS) - 1).index
    others = catch.drop(columns=largest_fleets)
    pooled = others.sum(axis=1).rename(f"{len(others.columns)} other fleets")
    return pd.concat([catch[largest_fleets], pooled], axis=1)


@styled
def predictive_check(check: CatchCheck, units: str) -> Picture:
    table = check.by_year
    outside = table[~table.reported.between(table.lower, table.upper)]
    figure, (catch_panel, discrepancy_panel) = panels(2, 2, height=3.2, width_ratios=[2, 1])
    _draw_fitted_catch(catch_panel, table, outside, units)

    discrepancy = check.discrepancy
    low, high = np.quantile([discrepancy.real, discrepancy.simulated], [0.001, 0.999])
    draw_discrepancy(discrepancy_panel, discrepancy, "RMSE of log catch", low, high)
    return Picture(
        "Posterior predictive check of catch. Left: the reported catch (points), the median of the true catch (line), "
        "and 95% of the reported catches that the model simulates (band). The reported catch is outside the band in "
        f"{len(outside)} of {len(table)} years. Right: the size of the residuals for each draw; the cloud should sit "
        "on the line. The last year of data and years with no catch are not fitted, and are left out.",
        figure,
    )


def _draw_fitted_catch(panel: Axes, table: pd.DataFrame, outside: pd.DataFrame, units: str) -> None:
    yearly = with_every_year(table)
    panel.fill_between(yearly.index, yearly.lower, yearly.upper, color=colour(0), alpha=0.22, linewidth=0)
    panel.plot(yearly.index, yearly.fitted, color=colour(0), linewidth=1.5)
    panel.plot(table.year, table.reported, "o", color=INK, markersize=3)
    panel.plot(outside.year, outside.reported, "o", color=colour(1), markersize=5)
    panel.set(title=f"Catch ({units})", ylim=(0, None))
    year_axis(panel)
