"""The look that all figures share."""

import functools
import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from operating_models.arrays import Floats

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Okabe and Ito's colours, then some of Paul Tol's: both sets are made for colour-blind readers.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#44aa99", "#661100", "#555555"),
)
INK, GREY = "#1c2630", "#7a8793"
WIDTH = 9.6  # inches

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
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # text stays text, which can be searched, and is in the reader's own script
    "pdf.fonttype": 42,
    "svg.hashsalt": "fishmse",  # the same results give the same page
}


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For whatever draws or saves a figure. The user's own Matplotlib settings are left as they were."""

    @functools.wraps(function)
    def within_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(RC), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return function(*args, **kwargs)

    return within_style


@styled
def as_bytes(figure: Figure, kind: str) -> bytes:
    """As `png` or `pdf`."""
    file = io.BytesIO()
    options: dict[str, Any] = {"dpi": 170} if kind == "png" else {"metadata": {"CreationDate": None}}
    figure.savefig(file, format=kind, **options)
    return file.getvalue()


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def panels(count: int, columns: int, height: float = 2.6, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, in rows of `height` inches."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH if columns > 1 else 0.7 * WIDTH, rows * height + 0.3), layout="tight")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[:count]:
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    return figure, axes[:count]


def wrapped(text: str, width: int = 45, most_lines: int | None = None) -> str:
    return textwrap.fill(text, width, max_lines=most_lines, placeholder="…")


def year_axis(panel: Axes, ticks: int = 6) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.margins(x=0.01)


def band(panel: Axes, x: Any, values: Floats, shade: str, paths: int = 0, coverage: float = 0.8) -> float:
    """The median of `values` (replicates, years), a central band, and `paths` replicates. Returns the band's top."""
    low, median, high = np.quantile(values, [(1 - coverage) / 2, 0.5, (1 + coverage) / 2], axis=0)
    panel.fill_between(x, low, high, color=shade, alpha=0.22, linewidth=0)
    for path in values[:paths]:
        panel.plot(x, path, color=INK, linewidth=0.6, alpha=0.55)
    panel.plot(x, median, color=shade, linewidth=2)
    year_axis(panel)
    return float(high.max())
