"""Writes `priors.html`, which shows what each built prior holds."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import stats

from mse.priors.built import Built, CurvesAtAge, LengthFit, PushforwardStage, WeightFits
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.style import GREY, INK, colour, panels, styled, year_axis
from mse.report.words import number
from mse.study.study import Study
from mse.version import __version__
from operating_models.arrays import Floats

MIN_SD = 1e-12  # a trait with a smaller sd is constant
FITTED = " Median and log sd are those of a lognormal fitted to the draws, whose own median may differ."

LBB_LABELS = {"linf": "L∞", "lc": "Lc", "slope": "Slope", "m_over_k": "M/K", "f_over_k": "F/K", "z_over_k": "Z/K"}


def render_priors(study: Study, priors: Mapping[str, Built]) -> str:
    """The page, with the study's notices and then a section for each prior."""
    sections = [Section("Notes", [Text(str(notice), notice.is_warning) for notice in study.notices])]
    for name, built in priors.items():
        blocks: list[Block] = [Text(note) for note in built.notes]
        blocks += _tables(built, study.settings.priors[name].meaning)
        blocks += _pictures(built)
        sections.append(Section(name, blocks))
    return render_page(study.settings.name, f"Priors built by fishmse {__version__}.", sections)


def _tables(built: Built, meaning: str) -> list[Table]:
    tables = [_summary_table(built, meaning)]
    if built.intervals is not None:
        tables.append(_yearly_table(built))
    if built.counts:
        rows = [[count.removes, f"{count.removed:,}", f"{count.left:,}"] for count in built.counts]
        tables.append(Table("Filters, in order.", ["Draws with", "Removed", "Left"], rows))
    return tables


def _pictures(built: Built) -> list[Picture]:
    pictures = []
    if (built.traits.std() > MIN_SD).any():
        pictures.append(_traits(built))
    if built.curves_at_age:
        pictures.append(_curves_at_age(built.curves_at_age))
    if built.yields:
        pictures.append(_yield_curves(built))
    if built.variants:
        pictures.append(_variants(built))
    if built.unfiltered_r is not None:
        pictures.append(_filtered_r(built.unfiltered_r, built.draws.r.to_numpy()))
    if built.pushforward_stages:
        pictures.append(_pushforward(built.pushforward_stages))
    if built.weight_fits is not None:
        pictures.append(_mean_weights(built.weight_fits, built.draws.depletion.to_numpy()))
    if built.intervals is not None:
        pictures.append(_yearly_estimates(built))
    if built.length_fits:
        pictures.append(_lengths(built.length_fits))
    return pictures


def _summary_table(built: Built, meaning: str) -> Table:
    summary = built.summary().dropna(axis=1, how="all")
    rows = []
    for row in summary.to_numpy().tolist():
        rows.append([cell if isinstance(cell, str) else number(cell) for cell in row])
    header = [column.replace("_", " ").capitalize() for column in summary]
    caption = meaning if built.is_yearly else meaning + FITTED
    return Table(caption, header, rows, labels=header.index("Quantity") + 1)


def _histogram(panel: Axes, values: Floats, shade: str = colour(0), fitted: bool = False, label: str = "") -> None:
    """Draw the density of the values without their far tails. With `fitted`, add the lognormal that fits them."""
    lowest, highest = np.quantile(values, [0.001, 0.995])
    are_whole = (values == values.round()).all()
    bins = np.arange(lowest - 0.5, highest + 1) if are_whole else np.linspace(lowest, highest + 1e-9, 41)
    counts, _ = np.histogram(values, bins)
    density = counts / len(values) / np.diff(bins)
    panel.stairs(density, bins, fill=True, color=shade, alpha=0.45, label=label)
    if fitted and np.log(values).std() > 1e-6:
        grid = np.linspace(bins[0], bins[-1], 200)
        panel.plot(grid, stats.lognorm.pdf(grid, np.log(values).std(), scale=stats.gmean(values)), color=shade)
    panel.set_yticks([])
    panel.locator_params(axis="x", nbins=4)


@styled
def _traits(built: Built) -> Picture:
    varying = built.traits.loc[:, built.traits.std() > MIN_SD]
    figure, axes = panels(varying.shape[1], 4 if varying.shape[1] > 6 else 3, height=1.6)
    for panel, (name, values) in zip(axes, varying.items(), strict=True):
        _histogram(panel, values.to_numpy())
        panel.set_title(name)
    return Picture("The life histories that were kept.", figure)


@styled
def _curves_at_age(life_histories: list[CurvesAtAge]) -> Picture:
    figure, axes = panels(4, 4, height=2.3)
    for curves in life_histories:
        shown = (curves.length, curves.maturity, curves.unfished_survival, curves.selectivity)
        for panel, values in zip(axes, shown, strict=True):
            panel.plot(values, color=colour(0), alpha=0.2, linewidth=0.7)
    for panel, title in zip(axes, ("Length", "Maturity", "Unfished survival", "Selectivity"), strict=True):
        panel.set(title=title, xlabel="Age", ylim=(0, None))
        year_axis(panel)
    return Picture("Curves at age for the first 100 draws.", figure)


@styled
def _yield_curves(built: Built) -> Picture:
    figure, (yield_panel, r_panel, peak_panel) = panels(3, 3, height=3.3)
    for i, (steepness, yields) in enumerate(built.yields.items()):
        draws = built.at(steepness)
        yield_panel.plot(yields.age_structured.ssb, yields.age_structured.catch, color=colour(i))
        yield_panel.plot(yields.production.ssb, yields.production.catch, "--", color=colour(i))
        _histogram(r_panel, draws.r.to_numpy(), colour(i), fitted=True)
        _histogram(peak_panel, draws.bmsy_over_k.to_numpy(), colour(i), label=f"{steepness:.3g}")
    yield_panel.set(title="Yield/SB0", xlabel="SB/SB0", ylim=(0, None))
    r_panel.set_title("r")
    peak_panel.set_title("BMSY/K")
    peak_panel.legend(title="Steepness", loc="upper left", bbox_to_anchor=(1, 1))
    return Picture(
        "Left: equilibrium yield of the median life history (solid), and its Pella-Tomlinson approximation (dashed). "
        "Middle and right: the draws, with the lognormal that an estimator would be given.",
        figure,
    )


@styled
def _variants(built: Built) -> Picture:
    grid = np.linspace(1e-6, 1, 300)
    figure, axes = panels(len(built.variants), 3)
    for panel, (steepness, priors) in zip(axes, built.variants.items(), strict=True):
        lines = []
        for i, prior in enumerate(priors.values()):
            lines += panel.plot(grid, prior.density(grid), color=colour(i))
        lower, upper = built.at(steepness).r.quantile([0.025, 0.975])
        panel.axvspan(lower, upper, color=GREY, alpha=0.3)
        panel.set(title=f"Steepness {steepness:g}", xlabel="r", ylim=(0, None))
    axes[-1].legend(lines, list(priors))
    return Picture("The four priors. Grey holds 95% of the draws of r.", figure)


@styled
def _filtered_r(unfiltered: Floats, filtered: Floats) -> Picture:
    figure, (panel,) = panels(1, 1)
    _histogram(panel, unfiltered, GREY, label="Before the filters")
    _histogram(panel, filtered, fitted=True, label="After")
    panel.set(xlabel="Rmax", xlim=(0, np.quantile(unfiltered, 0.98)))
    panel.legend()
    return Picture("Rmax, with the lognormal that an estimator would be given.", figure)


@styled
def _pushforward(stages: list[PushforwardStage]) -> Picture:
    figure, axes = panels(len(stages), 3, height=2.9, sharey=True)
    shades = ScalarMappable(Normalize(0, np.quantile(stages[0].r, 0.9)), "viridis")
    for panel, stage in zip(axes, stages, strict=True):
        for shade, path in zip(shades.to_rgba(stage.r), stage.depletion.to_numpy(), strict=True):
            panel.plot(stage.depletion.columns, path, color=shade, linewidth=0.6, alpha=0.6)
        panel.set(title=stage.title, ylim=(0, 1.1))
        year_axis(panel)
    figure.colorbar(shades, ax=axes[-1], label="Rmax")
    return Picture("Depletion under the real catch, for the first draws that are left at each stage.", figure)


@styled
def _mean_weights(weights: WeightFits, depletion: Floats) -> Picture:
    figure, (weight_panel, depletion_panel) = panels(2, 2, height=3)
    weight_panel.plot(weights.fitted.columns, weights.fitted.T, color=colour(0), alpha=0.2, linewidth=0.7)
    weight_panel.plot(weights.observed.index, weights.observed, "o", color=INK, markersize=3.5)
    weight_panel.set_title("Mean weight")
    year_axis(weight_panel)
    _histogram(depletion_panel, depletion, fitted=True)
    depletion_panel.set_title("Depletion")
    return Picture("The observed weights and the first 100 fits; and depletion, with its lognormal.", figure)


def _with_interval(fit: Mapping[str, float], name: str) -> str:
    """One year's estimate of a quantity, followed by its interval."""
    lower = fit[f"{name}_lower"]
    upper = fit[f"{name}_upper"]
    interval = f"{number(lower)}–{number(upper)}" if np.isfinite(lower) else "no interval"
    return f"{number(fit[name])} ({interval})"


def _yearly_table(built: Built) -> Table:
    rows = []
    for fit in built.draws.join(built.intervals).to_dict("records"):
        estimates = [_with_interval(fit, name) for name in LBB_LABELS]
        rows.append([f"{fit['year']:.0f}", *estimates, number(fit["effective_sample_size"], 2)])
    caption = (
        "Each year's estimates, with 95% intervals. The effective sample size is the number of fish whose random "
        "sample would scatter as much about the fit. The intervals allow for that scatter, but not for a stock that "
        "is out of equilibrium. LBB names a class by its lower bound, so its Lc is about one class width too low, "
        "and its L∞ about half a width."
    )
    return Table(caption, ["Year", *LBB_LABELS.values(), "Effective sample size"], rows)


@styled
def _yearly_estimates(built: Built) -> Picture:
    fits = built.draws.join(built.intervals)
    figure, axes = panels(len(LBB_LABELS), 3, height=2.1)
    for panel, (name, label) in zip(axes, LBB_LABELS.items(), strict=True):
        panel.vlines(fits.year, fits[f"{name}_lower"], fits[f"{name}_upper"], color=colour(0), linewidth=1)
        panel.plot(fits.year, fits[name], "o", color=colour(0), markersize=4)
        panel.axhline(fits[name].median(), color=GREY, linestyle=":")
        year_axis(panel, 4)
        panel.set(title=label, xlim=(fits.year.min() - 1, fits.year.max() + 1))
    return Picture("Each year's estimates, with 95% intervals. The dotted line is the median over years.", figure)


@styled
def _lengths(fits: list[LengthFit]) -> Picture:
    figure, axes = panels(len(fits), 4, height=1.5 if len(fits) > 4 else 2.5, sharex=True)
    for panel, fit in zip(axes, fits, strict=True):
        panel.plot(fit.observed.index, fit.observed, ".", color=INK, markersize=3)
        panel.plot(fit.fitted.index, fit.fitted, color=colour(0))
        panel.set(title=f"{fit.year}: Z/K {fit.z_over_k:.2f}", yticks=[])
    return Picture("The share of fish in each length class (points), and LBB's fit.", figure)
