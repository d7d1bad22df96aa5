"""Sets sections as one self-contained page."""

import io
import re
from collections.abc import Sequence

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from mse.report.content import Section
from mse.report.style import colour, styled


@styled
def _svg(figure: Figure) -> Markup:
    """Set in the page itself, so that its filter can reach each procedure's parts. Matplotlib escapes the text."""
    file = io.StringIO()
    figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = "<svg" + file.getvalue().partition("<svg")[2]
    svg = re.sub(r'<g id="procedure-(\d+)"', r'<g data-procedure="\1"', svg)
    return Markup(re.sub(r"(?m)^ +", "", re.sub(r'<g id="[^"]*"', "<g", svg)))


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    procedures: Sequence[str] = (),
    scenarios: Sequence[str] = (),
) -> str:
    """The page can be filtered by any `procedures` and `scenarios`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg": _svg, "kind": lambda block: type(block).__name__, "colour": colour}
    filled = [section for section in sections if section.blocks]
    return environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=filled, procedures=procedures, scenarios=scenarios
    )
