"""Fills in the template of a first study."""

import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from mse.inputs.text import as_yaml


def rounded(value: float) -> str:
    """Write a number to three significant figures."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def as_drafted(value: float) -> float:
    """Return the number that the study will hold after `rounded` has written it."""
    return float(rounded(value))


def quoted(value: Any) -> str:
    """Write a value as one line of YAML, with quotes around all text so that it stays text."""
    return json.dumps(value, ensure_ascii=False)


def flow(value: Any) -> str:
    """Write a value as one line of YAML (its flow style), with quotes only where they are needed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(flow(item) for item in value) + "]"
    return as_yaml(value) if isinstance(value, str) else quoted(value)


def render(template: Path, **values: Any) -> str:
    """Fill in a Jinja template with these values. It may use `quoted`, `flow` and `rounded` as filters."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(quoted=quoted, flow=flow, rounded=rounded)
    return environment.get_template(template.name).render(**values)
