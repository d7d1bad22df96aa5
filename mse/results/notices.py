"""How a study's notices are stored with its results."""

import json
import re

import xarray as xr

from mse.notices import WARNING_LABEL, Level, Notice, note, warning
from mse.results.phrases import phrase_reader


def notice_attributes(notices: list[Notice]) -> dict[str, str]:
    return {
        "notices": json.dumps([str(notice) for notice in notices]),
        "notice_levels": json.dumps([notice.level for notice in notices]),
    }


def stored_notices(results: xr.Dataset) -> list[Notice]:
    texts = json.loads(results.attrs["notices"])
    if "notice_levels" not in results.attrs:
        return [_from_label(text) for text in texts]
    levels = [Level(level) for level in json.loads(results.attrs["notice_levels"])]
    as_phrase = phrase_reader(results)
    return [
        Notice(level, as_phrase(text.removeprefix(WARNING_LABEL) if level == Level.WARNING else text))
        for level, text in zip(levels, texts, strict=True)
    ]


def _from_label(text: str) -> Notice:
    """fishmse 0.1 stored no levels. Its warnings began with "Warning: ", or with "Warning for estimator"."""
    label = re.match(r"Warning:? ", text)
    return warning(text[label.end() :]) if label else note(text)
