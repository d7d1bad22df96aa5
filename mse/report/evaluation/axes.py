"""The results by each axis of the reference set, and which axes matter."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mse.analysis.findings import Findings
from mse.analysis.groupings import Grouping
from mse.language import N_, _, joined, ngettext
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.evaluation.marks import no_fishing_note
from mse.report.evaluation.tables import MAX_COLUMNS
from mse.report.evaluation.tuning_tables import Estimate, column_with_errors
from mse.report.labels import Labels
from mse.report.layout import (
    LETTER,
    LINE,
    SIZE,
    TICK_STEPS,
    WIDTH,
    add_key,
    grid,
    key_height,
    lines_in,
    numbered,
    of_procedure,
)
from mse.report.statistics import heading, scale, shown
from mse.report.style import GREY, colour, styled, wrapped

MAX_LEVELS = 12  # that a table lists one by one
MAX_PANELS = 4  # side by side
MAX_HEIGHT = 6.5  # inches, of all the panels of one figure
BAR_HEIGHT = 0.13  # inches, for each procedure
NOISE_COLOUR = "#d3d9df"
INTRODUCTION = N_(
    "The value at one level of an axis is taken over all the replicates at that level, whatever their levels on the "
    "other axes. The procedures are not tuned again for each level. This section shows the key statistics; by-axis.csv "
    "and the workbook have every statistic at every level."
)


def axes_section(findings: Findings) -> Section:
    names = findings.criteria.key
    blocks: list[Block] = []
    if findings.groupings:
        blocks += [Text(_(INTRODUCTION)), *effect_pictures(findings)]
    for grouping in findings.groupings:
        estimates = _rows_of(findings.by_axis, grouping)
        make_table = _level_table if len(grouping.levels) <= MAX_LEVELS else _extremes_table
        for start in range(0, len(names), MAX_COLUMNS):
            blocks.append(make_table(findings, grouping, estimates, names[start : start + MAX_COLUMNS]))
    return Section(_("Results by axis"), blocks)


def _rows_of(table: pd.DataFrame, grouping: Grouping) -> pd.DataFrame:
    return table[(table.axis == grouping.axis) & (table.factor == grouping.factor)]


def _title(grouping: Grouping, labels: Labels) -> str:
    axis = labels.axis(grouping.axis)
    if grouping.factor:
        return _("{factor} (a factor of {axis})", factor=labels.axis(grouping.factor), axis=axis)
    return axis


def _level_label(grouping: Grouping, level: str, labels: Labels) -> str:
    """The labels that the study gives to the values of an axis are not those of its factors' levels."""
    return labels.level("" if grouping.factor else grouping.axis, level)


def _procedure_labels(findings: Findings) -> list[str]:
    labels = Labels(findings.settings)
    return [labels.procedure(name) for name in findings.procedures]


def _level_count(count: int) -> str:
    return ngettext("{count:,} level", "{count:,} levels", count)


# Tables


def _level_table(findings: Findings, grouping: Grouping, estimates: pd.DataFrame, names: list[str]) -> Table:
    """The statistics with these names, at every level."""
    labels = Labels(findings.settings)
    by_key = {(row.procedure, row.level, row.statistic): row for row in estimates.itertuples()}

    def column(name: str) -> list[str]:
        statistic = findings.criteria.statistics[name]
        rows = [by_key[procedure, level, name] for procedure in findings.procedures for level in grouping.levels]
        return column_with_errors([Estimate(name, row.value, row.se, statistic) for row in rows])

    caption = _(
        "By {axis}, with {replicates}; ± is one standard error of the simulation.",
        axis=_title(grouping, labels),
        replicates=_replicates_in_words(grouping),
    )
    levels = [_level_label(grouping, level, labels) for level in grouping.levels]
    return _table(findings, caption, _("Level"), levels, names, column)


def _extremes_table(findings: Findings, grouping: Grouping, estimates: pd.DataFrame, names: list[str]) -> Table:
    """For an axis with too many levels to list, the lowest, the median and the highest value of each statistic."""
    labels = Labels(findings.settings)

    def levels_with(values: pd.Series, value: float) -> str:
        """The level that has this value, or how many levels share it."""
        levels = values.index[values == value]
        if len(levels) > 1:
            return _level_count(len(levels))
        return _level_label(grouping, levels[0], labels) if len(levels) else "–"

    def column(name: str) -> list[str]:
        statistic = findings.criteria.statistics[name]
        cells = []
        for procedure in findings.procedures:
            is_selected = (estimates.procedure == procedure) & (estimates.statistic == name)
            values = estimates[is_selected].set_index("level").value.dropna()
            cells += [
                shown(statistic, values.min()),
                levels_with(values, values.min()),
                shown(statistic, values.median()),
                shown(statistic, values.max()),
                levels_with(values, values.max()),
            ]
        return cells

    caption = _(
        "By {axis}: the extremes of its {count:,} levels, with {replicates}. Simulation error pushes the extremes "
        "apart.",
        axis=_title(grouping, labels),
        count=len(grouping.levels),
        replicates=_replicates_in_words(grouping),
    )
    row_labels = [_("Lowest"), _("Lowest at"), _("Median"), _("Highest"), _("Highest at")]
    return _table(findings, caption, _("Over the levels"), row_labels, names, column)


def _table(
    findings: Findings,
    caption: str,
    row_heading: str,
    row_labels: Sequence[str],
    names: list[str],
    column: Callable[[str], list[str]],
) -> Table:
    """A group of rows for each procedure. `column` gives the cells of all the groups for a statistic."""
    name_column = []
    procedure_indices = []
    for index, shown_name in enumerate(numbered(_procedure_labels(findings))):
        name_column += [shown_name] + [""] * (len(row_labels) - 1)
        procedure_indices += [index] * len(row_labels)
    label_column = list(row_labels) * len(findings.procedures)
    rows = [list(row) for row in zip(name_column, label_column, *map(column, names), strict=True)]
    headings = [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]
    header = [_("Procedure"), row_heading, *headings]
    return Table(caption, header, rows, labels=2, scenario=0, procedures=procedure_indices)


def _replicates_in_words(grouping: Grouping) -> str:
    counts = np.bincount(grouping.level_index)
    fewest, most = int(counts.min()), int(counts.max())
    if fewest == most:
        return ngettext("{count:,} replicate at each level", "{count:,} replicates at each level", most)
    return _("{fewest:,} to {most:,} replicates at each level", fewest=fewest, most=most)


# Figures


def effect_pictures(findings: Findings) -> list[Picture]:
    """The figure of which axes matter. It is split into several if it would not fit on a page."""
    names = findings.criteria.key
    names_per_picture = math.ceil(len(names) / math.ceil(len(names) / MAX_PANELS))  # five are split as three and two
    groups_per_picture = max(int(MAX_HEIGHT / _group_height(findings)), 1)
    pictures: list[Picture] = []
    for first_name in range(0, len(names), names_per_picture):
        for first_group in range(0, len(findings.groupings), groups_per_picture):
            picture = _effect_picture(
                findings,
                groupings=findings.groupings[first_group : first_group + groups_per_picture],
                names=names[first_name : first_name + names_per_picture],
                picture_name=f"axes-{len(pictures) + 1}" if pictures else "axes",
            )
            pictures.append(picture)
    return pictures


def _row_label(grouping: Grouping, labels: Labels) -> str:
    return f"{wrapped(_title(grouping, labels), 24, 4)}\n{_level_count(len(grouping.levels))}"


def _letters_in(line: str) -> int:
    """A Japanese character is as wide as two letters."""
    return sum(2 if unicodedata.east_asian_width(character) in ("W", "F") else 1 for character in line)


def _group_height(findings: Findings) -> float:
    """The inches that each grouping takes, for its label or for the bars of the procedures."""
    labels = Labels(findings.settings)
    label_lines = lines_in([_row_label(grouping, labels) for grouping in findings.groupings])
    return 0.14 + max(LINE * label_lines, BAR_HEIGHT * len(findings.fishing))


@styled
def _effect_picture(findings: Findings, groupings: list[Grouping], names: list[str], picture_name: str) -> Picture:
    procedures = _procedure_labels(findings)
    labels = [_row_label(grouping, Labels(findings.settings)) for grouping in groupings]
    left = 0.4 + LETTER * max(_letters_in(line) for line in "\n".join(labels).splitlines())
    titles = [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]
    height = _group_height(findings) * len(groupings)
    figure, axes = grid(titles, len(names), height, left=left, gap=0.3, footer=key_height(procedures))
    for panel, name in zip(axes, names, strict=True):
        _draw_effects(panel, findings, groupings, name)
        panel.set_xlabel(_("highest − lowest"), size=SIZE - 1)
    _label_rows(axes[0], findings, labels, left)
    add_key(figure, procedures)
    caption = _(
        "Which axes matter. A dot is the range of the statistic over the levels of the axis: the highest value minus "
        "the lowest. The grey bar is the range that simulation error alone stays within, 19 times in 20. A filled dot, "
        "beyond its bar, is a significant effect; an open one could be simulation error. "
        "Ranges of chances are in percentage points."
    )
    return Picture(joined([caption, no_fishing_note(findings).strip()]), figure, picture_name, scenario=0)


def _offsets(findings: Findings) -> dict[str, float]:
    """How far each procedure's bar is from the middle of its grouping's row, whose height is 1."""
    step = BAR_HEIGHT / _group_height(findings)
    middle = (len(findings.fishing) - 1) / 2
    return {procedure: step * (position - middle) for position, procedure in enumerate(findings.fishing)}


def _draw_effects(panel: Axes, findings: Findings, groupings: list[Grouping], name: str) -> None:
    """Draws one statistic. Its scale covers all groupings, so that it is the same in each part of a split figure."""
    factor = scale(findings.criteria.statistics[name])
    effects = findings.axis_effects
    effects = effects[(effects.statistic == name) & effects.procedure.isin(findings.fishing)]
    offsets = _offsets(findings)
    for row, grouping in enumerate(groupings):
        if row:
            panel.axhline(row - 0.5, color=GREY, linewidth=0.5)
        for effect in _rows_of(effects, grouping).itertuples():
            index = findings.procedures.index(effect.procedure)
            y = row + offsets[effect.procedure]
            bar = panel.plot([0, factor * effect.noise], [y, y], color=NOISE_COLOUR, linewidth=7, solid_capstyle="butt")
            fill = colour(index) if effect.real else "white"
            dot = panel.plot(
                factor * effect.range, y, "o", color=colour(index), markerfacecolor=fill, markersize=5.5, clip_on=False
            )
            of_procedure(index, *bar, *dot)
    ends = factor * effects[["range", "noise"]].to_numpy()
    widest = ends[np.isfinite(ends)].max(initial=0)
    panel.set(xlim=(0, 1.08 * widest or 1), ylim=(len(groupings) - 0.5, -0.5), yticks=[])
    panel.xaxis.set_major_locator(MaxNLocator(3, steps=TICK_STEPS))


def _label_rows(panel: Axes, findings: Findings, labels: list[str], margin: float) -> None:
    """Writes the groupings in the margin, and the number of each procedure beside its bar."""
    panel_inches = WIDTH * panel.get_position().width
    place: dict[str, Any] = {"transform": panel.get_yaxis_transform(), "va": "center"}
    for row, label in enumerate(labels):
        panel.text(-(margin - 0.05) / panel_inches, row, label, size=SIZE, **place)
        for procedure, offset in _offsets(findings).items():
            index = findings.procedures.index(procedure)
            tag = panel.text(-0.08 / panel_inches, row + offset, str(index + 1), ha="right", size=SIZE - 2, **place)
            of_procedure(index, tag)
