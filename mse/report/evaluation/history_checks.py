"""Whether the histories can be believed: priors against posteriors, residuals, and the sampler's convergence."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.ndimage import gaussian_filter1d

from mse.core.cell_fit import SHARES, CellFit, PriorAndPosterior
from mse.estimators.diagnostics.residuals import runs_p
from mse.report.content import Block, Picture, Table
from mse.report.style import GREY, INK, colour, panels, styled, wrapped, year_axis
from mse.results.fits import Fits, convergence_table
from operating_models.arrays import Floats
from operating_models.deviations import residual_autocorrelation

GRID_POINTS = 240
SMOOTHING = 0.2  # the width of the kernel, as a share of a distribution's sd
MIN_RESIDUALS = 3  # for an autocorrelation


@styled
def priors_and_posteriors(past: xr.Dataset, fits: Mapping[str, CellFit], units: str) -> Picture:
    """The cells of the reference set are mixed by their weights."""
    weights = dict(zip(past.reference_cell.values.tolist(), past.cell_weight.values.tolist(), strict=True))
    years = sorted({year for fit in fits.values() for year in fit.depletion})
    figure, axes = panels(1 + len(years), 2 if len(years) in (1, 3) else 3)
    _compare(axes[0], [(weights[cell], fit.ssb0) for cell, fit in fits.items()], f"SSB0 ({units})", "prior")
    for panel, year in zip(axes[1:], years, strict=True):
        cells = [(weights[cell], fit.depletion[year]) for cell, fit in fits.items() if year in fit.depletion]
        stated = any(year in fit.depletion_prior_years for fit in fits.values())
        _compare(panel, cells, f"SSB/SSB0 in {year}", "prior" if stated else "implied prior")
    caption = (
        "Priors and posteriors in the reference set, on log scales. Where the two are alike, the data say little and "
        "the results rest on the prior."
    )
    if any(
        pair.prior and year not in fit.depletion_prior_years
        for fit in fits.values()
        for year, pair in fit.depletion.items()
    ):
        caption += " An implied prior is what the other priors and the catch give, before any index is fitted."
    return Picture(caption, figure, "priors-and-posteriors")


def _compare(panel: Axes, cells: list[tuple[float, PriorAndPosterior]], title: str, prior_label: str) -> None:
    priors = [(weight, np.log(pair.prior)) for weight, pair in cells if pair.prior]
    posteriors = [(weight, np.log(pair.posterior)) for weight, pair in cells]
    # A vague prior is shown only near the posterior, which would otherwise be a spike.
    low, high = min(logs[0] for _, logs in posteriors), max(logs[-1] for _, logs in posteriors)
    margin = max(high - low, 0.01)
    everything = np.concatenate([logs for _, logs in priors + posteriors])
    ends = max(everything.min(), low - 1.5 * margin), min(everything.max(), high + 1.5 * margin)
    grid = np.linspace(ends[0] - 0.15 * margin, ends[1] + 0.15 * margin, GRID_POINTS)
    if priors:
        panel.fill_between(np.exp(grid), _density(priors, grid), color=GREY, alpha=0.35, linewidth=0, label=prior_label)
    panel.plot(np.exp(grid), _density(posteriors, grid), color=colour(0), linewidth=2, label="posterior")
    panel.set(title=title, xscale="log", yticks=[], ylim=(0, None))
    decades = (grid[-1] - grid[0]) / np.log(10)
    steps = (1,) if decades > 2.2 else (1, 3) if decades > 1.4 else (1, 2, 5) if decades > 0.9 else (1, 1.5, 2, 3, 5, 7)
    panel.xaxis.set_major_locator(LogLocator(subs=steps) if decades < 3.5 else LogLocator(base=100))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.tick_params(which="minor", bottom=False)
    panel.legend()


def _density(mixture: list[tuple[float, Floats]], grid: Floats) -> Floats:
    """Of a mixture of distributions, each given by its weight and its quantiles."""
    density = np.zeros(len(grid))
    spacing = grid[1] - grid[0]
    for weight, quantiles in mixture:
        slope = np.gradient(np.interp(grid, quantiles, SHARES), spacing)
        width = max(SMOOTHING * float(np.std(quantiles)) / spacing, 0.5)
        density += weight * gaussian_filter1d(slope, width, mode="nearest")
    return density / sum(weight for weight, _ in mixture)


def index_panels(real: Floats) -> tuple[Figure, dict[int, Axes]]:
    """A panel for each column of `real` (years, indices) that has some value."""
    with_data = np.flatnonzero(np.isfinite(real).any(axis=0)).tolist()
    figure, axes = panels(len(with_data), 2)
    return figure, dict(zip(with_data, axes, strict=True))


@styled
def index_residuals(past: xr.Dataset, fitted: Floats, scenario: str) -> Picture:
    """`fitted` is (replicates, years, indices)."""
    real = past.real_index.values
    figure, by_index = index_panels(real)
    for k, panel in by_index.items():
        seen = np.isfinite(real[:, k])
        residuals = np.log(real[:, k] / fitted[:, :, k])
        low, median, high = np.quantile(residuals, [0.1, 0.5, 0.9], axis=0)
        panel.axhline(0, color=GREY, linewidth=1)
        panel.vlines(past.year[seen], low[seen], high[seen], color=colour(0), alpha=0.6)
        panel.plot(past.year[seen], median[seen], "o", color=INK, markersize=3.5)
        tests = "too few values to test"
        if seen.sum() >= MIN_RESIDUALS:
            rho = np.median(residual_autocorrelation(residuals))
            tests = f"autocorrelation {rho:.2f}; {_runs_test(runs_p(median[seen]))}"
        panel.set(title=f"{wrapped(past.series.values[k])}\n{tests}", ylabel="ln(observed/predicted)")
        year_axis(panel)
        panel.margins(x=0.03)
    caption = (
        f"Scenario {scenario}: the residuals of the real indices to the last catch, as medians and 10–90% ranges. "
        "The autocorrelation is the median over the histories. A runs test with p under 0.05 means that the points "
        "stay on one side for longer than chance would explain; simulate such an index with autocorrelation."
    )
    return Picture(caption, figure, f"index-residuals-{scenario}")


def _runs_test(p: float) -> str:
    if np.isnan(p):
        return "all on one side"
    return "runs test p < 0.001" if p < 0.001 else f"runs test p = {p:.2g}"


def convergence(fits: Fits) -> list[Block]:
    rows = [
        [
            row.scenario,
            row.cell,
            f"{row.chains} × {row.draws // row.chains:,}",
            f"{row.rhat:.3f}",
            f"{row.ess:,.0f}",
            f"{row.divergent:.1%}",
        ]
        for row in convergence_table(fits).itertuples()
    ]
    caption = (
        "Convergence of the sampler in each cell. R-hat is near 1 when the chains agree. A robustness scenario is "
        "listed only where it was fitted afresh. A cell that has not converged stops the run."
    )
    header = ["Scenario", "Cell", "Chains × draws", "Highest R-hat", "Lowest effective draws", "Divergent"]
    return [Table(caption, header, rows, labels=2)] if rows else []
