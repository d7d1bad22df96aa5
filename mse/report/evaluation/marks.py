"""The names, marks, shades and notes that the figures and the tables share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_hex

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import N_, _, listed, ngettext, quoted
from mse.report.labels import Labels
from mse.report.layout import numbered
from mse.report.rounding import Column

KEY_TO_MARKS = N_("✗ misses a constraint; ▽ is dominated.")
MAX_LETTERS = 70  # of the names in a list; beyond this they go by their numbers

# Red, green and blue
PALE = np.array([0.96, 0.97, 0.99])
DARK = np.array([0.47, 0.69, 0.86])


def procedure_labels(findings: Findings) -> list[str]:
    labels = Labels(findings.settings)
    return [labels.procedure(name) for name in findings.procedures]


def scenario_label(findings: Findings, scenario: str) -> str:
    return Labels(findings.settings).scenario(scenario)


def in_scenario(findings: Findings, scenario: str) -> str:
    """The sentence that starts the caption of a table or a figure of one scenario."""
    label = scenario_label(findings, scenario)
    return _("{label}.", label=label) if scenario == REFERENCE else _("Scenario {label}.", label=quoted(label))


def names_in_words(findings: Findings, procedures: Sequence[str]) -> str:
    """The procedures by their labels, or by their numbers if several labels are too long together."""
    labels = [Labels(findings.settings).procedure(name) for name in procedures]
    if len(labels) == 1 or sum(map(len, labels)) <= MAX_LETTERS:
        return listed([quoted(label) for label in labels])
    return numbers_in_words(findings, procedures)


def numbers_in_words(findings: Findings, procedures: Sequence[str]) -> str:
    """The procedures by their numbers in the tables and figures, as in "Nos. 1–3, 5 and 6"."""
    numbers = sorted(findings.procedures.index(name) + 1 for name in procedures)
    parts: list[str] = []
    for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
        parts += map(str, run) if len(run) < 3 else [f"{run[0]}–{run[-1]}"]
    return ngettext("No. {numbers}", "Nos. {numbers}", len(numbers), numbers=listed(parts))


def marked_names(findings: Findings, scenario: str) -> list[str]:
    """The numbered label of each procedure, with any marks between the number and the label."""
    names = []
    for name, verdict in zip(numbered(procedure_labels(findings)), findings.verdicts[scenario].values(), strict=True):
        marks = ""
        if verdict.missed:
            marks += "✗ "
        if verdict.dominated_by:
            marks += "▽ "
        names.append(name.replace(" ", f" {marks}", 1))
    return names


def column_of(findings: Findings, name: str, scenario: str = REFERENCE) -> Column:
    """How a statistic is rounded. A benchmark is far from the other procedures, and has no part in that."""
    estimates = findings.values(name, scenario).loc[findings.fishing]
    return Column.of(findings.criteria.statistics[name], estimates.value, estimates.se)


def value_in_words(findings: Findings, name: str, procedure: str, scenario: str = REFERENCE) -> str:
    """One procedure's value of a statistic, as its table rounds it, with its unit."""
    estimate = findings.values(name, scenario).loc[procedure]
    return column_of(findings, name, scenario).value(estimate.value, estimate.se, findings.settings.units)


def no_fishing_note(findings: Findings) -> str:
    """A sentence to end the caption of a figure that leaves out the benchmark of no fishing, if there is one."""
    return (
        ""
        if findings.fishing == findings.procedures
        else _("The procedure with no fishing is not drawn, as it is far off the scale.")
    )


def shades(findings: Findings, name: str, scenario: str) -> list[str]:
    """The background colour of each procedure's value of a statistic, or "" for none. Darker is better.

    Each target has its own scale. If no two of its values differ significantly, all are pale, so that simulation error
    is not made to look like a difference.
    """
    direction = findings.criteria.statistics[name].direction
    all_scores = direction * findings.values(name, scenario).value
    colours = dict.fromkeys(findings.procedures, "")
    for group in findings.groups.values():
        fishing = [procedure for procedure in group if procedure in findings.fishing]
        scores = all_scores[fishing]
        if not direction or len(fishing) < 2 or not np.isfinite(scores).all():
            continue
        pairs = findings.pairs(fishing, scenario)
        any_significant = pairs.real[pairs.statistic == name].any()
        darkness = (scores - scores.min()) / (scores.max() - scores.min()) if any_significant else 0 * scores
        colours |= {procedure: to_hex(tuple(PALE + (DARK - PALE) * share)) for procedure, share in darkness.items()}
    return list(colours.values())
