"""How JABBA-Select turns life history and selectivity into a production model (Winker et al. 2020, Fig. 1)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.settings import Equilibria
from mse.report.content import Picture
from mse.report.fit.drawing import draw_series, estimates_of
from mse.report.style import GREY, INK, colour, panels, styled, thinned, wrapped
from operating_models.arrays import Floats


@styled
def pictures(assessment: Assessment) -> list[Picture]:
    """One picture of lettered panels, or none if the estimator describes no equilibria."""
    settings = assessment.settings
    equilibria = assessment.equilibria
    if equilibria is None:
        return []
    equilibrium = equilibria.curves
    shades = {name: colour(i) for i, name in enumerate(equilibrium.selectivity.unique())}
    is_yield = equilibrium.quantity == "yield"
    figure, axes = panels(4 if equilibria.allows_for_selectivity else 2, 2, height=3.2)

    _draw_yields(axes[0], equilibrium[is_yield], shades)
    captions = ["Yield at equilibrium (solid), and the production curve that stands for it (dashed)."]
    if equilibria.allows_for_selectivity:
        _draw_yearly_hmsy(axes[1], assessment, shades)
        hmsy_caption = (
            "The estimate of each year's HMSY, which is the mean over selectivities (dotted), weighted by their catch."
        )
        if settings.has_spread:
            hmsy_caption += " The band is its 95% interval."
        captions.append(hmsy_caption)

        _draw_exploitable_ratios(axes[2], equilibrium[~is_yield], shades)
        captions.append(
            "What an index sees per unit of spawning biomass, relative to the unfished stock (solid), and the curve "
            "that stands for it (dashed), which is fitted between 0.1 and 0.9."
        )
    _draw_joint_prior(axes[-1], assessment, equilibria)
    captions.append("Draws of M and steepness give the grey points. The ellipses hold 50% and 95% of the prior.")

    sentences = []
    for letter, panel, caption in zip("abcd", axes, captions, strict=False):
        panel.set_title(f"({letter}) {panel.get_title('left')}")
        sentences.append(f"({letter}) {caption}")
    sentences.append("The equilibria are at the mean M and steepness of the priors.")
    return [Picture(" ".join(sentences), figure)]


def _draw_yields(panel: Axes, table: pd.DataFrame, shades: dict[str, str]) -> None:
    lines = []
    labels = []
    for name, rows in table.groupby("selectivity", sort=False):
        lines += panel.plot(rows.depletion, rows.age_structured, color=shades[name])
        panel.plot(rows.depletion, rows.approximation, "--", color=shades[name])
        labels.append(wrapped(name, 18, 1))
    panel.legend(lines, labels, loc="upper right", fontsize=8)
    panel.set(title="Yield/SB0", xlabel="SB/SB0", xlim=(0, 1), ylim=(0, None))


def _draw_yearly_hmsy(panel: Axes, assessment: Assessment, shades: dict[str, str]) -> None:
    draw_series(panel, estimates_of(assessment, "yearly_hmsy"), shade=INK)
    for name, hmsy in assessment.fit.point.hmsy.to_series().items():
        panel.axhline(hmsy, color=shades[name], linestyle=":")
    panel.set(title="HMSY by year", ylim=(0, None))


def _draw_exploitable_ratios(panel: Axes, table: pd.DataFrame, shades: dict[str, str]) -> None:
    lines = []
    labels = []
    for (quantity, name), rows in table[table.depletion >= 0.05].groupby(["quantity", "selectivity"], sort=False):
        label = wrapped(name, 18, 1)
        marker = ""
        if quantity == "exploitable_numbers":
            label += ", in numbers"
            marker = "o"
        unfished = rows.age_structured.iloc[-1]
        ratio = rows.age_structured / unfished
        lines += panel.plot(rows.depletion, ratio, color=shades[name], marker=marker, markevery=10, markersize=3)
        panel.plot(rows.depletion, rows.approximation / unfished, "--", color=shades[name])
        labels.append(label)
    panel.legend(lines, labels, loc="best", fontsize=8)
    panel.set(title="Exploitable over spawning biomass", xlabel="SB/SB0", xlim=(0, 1))


def _draw_joint_prior(panel: Axes, assessment: Assessment, equilibria: Equilibria) -> None:
    """Draws the shape against the HMSY of the first selectivity, both as logarithms."""
    log_prior = np.log([equilibria.prior_hmsy[:, 0], equilibria.prior_shape])
    panel.plot(log_prior[0], log_prior[1], ".", color=GREY, markersize=2.5, alpha=0.6, label="Equilibrium model")
    draws = assessment.fit.draws
    if draws is not None:
        log_hmsy, log_shape = np.log([draws.hmsy.values[:, :, 0].ravel(), draws["shape"].values.ravel()])
        panel.plot(
            thinned(log_hmsy), thinned(log_shape), ".", color=colour(0), markersize=2.5, alpha=0.6, label="Posterior"
        )
    for probability in (0.5, 0.95):
        x, y = _normal_ellipse(log_prior, probability)
        panel.plot(x, y, color=INK, linewidth=1)
    first_selectivity = wrapped(assessment.fit.model.series["selectivity"][0], 25, 1)
    panel.set(title="Joint prior of HMSY and shape", xlabel=f"ln HMSY of {first_selectivity}", ylabel="ln shape")
    panel.legend(loc="best", markerscale=3, fontsize=8)


def _normal_ellipse(points: Floats, probability: float) -> Floats:
    """The outline (2, angles) that holds this probability of a bivariate normal fitted to `points` (2, draws).

    outline = mean + radius × directions · diag(√variances) · (cos angle, sin angle)
    radius  = √(−2·ln(1 − probability))

    The directions and the variances are the eigenvectors and the eigenvalues of the covariance.
    """
    variances, directions = np.linalg.eigh(np.cov(points, bias=True))
    semi_axes = directions * np.sqrt(np.maximum(variances, 0))
    angle = np.linspace(0, 2 * np.pi, 100)
    ellipse = semi_axes @ np.array([np.cos(angle), np.sin(angle)])
    radius = np.sqrt(-2 * np.log(1 - probability))
    return points.mean(axis=1, keepdims=True) + radius * ellipse
