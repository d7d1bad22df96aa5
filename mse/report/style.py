"""The look that all figures share."""

import functools
import io
import math
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mse.language import localised
from mse.report.fonts import families
from operating_models.arrays import Floats

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Okabe and Ito's colours, then some of Paul Tol's: both sets are made for colour-blind readers.
COLOURS = (
    "#0072b2",  # blue
    "#d55e00",  # vermilion
    "#009e73",  # green
    "#cc79a7",  # pink
    "#e69f00",  # orange
    "#56b4e9",  # sky blue
    "#332288",  # indigo
    "#882255",  # wine
    "#999933",  # olive
    "#44aa99",  # teal
    "#661100",  # brown
    "#555555",  # dark grey
)
INK = "#1c2630"
GREY = "#7a8793"
WIDTH = 9.6  # inches
PADDING = "\0"  # stands for the second half of a wide character while text is wrapped

RC: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $x_$ stays text
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ecef",
    "xtick.bottom": False,
    "ytick.left": False,
    "legend.frameon": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],  # for the browser, which draws the text of an SVG
    "svg.fonttype": "none",  # text stays text, which can be searched, and is in the reader's own script
    "pdf.fonttype": 42,
    "svg.hashsalt": "fishmse",  # the same results give the same page
}


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Applies the style to a function that draws or saves a figure. The user's Matplotlib settings do not change."""

    @functools.wraps(function)
    def within_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(RC | {"font.family": families()}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `fonts.undrawable` finds these, for one warning
            return function(*args, **kwargs)

    return within_style


@styled
def as_bytes(figure: Figure, kind: str) -> bytes:
    """The contents of the figure's file. `kind` is `png` or `pdf`."""
    file = io.BytesIO()
    options: dict[str, Any] = {"dpi": 170} if kind == "png" else {"metadata": {"CreationDate": None}}
    figure.savefig(file, format=kind, **options)
    return file.getvalue()


def colour(index: int) -> str:
    """The colour of a procedure, a fleet or another series. The colours repeat when all have been used."""
    return COLOURS[index % len(COLOURS)]


def panels(count: int, columns: int, height: float = 2.6, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, in rows of `height` inches. Other arguments go to Matplotlib's `subplots`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width = WIDTH if columns > 1 else 0.7 * WIDTH
    figure = Figure(figsize=(width, rows * height + 0.3), layout="tight")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[:count]:
        panel.yaxis.set_major_formatter(FuncFormatter(_in_full))
    return figure, axes[:count]


def _in_full(value: float, _position: Any) -> str:
    return localised(f"{value:,.10g}")


def wrapped(text: str, width: int = 45, max_lines: int | None = None) -> str:
    """The text in lines that are at most `width` letters wide. Text that needs too many lines is cut short."""
    padded = "".join(character + PADDING * (width_of(character) - 1) for character in text)
    return _Wrapper(width, max_lines=max_lines, placeholder="…").fill(padded).replace(PADDING, "")


class _Wrapper(textwrap.TextWrapper):
    """Japanese has no spaces, so a line may also end after any wide character, unless closing punctuation follows."""

    def _split(self, text: str) -> list[str]:
        return [
            part
            for chunk in super()._split(text)
            for part in re.split(f"(?<={PADDING})(?![、。」）ー])", chunk)
            if part
        ]


def width_of(text: str) -> int:
    """In letters. A Japanese or Chinese character is as wide as two."""
    return sum(2 if unicodedata.east_asian_width(character) in ("W", "F") else 1 for character in text)


def year_axis(panel: Axes, ticks: int = 6) -> None:
    """Marks the x axis with whole years."""
    panel.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.margins(x=0.01)


def number_axis(panel: Axes, ticks: int) -> None:
    """Marks the x axis with a few numbers, which are written in full."""
    panel.locator_params(axis="x", nbins=ticks)
    panel.xaxis.set_major_formatter(FuncFormatter(_in_full))


def legend_beside(panel: Axes, *handles_and_labels: Any, **options: Any) -> None:
    """Puts the legend to the right of the panel, where it hides nothing."""
    panel.legend(*handles_and_labels, loc="upper left", bbox_to_anchor=(1, 1), **options)


def thinned(draws: Floats, max_points: int = 400) -> Floats:
    """Evenly spaced draws, which are few enough to plot as points."""
    step = len(draws) // max_points + 1
    return draws[::step]


def band(panel: Axes, x: Any, values: Floats, shade: str, paths: int = 0, coverage: float = 0.8) -> float:
    """Draws the median of `values` (replicates, years), a central band, and the first `paths` replicates.

    It returns the highest point of the band.
    """
    low, median, high = np.quantile(values, [(1 - coverage) / 2, 0.5, (1 + coverage) / 2], axis=0)
    panel.fill_between(x, low, high, color=shade, alpha=0.22, linewidth=0)
    for path in values[:paths]:
        panel.plot(x, path, color=INK, linewidth=0.6, alpha=0.55)
    panel.plot(x, median, color=shade, linewidth=2)
    year_axis(panel)
    return float(high.max())
