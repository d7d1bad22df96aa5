"""Figures with a row or a panel for each procedure.

Their margins are worked out from the text, since an automatic layout would draw each figure twice.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mse.report.style import INK, colour, wrapped, year_axis

WIDTH = 8.6  # inches
SIZE, RING = 8.5, 14  # points
LETTER, LINE = 0.072, 0.145  # inches, at that size


def of_procedure(place: int, *artists: Artist) -> None:
    """Lets the page's filter hide these."""
    for artist in artists:
        artist.set_gid(f"procedure-{place}")


def numbered(names: Sequence[str]) -> list[str]:
    """The number tells procedures apart wherever colour cannot."""
    return [f"{place}. {name}" for place, name in enumerate(names, 1)]


def lines_in(texts: Sequence[str]) -> int:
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
    """Panels under their titles. All sizes are in inches; `below` is under each row, and `footer` under the last."""
    columns = min(columns, len(titles))
    rows, width = -(-len(titles) // columns), (WIDTH - left - 0.25 - gap * (columns - 1)) / columns
    width = min(width, max(5, 1.8 * height))
    titles = [wrapped(title, int((width + gap / 2) / LETTER), 7) for title in titles]
    above = 0.14 + LINE * lines_in(titles)
    total = rows * (above + height + below) + footer
    figure, axes = Figure(figsize=(WIDTH, total)), []
    for i, title in enumerate(titles):
        x, y = left + i % columns * (width + gap), total - (i // columns + 1) * (above + height + below) + below
        panel = figure.add_axes((x / WIDTH, y / total, width / WIDTH, height / total))
        panel.set_title(title, fontsize=SIZE, y=1)
        for axis in panel.xaxis, panel.yaxis:
            axis.set_major_locator(MaxNLocator(3 if axis is panel.xaxis and width < 2.6 else 4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_tick_params(labelsize=SIZE - 1, length=0)
        axes.append(panel)
    return figure, axes


def _tick(value: float, _: Any) -> str:
    return f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{round(value, 12):,.8g}"


def years_along(panel: Axes, first: int, last: int) -> None:
    year_axis(panel, 4)
    panel.set_xlim(first, max(last, first + 1))


def panel_for_each(names: Sequence[str], height: float = 1.35, **margins: float) -> tuple[Figure, list[Axes]]:
    figure, axes = grid(
        [wrapped(name, 95, 1) for name in numbered(names)], 2 if len(names) in (2, 4) else 3, height, **margins
    )
    for place, panel in enumerate(axes):
        of_procedure(place, panel)
    return figure, axes


def row_for_each(names: Sequence[str], titles: Sequence[str], footer: float = 0.0) -> tuple[Figure, list[Axes]]:
    """Panels side by side, in which procedure i is at y = i. `names` are as they are to be shown."""
    names = [wrapped(name, 38, 3) for name in names]
    left = 0.15 + LETTER * max(len(line) for name in names for line in name.splitlines())
    columns = len(titles) if len(titles) <= 5 else 3 if len(titles) == 6 else 4
    height = len(names) * (0.1 + LINE * lines_in(names))
    figure, axes = grid(titles, columns, height, left=left, gap=0.22, footer=footer)
    for panel in axes:
        panel.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
        panel.spines["left"].set_visible(False)
        if columns > 3:
            panel.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10]))
    for panel in axes[::columns]:
        beside = -(left - 0.05) / (WIDTH * panel.get_position().width)
        for place, name in enumerate(names):
            of_procedure(
                place, panel.text(beside, place, name, transform=panel.get_yaxis_transform(), va="center", size=SIZE)
            )
    return figure, axes


def numbered_points(panel: Axes, points: Sequence[tuple[int, float, float, str]]) -> None:
    """Each is a procedure's place, x, y and a tag. A ring that would hide another moves aside, on a thread."""
    panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
    ring, taken = RING * panel.figure.dpi / 72, list[np.ndarray]()
    turns = np.arange(400)
    spiral = 0.55 * ring * np.sqrt(turns)[:, None] * np.column_stack([np.cos(2.4 * turns), np.sin(2.4 * turns)])
    for place, x, y, tag in points:
        spots = panel.transData.transform((x, y)) + spiral
        free = (
            s for s in spots if panel.bbox.contains(*s) and all(np.hypot(*(s - other)) > 1.1 * ring for other in taken)
        )
        taken.append(next(free, spots[0]))
        across, up = panel.transData.inverted().transform(taken[-1])
        style: dict[str, Any] = {"color": colour(place), "clip_on": False}
        thread = panel.plot([x, across], [y, up], ".-", markersize=5, linewidth=0.7, zorder=3, **style)
        dot = panel.plot(
            across, up, "o", markersize=RING - 1, markerfacecolor="white", markeredgewidth=2, zorder=4, **style
        )
        number = panel.text(across, up, tag, ha="center", va="center_baseline", size=7, color=INK, zorder=5)
        of_procedure(place, *thread, *dot, number)


def key_height(names: Sequence[str]) -> float:
    return 0.3 + -(-len(names) // 2) * (0.06 + LINE * lines_in([wrapped(name, 54, 2) for name in numbered(names)]))


def add_key(figure: Figure, names: Sequence[str]) -> None:
    """The procedures' numbers and colours, in a footer of `key_height`."""
    rows, total = -(-len(names) // 2), figure.get_figheight()
    step = (key_height(names) - 0.3) / rows
    for place, name in enumerate(numbered(names)):
        x, y = 0.03 + 0.49 * (place // rows), (0.05 + step * (rows - place % rows - 0.5)) / total
        swatch = figure.text(x, y, "●", color=colour(place), va="center", size=11)
        of_procedure(place, swatch, figure.text(x + 0.022, y, wrapped(name, 54, 2), va="center", size=SIZE))
