"""Figures that show whether a fit should be believed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.diagnostics.residuals import loess
from mse.estimators.fit import Fit
from mse.inputs.distributions import Distribution
from mse.report.content import Picture
from mse.report.fit.drawing import LABELS, draw_discrepancy, with_every_year
from mse.report.style import (
    COLOURS,
    GREY,
    INK,
    WIDTH,
    colour,
    legend_beside,
    number_axis,
    panels,
    styled,
    wrapped,
    year_axis,
)
from operating_models.arrays import Floats

MARKERS = ("o", "s", "^", "D")  # the next is taken each time that the colours repeat


class PriorAndPosterior(NamedTuple):
    label: str
    prior: Distribution
    draws: Floats  # from the posterior


def pictures(assessment: Assessment) -> list[Picture]:
    diagnostics = [_index_fits(assessment), _joint_residuals(assessment)]
    if assessment.predictive:
        diagnostics.append(_predictive_checks(assessment))
    if assessment.fit.draws is not None and assessment.fit.model.priors:
        diagnostics.append(_priors_and_posteriors(assessment.fit))
    if assessment.retrospective.peels:
        diagnostics.append(_retrospective(assessment))
    if len(assessment.retrospective.hindcasts):
        diagnostics.append(_hindcasts(assessment))
    return diagnostics


@styled
def _index_fits(assessment: Assessment) -> Picture:
    """A row of two panels, the fit and its residuals, for each index."""
    by_index = assessment.residuals.groupby("series", sort=False)
    figure, axes = panels(2 * len(by_index), 2, height=2.1)
    for (name, rows), fit_panel, residual_panel in zip(by_index, axes[::2], axes[1::2], strict=True):
        _draw_index_fit(fit_panel, name, rows)
        _draw_residuals(residual_panel, rows)
    return Picture("Each index (points) and its fit, with any 95% interval. Grey is two observation sds.", figure)


def _draw_index_fit(panel: Axes, name: str, rows: pd.DataFrame) -> None:
    yearly = with_every_year(rows)
    if "lower" in yearly:
        panel.fill_between(yearly.index, yearly.lower, yearly.upper, color=colour(0), alpha=0.22, linewidth=0)
    panel.plot(yearly.index, yearly.fitted, ".-", color=colour(0), linewidth=2, markersize=3)
    panel.plot(rows.year, rows.observed, "o", color=INK, markersize=3.5)
    panel.set(title=wrapped(name), ylim=(0, None))
    year_axis(panel)


def _draw_residuals(panel: Axes, rows: pd.DataFrame) -> None:
    yearly = with_every_year(rows)
    panel.vlines(rows.year, 0, rows.residual, color=INK, linewidth=1)
    panel.plot(rows.year, rows.residual, "o", color=INK, markersize=3)
    panel.fill_between(yearly.index, -2 * yearly.sd, 2 * yearly.sd, color=GREY, alpha=0.15, linewidth=0)
    panel.set_title("Log residuals")
    year_axis(panel)


@styled
def _joint_residuals(assessment: Assessment) -> Picture:
    """The residuals of all indices in one panel, as JABBA draws them."""
    table = assessment.residuals
    figure, (panel,) = panels(1, 1, height=3.2)
    figure.set_figwidth(WIDTH)
    _draw_yearly_boxes(panel, table)

    points = []
    names = []
    for i, (name, rows) in enumerate(table.groupby("series", sort=False)):
        colour_repeats = i // len(COLOURS)
        marker = MARKERS[colour_repeats % len(MARKERS)]
        points += panel.plot(rows.year, rows.residual, marker, color=colour(i), markersize=4)
        names.append(wrapped(name, 22, 2))

    every_year = np.arange(table.year.min(), table.year.max() + 1.0)
    smooth = loess(table.year.to_numpy(dtype=float), table.residual.to_numpy(), every_year)
    panel.plot(every_year, smooth, color=INK, linewidth=2)
    panel.axhline(0, color=GREY, linestyle="--")

    rmse = np.sqrt((table.residual**2).mean())
    panel.set_title(f"Log residuals of all indices: RMSE {rmse:.2f}")
    legend_beside(panel, points, names, ncols=1 + len(names) // 13, fontsize=8)
    year_axis(panel, 10)
    return Picture(
        "Boxes hold the middle half of a year's residuals, so a tall box means that the indices disagree. "
        "The black line is a smooth (loess) through all of them, and should stay near zero.",
        figure,
    )


def _draw_yearly_boxes(panel: Axes, table: pd.DataFrame) -> None:
    """Draws a box between the quartiles of each year's residuals, on a line that spans them all and zero."""
    by_year = table.groupby("year").residual
    years = by_year.size().index
    lower = by_year.quantile(0.25)
    upper = by_year.quantile(0.75)
    panel.vlines(years, by_year.min().clip(upper=0), by_year.max().clip(lower=0), color=GREY, linewidth=0.7)
    panel.bar(years, upper - lower, bottom=lower, width=0.7, color=GREY, alpha=0.35, linewidth=0)
    panel.use_sticky_edges = False  # or the axis could end exactly at the bottom of a box


@styled
def _predictive_checks(assessment: Assessment) -> Picture:
    figure, axes = panels(len(assessment.predictive), 3, height=2.9)
    for panel, (name, discrepancy) in zip(axes, assessment.predictive.items(), strict=True):
        high = float(np.quantile([discrepancy.real, discrepancy.simulated], 0.998))
        draw_discrepancy(panel, discrepancy, wrapped(name, 22), low=0, high=high)
    return Picture(
        "Posterior predictive checks: the median absolute deviation of the log residuals, for each draw. "
        "The cloud should sit on the line.",
        figure,
    )


def _posterior_draws(fit: Fit, prior_name: str) -> dict[str, Floats]:
    """The draws of what a prior is about, in the prior's units, by label. Several series may share one prior."""
    assert fit.draws is not None
    quantity, _, selectivity = prior_name.partition(" ")
    if selectivity:
        return {prior_name: fit.draws[quantity].sel(selectivity=selectivity).values.ravel()}

    draws = fit.draws[prior_name.replace("_variance", "_sd")]
    if prior_name.endswith("_variance"):
        draws = draws**2
    if prior_name in ("K", "msy"):
        draws = draws / fit.model.prior_unit
    if draws.ndim == 2:  # (chains, draws)
        return {prior_name: draws.values.ravel()}
    series_names = draws[draws.dims[2]].values
    return {f"{prior_name} {series}": draws.values[:, :, i].ravel() for i, series in enumerate(series_names)}


@styled
def _priors_and_posteriors(fit: Fit) -> Picture:
    parameters = []
    for name, prior in fit.model.priors.items():
        for label, draws in _posterior_draws(fit, name).items():
            parameters.append(PriorAndPosterior(label=label, prior=prior, draws=draws))
    figure, axes = panels(len(parameters), 3, height=2.1)
    for panel, parameter in zip(axes, parameters, strict=True):
        _draw_prior_and_posterior(panel, parameter)
    return Picture(
        "Priors (lines) and posteriors (bars), with posterior over prior for the mean and the variance, where the "
        "prior has them. A variance ratio near 1 means that the data say little.",
        figure,
    )


def _draw_prior_and_posterior(panel: Axes, parameter: PriorAndPosterior) -> None:
    prior = parameter.prior
    draws = parameter.draws
    lowest_draw, highest_draw = np.quantile(draws, [0.002, 0.995])
    counts, edges = np.histogram(draws, bins=40, range=(lowest_draw, highest_draw))
    posterior_density = counts / len(draws) / np.diff(edges)
    panel.stairs(posterior_density, edges, fill=True, color=colour(0), alpha=0.6)

    title = wrapped(parameter.label, 34)
    left = lowest_draw
    right = highest_draw
    prior_mean, prior_variance = prior.moments()
    if np.isfinite(prior_variance):
        title += f"\nmean ratio {draws.mean() / prior_mean:.2f}, variance ratio {draws.var() / prior_variance:.2f}"
        left = min(left, prior.quantile(0.02))
        right = max(right, prior.quantile(0.95))
    grid = np.linspace(left, right, 200)
    panel.plot(grid, prior.density(grid), color=INK)
    panel.set_title(title, fontsize=9)
    panel.set_yticks([])
    number_axis(panel, ticks=3)


@styled
def _retrospective(assessment: Assessment) -> Picture:
    retrospective = assessment.retrospective
    full_fit = assessment.fit.point
    first_year = min(int(full_fit.year[-1]) - 25, min(retrospective.peels) - 5)
    figure, axes = panels(len(retrospective.rho), 3, height=2.8)
    for panel, (quantity, rho) in zip(axes, retrospective.rho.items(), strict=True):
        full_series = full_fit[quantity].sel(year=slice(first_year, None))
        panel.plot(full_series.year, full_series, color=INK, linewidth=2)
        for i, (last_year, refit) in enumerate(retrospective.peels.items()):
            series = refit[quantity].sel(year=slice(first_year, last_year))
            panel.plot(series.year, series, color=colour(i), linewidth=1, marker="o", markevery=[-1], markersize=4)
        panel.set(title=f"{LABELS[quantity]}: Mohn's rho {rho:+.2f}", ylim=(0, None))
        year_axis(panel)
    return Picture(
        "Refits without the last years (colours), against the full fit (black). Mohn's rho is the mean relative "
        "difference in each refit's last year; outside about −0.15 to 0.20 it is a concern for a long-lived stock.",
        figure,
    )


@styled
def _hindcasts(assessment: Assessment) -> Picture:
    by_index = assessment.retrospective.hindcasts.groupby("series", sort=False)
    figure, axes = panels(len(by_index), 3)
    for panel, (name, hindcasts) in zip(axes, by_index, strict=True):
        recent = assessment.residuals[assessment.residuals.series == name].tail(15)
        panel.plot(recent.year, recent.observed, "o-", color=INK, markersize=3.5, linewidth=0.7)
        panel.plot(hindcasts.year, hindcasts.predicted, "D", color=colour(1), markersize=5)
        title = wrapped(name, 20)
        mase = assessment.retrospective.mase.get(name)
        if mase is not None:
            title += f": MASE {mase:.2f}"
        panel.set(title=title, ylim=(0, None))
        year_axis(panel)
    return Picture("Each index (black), and its prediction by the refit that ends the year before (diamonds).", figure)
