"""Figures with a row or a panel for each procedure.

Their margins are worked out from the text, since an automatic layout would draw each figure twice.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mse.language import localised
from mse.report.style import colour, width_of, wrapped
from operating_models.arrays import Floats

WIDTH = 8.6  # inches
SIZE = 8.5  # of the text, in points
LETTER = 0.072  # the width of a letter at that size, in inches
LINE = 0.145  # the height of a line at that size, in inches
TAG = 13  # the room that a tag or a marker needs, in points
YEAR_WIDTH = 0.5  # the room that the label of a year needs, in inches
KEY_MARGIN = 0.3  # inches
TICK_STEPS = [1, 2, 5, 10]


class TaggedPoint(NamedTuple):
    """A point that is drawn at its value, with a number or a letter beside it."""

    procedure: int  # its index, which sets the colour
    x: float
    y: float
    tag: str
    marker: str = "o"  # in Matplotlib's notation


def of_procedure(procedure: int, *artists: Artist) -> None:
    """Marks parts of a figure with the index of their procedure, so that the page's filter can hide them."""
    for artist in artists:
        artist.set_gid(f"procedure-{procedure}")


def numbered(names: Sequence[str]) -> list[str]:
    """Each name with its number, which tells procedures apart wherever colour cannot."""
    return [f"{number}. {name}" for number, name in enumerate(names, start=1)]


def lines_in(texts: Sequence[str]) -> int:
    """The largest number of lines in any of the texts."""
    return max(text.count("\n") + 1 for text in texts)


def grid(
    titles: Sequence[str],
    columns: int,
    height: float,
    *,
    left: float = 0.8,
    gap: float = 0.2,
    below: float = 0.3,
    footer: float = 0.0,
) -> tuple[Figure, list[Axes]]:
    """A figure with a panel under each title.

    All sizes are in inches. `height` is that of a panel, `left` is the left margin, and `gap` is the space between
    columns. `below` is the space under each row, and `footer` is further space under the last row.
    """
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    available_width = (WIDTH - left - 0.25 - gap * (columns - 1)) / columns
    width = min(available_width, max(5, 1.8 * height))

    letters_per_line = int((width + gap / 2) / LETTER)
    titles = [wrapped(title, letters_per_line, 10) for title in titles]
    title_height = 0.14 + LINE * lines_in(titles)
    row_height = title_height + height + below
    figure_height = rows * row_height + footer

    figure = Figure(figsize=(WIDTH, figure_height))
    axes = []
    for i, title in enumerate(titles):
        row, column = divmod(i, columns)
        x = left + column * (width + gap)
        y = figure_height - (row + 1) * row_height + below
        panel = figure.add_axes((x / WIDTH, y / figure_height, width / WIDTH, height / figure_height))
        panel.set_title(title, fontsize=SIZE, y=1)
        _set_ticks(panel.xaxis, 3 if width < 2.6 else 4)
        _set_ticks(panel.yaxis, 4)
        axes.append(panel)
    return figure, axes


def _set_ticks(axis: Axis, intervals: int) -> None:
    axis.set_major_locator(MaxNLocator(intervals, steps=TICK_STEPS))
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_tick_params(labelsize=SIZE - 1, length=0)


def _tick_label(value: float, _: Any) -> str:
    if abs(value) >= 1e6:
        return localised(f"{value / 1e6:g}M")
    return localised(f"{round(value, 12):,.8g}")


def years_along(panel: Axes, first: int, last: int) -> None:
    """Makes the x axis run from the first year to the last. No label of a year reaches into the next panel."""
    last = max(last, first + 1)
    inches = panel.get_position().width * panel.figure.bbox.width / panel.figure.dpi
    intervals = min(max(int(inches / YEAR_WIDTH), 2), 5)
    ticks = MaxNLocator(intervals, integer=True, steps=TICK_STEPS).tick_values(first, last)
    margin = (last - first) * YEAR_WIDTH / 6 / inches  # a label may overhang by less than half the gap between panels
    inside = [year for year in ticks if first + margin <= year <= last - margin]
    panel.set_xticks(inside or [(first + last) // 2])
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.set_xlim(first, last)


def columns_for(panel_count: int) -> int:
    """Three columns, unless two columns make a full grid of one or two rows."""
    return 2 if panel_count in (2, 4) else 3


def panel_for_each(names: Sequence[str], height: float = 1.35, **margins: float) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each procedure. The `margins` are those of `grid`."""
    titles = [wrapped(name, 95, 1) for name in numbered(names)]
    figure, axes = grid(titles, columns_for(len(names)), height, **margins)
    for procedure, panel in enumerate(axes):
        of_procedure(procedure, panel)
    return figure, axes


def row_for_each(names: Sequence[str], titles: Sequence[str], footer: float = 0.0) -> tuple[Figure, list[Axes]]:
    """Panels side by side, in which procedure i is at y = i. `names` are as they are to be shown."""
    names = [wrapped(name, 38, 3) for name in names]
    name_lines = "\n".join(names).splitlines()
    left = 0.15 + LETTER * max(map(width_of, name_lines))
    height = len(names) * (0.1 + LINE * lines_in(names))
    if len(titles) <= 5:
        columns = len(titles)
    elif len(titles) == 6:
        columns = 3
    else:
        columns = 4

    figure, axes = grid(titles, columns, height, left=left, gap=0.22, footer=footer)
    for panel in axes:
        panel.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
        panel.spines["left"].set_visible(False)
        if columns > 3:
            panel.xaxis.set_major_locator(MaxNLocator(2, steps=TICK_STEPS))
    for panel in axes[::columns]:
        _write_names_in_margin(panel, names, left)
    return figure, axes


def _write_names_in_margin(panel: Axes, names: Sequence[str], margin: float) -> None:
    x = -(margin - 0.05) / (WIDTH * panel.get_position().width)  # in widths of the panel
    for procedure, name in enumerate(names):
        text = panel.text(x, procedure, name, transform=panel.get_yaxis_transform(), va="center", size=SIZE)
        of_procedure(procedure, text)


def numbered_points(panel: Axes, points: Sequence[TaggedPoint]) -> None:
    """Draws each marker at its value. Only its tag moves, to a free place nearby, and a line joins the two."""
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())  # fixes the limits, on which the pixels depend
    diameter = TAG * panel.figure.dpi / 72  # pixels
    offsets = _spiral(diameter)
    occupied = [panel.transData.transform((point.x, point.y)) for point in points]
    for point in points:
        candidates = panel.transData.transform((point.x, point.y)) + offsets
        centre = _first_free_centre(panel, candidates, occupied, diameter)
        occupied.append(centre)
        tag_x, tag_y = panel.transData.inverted().transform(centre)

        style: dict[str, Any] = {"color": colour(point.procedure), "clip_on": False}
        line = panel.plot([point.x, tag_x], [point.y, tag_y], linewidth=0.6, zorder=3, **style)
        marker = panel.plot(point.x, point.y, point.marker, markersize=7, markeredgecolor="white", zorder=5, **style)
        backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.8}
        text = panel.text(tag_x, tag_y, point.tag, ha="center", va="center", size=SIZE, bbox=backing, zorder=4)
        of_procedure(point.procedure, *line, *marker, text)


def _spiral(diameter: float) -> Floats:
    """Offsets (points, 2) that cover the plane evenly, from the origin outwards.

    Point n has radius = 0.55·diameter·√n and angle = 2.4·n, where 2.4 radians is the golden angle.
    """
    n = np.arange(400)
    radius = 0.55 * diameter * np.sqrt(n)
    angle = 2.4 * n
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _first_free_centre(panel: Axes, candidates: Floats, occupied: Sequence[Floats], diameter: float) -> Floats:
    """The first candidate that is inside the panel and clear of all markers and tags, or else the first. In pixels."""
    for centre in candidates:
        if not panel.bbox.contains(centre[0], centre[1]):
            continue
        offsets = (centre - other for other in occupied)
        if all(np.hypot(dx, dy) > 1.1 * diameter for dx, dy in offsets):
            return centre
    return candidates[0]


def _key_entries(names: Sequence[str]) -> list[str]:
    return [wrapped(name, 54, 2) for name in numbered(names)]


def _key_rows(names: Sequence[str]) -> int:
    return math.ceil(len(names) / 2)


def key_height(names: Sequence[str]) -> float:
    """The height, in inches, of the footer that `add_key` needs."""
    row_height = 0.06 + LINE * lines_in(_key_entries(names))
    return KEY_MARGIN + _key_rows(names) * row_height


def add_key(figure: Figure, names: Sequence[str], symbols: Sequence[str] = ()) -> None:
    """Lists the procedures' numbers and colours in two columns, in a footer of `key_height`."""
    rows = _key_rows(names)
    row_height = (key_height(names) - KEY_MARGIN) / rows
    for procedure, entry in enumerate(_key_entries(names)):
        column, row = divmod(procedure, rows)
        x = 0.03 + 0.49 * column
        y = (0.05 + row_height * (rows - row - 0.5)) / figure.get_figheight()
        swatch = figure.text(
            x, y, symbols[procedure] if symbols else "●", color=colour(procedure), va="center", size=11
        )
        text = figure.text(x + 0.022, y, entry, va="center", size=SIZE)
        of_procedure(procedure, swatch, text)
