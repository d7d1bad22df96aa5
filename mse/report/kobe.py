"""The four quadrants of a Kobe plot."""

from matplotlib.axes import Axes

# The customary green, yellow, orange and red, chosen to differ in lightness too.
QUADRANTS = {"green": "#4daf8b", "yellow": "#f7e463", "orange": "#f0a53c", "red": "#c8452d"}


def kobe_background(panel: Axes, right: float, top: float, biomass: str) -> None:
    """Colours the quadrants, out to the limits `right` and `top`. `biomass` is the label of the x axis."""

    def fill(quadrant: str, x: list[float], y: list[float]) -> None:
        panel.fill_between(x, y[0], y[1], color=QUADRANTS[quadrant], alpha=0.3, linewidth=0, zorder=0)

    fill("green", x=[1, right], y=[0, 1])
    fill("yellow", x=[0, 1], y=[0, 1])
    fill("orange", x=[1, right], y=[1, top])
    fill("red", x=[0, 1], y=[1, top])
    panel.set(xlim=(0, right), ylim=(0, top), xlabel=biomass, ylabel="F/FMSY")
    panel.grid(False)
