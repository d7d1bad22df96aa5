"""The results by each axis of the reference set, and which axes matter."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mse.analysis.findings import Findings
from mse.analysis.groupings import Grouping
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.evaluation.marks import no_fishing_note
from mse.report.evaluation.tables import MAX_COLUMNS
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
from mse.report.statistics import heading, scale, shown, shown_with_error
from mse.report.style import GREY, colour, styled, wrapped

MAX_LEVELS = 12  # that a table lists one by one
MAX_PANELS = 4  # side by side
MAX_HEIGHT = 6.5  # inches, of all the panels of one figure
BAR_HEIGHT = 0.13  # inches, for each procedure
NOISE_COLOUR = "#d3d9df"
INTRODUCTION = (
    "The value at one level of an axis is taken over all the replicates at that level, whatever their levels on the "
    "other axes. The procedures are not tuned again for each level. This section shows the key statistics; by-axis.csv "
    "and the workbook have every statistic at every level."
)


def axes_section(findings: Findings) -> Section:
    names = findings.criteria.key
    blocks: list[Block] = []
    if findings.groupings:
        blocks += [Text(INTRODUCTION), *effect_pictures(findings)]
    for grouping in findings.groupings:
        estimates = _rows_of(findings.by_axis, grouping)
        make_table = _level_table if len(grouping.levels) <= MAX_LEVELS else _extremes_table
        for start in range(0, len(names), MAX_COLUMNS):
            blocks.append(make_table(findings, grouping, estimates, names[start : start + MAX_COLUMNS]))
    return Section("Results by axis", blocks)


def _rows_of(table: pd.DataFrame, grouping: Grouping) -> pd.DataFrame:
    return table[(table.axis == grouping.axis) & (table.factor == grouping.factor)]


# Tables


def _level_table(findings: Findings, grouping: Grouping, estimates: pd.DataFrame, names: list[str]) -> Table:
    """The statistics with these names, at every level."""
    by_key = {(row.procedure, row.level, row.statistic): row for row in estimates.itertuples()}

    def column(procedure: str, name: str) -> list[str]:
        statistic = findings.criteria.statistics[name]
        by_level = [by_key[procedure, level, name] for level in grouping.levels]
        return [shown_with_error(statistic, estimate.value, estimate.se) for estimate in by_level]

    caption = (
        f"By {grouping.title}, with {_replicates_in_words(grouping)}; ± is one standard error of simulation noise."
    )
    return _table(findings, caption, "Level", grouping.levels, names, column)


def _extremes_table(findings: Findings, grouping: Grouping, estimates: pd.DataFrame, names: list[str]) -> Table:
    """For an axis with too many levels to list, the lowest, the median and the highest value of each statistic."""

    def column(procedure: str, name: str) -> list[str]:
        statistic = findings.criteria.statistics[name]
        is_selected = (estimates.procedure == procedure) & (estimates.statistic == name)
        values = estimates[is_selected].set_index("level").value.dropna()
        return [
            shown(statistic, values.min()),
            _levels_with(values, values.min()),
            shown(statistic, values.median()),
            shown(statistic, values.max()),
            _levels_with(values, values.max()),
        ]

    caption = (
        f"By {grouping.title}: the extremes of its {len(grouping.levels):,} levels, with "
        f"{_replicates_in_words(grouping)}. Simulation noise pushes the extremes apart."
    )
    row_labels = ["Lowest", "Lowest at", "Median", "Highest", "Highest at"]
    return _table(findings, caption, "Over the levels", row_labels, names, column)


def _table(
    findings: Findings,
    caption: str,
    row_heading: str,
    row_labels: list[str],
    names: list[str],
    column: Callable[[str, str], list[str]],
) -> Table:
    """A group of rows for each procedure. `column` gives the group's cells for a procedure and a statistic."""
    rows = []
    procedure_indices = []
    for index, shown_name in enumerate(numbered(findings.procedures)):
        name_column = [shown_name] + [""] * (len(row_labels) - 1)
        columns = [column(findings.procedures[index], name) for name in names]
        rows += [list(row) for row in zip(name_column, row_labels, *columns, strict=True)]
        procedure_indices += [index] * len(row_labels)
    headings = [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]
    header = ["Procedure", row_heading, *headings]
    return Table(caption, header, rows, labels=2, scenario=0, procedures=procedure_indices)


def _levels_with(values: pd.Series, value: float) -> str:
    """The level that has this value, or how many levels share it."""
    levels = values.index[values == value]
    if len(levels) > 1:
        return f"{len(levels):,} levels"
    return levels[0] if len(levels) else "–"


def _replicates_in_words(grouping: Grouping) -> str:
    counts = np.bincount(grouping.level_index)
    count = f"{counts.min():,}" if counts.min() == counts.max() else f"{counts.min():,} to {counts.max():,}"
    return f"{count} {'replicate' if counts.max() == 1 else 'replicates'} at each level"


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


def _row_label(grouping: Grouping) -> str:
    """A dotted key has no spaces, so it is allowed to break after each dot."""
    breakable = grouping.title.replace(".", ". ")
    title = wrapped(breakable, 24, 4).replace(". ", ".")
    return f"{title}\n{len(grouping.levels):,} levels"


def _group_height(findings: Findings) -> float:
    """The inches that each grouping takes, for its label or for the bars of the procedures."""
    label_lines = lines_in([_row_label(grouping) for grouping in findings.groupings])
    return 0.14 + max(LINE * label_lines, BAR_HEIGHT * len(findings.fishing))


@styled
def _effect_picture(findings: Findings, groupings: list[Grouping], names: list[str], picture_name: str) -> Picture:
    labels = [_row_label(grouping) for grouping in groupings]
    left = 0.4 + LETTER * max(len(line) for line in "\n".join(labels).splitlines())
    titles = [heading(findings.criteria.statistics[name], findings.settings.units) for name in names]
    height = _group_height(findings) * len(groupings)
    figure, axes = grid(titles, len(names), height, left=left, gap=0.3, footer=key_height(findings.procedures))
    for panel, name in zip(axes, names, strict=True):
        _draw_effects(panel, findings, groupings, name)
        panel.set_xlabel("highest − lowest", size=SIZE - 1)
    _label_rows(axes[0], findings, labels, left)
    add_key(figure, findings.procedures)
    caption = (
        "Which axes matter. A dot is the range of the statistic over the levels of the axis: the highest value minus "
        "the lowest. The grey bar is the range that simulation noise alone stays within, 19 times in 20. A filled dot, "
        "beyond its bar, is a significant effect; an open one could be noise. "
        "Ranges of chances are in percentage points."
    )
    return Picture(caption + no_fishing_note(findings), figure, picture_name, scenario=0)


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
