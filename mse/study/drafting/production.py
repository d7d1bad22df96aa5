"""Writes a commented first study around a user's catch and index files."""

import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from mse.errors import InputError
from mse.study.data import Data, read_data
from mse.study.files import Files
from mse.study.problems import Problems
from mse.study.schema.study import StudyFile

LEAST_VALUES = 5


def read_own(sources: dict[str, Any]) -> Data:
    problems = Problems(lambda keys: f"The {str(keys[-1]).replace('_', ' ')}")
    data = read_data(StudyFile(version=1, data=sources), Files(Path(), problems))  # type: ignore[arg-type]
    problems.stop_if_any()
    return data


def _rounded(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def draft_text(data: Data, sources: dict[str, Any]) -> str:
    """`sources` is the `data` section, as the study will have it."""
    total, last = data.catch.sum(axis=1), data.history[-1]
    series = {name: own.loc[data.history.start : last].dropna() for name, own in data.indices.items()}
    usable = {name: own for name, own in series.items() if len(own) >= LEAST_VALUES}
    if not usable or not total.iloc[-3:].any():
        raise InputError(
            f"A first study needs some catch in the last three years, and an index with {LEAST_VALUES} values in the "
            f"years of the catch, {data.history.start}-{last}. Otherwise start from `mse init data-poor`."
        )
    latest = max(own.index[-1] for own in usable.values())
    continuing = [name for name, own in usable.items() if own.index[-1] >= latest - 2]
    index = max(continuing, key=lambda name: len(usable[name]))
    names = {role: own if isinstance(own, str) else own["file"] for role, own in sources.items()}
    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined)
    environment.filters["quoted"] = lambda value: json.dumps(value, ensure_ascii=False)
    return environment.from_string(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")).render(
        sources=sources,
        catch_name=names["catch"],
        index_name=names["indices"],
        first=data.history.start,
        last=last,
        lowest_k=_rounded(3 * total.max()),
        highest_k=_rounded(50 * total.max()),
        several_fleets=data.catch.shape[1] > 1,
        recent=f"{last - 2}-{last}",
        recent_catch=_rounded(total.iloc[-3:].mean()),
        continuing=continuing,
        index=index,
        reference=f"{usable[index].index[-LEAST_VALUES]}-{usable[index].index[-1]}",
        slope_window=min(len(usable[index]), 7),
    )
