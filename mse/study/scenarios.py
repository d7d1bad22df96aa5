"""The reference set and the robustness scenarios, each as a list of checked operating models."""

import copy
import itertools
import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from mse.study.assessed import assessed_notices, build_assessed
from mse.study.calendar import Calendar
from mse.study.data import Data
from mse.study.document import set_value
from mse.study.model_checks import allocation_shares, check_model, check_same_structure
from mse.study.problems import Keys, Mistake, Problems, suggest
from mse.study.schema.operating_model import Axis, OperatingModel
from mse.study.schema.study import StudyFile
from mse.study.stock import build_stock
from mse.study.validation import validate
from operating_models.age_structured import Stock
from operating_models.arrays import Floats, Ints
from operating_models.assessed import AssessedStock

REFERENCE = "reference"
MOST_NOTED = 12  # cells whose stock-recruit curves are described


@dataclass(frozen=True)
class Cell:
    """One combination of the values of the reference set, in one scenario."""

    name: str
    weight: float
    model: OperatingModel
    allocation: Floats  # (fleets,) shares of the TAC
    _stock: Stock | AssessedStock | None

    @property
    def has_ages(self) -> bool:
        return isinstance(self._stock, Stock)

    @property
    def stock(self) -> Stock:
        assert isinstance(self._stock, Stock)
        return self._stock

    @property
    def assessed(self) -> AssessedStock:
        assert isinstance(self._stock, AssessedStock)
        return self._stock


class Edit(NamedTuple):
    dotted: str  # a key of the operating model
    value: Any
    origin: Keys  # where the study says so


def build_scenarios(
    settings: StudyFile,
    base: dict[str, Any],
    data: Data,
    calendar: Calendar,
    set_by_user: list[Keys],
    problems: Problems,
) -> dict[str, list[Cell]]:
    """`base` is the operating model as written. Every scenario has the same cells in the same order."""
    if REFERENCE in settings.robustness:
        problems.add(("robustness", REFERENCE), "that is the name of the reference set. Choose another.")
    axes = settings.reference_set
    _check_edits(settings, data, set_by_user, problems)
    adapter: TypeAdapter[OperatingModel] = TypeAdapter(OperatingModel)
    scenarios: dict[str, list[Cell]] = {}
    for scenario, replaced in [(REFERENCE, {}), *settings.robustness.items()]:
        cells = scenarios[scenario] = []
        for levels, weight in zip(*_cross(axes), strict=True):
            edits = [
                Edit(key, axes[key].values[level], ("reference_set", key, "values", level))
                for key, level in zip(axes, levels, strict=True)
            ]
            name = ", ".join(f"{edit.dotted}={_label(edit.value)}" for edit in edits) or "base"
            edits += [Edit(key, value, ("robustness", scenario, key)) for key, value in replaced.items()]
            origins: dict[Keys, Keys] = {}
            try:
                model = validate(adapter, _edited(base, edits, origins))
                if not isinstance(model, list):
                    check_model(model, settings.estimators, data, calendar)
                    stock = _stock(model, data, calendar.years)
                    cells.append(Cell(name, weight, model, allocation_shares(model, data), stock))
                    assert settings.operating_model
                    check_same_structure(model, settings.operating_model)
                mistakes = model if isinstance(model, list) else []
            except Mistake as mistake:
                mistakes = [mistake]
            for found in mistakes:
                problems.add(_blame(found, origins), found.message)
    _note_curves(scenarios[REFERENCE], problems)
    return scenarios


def _stock(model: OperatingModel, data: Data, years: range) -> Stock | AssessedStock | None:
    if model.type == "assessment":
        return build_assessed(model, data, years)
    return build_stock(model, data, years) if model.type == "age_structured" else None


def _note_curves(cells: list[Cell], problems: Problems) -> None:
    for cell in cells[:MOST_NOTED]:
        if cell.model.type == "assessment":
            for notice in assessed_notices(cell.model, cell.assessed, cell.name):
                problems.notice(notice)


def _check_edits(settings: StudyFile, data: Data, set_by_user: list[Keys], problems: Problems) -> None:
    """Refuse an edit that would silently do nothing, or that misspells a fleet or an index."""
    axes = list(settings.reference_set)
    for i, axis in enumerate(axes):
        for covered in (earlier for earlier in axes[:i] if earlier.startswith(f"{axis}.")):
            problems.add(("reference_set", axis), f"this would undo the axis '{covered}'. Put it before that one.")
        for keys in set_by_user:
            if f"{'.'.join(map(str, keys))}.".startswith(f"operating_model.{axis}."):
                message = f"the reference set replaces this value. Set reference_set.{axis}=null as well."
                problems.add(keys, message)
    edits: list[Keys] = [("reference_set", axis) for axis in axes]
    for scenario, replaced in settings.robustness.items():
        edits += [("robustness", scenario, key) for key in replaced]
        if not replaced:
            problems.add(("robustness", scenario), "this scenario changes nothing. Give a key, or remove it.")
    assert settings.operating_model
    for keys in edits:
        section, _, rest = str(keys[-1]).partition(".")
        names = {"fleets": list(data.catch), "indices": list(settings.operating_model.indices)}.get(section)
        if names and rest and not any(f"{rest}.".startswith(f"{name}.") for name in names):
            name = rest.partition(".")[0]
            problems.add(keys, f"'{name}' is not one of the {section}. {suggest(name, names)}")
    problems.stop_if_any()


def _cross(axes: dict[str, Axis]) -> tuple[list[tuple[int, ...]], list[float]]:
    """The level on each axis, and the weight, of every cell that has some weight."""
    shares = [np.array(axis.weights or [1.0] * len(axis.values)) for axis in axes.values()]
    shares = [share / share.sum() for share in shares]
    levels = list(itertools.product(*(np.flatnonzero(share).tolist() for share in shares)))
    return levels, [float(math.prod(s[i] for s, i in zip(shares, cell, strict=True))) for cell in levels]


def _label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _edited(base: dict[str, Any], edits: list[Edit], origins: dict[Keys, Keys]) -> dict[str, Any]:
    """A copy of `base` with the edits made. `origins` is filled with where each edited value came from."""
    values = copy.deepcopy(base)
    for dotted, value, origin in edits:
        try:
            origins[set_value(values, dotted, copy.deepcopy(value))] = origin
        except Mistake as mistake:
            origins[(dotted,)] = origin
            raise Mistake((dotted,), mistake.message) from None
    return values


def _blame(mistake: Mistake, origins: dict[Keys, Keys]) -> Keys:
    """The place in the study file that put the wrong value into a cell."""
    keys = mistake.keys
    for edited, origin in reversed(origins.items()):
        if keys[: len(edited)] == edited:
            return (*origin, *keys[len(edited) :])
    inside = [edited for edited in reversed(origins) if edited[: len(keys)] == keys]
    named = [edited for edited in inside if str(edited[-1]) in mistake.message]
    return origins[(named or inside)[0]] if inside else ("operating_model", *keys)


def deal(axes: dict[str, Axis], count: int) -> Ints:
    """The cell of each of `count` replicates, in an order such that any first n follow the weights.

    Each replicate goes to the cell that is furthest behind its due. The levels of each axis have dues too,
    which keeps every axis balanced even when there are more cells than replicates.
    """
    levels, weights = _cross(axes)
    table = np.array(levels, dtype=np.int64).reshape(len(levels), len(axes))
    groups = [np.arange(len(levels)), *table.T]
    importance = [2.0] + [1 / max(len(axes), 1)] * len(axes)
    gain = sum(w * np.bincount(group, weights)[group] for w, group in zip(importance, groups, strict=True))
    behind, dealt = np.zeros(len(levels)), np.empty(count, dtype=np.int64)
    for replicate in range(count):
        behind += gain
        dealt[replicate] = cell = np.argmax(behind.round(9))
        for w, group in zip(importance, groups, strict=True):
            behind -= w * (group == group[cell])
    return dealt
