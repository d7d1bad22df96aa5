"""How a study's notices are stored with its results."""

import json

import xarray as xr

from mse.notices import WARNING_LABEL, Level, Notice


def notice_attributes(notices: list[Notice]) -> dict[str, str]:
    return {
        "notices": json.dumps([str(notice) for notice in notices]),
        "notice_levels": json.dumps([notice.level for notice in notices]),
    }


def stored_notices(results: xr.Dataset) -> list[Notice]:
    texts = json.loads(results.attrs["notices"])
    if "notice_levels" in results.attrs:
        levels = [Level(level) for level in json.loads(results.attrs["notice_levels"])]
    else:  # fishmse 0.1 stored only the label
        levels = [Level.WARNING if text.startswith("Warning") else Level.NOTE for text in texts]
    notices = []
    for level, text in zip(levels, texts, strict=True):
        without_label = text.removeprefix(WARNING_LABEL) if level == Level.WARNING else text
        notices.append(Notice(level, without_label))
    return notices
