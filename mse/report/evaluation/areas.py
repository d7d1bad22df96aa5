"""The stock in each area, and a caution if fishing empties one."""

import numpy as np
import xarray as xr

from mse.analysis.findings import Findings
from mse.language import _, listed
from mse.report.content import Picture
from mse.report.evaluation.trajectories import projected_years, recent_history, same_axes
from mse.report.labels import Labels
from mse.report.layout import LINE, SIZE, panel_for_each
from mse.report.style import colour, styled
from operating_models.arrays import Floats

EMPTY = 0.2  # an area is emptied if its change in SSB is less than this share of the whole stock's
SMALL_AREA = 0.05  # of the SSB at the end of the history; smaller areas are not judged
LEGEND_COLUMNS = 6


def _median_ssb(results: xr.Dataset, procedure: str, years: list[int]) -> Floats:
    """(years, areas) in the reference set."""
    ssb = results.ssb_by_area.isel(scenario=0).sel(procedure=procedure, year=years)
    return np.median(ssb.values, axis=0)


def area_pictures(findings: Findings) -> list[Picture]:
    return [_ssb_by_area(findings)] if "ssb_by_area" in findings.results else []


@styled
def _ssb_by_area(findings: Findings) -> Picture:
    years = recent_history(findings) + projected_years(findings)
    areas = findings.results.area.values.tolist()
    footer = 0.15 + 1.5 * LINE * np.ceil(len(areas) / LEGEND_COLUMNS)
    labels = Labels(findings.settings)
    figure, axes = panel_for_each([labels.procedure(name) for name in findings.procedures], footer=footer)
    highest = 0.0
    for panel, procedure in zip(axes, findings.procedures, strict=True):
        ssb = _median_ssb(findings.results, procedure, years)
        highest = max(highest, ssb.max())
        for column in range(len(areas)):
            panel.plot(years, ssb[:, column], color=colour(column))
    same_axes(axes, years, 1.05 * highest, _("SSB"))
    entries = [_("Area {area}", area=area) for area in areas]
    figure.legend(axes[0].lines, entries, loc="lower center", ncols=LEGEND_COLUMNS, fontsize=SIZE)
    return Picture(_("The median spawning stock in each area, in the reference set."), figure, "areas", scenario=0)


def emptied_areas(findings: Findings) -> list[str]:
    """A caution for each area whose SSB ends far lower than that of the whole stock, relative to the last real year."""
    results = findings.results
    if "ssb_by_area" not in results:
        return []
    last_history_year = int(results.attrs["last_history_year"])
    last_year = int(results.year[-1])
    procedures_by_area: dict[int, list[str]] = {}
    for procedure in findings.fishing:
        now, at_end = _median_ssb(results, procedure, [last_history_year, last_year])
        is_emptied = (at_end * now.sum() < EMPTY * now * at_end.sum()) & (now > SMALL_AREA * now.sum())
        for area in results.area.values[is_emptied].tolist():
            procedures_by_area.setdefault(area, []).append(procedure)

    labels = Labels(findings.settings)
    texts: list[str] = []
    for area, procedures in procedures_by_area.items():
        fleets = results.fleet.values[results.fleet_area.values == area].tolist()
        texts.append(
            _(
                "Area {area} is nearly empty by {year} under {procedures}, which the statistics of the whole stock do "
                "not show. Its fleets ({fleets}) keep their shares of the TAC and cannot move. Look at their catches, "
                "and test another allocation.",
                area=area,
                year=last_year,
                procedures=listed([labels.procedure(name) for name in procedures]),
                fleets=listed(fleets) or "–",
            )
        )
    return texts
