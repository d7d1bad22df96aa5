"""How JABBA-Select turns life history and selectivity into a production model (Winker et al. 2020, Fig. 1)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.settings import EquilibriumDraws
from mse.report.content import Picture
from mse.report.fit.stock import draw_series
from mse.report.style import GREY, INK, colour, panels, styled, wrapped


@styled
def pictures(one: Assessment) -> list[Picture]:
    prior = one.settings.equilibrium_prior_draws()
    if prior is None or one.equilibrium is None:
        return []
    shades = {name: colour(i) for i, name in enumerate(one.equilibrium.selectivity.unique())}
    is_yield = one.equilibrium.quantity == "yield"
    figure, axes = panels(4 if one.settings.allows_for_selectivity else 2, 2, height=3.2)
    _yields(axes[0], one.equilibrium[is_yield], shades)
    captions = ["Yield at equilibrium (solid), and the production curve that stands for it (dashed)."]
    if one.settings.allows_for_selectivity:
        _yearly_hmsy(axes[1], one, shades)
        _exploitable(axes[2], one.equilibrium[~is_yield], shades)
        captions += [
            "The estimate of each year's HMSY, which is the mean over selectivities (dotted), weighted by their catch."
            + (" The band is its 95% interval." if one.settings.has_spread else ""),
            "What an index sees per unit of spawning biomass, relative to the unfished stock (solid), and the curve "
            "that stands for it (dashed), which is fitted between 0.1 and 0.9.",
        ]
    _joint_prior(axes[-1], one, prior)
    captions.append("Draws of M and steepness give the grey points. The ellipses hold 50% and 95% of the prior.")
    for letter, panel in zip("abcd", axes, strict=False):
        panel.set_title(f"({letter}) {panel.get_title('left')}")
    lettered = " ".join(f"({letter}) {caption}" for letter, caption in zip("abcd", captions, strict=False))
    return [Picture(f"{lettered} The equilibria are at the mean M and steepness of the priors.", figure)]


def _yields(panel: Axes, table: pd.DataFrame, shades: dict[str, str]) -> None:
    lines, names = [], []
    for name, rows in table.groupby("selectivity", sort=False):
        lines += panel.plot(rows.depletion, rows.age_structured, color=shades[name])
        panel.plot(rows.depletion, rows.approximation, "--", color=shades[name])
        names.append(wrapped(name, 18, 1))
    panel.legend(lines, names, loc="upper right", fontsize=8)
    panel.set(title="Yield/SB0", xlabel="SB/SB0", xlim=(0, 1), ylim=(0, None))


def _yearly_hmsy(panel: Axes, one: Assessment, shades: dict[str, str]) -> None:
    draw_series(panel, one.table[one.table.quantity == "yearly_hmsy"], shade=INK)
    for name, hmsy in one.fit.point.hmsy.to_series().items():
        panel.axhline(hmsy, color=shades[name], linestyle=":")
    panel.set(title="HMSY by year", ylim=(0, None))


def _exploitable(panel: Axes, table: pd.DataFrame, shades: dict[str, str]) -> None:
    lines, names = [], []
    for (quantity, name), rows in table[table.depletion >= 0.05].groupby(["quantity", "selectivity"], sort=False):
        unfished = rows.age_structured.iloc[-1]
        in_numbers = quantity == "exploitable_numbers"
        marker = "o" if in_numbers else ""
        ratio = rows.age_structured / unfished
        lines += panel.plot(rows.depletion, ratio, color=shades[name], marker=marker, markevery=10, markersize=3)
        panel.plot(rows.depletion, rows.approximation / unfished, "--", color=shades[name])
        names.append(wrapped(name, 18, 1) + (", in numbers" if in_numbers else ""))
    panel.legend(lines, names, loc="best", fontsize=8)
    panel.set(title="Exploitable over spawning biomass", xlabel="SB/SB0", xlim=(0, 1))


def _joint_prior(panel: Axes, one: Assessment, prior: EquilibriumDraws) -> None:
    logs = np.log([prior.hmsy[:, 0], prior.shape])
    panel.plot(*logs, ".", color=GREY, markersize=2.5, alpha=0.6, label="Equilibrium model")
    if one.fit.draws is not None:
        draws = np.log([one.fit.draws.hmsy.values[:, :, 0].ravel(), one.fit.draws["shape"].values.ravel()])
        step = draws.shape[1] // 400 + 1
        panel.plot(*draws[:, ::step], ".", color=colour(0), markersize=2.5, alpha=0.6, label="Posterior")

    # A bivariate normal has the share p within √(−2·ln(1 − p)) standard deviations of its mean.
    variances, directions = np.linalg.eigh(np.cov(logs, bias=True))
    angle = np.linspace(0, 2 * np.pi, 100)
    ellipse = directions * np.sqrt(np.maximum(variances, 0)) @ np.array([np.cos(angle), np.sin(angle)])
    for share in 0.5, 0.95:
        radius = np.sqrt(-2 * np.log(1 - share))
        panel.plot(*(logs.mean(axis=1, keepdims=True) + radius * ellipse), color=INK, linewidth=1)
    first = wrapped(one.fit.model.series["selectivity"][0], 25, 1)
    panel.set(title="Joint prior of HMSY and shape", xlabel=f"ln HMSY of {first}", ylabel="ln shape")
    panel.legend(loc="best", markerscale=3, fontsize=8)
