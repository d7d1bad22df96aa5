"""Stock and TAC over time, as in Figure 6 of Hillary & Preece 2011."""

import numpy as np
import xarray as xr

from mse.report.content import Picture
from mse.report.style import GREY, INK, band, colour, panels, styled, wrapped
from mse.study.schema.study import StudyFile

SAMPLE_PATHS = 3
YEARS_BEFORE = 15


@styled
def trajectories(results: xr.Dataset, settings: StudyFile, scenario: str) -> Picture:
    procedures, last_past = results.procedure.values.tolist(), int(results.attrs["last_history_year"])
    run = results.sel(scenario=scenario, year=slice(last_past - YEARS_BEFORE, None))
    years = run.year.values
    future = years > last_past
    levels = {
        level
        for statistic in settings.statistics.values()
        for level in (statistic.at_least, statistic.below)
        if statistic.of == "ssb_over_ssb0" and level is not None
    }
    figure, axes = panels(2 * len(procedures), 2, height=1.9, sharex=True, sharey="col")
    for i, procedure in enumerate(procedures):
        stock, tac = axes[2 * i : 2 * i + 2]
        band(stock, years, run.ssb_over_ssb0[i].values, colour(i), SAMPLE_PATHS)
        band(tac, years[future], run.tac[i].values[:, future], colour(i), SAMPLE_PATHS)
        tac.plot(years[~future], run.real_catch.values[~future].sum(axis=1), color=GREY, linewidth=1.5)
        tac.plot(years[future], np.median(run.catch[i].values[:, future], axis=0), color=INK, linestyle=":")
        for level in levels:
            stock.axhline(level, color=GREY, linestyle="--", linewidth=0.9)
        stock.set(ylabel="SSB/SSB0", title=wrapped(procedure, 55))
        tac.set_ylabel(f"TAC ({settings.units})")
    for panel in axes[:2]:
        panel.set_ylim(bottom=0)
    return Picture(
        f"Scenario {scenario}: spawning biomass and TAC. The thick line is the median, the band holds 10–90% of the "
        f"replicates, and the thin lines are the same {SAMPLE_PATHS} replicates in every panel. Dashed lines are the "
        "levels that the statistics use. On the right, grey is past catch and the dotted line is median catch.",
        figure,
    )
