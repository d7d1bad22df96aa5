"""The four quadrants of a Kobe plot."""

from matplotlib.axes import Axes

# The customary green, yellow, orange and red, chosen to differ in lightness too.
QUADRANTS = {"green": "#4daf8b", "yellow": "#f7e463", "orange": "#f0a53c", "red": "#c8452d"}


def kobe_background(panel: Axes, right: float, top: float, biomass: str) -> None:
    corners = {"green": (1, right, 0, 1), "yellow": (0, 1, 0, 1), "orange": (1, right, 1, top), "red": (0, 1, 1, top)}
    for name, (left, far, low, high) in corners.items():
        panel.fill_between([left, far], low, high, color=QUADRANTS[name], alpha=0.3, linewidth=0, zorder=0)
    panel.set(xlim=(0, right), ylim=(0, top), xlabel=biomass, ylabel="F/FMSY")
    panel.grid(False)
