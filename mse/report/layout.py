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

from mse.report.style import INK, colour, wrapped, year_axis
from operating_models.arrays import Floats

WIDTH = 8.6  # inches
SIZE = 8.5  # of the text, in points
LETTER = 0.072  # the width of a letter at that size, in inches
LINE = 0.145  # the height of a line at that size, in inches
RING = 14  # the diameter of the ring around a tag, in points
KEY_MARGIN = 0.3  # inches
TICK_STEPS = [1, 2, 5, 10]


class TaggedPoint(NamedTuple):
    """A point that is marked by a ring with a number or a letter in it."""

    procedure: int  # its index, which sets the colour
    x: float
    y: float
    tag: str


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
    titles = [wrapped(title, letters_per_line, 7) for title in titles]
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
        return f"{value / 1e6:g}M"
    return f"{round(value, 12):,.8g}"


def years_along(panel: Axes, first: int, last: int) -> None:
    """Makes the x axis run from the first year to the last."""
    year_axis(panel, 4)
    panel.set_xlim(first, max(last, first + 1))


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
    left = 0.15 + LETTER * max(len(line) for line in name_lines)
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
    """Draws each `TaggedPoint`. A ring that would hide another moves aside, and a line joins it to its point."""
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())  # fixes the limits, on which the pixels depend
    diameter = RING * panel.figure.dpi / 72  # pixels
    offsets = _spiral(diameter)
    centres: list[Floats] = []
    for procedure, x, y, tag in points:
        candidates = panel.transData.transform((x, y)) + offsets
        centre = _first_free_centre(panel, candidates, centres, diameter)
        centres.append(centre)
        ring_x, ring_y = panel.transData.inverted().transform(centre)

        style: dict[str, Any] = {"color": colour(procedure), "clip_on": False}
        line = panel.plot([x, ring_x], [y, ring_y], ".-", markersize=5, linewidth=0.7, zorder=3, **style)
        ring = panel.plot(
            ring_x, ring_y, "o", markersize=RING - 1, markerfacecolor="white", markeredgewidth=2, zorder=4, **style
        )
        text = panel.text(ring_x, ring_y, tag, ha="center", va="center_baseline", size=7, color=INK, zorder=5)
        of_procedure(procedure, *line, *ring, text)


def _spiral(diameter: float) -> Floats:
    """Offsets (points, 2) that cover the plane evenly, from the origin outwards.

    Point n has radius = 0.55·diameter·√n and angle = 2.4·n, where 2.4 radians is the golden angle.
    """
    n = np.arange(400)
    radius = 0.55 * diameter * np.sqrt(n)
    angle = 2.4 * n
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _first_free_centre(panel: Axes, candidates: Floats, occupied: Sequence[Floats], diameter: float) -> Floats:
    """The first candidate that is inside the panel and clear of the other rings, or else the first. All are pixels."""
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


def add_key(figure: Figure, names: Sequence[str]) -> None:
    """Lists the procedures' numbers and colours in two columns, in a footer of `key_height`."""
    rows = _key_rows(names)
    row_height = (key_height(names) - KEY_MARGIN) / rows
    for procedure, entry in enumerate(_key_entries(names)):
        column, row = divmod(procedure, rows)
        x = 0.03 + 0.49 * column
        y = (0.05 + row_height * (rows - row - 0.5)) / figure.get_figheight()
        swatch = figure.text(x, y, "●", color=colour(procedure), va="center", size=11)
        text = figure.text(x + 0.022, y, entry, va="center", size=SIZE)
        of_procedure(procedure, swatch, text)
