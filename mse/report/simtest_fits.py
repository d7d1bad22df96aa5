"""The figures of `simtest.html` that set single fits beside the truth."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from mse.analysis.simtest.fit import Fits
from mse.analysis.simtest.outcomes import Examples, FittedCell, Outcome
from mse.core.productivity import DEPLETION
from mse.estimators.model import Quantities
from mse.inputs.distributions import Distribution
from mse.report.content import Block, Picture, Section, Text
from mse.report.style import GREY, INK, colour, panels, styled, wrapped, year_axis
from mse.report.words import listed
from operating_models.arrays import Floats

MAX_LINES = 25  # replicates that are drawn in a panel
MAX_COLUMNS = 4
DASHES = ("-", "--", "-.", ":")  # so that curves which coincide can all be seen


def sections(examples: Examples, units: str) -> list[Section]:
    shown = examples.shown
    posteriors = [picture for cell in shown if (picture := _posteriors(cell))]
    return [
        Section("Biomass in single fits", [_trajectories(examples.trajectories, shown[0], units)]),
        Section("Production, from data without error", _without_error(examples, units)),
        Section("Production, from the simulated data", [_curves(cell, units) for cell in shown]),
        Section("Priors and posteriors", posteriors),
    ]


def _where(levels: dict[str, str]) -> str:
    """The start of a caption."""
    return f"With {listed([f'{factor} = {level}' for factor, level in levels.items()])}. " if levels else ""


def _biomass_axis(panel: Axes, units: str, ticks: int) -> None:
    panel.set(xlabel=f"Biomass ({units})", xlim=(0, None))
    panel.locator_params(axis="x", nbins=ticks)
    panel.xaxis.set_major_formatter("{x:,.10g}")


@styled
def _trajectories(table: pd.DataFrame, cell: FittedCell, units: str) -> Picture:
    names = table.estimator.unique().tolist()
    columns = table.replicate.nunique()
    figure, axes = panels(len(names) * columns, columns, height=1.75, sharex=True, sharey=True)
    groups = table.groupby(["estimator", "replicate"], sort=False)
    for panel, ((name, replicate), rows) in zip(axes, groups, strict=True):
        if rows.converged.all():
            shade = colour(names.index(name))
            panel.fill_between(rows.year, rows.lower_95, rows.upper_95, color=shade, alpha=0.25, linewidth=0)
            panel.plot(rows.year, rows.estimate, color=shade, linewidth=1.5)
        panel.plot(rows.year, rows.truth, color=INK, linewidth=1.2)
        failed = "" if rows.converged.all() else ": failed"
        panel.set_title(f"{wrapped(name, 26, 1)}\nreplicate {replicate}{failed}", fontsize=9)
        year_axis(panel, 4)
    axes[0].set_ylim(0, min(axes[0].get_ylim()[1], 4 * table.truth.max()))  # one wild fit must not flatten the rest
    return Picture(
        f"{_where(cell.levels)}The true spawning biomass (black) and its estimate (colour), in {units}, with any 95% "
        "interval. These are the first replicates with the fewest failed fits.",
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
    for cells, outcome in examples.without_error:
        common = {factor: level for factor, level in cells[0].items() if all(cell[factor] == level for cell in cells)}
        blocks.append(_exact_fits(outcome, common, units))
    return blocks


@styled
def _exact_fits(outcome: Outcome, levels: dict[str, str], units: str) -> Picture:
    figure, (growth, production) = panels(2, 2, height=3)

    def draw(curves: Quantities, shade: str, width: float, dashes: str = "-") -> list:
        growth.plot(DEPLETION, curves["growth"][0], dashes, color=shade, linewidth=width)
        return production.plot(
            DEPLETION * curves["K"][0], curves["production"][0], dashes, color=shade, linewidth=width
        )

    lines, names = draw(outcome.true_productivity, INK, 3), ["Truth"]
    for i, (name, fits) in enumerate(outcome.fits.items()):
        if fits.converged[0]:
            lines += draw(fits.productivity, colour(i), 1.4, DASHES[i % len(DASHES)])
            names.append(wrapped(name, 22, 2))
    growth.set(title="Growth rate", xlabel="Depletion", xlim=(0, 1), ylim=(0, None))
    production.set(title=f"Production ({units})", ylim=(0, None))
    _biomass_axis(production, units, ticks=4)
    production.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    failed = [name for name, fits in outcome.fits.items() if not fits.converged[0]]
    left_out = f" Fits that failed are left out: {listed(failed)}." if failed else ""
    return Picture(f"{_where(levels)}The true curves at equilibrium, and the estimated ones.{left_out}", figure)


@styled
def _curves(cell: FittedCell, units: str) -> Picture:
    """A panel of growth rates above a panel of production, for each estimator."""
    outcome = cell.outcome
    truth = outcome.true_productivity
    columns = min(len(outcome.fits), MAX_COLUMNS)
    rows = 2 * -(-len(outcome.fits) // columns)
    figure, axes = panels(rows * columns, columns, height=2)
    grid = np.array(axes, dtype=object).reshape(-1, 2, columns)
    pairs = [(grid[row, 0, column], grid[row, 1, column]) for row in range(len(grid)) for column in range(columns)]
    for spare in pairs[len(outcome.fits) :]:
        for panel in spare:
            panel.remove()

    # All estimators share their axes, which leave out the most extreme tenth of the fits.
    drawn = [truth, *(_converged(fits) for fits in outcome.fits.values() if fits.converged.any())]
    limits = {name: 1.1 * max(_usual_peak(curves[name]) for curves in drawn) for name in ("growth", "production", "K")}
    for i, ((name, fits), (growth, production)) in enumerate(zip(outcome.fits.items(), pairs, strict=False)):
        curves = _converged(fits)
        if fits.converged.any():
            low, median, high = np.quantile(curves["growth"], [0.05, 0.5, 0.95], axis=0)
            growth.fill_between(DEPLETION, low, high, color=colour(i), alpha=0.25, linewidth=0)
            growth.plot(DEPLETION, median, color=colour(i), linewidth=1.5)
            biomass = np.outer(DEPLETION, curves["K"][:MAX_LINES])
            production.plot(biomass, curves["production"][:MAX_LINES].T, color=colour(i), linewidth=0.7, alpha=0.5)
        growth.plot(DEPLETION, np.median(truth["growth"], axis=0), color=INK, linewidth=2)
        production.plot(
            DEPLETION * np.median(truth["K"]), np.median(truth["production"], axis=0), color=INK, linewidth=2
        )
        growth.set_title(wrapped(name, 24, 1) + ("" if fits.converged.any() else "\nall fits failed"), fontsize=9)
        growth.set(xlabel="Depletion", xlim=(0, 1), ylim=(0, limits["growth"]))
        _biomass_axis(production, units, ticks=2)
        production.set(xlim=(0, limits["K"]), ylim=(0, limits["production"]))
        if i % columns == 0:
            growth.set_ylabel("Growth rate")
            production.set_ylabel(f"Production ({units})")
        else:
            growth.tick_params(labelleft=False)
            production.tick_params(labelleft=False)
    varies = any(np.nanmax(np.ptp(truth[name], axis=0)) > 1e-9 * limits[name] for name in ("growth", "K"))
    return Picture(
        f"{_where(cell.levels)}The truth is black. Growth rate: the median and 5-95% of the fits that converged. "
        f"Production: the first {MAX_LINES} of those fits, at most."
        + (" The truth differs between replicates, and its median is drawn." if varies else ""),
        figure,
    )


def _converged(fits: Fits) -> Quantities:
    return {name: values[fits.converged] for name, values in fits.productivity.items()}


def _usual_peak(values: Floats) -> float:
    """The highest value of each replicate, at the 90th percentile of the replicates."""
    return float(np.quantile(np.nanmax(values.reshape(len(values), -1), axis=1), 0.9))


@styled
def _posteriors(cell: FittedCell) -> Picture | None:
    estimators = cell.study.settings.fitted_estimators
    parameters = {name: parameter for name in estimators if (parameter := estimators[name].productivity_prior())}
    if not parameters:
        return None
    figure, axes = panels(len(parameters), MAX_COLUMNS, height=1.9)
    for panel, (name, parameter) in zip(axes, parameters.items(), strict=True):
        assert parameter.prior
        fits = cell.outcome.fits[name]
        shade = colour(list(estimators).index(name))
        posteriors = fits.posterior[fits.converged][:MAX_LINES]
        low, high = parameter.prior.quantile(np.array([0.005, 0.98]))
        grid = np.linspace(posteriors.min(initial=low), posteriors.max(initial=high), 150)
        for percentiles in posteriors:
            if np.ptp(percentiles) > 0:
                panel.plot(grid, _density(percentiles, parameter.prior, grid), color=shade, linewidth=0.7, alpha=0.55)
            else:
                panel.axvline(percentiles[0], ymax=0.15, color=shade, linewidth=0.7)
        prior = parameter.prior.density(grid)
        panel.fill_between(grid, prior, color=GREY, alpha=0.2, linewidth=0)
        panel.plot(grid, prior, color=INK, linewidth=1.5)
        panel.set_title(wrapped(name, 24, 1), fontsize=9)
        panel.set(xlabel=wrapped(parameter.name, 24, 1), ylim=(0, None), yticks=[])
        panel.locator_params(axis="x", nbins=4)
    return Picture(
        f"{_where(cell.levels)}The prior of productivity (black), and its posteriors in the first {MAX_LINES} fits "
        "that converged, at most (colour). A mode is a short mark. Where they match the prior, the data say little.",
        figure,
    )


def _density(percentiles: Floats, prior: Distribution, grid: Floats) -> Floats:
    """A kernel density, reflected at the ends of the prior's range so that it does not fall away there."""
    kernel = stats.gaussian_kde(percentiles, bw_method=0.3)
    low, high = prior.quantile(np.array([0.0, 1.0]))
    density = kernel(grid) + kernel(2 * low - grid) + (kernel(2 * high - grid) if np.isfinite(high) else 0)
    return np.where((grid >= low) & (grid <= high), density, 0)
