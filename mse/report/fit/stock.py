"""Figures of what a fit says about the stock."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.brem.block import ADULT_FLEETS, RECRUIT_FLEETS
from mse.estimators.diagnostics.assessment import Assessment
from mse.report.content import Picture
from mse.report.kobe import kobe_background
from mse.report.style import GREY, INK, colour, panels, styled, year_axis
from operating_models.production import Curves

LABELS = {
    "recruitment": "Recruitment",
    "biomass": "Biomass",
    "growth": "Net growth",
    "depletion": "B/K",
    "b_over_bmsy": "B/BMSY",
    "f_over_fmsy": "F/FMSY",
    "process_deviation": "Process deviations (log)",
}


def pictures(one: Assessment, units: str) -> list[Picture]:
    if not one.settings.estimates_status:
        return [_relative_series(one), *([_harvest_rates(one)] if "relative_harvest_rate" in one.fit.point else [])]
    against_target = [_against_target(one)] if "b_over_reference" in one.fit.point else []
    return [_biomass_series(one, units), *against_target, _kobe_and_production(one, units)]


def draw_series(panel: Axes, rows: pd.DataFrame, whiskers: bool = False, shade: str = colour(0)) -> None:
    """Estimates by year, and their intervals if they have any."""
    year = rows.year.to_numpy(dtype=int)
    if whiskers:
        panel.vlines(year, rows.lower, rows.upper, color=shade, linewidth=1)
        panel.plot(year, rows.estimate, "o", color=shade, markersize=4)
    else:
        panel.fill_between(year, rows.lower, rows.upper, color=shade, alpha=0.22, linewidth=0)
        panel.plot(year, rows.estimate, color=shade, linewidth=2)
    year_axis(panel)


def _intervals(one: Assessment) -> str:
    return ", with 95% intervals" if one.settings.has_spread else ""


@styled
def _relative_series(one: Assessment) -> Picture:
    figure, axes = panels(3, 3, height=3)
    for panel, quantity in zip(axes, ("recruitment", "biomass", "growth"), strict=True):
        draw_series(panel, one.table[one.table.quantity == quantity], whiskers=True)
        panel.set(title=LABELS[quantity], ylim=(0, None))
    axes[2].axhline(one.fit.point.growth.mean(), color=GREY, linestyle=":")
    return Picture(f"Relative recruitment, adult biomass and net growth{_intervals(one)}. Dotted: mean growth.", figure)


@styled
def _harvest_rates(one: Assessment) -> Picture:
    rates = one.table[one.table.quantity == "relative_harvest_rate"]
    groups = [name for name in (RECRUIT_FLEETS, ADULT_FLEETS) if name in set(rates.series)]
    figure, axes = panels(len(groups), 2, height=3)
    for panel, name in zip(axes, groups, strict=True):
        draw_series(panel, rates[rates.series == name], whiskers=True)
        panel.axhline(1, color=GREY, linestyle=":")
        panel.set(title=name.capitalize(), ylim=(0, None))
    young = ", ".join(one.settings.fleets_on_recruits or ["none"])
    return Picture(
        f"Harvest rates relative to their means{_intervals(one)}: catch over next year's recruitment for the fleets on "
        f"recruits ({young}), and over adult biomass for the others. estimates.csv has each fleet's.",
        figure,
    )


@styled
def _biomass_series(one: Assessment, units: str) -> Picture:
    last = "process_deviation" if "process_deviation" in one.fit.point else "depletion"
    figure, axes = panels(4, 2)
    for panel, quantity in zip(axes, ("biomass", "b_over_bmsy", "f_over_fmsy", last), strict=True):
        draw_series(panel, one.table[one.table.quantity == quantity])
        panel.set_title(LABELS[quantity] + (f" ({units})" if quantity == "biomass" else ""))
        if quantity == "process_deviation":
            panel.axhline(0, color=GREY, linestyle="--")
        else:
            panel.set_ylim(bottom=0)
    for panel in axes[1:3]:
        panel.axhline(1, color=GREY, linestyle="--")
    return Picture(f"The stock over time{_intervals(one)}.", figure)


@styled
def _against_target(one: Assessment) -> Picture:
    assert one.settings.target_depletion
    percent = f"{100 * one.settings.target_depletion:g}"
    titles = {"f_over_reference": f"H/H{percent}", "b_over_reference": f"SB/SB{percent}"}
    figure, axes = panels(2, 2)
    for panel, (quantity, title) in zip(axes, titles.items(), strict=True):
        draw_series(panel, one.table[one.table.quantity == quantity])
        panel.axhline(1, color=GREY, linestyle="--")
        panel.set(title=title, ylim=(0, None))
    return Picture(
        f"The stock against its target{_intervals(one)}. SB{percent} is {percent}% of the unfished spawning biomass, "
        f"and H{percent} is the harvest rate that holds the stock there.",
        figure,
    )


@styled
def _kobe_and_production(one: Assessment, units: str) -> Picture:
    point = one.fit.point.dropna("year", subset=["f_over_fmsy"])
    year, b, f = int(point.year[-1]), point.b_over_bmsy.values, point.f_over_fmsy.values
    figure, (kobe, production) = panels(2, 2, height=4)
    right, top, caption = max(2, 1.05 * b.max()), max(2, 1.05 * f.max()), ""
    if one.fit.draws is not None:
        now = one.fit.draws.sel(year=year)
        x, y = now.b_over_bmsy.values.ravel(), now.f_over_fmsy.values.ravel()
        kobe.plot(x[:: len(x) // 500 + 1], y[:: len(x) // 500 + 1], ".", color=colour(0), markersize=3, alpha=0.35)
        right, top = max(right, np.quantile(x, 0.99)), max(top, np.quantile(y, 0.99))
        caption = (
            f" Dots are draws for {year}, which is green with probability {((x >= 1) & (y <= 1)).mean():.0%} "
            f"and red with {((x < 1) & (y > 1)).mean():.0%}."
        )
    kobe_background(kobe, right, top, "B/BMSY")
    kobe.set_title("Kobe plot")

    k, biomass = float(point.K), np.linspace(0, 1, 200) * float(point.K)
    hybrid = one.settings.has_hybrid_curve
    curves = Curves(*(np.full(200, value) for value in (k, float(point.fmsy), float(point["shape"]), hybrid)))
    production.plot(biomass, curves.available(biomass) - biomass, color=colour(0), linewidth=2)
    production.set(title="Production and catch", xlabel=f"Biomass ({units})", ylabel=units)
    production.locator_params(axis="x", nbins=4)
    production.xaxis.set_major_formatter("{x:,.10g}")
    for panel, x, y in (kobe, b, f), (production, point.biomass.values, (point.f * point.biomass).values):
        panel.plot(x, y, ".-", color=INK, linewidth=0.7, markersize=3)
        panel.plot(x[0], y[0], "s", color="white", markeredgecolor=INK, label=str(int(point.year[0])))
        panel.plot(x[-1], y[-1], "^", color="white", markeredgecolor=INK, markersize=9, label=str(year))
    production.set(xlim=(0, None), ylim=(0, None))
    kobe.legend(loc="upper right")
    return Picture(f"The path of the stock. Catch above the curve makes it fall.{caption}", figure)


@styled
def projection(one: Assessment, units: str) -> Picture:
    assert one.projection is not None
    figure, (panel,) = panels(1, 1, height=3.6)
    past = one.table[one.table.quantity == "b_over_bmsy"].tail(20)
    draw_series(panel, past, shade=GREY)
    for i, (catch, rows) in enumerate(one.projection.groupby("catch")):
        panel.plot(rows.year, rows.b_over_bmsy, color=colour(i), linewidth=2, label=f"{catch:,.10g}")
    agreed_years = one.projection.year[one.projection.agreed_tac.notna()].unique()
    for year in agreed_years:  # a year's catch acts between its start and the start of the next
        panel.axvspan(year, year + 1, color=colour(4), alpha=0.15, linewidth=0)
    panel.axhline(1, color=GREY, linestyle="--")
    panel.set(ylabel="B/BMSY", ylim=(0, None))
    panel.legend(title=f"Catch ({units})", loc="upper left", bbox_to_anchor=(1, 1))
    caption = "Median biomass at the start of each year, with parameter uncertainty and process error."
    return Picture(caption + (" In the shaded years the catch is the agreed TAC." if len(agreed_years) else ""), figure)
