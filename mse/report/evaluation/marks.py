"""The marks, shades and notes that the figures and the tables share."""

import numpy as np
from matplotlib.colors import to_hex

from mse.analysis.findings import Findings
from mse.report.layout import numbered

KEY_TO_MARKS = "✗ misses a constraint; ▽ is dominated."

# Red, green and blue
PALE = np.array([0.96, 0.97, 0.99])
DARK = np.array([0.47, 0.69, 0.86])


def marked_names(findings: Findings, scenario: str) -> list[str]:
    """The numbered name of each procedure, with any marks between the number and the name."""
    names = []
    for name, verdict in zip(numbered(findings.procedures), findings.verdicts[scenario].values(), strict=True):
        marks = ""
        if verdict.missed:
            marks += "✗ "
        if verdict.dominated_by:
            marks += "▽ "
        names.append(name.replace(" ", f" {marks}", 1))
    return names


def no_fishing_note(findings: Findings) -> str:
    """A sentence to end the caption of a figure that leaves out the benchmark of no fishing, if there is one."""
    if findings.fishing == findings.procedures:
        return ""
    return " No fishing is left out, as it is far off the scale."


def shades(findings: Findings, name: str, scenario: str) -> list[str]:
    """The background colour of each procedure's value of a statistic, or "" for none. Darker is better.

    If no two values differ significantly, all are pale, so that noise is not made to look like a difference.
    """
    direction = findings.criteria.statistics[name].direction
    score = direction * findings.values(name, scenario).loc[findings.fishing].value
    if not direction or not np.isfinite(score).all():
        return [""] * len(findings.procedures)
    pairs = findings.pairs(findings.fishing, scenario)
    any_significant = pairs.real[pairs.statistic == name].any()
    darkness = (score - score.min()) / (score.max() - score.min()) if any_significant else 0 * score
    colours = []
    for procedure in findings.procedures:
        if procedure in darkness:
            rgb = PALE + (DARK - PALE) * darkness[procedure]
            colours.append(to_hex(tuple(rgb)))
        else:
            colours.append("")
    return colours
