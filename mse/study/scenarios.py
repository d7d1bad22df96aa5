"""The reference set and the robustness scenarios, each as a list of checked operating models."""

import copy
from collections.abc import Hashable
from typing import Any

from pydantic import TypeAdapter

from mse.conditioning.base import ConditioningInputs, Edit, OperatingModel
from mse.core.calendar import Calendar
from mse.core.cells import ONLY_CELL, REFERENCE, Cell, with_cell
from mse.core.curve_checks import Doubt, warn
from mse.core.data import Data
from mse.core.reference_set import cross
from mse.inputs.document import Document, set_value
from mse.inputs.problems import Keys, Mistake, Problems, suggest
from mse.inputs.validation import validate
from mse.language import _, joined
from mse.study.kinds import AnyOperatingModel
from mse.study.study_file import StudyFile
from mse.wording import all_of, spaced

MAX_DESCRIBED = 12  # cells whose stock-recruit curves are described


def build_scenarios(
    settings: StudyFile, document: Document, data: Data, calendar: Calendar, problems: Problems
) -> dict[str, list[Cell]]:
    """Every scenario has the same cells in the same order."""
    if REFERENCE in settings.robustness:
        problems.add(
            ("robustness", REFERENCE), "that is the name of the reference set. Choose another name for the scenario."
        )
    _check_edits(settings, data, document.overridden, problems)
    builder = _CellBuilder(settings, document, data, calendar, problems)
    scenarios = {REFERENCE: builder.cells(REFERENCE, {})}
    for scenario, replaced in settings.robustness.items():
        scenarios[scenario] = builder.cells(scenario, replaced)
    warn(list(builder.doubts.values()), problems)
    _note_fitted_stocks(scenarios, problems)
    _note_scenarios(scenarios, builder.inputs, problems)
    return scenarios


class _CellBuilder:
    """Edits the operating model as written, checks it, and blames each mistake on the edit that caused it."""

    def __init__(
        self, settings: StudyFile, document: Document, data: Data, calendar: Calendar, problems: Problems
    ) -> None:
        assert settings.operating_model
        self.base = settings.operating_model
        self.written = document.values["operating_model"]
        self.axes = settings.reference_set
        self.labels = {key: axis.labels for key, axis in self.axes.items()}
        self.inputs = ConditioningInputs(data, calendar, settings.seed, settings.estimators)
        self.problems = problems
        self.adapter: TypeAdapter[OperatingModel] = TypeAdapter(AnyOperatingModel)
        # There is one doubt for each curve and each scenario with its own fish, and not one for each cell.
        self.doubts: dict[tuple[Keys, str], Doubt] = {}

    def cells(self, scenario: str, replaced: dict[str, Any]) -> list[Cell]:
        """The cells that have no mistake."""
        of_scenario = [Edit(key, value, ("robustness", scenario, key)) for key, value in replaced.items()]
        fish_of = scenario if any(map(_changes_fish, replaced)) else REFERENCE
        cells = []
        for combination in cross(self.axes):
            of_cell = [
                Edit(key, axis.values[level], ("reference_set", key, "values", level))
                for (key, axis), level in zip(self.axes.items(), combination.levels, strict=True)
            ]
            levels = zip(self.axes, combination.levels, strict=True)
            name = ", ".join(f"{key}={self.labels[key][level]}" for key, level in levels) or ONLY_CELL
            origins: dict[Keys, Keys] = {}
            try:
                model = self._model(of_cell + of_scenario, origins, fish_of)
                if model:
                    cells.append(self._cell(name, combination.weight, model))
            except Mistake as mistake:
                self.problems.add(_blame(mistake, origins), mistake.message)
        return cells

    def _model(self, edits: list[Edit], origins: dict[Keys, Keys], fish_of: str) -> OperatingModel | None:
        model = validate(self.adapter, _edited(self.written, edits, origins))
        if isinstance(model, list):
            for mistake in model:
                self.problems.add(_blame(mistake, origins), mistake.message)
            return None
        model.check(self.inputs)
        for doubt in _check_curves(model, self.inputs.data, edits):
            keys = _blame(Mistake(doubt.keys, doubt.message), origins)
            self.doubts.setdefault((keys, fish_of), Doubt(keys, doubt.message))
        return model

    def _cell(self, name: str, weight: float, model: OperatingModel) -> Cell:
        stock = model.build_stock(self.inputs.data, self.inputs.calendar.years)
        allocation = model.allocation_shares(self.inputs.data)
        _check_same_structure(model, self.base)
        changes = model.build_changes(stock, self.inputs)
        return Cell(name=name, weight=weight, model=model, allocation=allocation, stock=stock, changes=changes)


def _check_curves(model: OperatingModel, data: Data, edits: list[Edit]) -> list[Doubt]:
    """A curve may be right, and an axis or a scenario give the wrong ages or growth. So messages name those too."""
    origins = [_dotted(edit.origin) for edit in edits if _changes_fish(edit.dotted)]
    cause = spaced(_("Here the fish are those of {keys}.", keys=all_of(origins))) if origins else ""
    try:
        doubts = model.check_curves(data)
    except Mistake as mistake:
        raise Mistake(mistake.keys, mistake.message + cause) from None
    return [Doubt(doubt.keys, joined([doubt.message, cause], "")) for doubt in doubts]


def _check_same_structure(model: OperatingModel, base: OperatingModel) -> None:
    """Cells and scenarios share one results file, and each block of replicates mixes cells."""
    remedy = "Use a separate study."
    if model.type != base.type:
        raise Mistake(("type",), f"the type must be the same in all cells and scenarios. {remedy}")
    if _ages_and_sexes(model) != _ages_and_sexes(base):
        raise Mistake(("ages",), f"the ages and sexes must be the same in all cells and scenarios. {remedy}")
    if _index_years(model) != _index_years(base):
        raise Mistake(("indices",), f"all cells and scenarios need the same indices, in the same years. {remedy}")


def _ages_and_sexes(model: OperatingModel) -> tuple[list[int] | None, bool] | None:
    by_age = model.by_age
    return (by_age.structure.ages, bool(by_age.structure.males)) if by_age else None


def _index_years(model: OperatingModel) -> list[tuple[str, list[int] | None]]:
    return [(name, index.years) for name, index in model.indices.items()]


def _note_fitted_stocks(scenarios: dict[str, list[Cell]], problems: Problems) -> None:
    """Describes the first few stock-recruit curves, and warns of each doubtful fit once, wherever it is."""
    seen: set[Hashable] = set()
    for scenario, cells in scenarios.items():
        for cell_index, cell in enumerate(cells):
            fit = cell.model.stock_fit(cell.stock)
            if fit is None:
                continue
            is_described = scenario == REFERENCE and cell_index < MAX_DESCRIBED
            is_new = fit.key not in seen
            if not (is_described or is_new):
                continue
            seen.add(fit.key)
            in_scenario = "" if scenario == REFERENCE else spaced(_("in scenario {scenario}", scenario=scenario))
            notices = fit.notices(joined([with_cell(cell.name), in_scenario], ""))
            if is_described:
                problems.notices.extend([notices.description])
            if is_new:
                problems.notices.extend(notices.doubts)


def _note_scenarios(scenarios: dict[str, list[Cell]], inputs: ConditioningInputs, problems: Problems) -> None:
    """Gives all the notices of the reference set, and any further warnings of each other scenario."""
    by_scenario = {name: cells[0].model.scenario_notices(cells, inputs) for name, cells in scenarios.items() if cells}
    of_reference = by_scenario.pop(REFERENCE, [])
    problems.notices.extend(of_reference)
    for scenario, notices in by_scenario.items():
        for notice in notices:
            if notice.is_warning and notice not in of_reference:
                problems.notices.warn(_("in scenario '{scenario}', {warning}", scenario=scenario, warning=notice.text))


def _changes_fish(dotted: str) -> bool:
    """Whether a key of the operating model can change which curves the fish reach."""
    return dotted == "males" or any(_is_within(dotted, section) for section in ("ages", "growth", "males.growth"))


def _check_edits(settings: StudyFile, data: Data, set_by_user: list[Keys], problems: Problems) -> None:
    """Refuse an edit that would silently do nothing, or that misspells a fleet or an index."""
    assert settings.operating_model
    axes = list(settings.reference_set)
    for i, axis in enumerate(axes):
        is_replaced = axis not in settings.operating_model.keys_that_give_data
        _check_axis(axis, axes[:i], set_by_user if is_replaced else [], problems)
    edits: list[Keys] = [("reference_set", axis) for axis in axes]
    for scenario, replaced in settings.robustness.items():
        edits += [("robustness", scenario, key) for key in replaced]
        if not replaced:
            problems.add(
                ("robustness", scenario), "this scenario changes nothing. Give a key to change, or remove the scenario."
            )
    names_by_section = {"fleets": list(data.catch), "indices": list(settings.operating_model.indices)}
    for keys in edits:
        _check_name_in_key(keys, names_by_section, problems)
    problems.stop_if_any()


def _check_axis(axis: str, earlier_axes: list[str], set_by_user: list[Keys], problems: Problems) -> None:
    """An axis must not replace an earlier axis, nor a value that the user has overridden."""
    for earlier in earlier_axes:
        if earlier.startswith(f"{axis}."):
            problems.add(
                ("reference_set", axis), f"this axis would undo the axis '{earlier}'. Put this axis before that axis."
            )
    for keys in set_by_user:
        if _is_within(_dotted(keys), f"operating_model.{axis}"):
            problems.add(keys, f"the reference set replaces this value. Set reference_set.{axis}=null as well.")


def _check_name_in_key(keys: Keys, names_by_section: dict[str, list[str]], problems: Problems) -> None:
    """A dotted key such as `fleets.Trawl.selectivity`, which is the last of `keys`, must name a real fleet or index."""
    section, _dot, rest = str(keys[-1]).partition(".")
    names = names_by_section.get(section)
    if names and rest and not any(_is_within(rest, name) for name in names):
        name = rest.partition(".")[0]
        problems.add(keys, f"'{name}' is not one of the {section}. {suggest(name, names)}")


def _dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def _is_within(dotted: str, section: str) -> bool:
    """Whether a dotted key is the section itself, or a key inside it."""
    return dotted == section or dotted.startswith(f"{section}.")


def _edited(base: dict[str, Any], edits: list[Edit], origins: dict[Keys, Keys]) -> dict[str, Any]:
    """A copy of `base` with the edits made. `origins` is filled with where each edited value came from."""
    values = copy.deepcopy(base)
    for edit in edits:
        try:
            edited_keys = set_value(values, edit.dotted, copy.deepcopy(edit.value))
        except Mistake as mistake:
            origins[(edit.dotted,)] = edit.origin
            raise Mistake((edit.dotted,), mistake.message) from None
        origins[edited_keys] = edit.origin
    return values


def _blame(mistake: Mistake, origins: dict[Keys, Keys]) -> Keys:
    """The keys in the study file that put the wrong value into a cell. Later edits are suspected first."""
    keys = mistake.keys
    latest_first = list(reversed(origins))
    for edited in latest_first:
        if _starts_with(keys, edited):
            return (*origins[edited], *keys[len(edited) :])

    # The mistake may be in a whole section. Then blame an edit inside it, if possible one that the message names.
    inside = [edited for edited in latest_first if _starts_with(edited, keys)]
    if not inside:
        return ("operating_model", *keys)
    named = [edited for edited in inside if str(edited[-1]) in mistake.message]
    return origins[named[0] if named else inside[0]]


def _starts_with(keys: Keys, prefix: Keys) -> bool:
    return keys[: len(prefix)] == prefix
