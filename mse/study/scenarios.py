"""The reference set and the robustness scenarios, each as a list of checked operating models."""

import copy
import itertools
import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from mse.conditioning.age_structured.initial_state import with_initial_depletion
from mse.conditioning.assessment.stock import assessed_notices, build_assessed, fit_key
from mse.core.calendar import Calendar
from mse.core.curve_checks import Doubt, Fish, check_index_curves, check_model_curves, warn
from mse.core.stock import build_stock
from mse.inputs.document import set_value
from mse.inputs.problems import Keys, Mistake, Problems, suggest
from mse.inputs.validation import validate
from mse.study.data import Data
from mse.study.model_checks import allocation_shares, check_model, check_same_structure
from mse.study.schema.operating_model import Axis, OperatingModel
from mse.study.schema.study import StudyFile
from operating_models.age_structured import Stock
from operating_models.arrays import Floats
from operating_models.assessed import AssessedStock

REFERENCE = "reference"
MAX_NOTED = 12  # cells whose stock-recruit curves are described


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
    doubts: dict[tuple[Keys, str], Doubt] = {}  # one for each curve, and not for each cell
    for scenario, replaced in [(REFERENCE, {}), *settings.robustness.items()]:
        cells = scenarios[scenario] = []
        fish_of = scenario if any(map(_changes_fish, replaced)) else REFERENCE
        for levels, weight in zip(*cross(axes), strict=True):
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
                    for doubt in _check_curves(model, data, edits):
                        keys = _blame(Mistake(*doubt), origins)
                        doubts.setdefault((keys, fish_of), Doubt(keys, doubt.message))
                    stock = _stock(model, data, calendar.years)
                    cells.append(Cell(name, weight, model, allocation_shares(model, data), stock))
                    assert settings.operating_model
                    check_same_structure(model, settings.operating_model)
                mistakes = model if isinstance(model, list) else []
            except Mistake as mistake:
                mistakes = [mistake]
            for found in mistakes:
                problems.add(_blame(found, origins), found.message)
    warn(list(doubts.values()), problems)
    _note_curves(scenarios, problems)
    return scenarios


def _changes_fish(dotted: str) -> bool:
    """Whether a key of the operating model can change which curves the fish reach."""
    return dotted == "males" or f"{dotted}.".startswith(("ages.", "growth.", "males.growth."))


def _check_curves(model: OperatingModel, data: Data, edits: list[Edit]) -> list[Doubt]:
    """A curve may be right, and an axis or a scenario give the wrong ages or growth. So messages name those too."""
    places = [".".join(map(str, edit.origin)) for edit in edits if _changes_fish(edit.dotted)]
    cause = f" Here the fish are those of {' and '.join(places)}." if places else ""
    doubts = []
    try:
        if model.type == "age_structured":
            doubts = check_model_curves(model, data)
        elif model.type == "assessment" and data.assessment is not None:
            doubts = check_index_curves(model, [Fish("fish", np.array(data.assessed_ages, dtype=float), None)])
    except Mistake as mistake:
        raise Mistake(mistake.keys, mistake.message + cause) from None
    return [Doubt(doubt.keys, doubt.message + cause) for doubt in doubts]


def _stock(model: OperatingModel, data: Data, years: range) -> Stock | AssessedStock | None:
    if model.type == "assessment":
        return build_assessed(model, data, years)
    if model.type == "age_structured":
        return with_initial_depletion(build_stock(model, data, years), model.history.initial_depletion, data)
    return None


def _note_curves(scenarios: dict[str, list[Cell]], problems: Problems) -> None:
    """Describe the first few stock-recruit curves, and warn of each doubtful fit once, wherever it is."""
    fits = set()
    for scenario, cells in scenarios.items():
        for place, cell in enumerate(cells):
            if (model := cell.model).type != "assessment":
                continue
            where = f" with {cell.name}" * (cell.name != "base") + f" in scenario {scenario}" * (scenario != REFERENCE)
            described, is_new = scenario == REFERENCE and place < MAX_NOTED, (fit := fit_key(model)) not in fits
            fits.add(fit)
            if described or is_new:
                description, *doubts = assessed_notices(model, cell.assessed, where)
                for notice in [description] * described + doubts * is_new:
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


def cross(axes: dict[str, Axis]) -> tuple[list[tuple[int, ...]], list[float]]:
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
