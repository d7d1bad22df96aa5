"""Figures of what a fit says about the stock."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.estimators.brem.block import ADULT_FLEETS, RECRUIT_FLEETS
from mse.estimators.diagnostics.assessment import Assessment
from mse.report.content import Picture
from mse.report.fit.drawing import LABELS, draw_series, estimates_of
from mse.report.kobe import kobe_background
from mse.report.style import GREY, INK, colour, legend_beside, number_axis, panels, styled, thinned
from operating_models.arrays import Floats
from operating_models.production import Curves

CURVE_POINTS = 200
MAX_KOBE_DRAWS = 500


def pictures(assessment: Assessment, units: str) -> list[Picture]:
    estimates = assessment.fit.point
    if assessment.settings.estimates_status:
        stock_pictures = [_biomass_series(assessment, units)]
        if "b_over_reference" in estimates:
            stock_pictures.append(_against_target(assessment))
        stock_pictures.append(_kobe_and_production(assessment, units))
    else:
        stock_pictures = [_relative_series(assessment)]
        if "relative_harvest_rate" in estimates:
            stock_pictures.append(_harvest_rates(assessment))
    return stock_pictures


def _with_intervals(assessment: Assessment) -> str:
    """The words for a caption, if the fit gives intervals."""
    return ", with 95% intervals" if assessment.settings.has_spread else ""


@styled
def _relative_series(assessment: Assessment) -> Picture:
    figure, axes = panels(3, 3, height=3)
    for panel, quantity in zip(axes, ("recruitment", "biomass", "growth"), strict=True):
        draw_series(panel, estimates_of(assessment, quantity), whiskers=True)
        panel.set(title=LABELS[quantity], ylim=(0, None))
    growth_panel = axes[2]
    growth_panel.axhline(assessment.fit.point.growth.mean(), color=GREY, linestyle=":")
    caption = f"Relative recruitment, adult biomass and net growth{_with_intervals(assessment)}. Dotted: mean growth."
    return Picture(caption, figure)


@styled
def _harvest_rates(assessment: Assessment) -> Picture:
    rates = estimates_of(assessment, "relative_harvest_rate")
    groups = [name for name in (RECRUIT_FLEETS, ADULT_FLEETS) if name in set(rates.series)]
    figure, axes = panels(len(groups), 2, height=3)
    for panel, name in zip(axes, groups, strict=True):
        draw_series(panel, rates[rates.series == name], whiskers=True)
        panel.axhline(1, color=GREY, linestyle=":")
        panel.set(title=name.capitalize(), ylim=(0, None))
    fleets_on_recruits = ", ".join(assessment.settings.fleets_on_recruits or ["none"])
    return Picture(
        f"Harvest rates relative to their means{_with_intervals(assessment)}: catch over next year's recruitment for "
        f"the fleets on recruits ({fleets_on_recruits}), and over adult biomass for the others. estimates.csv has each "
        "fleet's.",
        figure,
    )


@styled
def _biomass_series(assessment: Assessment, units: str) -> Picture:
    last_quantity = "process_deviation" if "process_deviation" in assessment.fit.point else "depletion"
    figure, axes = panels(4, 2)
    for panel, quantity in zip(axes, ("biomass", "b_over_bmsy", "f_over_fmsy", last_quantity), strict=True):
        draw_series(panel, estimates_of(assessment, quantity))
        title = LABELS[quantity]
        if quantity == "biomass":
            title += f" ({units})"
        panel.set_title(title)
        if quantity == "process_deviation":
            panel.axhline(0, color=GREY, linestyle="--")
        else:
            panel.set_ylim(bottom=0)
    for ratio_panel in axes[1:3]:
        ratio_panel.axhline(1, color=GREY, linestyle="--")
    return Picture(f"The stock over time{_with_intervals(assessment)}.", figure)


@styled
def _against_target(assessment: Assessment) -> Picture:
    assert assessment.settings.target_depletion
    percent = f"{100 * assessment.settings.target_depletion:g}"
    titles = {"f_over_reference": f"H/H{percent}", "b_over_reference": f"SB/SB{percent}"}
    figure, axes = panels(2, 2)
    for panel, (quantity, title) in zip(axes, titles.items(), strict=True):
        draw_series(panel, estimates_of(assessment, quantity))
        panel.axhline(1, color=GREY, linestyle="--")
        panel.set(title=title, ylim=(0, None))
    return Picture(
        f"The stock against its target{_with_intervals(assessment)}. SB{percent} is {percent}% of the unfished "
        f"spawning biomass, and H{percent} is the harvest rate that holds the stock there.",
        figure,
    )


@styled
def _kobe_and_production(assessment: Assessment, units: str) -> Picture:
    estimates = assessment.fit.point.dropna("year", subset=["f_over_fmsy"])
    last_year = int(estimates.year[-1])
    caption = "The path of the stock. Catch above the curve makes it fall."
    last_draws = None
    if assessment.fit.draws is not None:
        last_draws = assessment.fit.draws.sel(year=last_year)
        caption += f" Dots are draws for {last_year}, which is {_quadrants_in_words(last_draws)}."

    figure, (kobe_panel, production_panel) = panels(2, 2, height=4)
    _draw_kobe(kobe_panel, estimates, last_draws)
    _draw_production(production_panel, estimates, assessment.settings.has_hybrid_curve, units)
    return Picture(caption, figure)


def _quadrants_in_words(draws: xr.Dataset) -> str:
    b_over_bmsy = draws.b_over_bmsy.values.ravel()
    f_over_fmsy = draws.f_over_fmsy.values.ravel()
    is_green = (b_over_bmsy >= 1) & (f_over_fmsy <= 1)
    is_red = (b_over_bmsy < 1) & (f_over_fmsy > 1)
    return f"green with probability {is_green.mean():.0%} and red with {is_red.mean():.0%}"


def _draw_kobe(panel: Axes, estimates: xr.Dataset, last_draws: xr.Dataset | None) -> None:
    """Draws the path of the stock, and any posterior draws for its last year."""
    b_over_bmsy = estimates.b_over_bmsy.values
    f_over_fmsy = estimates.f_over_fmsy.values
    right = max(2, 1.05 * b_over_bmsy.max())
    top = max(2, 1.05 * f_over_fmsy.max())
    if last_draws is not None:
        x = last_draws.b_over_bmsy.values.ravel()
        y = last_draws.f_over_fmsy.values.ravel()
        panel.plot(
            thinned(x, MAX_KOBE_DRAWS), thinned(y, MAX_KOBE_DRAWS), ".", color=colour(0), markersize=3, alpha=0.35
        )
        right = max(right, np.quantile(x, 0.99))
        top = max(top, np.quantile(y, 0.99))
    kobe_background(panel, right, top, "B/BMSY")
    panel.set_title("Kobe plot")
    _draw_path(panel, b_over_bmsy, f_over_fmsy, estimates.year)
    panel.legend(loc="upper right")


def _draw_production(panel: Axes, estimates: xr.Dataset, is_hybrid: bool, units: str) -> None:
    """Draws the production curve, and the path of catch against biomass."""
    k = float(estimates.K)
    curves = Curves(
        k=np.full(CURVE_POINTS, k),
        fmsy=np.full(CURVE_POINTS, float(estimates.fmsy)),
        shape=np.full(CURVE_POINTS, float(estimates["shape"])),
        hybrid=np.full(CURVE_POINTS, is_hybrid),
    )
    biomass = np.linspace(0, 1, CURVE_POINTS) * k
    production = curves.available(biomass) - biomass
    panel.plot(biomass, production, color=colour(0), linewidth=2)
    panel.set(title="Production and catch", xlabel=f"Biomass ({units})", ylabel=units)
    number_axis(panel, ticks=4)

    catch = estimates.f * estimates.biomass
    _draw_path(panel, estimates.biomass.values, catch.values, estimates.year)
    panel.set(xlim=(0, None), ylim=(0, None))


def _draw_path(panel: Axes, x: Floats, y: Floats, years: xr.DataArray) -> None:
    """Joins the years in order, from a square at the first to a triangle at the last."""
    panel.plot(x, y, ".-", color=INK, linewidth=0.7, markersize=3)
    panel.plot(x[0], y[0], "s", color="white", markeredgecolor=INK, label=str(int(years[0])))
    panel.plot(x[-1], y[-1], "^", color="white", markeredgecolor=INK, markersize=9, label=str(int(years[-1])))


@styled
def projection(assessment: Assessment, units: str) -> Picture:
    """Recent B/BMSY, and its projection under each constant catch."""
    projected = assessment.projection
    assert projected is not None
    figure, (panel,) = panels(1, 1, height=3.6)
    recent = estimates_of(assessment, "b_over_bmsy").tail(20)
    draw_series(panel, recent, shade=GREY)
    for i, (catch, rows) in enumerate(projected.groupby("catch")):
        panel.plot(rows.year, rows.b_over_bmsy, color=colour(i), linewidth=2, label=f"{catch:,.10g}")
    agreed_years = projected.year[projected.agreed_tac.notna()].unique()
    for year in agreed_years:  # a year's catch acts between its start and the start of the next
        panel.axvspan(year, year + 1, color=colour(4), alpha=0.15, linewidth=0)
    panel.axhline(1, color=GREY, linestyle="--")
    panel.set(ylabel="B/BMSY", ylim=(0, None))
    legend_beside(panel, title=f"Catch ({units})")

    caption = "Median biomass at the start of each year, with parameter uncertainty and process error."
    if len(agreed_years):
        caption += " In the shaded years the catch is the agreed TAC."
    return Picture(caption, figure)
