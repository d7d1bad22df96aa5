"""Writes sections as one self-contained HTML page."""

import io
import re
from collections.abc import Sequence

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from mse.language import _, current_language
from mse.report.content import Section, caption_lead
from mse.report.style import colour, styled


@styled
def _svg(figure: Figure) -> Markup:
    """The figure as SVG inside the page, so that the page's filter can reach each procedure's parts.

    Matplotlib escapes the text.
    """
    file = io.StringIO()
    no_metadata = {"Date": None, "Creator": None, "Format": None, "Type": None}
    figure.savefig(file, format="svg", metadata=no_metadata)
    svg = "<svg" + file.getvalue().partition("<svg")[2]  # without the XML header
    svg = re.sub(r'<g id="procedure-(\d+)"', r'<g data-procedure="\1"', svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # the ids of groups would repeat between figures
    svg = re.sub(r"(?m)^ +", "", svg)  # indentation only makes the page larger
    return Markup(svg)


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    procedures: Sequence[str] = (),
    scenarios: Sequence[str] = (),
) -> str:
    """The page, without its empty sections. The reader can filter it by any `procedures` and `scenarios`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "svg": _svg,
        "kind": lambda block: type(block).__name__,
        "colour": colour,
        "lead": caption_lead,
    }
    words = {
        "annex": _("Technical annex"),
        "scenario": _("Scenario"),
        "all": _("all"),
        "procedures": _("Procedures"),
        "filtered": _("A filter is on: some procedures or scenarios are not shown below."),
    }
    filled = [section for section in sections if section.blocks]
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        sections=filled,
        procedures=procedures,
        scenarios=scenarios,
        language=current_language(),
        words=words,
    )
