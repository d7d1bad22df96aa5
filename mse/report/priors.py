"""`priors.html`."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import stats

from mse.priors.built import Built
from mse.priors.equilibrium import shape_for_peak
from mse.priors.lbb_year import PARAMETERS, expected_shares
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.style import GREY, INK, colour, panels, styled, year_axis
from mse.report.words import number
from mse.study.study import Study
from mse.version import __version__
from operating_models.arrays import Floats
from operating_models.equilibrium import unfished_numbers
from operating_models.production import Curves

MEANINGS = {
    "equilibrium_model": "Here r is shape × MSY/SBMSY, for a Pella-Tomlinson curve of the shape beside it.",
    "leslie": "Here r is the growth rate at low density. The rows r_DEM to r_NON are the priors of Geng et al. 2020.",
    "euler_lotka": "Here r is Rmax, the growth rate at low density: the r of a Fletcher-Schaefer model.",
    "mean_weight": "Depletion is spawning biomass per recruit at Z₂ over that at Z₁.",
    "lbb": "Lengths are in the units of the data, after any multiplier.",
}
FITTED = " Median and log sd are those of a lognormal fitted to the draws, whose own median may differ."

LBB_LABELS = {"linf": "L∞", "lc": "Lc", "slope": "Slope", "m_over_k": "M/K", "f_over_k": "F/K", "z_over_k": "Z/K"}


def render_priors(study: Study, priors: Mapping[str, Built]) -> str:
    sections = [Section("Notes", [Text(str(notice), notice.is_warning) for notice in study.notices])]
    for name, built in priors.items():
        kind, summary = study.settings.priors[name].type, built.summary().dropna(axis=1, how="all")
        rows = [
            [cell if isinstance(cell, str) else number(cell) for cell in row] for row in summary.to_numpy().tolist()
        ]
        header = [column.replace("_", " ").capitalize() for column in summary]
        blocks: list[Block] = [
            *map(Text, built.notes),
            Table(MEANINGS[kind] + ("" if kind == "lbb" else FITTED), header, rows, header.index("Quantity") + 1),
        ]
        if built.intervals is not None:
            blocks.append(_yearly_table(built))
        if built.counts:
            counts = [[removes, f"{removed:,}", f"{left:,}"] for removes, removed, left in built.counts]
            blocks.append(Table("Filters, in order.", ["Draws with", "Removed", "Left"], counts))
        if (built.traits.std() > 1e-12).any():
            blocks.append(_traits(built))
        sections.append(Section(name, blocks + [picture for draw in PICTURES[kind] if (picture := draw(built))]))
    return render_page(study.settings.name, f"Priors built by fishmse {__version__}.", sections)


def _histogram(panel: Axes, values: Floats, shade: str = colour(0), fitted: bool = False, label: str = "") -> None:
    ends = np.quantile(values, [0.001, 0.995])
    whole = (values == values.round()).all()
    bins = np.arange(ends[0] - 0.5, ends[1] + 1) if whole else np.linspace(ends[0], ends[1] + 1e-9, 41)
    heights = np.histogram(values, bins)[0] / len(values) / np.diff(bins)
    panel.stairs(heights, bins, fill=True, color=shade, alpha=0.45, label=label)
    if fitted and np.log(values).std() > 1e-6:
        grid = np.linspace(bins[0], bins[-1], 200)
        panel.plot(grid, stats.lognorm.pdf(grid, np.log(values).std(), scale=stats.gmean(values)), color=shade)
    panel.set_yticks([])
    panel.locator_params(axis="x", nbins=4)


@styled
def _traits(built: Built) -> Picture:
    varying = built.traits.loc[:, built.traits.std() > 1e-12]
    figure, axes = panels(varying.shape[1], 4 if varying.shape[1] > 6 else 3, height=1.6)
    for panel, (name, values) in zip(axes, varying.items(), strict=True):
        _histogram(panel, values.to_numpy())
        panel.set_title(name)
    return Picture("The life histories that were kept.", figure)


@styled
def _schedules(built: Built) -> Picture:
    figure, axes = panels(4, 4, height=2.3)
    for (biology, selectivity, length), linf in zip(built.extra["schedules"], built.traits.linf, strict=False):
        mature = biology.fecundity / np.maximum(biology.catch_weight, 1e-300)
        for panel, values in zip(axes, (linf * length, mature, unfished_numbers(biology), selectivity[0]), strict=True):
            panel.plot(values, color=colour(0), alpha=0.2, linewidth=0.7)
    for panel, title in zip(axes, ("Length", "Maturity", "Unfished survival", "Selectivity"), strict=True):
        panel.set(title=title, xlabel="Age", ylim=(0, None))
        year_axis(panel)
    return Picture("Curves at age for the first 100 draws.", figure)


@styled
def _yield_curves(built: Built) -> Picture:
    figure, (curves, r, peak) = panels(3, 3, height=3.3)
    grid = np.linspace(1e-4, 1, 200)
    for i, (steepness, (ssb, catch)) in enumerate(built.extra["yields"].items()):
        best, draws = catch.argmax(), built.at(steepness)
        matched = 1.0, catch[best] / ssb[best], float(shape_for_peak(ssb[best])), False
        curves.plot(ssb, catch, color=colour(i))
        curves.plot(grid, Curves(*(np.full(200, v) for v in matched)).available(grid) - grid, "--", color=colour(i))
        _histogram(r, draws.r.to_numpy(), colour(i), fitted=True)
        _histogram(peak, draws.bmsy_over_k.to_numpy(), colour(i), label=f"{steepness:.3g}")
    curves.set(title="Yield/SB0", xlabel="SB/SB0", ylim=(0, None))
    r.set_title("r")
    peak.set_title("BMSY/K")
    peak.legend(title="Steepness", loc="upper left", bbox_to_anchor=(1, 1))
    return Picture(
        "Left: equilibrium yield of the median life history (solid), and its Pella-Tomlinson approximation (dashed). "
        "Middle and right: the draws, with the lognormal that an estimator would be given.",
        figure,
    )


@styled
def _leslie(built: Built) -> Picture:
    variants, grid = built.extra["variants"], np.linspace(1e-6, 1, 300)
    figure, axes = panels(len(variants), 3)
    for panel, (steepness, priors) in zip(axes, variants.items(), strict=True):
        lines = [panel.plot(grid, p.density(grid), color=colour(i))[0] for i, p in enumerate(priors.values())]
        panel.axvspan(*built.at(steepness).r.quantile([0.025, 0.975]), color=GREY, alpha=0.3)
        panel.set(title=f"Steepness {steepness:g}", xlabel="r", ylim=(0, None))
    axes[-1].legend(lines, list(priors))
    return Picture("The four priors. Grey holds 95% of the draws of r.", figure)


@styled
def _rmax(built: Built) -> Picture:
    figure, (panel,) = panels(1, 1)
    _histogram(panel, built.extra["unfiltered"], GREY, label="Before the filters")
    _histogram(panel, built.draws.r.to_numpy(), fitted=True, label="After")
    panel.set(xlabel="Rmax", xlim=(0, np.quantile(built.extra["unfiltered"], 0.98)))
    panel.legend()
    return Picture("Rmax, with the lognormal that an estimator would be given.", figure)


@styled
def _pushforward(built: Built) -> Picture | None:
    if not (stages := built.extra["paths"]):
        return None
    figure, axes = panels(len(stages), 3, height=2.9, sharey=True)
    shades = ScalarMappable(Normalize(0, np.quantile(stages[0][1], 0.9)), "viridis")
    for panel, (title, rates, paths) in zip(axes, stages, strict=True):
        for shade, path in zip(shades.to_rgba(rates), paths.to_numpy(), strict=True):
            panel.plot(paths.columns, path, color=shade, linewidth=0.6, alpha=0.6)
        panel.set(title=title, ylim=(0, 1.1))
        year_axis(panel)
    figure.colorbar(shades, ax=axes[-1], label="Rmax")
    return Picture("Depletion under the real catch, for the first draws that are left at each stage.", figure)


@styled
def _mean_weight(built: Built) -> Picture:
    figure, (fit, depletion) = panels(2, 2, height=3)
    weights, curves = built.extra["weights"], built.extra["curves"]
    fit.plot(curves.columns, curves.T, color=colour(0), alpha=0.2, linewidth=0.7)
    fit.plot(weights.index, weights.iloc[:, 0], "o", color=INK, markersize=3.5)
    fit.set_title("Mean weight")
    year_axis(fit)
    _histogram(depletion, built.draws.depletion.to_numpy(), fitted=True)
    depletion.set_title("Depletion")
    return Picture("The observed weights and the first 100 fits; and depletion, with its lognormal.", figure)


def _yearly_table(built: Built) -> Table:
    rows = [
        [
            f"{fit['year']:.0f}",
            *(
                f"{number(fit[name])} ({number(fit[f'{name}_lower'])}–{number(fit[f'{name}_upper'])})"
                if np.isfinite(fit[f"{name}_lower"])
                else f"{number(fit[name])} (no interval)"
                for name in LBB_LABELS
            ),
            number(fit["effective_sample_size"], 2),
        ]
        for fit in built.draws.join(built.intervals).to_dict("records")
    ]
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
def _lengths(built: Built) -> Picture:
    table, fits = built.extra["lengths"], built.draws.set_index("year")
    figure, axes = panels(len(table), 4, height=1.5 if len(table) > 4 else 2.5, sharex=True)
    for panel, (year, counts) in zip(axes, table.iterrows(), strict=True):
        lengths = table.columns[table.columns < fits.linf[year]].to_numpy(dtype=float)
        panel.plot(table.columns, counts / counts.sum(), ".", color=INK, markersize=3)
        panel.plot(
            lengths,
            expected_shares(lengths, fits.loc[year, PARAMETERS].to_numpy(), built.extra["pile_up"]),
            color=colour(0),
        )
        panel.set(title=f"{year}: Z/K {fits.z_over_k[year]:.2f}", yticks=[])
    return Picture("The share of fish in each length class (points), and LBB's fit.", figure)


PICTURES: dict[str, list[Callable[[Built], Picture | None]]] = {
    "equilibrium_model": [_schedules, _yield_curves],
    "leslie": [_leslie],
    "euler_lotka": [_rmax, _pushforward],
    "mean_weight": [_mean_weight],
    "lbb": [_yearly_estimates, _lengths],
}
