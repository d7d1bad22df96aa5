"""Fills in the template of a first study."""

import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from mse.inputs.text import as_yaml


def rounded(value: float) -> str:
    """To three significant figures."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def quoted(value: Any) -> str:
    """As one line of YAML. Any text stays text."""
    return json.dumps(value, ensure_ascii=False)


def flow(value: Any) -> str:
    """Like `quoted`, with quotes only where they are needed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    return as_yaml(value) if isinstance(value, str) else quoted(value)


def render(template: str, **values: Any) -> str:
    """`template` is the name of a file in this folder."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(quoted=quoted, flow=flow, rounded=rounded)
    return environment.get_template(template).render(**values)
