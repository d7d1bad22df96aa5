"""The figures of `simtest.html` that compare single fits with the truth."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from mse.analysis.simtest.fit import Fits
from mse.analysis.simtest.outcomes import Examples, FittedCell, Outcome
from mse.core.productivity import DEPLETION
from mse.estimators.model import Quantities
from mse.inputs.distributions import Distribution
from mse.language import listed
from mse.report.content import Block, Picture, Section, Text
from mse.report.style import GREY, INK, colour, legend_beside, number_axis, panels, styled, wrapped, year_axis
from operating_models.arrays import Floats

MAX_LINES = 25  # replicates that are drawn in a panel
MAX_COLUMNS = 4
DASHES = ("-", "--", "-.", ":")  # so that curves which coincide can all be seen


class CurvePanels(NamedTuple):
    """The two panels that show a production curve."""

    growth: Axes
    production: Axes


class AxisLimits(NamedTuple):
    """The upper limits of the axes of `CurvePanels`."""

    growth: float
    production: float
    biomass: float


def sections(examples: Examples, units: str) -> list[Section]:
    cells = examples.shown
    posteriors = [_posteriors(cell) for cell in cells]
    return [
        Section("Biomass in single fits", [_trajectories(examples.trajectories, cells[0], units)]),
        Section("Production, from data without error", _without_error(examples, units)),
        Section("Production, from the simulated data", [_curves(cell, units) for cell in cells]),
        Section("Priors and posteriors", [picture for picture in posteriors if picture]),
    ]


def _levels_in_words(levels: dict[str, str]) -> str:
    """The start of a caption, which says what cell is drawn."""
    if not levels:
        return ""
    settings = [f"{factor} = {level}" for factor, level in levels.items()]
    return f"With {listed(settings)}. "


def _biomass_axis(panel: Axes, units: str, ticks: int) -> None:
    panel.set(xlabel=f"Biomass ({units})", xlim=(0, None))
    number_axis(panel, ticks)


@styled
def _trajectories(table: pd.DataFrame, cell: FittedCell, units: str) -> Picture:
    """A row of panels for each estimator, and a column for each replicate."""
    estimators = table.estimator.unique().tolist()
    columns = table.replicate.nunique()
    figure, axes = panels(len(estimators) * columns, columns, height=1.75, sharex=True, sharey=True)
    groups = table.groupby(["estimator", "replicate"], sort=False)
    for panel, ((name, replicate), rows) in zip(axes, groups, strict=True):
        title = f"{wrapped(name, 26, 1)}\nreplicate {replicate}"
        if rows.converged.all():
            shade = colour(estimators.index(name))
            panel.fill_between(rows.year, rows.lower_95, rows.upper_95, color=shade, alpha=0.25, linewidth=0)
            panel.plot(rows.year, rows.estimate, color=shade, linewidth=1.5)
        else:
            title += ": failed"
        panel.plot(rows.year, rows.truth, color=INK, linewidth=1.2)
        panel.set_title(title, fontsize=9)
        year_axis(panel, 4)
    _, top = axes[0].get_ylim()
    axes[0].set_ylim(0, min(top, 4 * table.truth.max()))  # one extreme fit must not flatten the rest
    return Picture(
        f"{_levels_in_words(cell.levels)}The true spawning biomass (black) and its estimate (colour), in {units}, with "
        "any 95% interval. These are the first replicates with the fewest failed fits.",
        figure,
    )


def _without_error(examples: Examples, units: str) -> list[Block]:
    blocks: list[Block] = [
        Text(
            "Each estimator is fitted to the first replicate's catch and indices with no observation error. What "
            "remains is the error of the model's form, of its priors and of any variation in the stock itself. "
            "The growth rate is production over biomass. For a stock with ages, the truth is yield over spawning "
            "biomass at equilibrium, while a production model's biomass is whatever its indices follow."
        )
    ]
    for example in examples.without_error:
        blocks.append(_curves_without_error(example.outcome, _common_levels(example.cells), units))
    return blocks


def _common_levels(cells: list[dict[str, str]]) -> dict[str, str]:
    """The factors whose level is the same in all the cells, with that level."""
    common = {}
    for factor, level in cells[0].items():
        if all(cell[factor] == level for cell in cells):
            common[factor] = level
    return common


@styled
def _curves_without_error(outcome: Outcome, levels: dict[str, str], units: str) -> Picture:
    figure, (growth, production) = panels(2, 2, height=3)

    def draw(curves: Quantities, shade: str, width: float, dashes: str = "-") -> Artist:
        growth.plot(DEPLETION, curves["growth"][0], dashes, color=shade, linewidth=width)
        biomass = DEPLETION * curves["K"][0]
        return production.plot(biomass, curves["production"][0], dashes, color=shade, linewidth=width)[0]

    lines = [draw(outcome.true_productivity, INK, width=3)]
    names = ["Truth"]
    failed = []
    for i, (name, fits) in enumerate(outcome.fits.items()):
        if fits.converged[0]:
            lines.append(draw(fits.productivity, colour(i), width=1.4, dashes=DASHES[i % len(DASHES)]))
            names.append(wrapped(name, 22, 2))
        else:
            failed.append(name)
    growth.set(title="Growth rate", xlabel="Depletion", xlim=(0, 1), ylim=(0, None))
    production.set(title=f"Production ({units})", ylim=(0, None))
    _biomass_axis(production, units, ticks=4)
    legend_beside(production, lines, names, fontsize=8)

    caption = f"{_levels_in_words(levels)}The true curves at equilibrium, and the estimated ones."
    if failed:
        caption += f" Fits that failed are left out: {listed(failed)}."
    return Picture(caption, figure)


@styled
def _curves(cell: FittedCell, units: str) -> Picture:
    """A panel of growth rates above a panel of production, for each estimator."""
    outcome = cell.outcome
    truth = outcome.true_productivity
    columns = min(len(outcome.fits), MAX_COLUMNS)
    figure, pairs = _pairs_of_panels(len(outcome.fits), columns)
    limits = _shared_limits(outcome)
    for i, (name, fits) in enumerate(outcome.fits.items()):
        pair = pairs[i]
        title = wrapped(name, 24, 1)
        if fits.converged.any():
            _draw_fitted_curves(pair, _converged_curves(fits), colour(i))
        else:
            title += "\nall fits failed"
        _draw_true_curves(pair, truth)
        pair.growth.set_title(title, fontsize=9)
        _label_axes(pair, limits, units, starts_row=i % columns == 0)

    caption = (
        f"{_levels_in_words(cell.levels)}The truth is black. Growth rate: the median and 5-95% of the fits that "
        f"converged. Production: the first {MAX_LINES} of those fits, at most."
    )
    if _differs_by_replicate(truth["growth"], limits.growth) or _differs_by_replicate(truth["K"], limits.biomass):
        caption += " The truth differs between replicates, and its median is drawn."
    return Picture(caption, figure)


def _pairs_of_panels(count: int, columns: int) -> tuple[Figure, list[CurvePanels]]:
    """A figure of `count` pairs, in each of which one panel is above the other."""
    rows_of_pairs = math.ceil(count / columns)
    figure, axes = panels(2 * rows_of_pairs * columns, columns, height=2)
    pairs = []
    for row in range(rows_of_pairs):
        for column in range(columns):
            upper = 2 * row * columns + column
            pairs.append(CurvePanels(growth=axes[upper], production=axes[upper + columns]))
    for spare in pairs[count:]:
        spare.growth.remove()
        spare.production.remove()
    return figure, pairs[:count]


def _shared_limits(outcome: Outcome) -> AxisLimits:
    """The limits that all estimators share. They leave out the most extreme tenth of the fits."""
    all_curves = [outcome.true_productivity]
    all_curves += [_converged_curves(fits) for fits in outcome.fits.values() if fits.converged.any()]

    def limit(name: str) -> float:
        return 1.1 * max(_usual_peak(curves[name]) for curves in all_curves)

    return AxisLimits(growth=limit("growth"), production=limit("production"), biomass=limit("K"))


def _draw_fitted_curves(pair: CurvePanels, curves: Quantities, shade: str) -> None:
    low, median, high = np.quantile(curves["growth"], [0.05, 0.5, 0.95], axis=0)
    pair.growth.fill_between(DEPLETION, low, high, color=shade, alpha=0.25, linewidth=0)
    pair.growth.plot(DEPLETION, median, color=shade, linewidth=1.5)
    biomass = np.outer(DEPLETION, curves["K"][:MAX_LINES])
    pair.production.plot(biomass, curves["production"][:MAX_LINES].T, color=shade, linewidth=0.7, alpha=0.5)


def _draw_true_curves(pair: CurvePanels, truth: Quantities) -> None:
    pair.growth.plot(DEPLETION, np.median(truth["growth"], axis=0), color=INK, linewidth=2)
    biomass = DEPLETION * np.median(truth["K"])
    pair.production.plot(biomass, np.median(truth["production"], axis=0), color=INK, linewidth=2)


def _label_axes(pair: CurvePanels, limits: AxisLimits, units: str, starts_row: bool) -> None:
    pair.growth.set(xlabel="Depletion", xlim=(0, 1), ylim=(0, limits.growth))
    _biomass_axis(pair.production, units, ticks=2)
    pair.production.set(xlim=(0, limits.biomass), ylim=(0, limits.production))
    if starts_row:
        pair.growth.set_ylabel("Growth rate")
        pair.production.set_ylabel(f"Production ({units})")
    else:
        pair.growth.tick_params(labelleft=False)
        pair.production.tick_params(labelleft=False)


def _converged_curves(fits: Fits) -> Quantities:
    return {name: values[fits.converged] for name, values in fits.productivity.items()}


def _usual_peak(values: Floats) -> float:
    """The 90th percentile, over replicates, of each replicate's highest value."""
    peaks = np.nanmax(values.reshape(len(values), -1), axis=1)
    return float(np.quantile(peaks, 0.9))


def _differs_by_replicate(values: Floats, scale: float) -> bool:
    """Whether replicates, on the first axis, differ by more than rounding error in numbers of this scale."""
    largest_range = np.nanmax(np.ptp(values, axis=0))
    return bool(largest_range > 1e-9 * scale)


@styled
def _posteriors(cell: FittedCell) -> Picture | None:
    """A panel for each estimator that has a prior on productivity. There is no picture if none has."""
    estimators = cell.study.settings.fitted_estimators
    parameters = {}
    for name, estimator in estimators.items():
        parameter = estimator.productivity_prior()
        if parameter:
            parameters[name] = parameter
    if not parameters:
        return None

    figure, axes = panels(len(parameters), MAX_COLUMNS, height=1.9)
    for panel, (name, parameter) in zip(axes, parameters.items(), strict=True):
        fits = cell.outcome.fits[name]
        posteriors = fits.posterior[fits.converged][:MAX_LINES]
        shade = colour(list(estimators).index(name))
        _draw_prior_and_posteriors(panel, parameter.prior, posteriors, shade)
        panel.set_title(wrapped(name, 24, 1), fontsize=9)
        panel.set(xlabel=wrapped(parameter.name, 24, 1), ylim=(0, None), yticks=[])
        panel.locator_params(axis="x", nbins=4)
    return Picture(
        f"{_levels_in_words(cell.levels)}The prior of productivity (black), and its posteriors in the first "
        f"{MAX_LINES} fits that converged, at most (colour). A mode is a short mark. Where they match the prior, the "
        "data say little.",
        figure,
    )


def _draw_prior_and_posteriors(panel: Axes, prior: Distribution, posteriors: Floats, shade: str) -> None:
    """Draws the densities. `posteriors` is (fits, percentiles)."""
    low, high = prior.quantile(np.array([0.005, 0.98]))
    grid = np.linspace(posteriors.min(initial=low), posteriors.max(initial=high), 150)
    for percentiles in posteriors:
        if np.ptp(percentiles) > 0:
            panel.plot(grid, _posterior_density(percentiles, prior, grid), color=shade, linewidth=0.7, alpha=0.55)
        else:  # the fit gives only a mode
            panel.axvline(percentiles[0], ymax=0.15, color=shade, linewidth=0.7)
    prior_density = prior.density(grid)
    panel.fill_between(grid, prior_density, color=GREY, alpha=0.2, linewidth=0)
    panel.plot(grid, prior_density, color=INK, linewidth=1.5)


def _posterior_density(percentiles: Floats, prior: Distribution, x: Floats) -> Floats:
    """A kernel density, reflected at the ends of the prior's range so that it does not fall away there.

    density(x) = kernel(x) + kernel(2·low − x) + kernel(2·high − x), for low ≤ x ≤ high
    """
    kernel = stats.gaussian_kde(percentiles, bw_method=0.3)
    low, high = prior.quantile(np.array([0.0, 1.0]))
    density = kernel(x) + kernel(2 * low - x)
    if np.isfinite(high):
        density += kernel(2 * high - x)
    return np.where((x >= low) & (x <= high), density, 0)
