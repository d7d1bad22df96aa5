"""Whether the histories can be believed: priors against posteriors, residuals, and the sampler's convergence."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.ndimage import gaussian_filter1d

from mse.core.cell_fit import SHARES, CellFit, PriorAndPosterior
from mse.estimators.diagnostics.residuals import runs_p
from mse.language import _, joined, localised
from mse.report.content import Block, Picture, Table
from mse.report.labels import Labels
from mse.report.style import GREY, INK, colour, panels, styled, wrapped, year_axis
from mse.results.fits import Fits, convergence_table
from operating_models.arrays import Floats
from operating_models.deviations import residual_autocorrelation

GRID_POINTS = 240
SMOOTHING = 0.2  # the width of the kernel, as a share of a distribution's sd
MIN_RESIDUALS = 3  # for an autocorrelation


class WeightedCell(NamedTuple):
    """One quantity in one cell of the reference set."""

    weight: float
    quantiles: PriorAndPosterior


class Component(NamedTuple):
    """One distribution in a mixture."""

    weight: float
    log_quantiles: Floats  # at `SHARES`


@styled
def priors_and_posteriors(past: xr.Dataset, fits: Mapping[str, CellFit], units: str) -> Picture:
    """Panels for SSB0 and for depletion. The cells of the reference set are mixed by their weights."""
    weights = dict(zip(past.reference_cell.values.tolist(), past.cell_weight.values.tolist(), strict=True))
    years = sorted({year for fit in fits.values() for year in fit.depletion})
    panel_count = 1 + len(years)
    figure, axes = panels(panel_count, columns=2 if panel_count in (2, 4) else 3)

    ssb0 = [WeightedCell(weights[cell], fit.ssb0) for cell, fit in fits.items()]
    _draw_prior_and_posterior(axes[0], ssb0, f"SSB0 ({units})", _("prior"))
    for panel, year in zip(axes[1:], years, strict=True):
        depletion = [
            WeightedCell(weights[cell], fit.depletion[year]) for cell, fit in fits.items() if year in fit.depletion
        ]
        is_stated = any(year in fit.depletion_prior_years for fit in fits.values())
        prior_label = _("prior") if is_stated else _("implied prior")
        _draw_prior_and_posterior(panel, depletion, _("SSB/SSB0 in {year}", year=year), prior_label)

    caption = _(
        "Priors and posteriors in the reference set, on log scales. Where the two are alike, the data say little and "
        "the results rest on the prior."
    )
    if any(_has_implied_prior(fit) for fit in fits.values()):
        note = _("An implied prior is what the other priors and the catch give, before any index is fitted.")
        caption = joined([caption, note])
    return Picture(caption, figure, "priors-and-posteriors")


def _has_implied_prior(fit: CellFit) -> bool:
    return any(quantiles.prior and year not in fit.depletion_prior_years for year, quantiles in fit.depletion.items())


def _draw_prior_and_posterior(panel: Axes, cells: list[WeightedCell], title: str, prior_label: str) -> None:
    priors = [Component(cell.weight, np.log(cell.quantiles.prior)) for cell in cells if cell.quantiles.prior]
    posteriors = [Component(cell.weight, np.log(cell.quantiles.posterior)) for cell in cells]
    grid = _log_grid(priors, posteriors)
    if priors:
        panel.fill_between(np.exp(grid), _density(priors, grid), color=GREY, alpha=0.35, linewidth=0, label=prior_label)
    panel.plot(np.exp(grid), _density(posteriors, grid), color=colour(0), linewidth=2, label=_("posterior"))
    panel.set(title=title, xscale="log", yticks=[], ylim=(0, None))
    decades = (grid[-1] - grid[0]) / np.log(10)
    panel.xaxis.set_major_locator(_log_ticks(decades))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _position: localised(f"{value:,.10g}")))
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.tick_params(which="minor", bottom=False)
    panel.legend()


def _log_grid(priors: list[Component], posteriors: list[Component]) -> Floats:
    """The logs of the values at which the densities are drawn.

    A vague prior is shown only near the posterior, which would otherwise be a spike.
    """
    posterior_low = min(posterior.log_quantiles[0] for posterior in posteriors)
    posterior_high = max(posterior.log_quantiles[-1] for posterior in posteriors)
    span = max(posterior_high - posterior_low, 0.01)
    all_quantiles = np.concatenate([component.log_quantiles for component in priors + posteriors])
    low = max(all_quantiles.min(), posterior_low - 1.5 * span)
    high = min(all_quantiles.max(), posterior_high + 1.5 * span)
    return np.linspace(low - 0.15 * span, high + 0.15 * span, GRID_POINTS)


def _log_ticks(decades: float) -> LogLocator:
    """The more decades an axis spans, the fewer ticks it has in each."""
    if decades <= 0.9:
        return LogLocator(subs=(1, 1.5, 2, 3, 5, 7))
    if decades <= 1.4:
        return LogLocator(subs=(1, 2, 5))
    if decades <= 2.2:
        return LogLocator(subs=(1, 3))
    if decades < 3.5:
        return LogLocator(subs=(1,))
    return LogLocator(base=100)


def _density(mixture: list[Component], grid: Floats) -> Floats:
    """The density of a mixture at each point of the grid.

        density = Σ weight · smoothed slope of the cumulative distribution / Σ weight

    Each cumulative distribution is interpolated between its quantiles, and the smoothing kernel is Gaussian.
    """
    density = np.zeros(len(grid))
    spacing = grid[1] - grid[0]
    for component in mixture:
        cumulative = np.interp(grid, component.log_quantiles, SHARES)
        slope = np.gradient(cumulative, spacing)
        kernel_width = max(SMOOTHING * float(np.std(component.log_quantiles)) / spacing, 0.5)  # in grid points
        density += component.weight * gaussian_filter1d(slope, kernel_width, mode="nearest")
    return density / sum(component.weight for component in mixture)


def index_panels(real_indices: Floats) -> tuple[Figure, dict[int, Axes]]:
    """A figure with a panel for each column of `real_indices` (years, indices) that has some value."""
    columns_with_data = np.flatnonzero(np.isfinite(real_indices).any(axis=0)).tolist()
    figure, axes = panels(len(columns_with_data), 2)
    return figure, dict(zip(columns_with_data, axes, strict=True))


@styled
def index_residuals(past: xr.Dataset, fitted: Floats, scenario: str, labels: Labels) -> Picture:
    """The residuals ln(observed/predicted) of each real index. `fitted` is (replicates, years, indices)."""
    real_indices = past.real_index.values
    figure, panel_by_column = index_panels(real_indices)
    for column, panel in panel_by_column.items():
        is_observed = np.isfinite(real_indices[:, column])
        years = past.year[is_observed]
        residuals = np.log(real_indices[:, column] / fitted[:, :, column])
        low, median, high = np.quantile(residuals, [0.1, 0.5, 0.9], axis=0)
        panel.axhline(0, color=GREY, linewidth=1)
        panel.vlines(years, low[is_observed], high[is_observed], color=colour(0), alpha=0.6)
        panel.plot(years, median[is_observed], "o", color=INK, markersize=3.5)
        tests = _("too few values to test")
        if is_observed.sum() >= MIN_RESIDUALS:
            autocorrelation = np.median(residual_autocorrelation(residuals))
            runs_test = _runs_test_in_words(runs_p(median[is_observed]))
            tests = _("autocorrelation {value:.2f}; {runs_test}", value=autocorrelation, runs_test=runs_test)
        panel.set(title=f"{wrapped(past.series.values[column])}\n{tests}", ylabel=_("ln(observed/predicted)"))
        year_axis(panel)
        panel.margins(x=0.03)
    caption = _(
        "{scenario}: the residuals of the real indices to the last catch, as medians and 10–90% ranges. "
        "The autocorrelation is the median over the histories. A runs test with p under 0.05 means that the points "
        "stay on one side for longer than chance would explain; simulate such an index with autocorrelation.",
        scenario=labels.scenario(scenario),
    )
    return Picture(caption, figure, f"index-residuals-{scenario}")


def _runs_test_in_words(p: float) -> str:
    if np.isnan(p):
        return _("all on one side")
    return _("runs test p < 0.001") if p < 0.001 else _("runs test p = {p:.2g}", p=p)


def convergence(fits: Fits, labels: Labels) -> list[Block]:
    """The table of the sampler's diagnostics, or nothing if no cell was fitted."""
    rows = [
        [
            labels.scenario(row.scenario),
            labels.cell(row.cell),
            localised(f"{row.chains} × {row.draws // row.chains:,}"),
            localised(f"{row.rhat:.3f}"),
            localised(f"{row.ess:,.0f}"),
            localised(f"{row.divergent:.1%}"),
        ]
        for row in convergence_table(fits).itertuples()
    ]
    caption = _(
        "Convergence of the sampler in each cell. R-hat is near 1 when the chains agree. A robustness scenario is "
        "listed only where it was fitted afresh. A cell that has not converged stops the run."
    )
    header = [
        _("Scenario"),
        _("Cell"),
        _("Chains × draws"),
        _("Highest R-hat"),
        _("Lowest effective draws"),
        _("Divergent"),
    ]
    return [Table(caption, header, rows, labels=2)] if rows else []
