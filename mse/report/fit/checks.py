"""Figures that show whether a fit should be believed."""

import numpy as np

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.diagnostics.residuals import loess
from mse.report.content import Picture
from mse.report.fit.stock import LABELS
from mse.report.style import COLOURS, GREY, INK, WIDTH, colour, panels, styled, wrapped, year_axis
from operating_models.arrays import Floats


def pictures(one: Assessment) -> list[Picture]:
    found = [_fits(one), _joint_residuals(one)]
    if one.predictive:
        found.append(_predictive(one))
    if one.fit.draws is not None and one.fit.model.priors:
        found.append(_priors(one))
    if one.retrospective.peels:
        found.append(_retrospective(one))
    if len(one.retrospective.hindcasts):
        found.append(_hindcasts(one))
    return found


@styled
def _fits(one: Assessment) -> Picture:
    groups = one.residuals.groupby("series", sort=False)
    figure, axes = panels(2 * len(groups), 2, height=2.1)
    for (name, rows), fit, residual in zip(groups, axes[::2], axes[1::2], strict=True):
        line = rows.set_index("year").reindex(range(rows.year.min(), rows.year.max() + 1))
        if "lower" in line:
            fit.fill_between(line.index, line.lower, line.upper, color=colour(0), alpha=0.22, linewidth=0)
        fit.plot(line.index, line.fitted, ".-", color=colour(0), linewidth=2, markersize=3)
        fit.plot(rows.year, rows.observed, "o", color=INK, markersize=3.5)
        fit.set(title=wrapped(name), ylim=(0, None))
        residual.vlines(rows.year, 0, rows.residual, color=INK, linewidth=1)
        residual.plot(rows.year, rows.residual, "o", color=INK, markersize=3)
        residual.fill_between(line.index, -2 * line.sd, 2 * line.sd, color=GREY, alpha=0.15, linewidth=0)
        residual.set_title("Log residuals")
        year_axis(fit)
        year_axis(residual)
    return Picture("Each index (points) and its fit, with any 95% interval. Grey is two observation sds.", figure)


@styled
def _joint_residuals(one: Assessment) -> Picture:
    """JABBA's residual plot."""
    table = one.residuals
    figure, (panel,) = panels(1, 1, height=3.2)
    figure.set_figwidth(WIDTH)
    by_year = table.groupby("year").residual
    years = by_year.size().index
    lower, upper = by_year.quantile(0.25), by_year.quantile(0.75)
    panel.vlines(years, by_year.min().clip(upper=0), by_year.max().clip(lower=0), color=GREY, linewidth=0.7)
    panel.bar(years, upper - lower, bottom=lower, width=0.7, color=GREY, alpha=0.35, linewidth=0)
    panel.use_sticky_edges = False
    points, names = [], []
    for i, (name, rows) in enumerate(table.groupby("series", sort=False)):
        marker = "os^D"[i // len(COLOURS) % 4]
        points += panel.plot(rows.year, rows.residual, marker, color=colour(i), markersize=4)
        names.append(wrapped(name, 22, 2))
    every_year = np.arange(years.min(), years.max() + 1.0)
    smooth = loess(table.year.to_numpy(dtype=float), table.residual.to_numpy(), every_year)
    panel.plot(every_year, smooth, color=INK, linewidth=2)
    panel.axhline(0, color=GREY, linestyle="--")
    panel.set_title(f"Log residuals of all indices: RMSE {np.sqrt((table.residual**2).mean()):.2f}")
    panel.legend(points, names, loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(names) // 13, fontsize=8)
    year_axis(panel, 10)
    return Picture(
        "Boxes hold the middle half of a year's residuals, so a tall box means that the indices disagree. "
        "The black line is a smooth (loess) through all of them, and should stay near zero.",
        figure,
    )


@styled
def _predictive(one: Assessment) -> Picture:
    figure, axes = panels(len(one.predictive), 3 if len(one.predictive) != 2 else 2, height=2.9)
    for panel, (name, check) in zip(axes, one.predictive.items(), strict=True):
        step, most = len(check.real) // 400 + 1, np.quantile(check, 0.998)
        panel.plot(check.real[::step], check.simulated[::step], ".", color=colour(0), markersize=3, alpha=0.5)
        panel.plot([0, most], [0, most], color=GREY, linestyle="--")
        panel.set(title=f"{wrapped(name, 22)}: p = {check.p:.2f}", xlabel="Real data", ylabel="Simulated data")
    return Picture(
        "Posterior predictive checks: the median absolute deviation of the log residuals, for each draw. "
        "The cloud should sit on the line.",
        figure,
    )


def _draws_of(one: Assessment, name: str) -> dict[str, Floats]:
    """The draws that a prior is about, by label."""
    assert one.fit.draws is not None
    quantity, _, selectivity = name.partition(" ")
    if selectivity:
        return {name: one.fit.draws[quantity].sel(selectivity=selectivity).values.ravel()}
    draws = one.fit.draws[name.replace("_variance", "_sd")] ** (2 if name.endswith("_variance") else 1)
    if name in ("K", "msy"):
        draws = draws / one.fit.model.prior_unit
    if draws.ndim == 2:
        return {name: draws.values.ravel()}
    return {f"{name} {label}": draws.values[:, :, i].ravel() for i, label in enumerate(draws[draws.dims[2]].values)}


@styled
def _priors(one: Assessment) -> Picture:
    pairs = [(prior, *own) for name, prior in one.fit.model.priors.items() for own in _draws_of(one, name).items()]
    figure, axes = panels(len(pairs), 3, height=2.1)
    for panel, (prior, label, draws) in zip(axes, pairs, strict=True):
        mean, variance = prior.moments()
        ends = np.quantile(draws, [0.002, 0.995])
        title = wrapped(label, 34)
        if np.isfinite(variance):
            title += f"\nmean ratio {draws.mean() / mean:.2f}, variance ratio {draws.var() / variance:.2f}"
            ends = np.array([min(ends[0], prior.quantile(0.02)), max(ends[1], prior.quantile(0.95))])
        grid = np.linspace(ends[0], ends[1], 200)
        heights, edges = np.histogram(draws, 40, tuple(np.quantile(draws, [0.002, 0.995]).clip(*ends)))
        panel.stairs(heights / len(draws) / np.diff(edges), edges, fill=True, color=colour(0), alpha=0.6)
        panel.plot(grid, prior.density(grid), color=INK)
        panel.set_title(title, fontsize=9)
        panel.set_yticks([])
        panel.locator_params(axis="x", nbins=3)
        panel.xaxis.set_major_formatter("{x:,.10g}")
    return Picture(
        "Priors (lines) and posteriors (bars), with posterior over prior for the mean and the variance, where the "
        "prior has them. A variance ratio near 1 means that the data say little.",
        figure,
    )


@styled
def _retrospective(one: Assessment) -> Picture:
    retrospective, full = one.retrospective, one.fit.point
    recent = slice(min(int(full.year[-1]) - 25, min(retrospective.peels) - 5), None)
    figure, axes = panels(len(retrospective.rho), 3, height=2.8)
    for panel, (quantity, rho) in zip(axes, retrospective.rho.items(), strict=True):
        whole = full[quantity].sel(year=recent)
        panel.plot(whole.year, whole, color=INK, linewidth=2)
        for i, (year, point) in enumerate(retrospective.peels.items()):
            series = point[quantity].sel(year=slice(recent.start, year))
            panel.plot(series.year, series, color=colour(i), linewidth=1, marker="o", markevery=[-1], markersize=4)
        panel.set(title=f"{LABELS[quantity]}: Mohn's rho {rho:+.2f}", ylim=(0, None))
        year_axis(panel)
    return Picture(
        "Refits without the last years (colours), against the full fit (black). Mohn's rho is the mean relative "
        "difference in each refit's last year; outside about −0.15 to 0.20 it is a concern for a long-lived stock.",
        figure,
    )


@styled
def _hindcasts(one: Assessment) -> Picture:
    groups = one.retrospective.hindcasts.groupby("series", sort=False)
    figure, axes = panels(len(groups), 3 if len(groups) != 2 else 2)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        seen = one.residuals[one.residuals.series == name].tail(15)
        panel.plot(seen.year, seen.observed, "o-", color=INK, markersize=3.5, linewidth=0.7)
        panel.plot(rows.year, rows.predicted, "D", color=colour(1), markersize=5)
        mase = one.retrospective.mase.get(name)
        panel.set(title=wrapped(name, 20) + ("" if mase is None else f": MASE {mase:.2f}"), ylim=(0, None))
        year_axis(panel)
    return Picture("Each index (black), and its prediction by the refit that ends the year before (diamonds).", figure)
