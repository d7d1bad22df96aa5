"""Read a study and check all of it."""

import contextlib
import copy
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mse.core.calendar import Calendar, make_calendar
from mse.errors import InputError
from mse.estimators.jabba_select.files import with_select_files
from mse.estimators.jabba_select.settings import JabbaSelect
from mse.inputs.document import Document, read_document
from mse.inputs.files import Files
from mse.inputs.functions import UserFunction, load_functions
from mse.inputs.problems import Keys, Mistake, Problems
from mse.inputs.validation import validate
from mse.priors.checks import check_priors
from mse.priors.life_history_checks import check_life_histories
from mse.study.cautions import management_warnings
from mse.study.criteria import check_criteria, check_target, with_statistic_sets
from mse.study.data import Data, read_data
from mse.study.estimator_checks import check_estimators, real_data
from mse.study.guesses import unchanged_guesses
from mse.study.procedure_checks import check_procedures, known_at_first_decision
from mse.study.scenarios import Cell, build_scenarios
from mse.study.schema.study import StudyFile
from mse.study.simtest_checks import simtest_setting
from mse.study.size import check_size


@dataclass(frozen=True)
class Study:
    """A study that has passed every check, with its data. Its attributes are not public."""

    document: Document
    settings: StudyFile
    data: Data
    scenarios: dict[str, list[Cell]]  # the reference set first; empty if there is no operating model
    notices: list[str]
    functions: dict[str, UserFunction]
    _calendar: Calendar | None

    def __repr__(self) -> str:
        return f"<Study '{self.settings.name}' from {self.document.name}>"

    @property
    def calendar(self) -> Calendar:
        self.require("operating_model")
        if self._calendar is None:
            raise self.error(
                ("management", "first_tac_year"), "the catch covers this year, so only advice can be given."
            )
        return self._calendar

    @property
    def portable(self) -> "Study":
        """Without its scenarios, which are large, for a task that is sent its own cells.

        Functions from Python travel only in `functions`, which packs them with their code.
        """
        return replace(self, scenarios={}, document=replace(self.document, functions={}))

    @property
    def warnings(self) -> list[str]:
        """The notices that put the results in doubt."""
        return [notice for notice in self.notices if notice.startswith("Warning")]

    @property
    def record_catch(self) -> float:
        """The largest yearly catch of the history."""
        return float(self.data.catch.sum(axis=1).max())

    def error(self, keys: Keys, message: str) -> InputError:
        return InputError(f"{self.document.describe(keys)}: {message}")

    def require(self, *sections: str) -> None:
        """Stop unless the study has the sections that a job needs."""
        if missing := [f"'{section}'" for section in sections if not getattr(self.settings, section)]:
            raise self.error((), f"this job needs {' and '.join(missing)}. Add that; `mse init` has examples.")


def load_study(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None, *, for_advice: bool = False
) -> Study:
    """Read and check a study file and its data. Raises `InputError`, with all that is wrong.

    `overrides` replaces values by dotted key, as in `{"management.interval": 2}`; None removes a key.
    With `for_advice`, the catch may run into the years that the procedures manage; nothing can then be simulated.
    """
    study = _checked(read_document(Path(path), overrides or {}), for_advice)
    return replace(study, notices=study.notices + _warnings_of_levels(study) + unchanged_guesses(study.document))


def _warnings_of_levels(study: Study) -> list[str]:
    """Those that a level of a simulation test adds, as by giving a curve that few fish reach."""
    factors = study.settings.simtest.factors if study.settings.simtest else {}
    warnings: dict[str, str] = {}
    for factor, levels in factors.items():
        for level, changes in levels.items():
            with contextlib.suppress(InputError):  # `simtest_cells` reports it, unless another factor puts it right
                for notice in changed_study(study, changes).notices:
                    if notice.startswith("Warning: ") and notice not in study.notices:
                        warnings.setdefault(notice, f"{notice} This is with {factor} = {level}.")
    return list(warnings.values())


def changed_study(study: Study, changes: Mapping[str, Any]) -> Study:
    """The study with more values replaced, checked afresh."""
    document = copy.deepcopy(study.document)
    document.replace(changes)
    return _checked(document)


def _checked(document: Document, for_advice: bool = False) -> Study:
    problems = Problems(document.describe)
    problems.notices += document.notices
    settings, files = parse_settings(document.values, problems), Files(document.folder, problems, document.values)
    data = read_data(settings, files)
    problems.stop_if_any()
    calendar, scenarios, available = None, {}, real_data(data, settings.operating_model)
    with problems.caught():
        if settings.simtest:
            data, calendar, available = simtest_setting(settings, data)
        elif not (for_advice and settings.management and settings.management.first_tac_year in data.catch.index):
            calendar = _calendar(settings, data)
        if calendar:
            check_size(settings, data)
    problems.stop_if_any()
    estimators = dict(settings.estimators)
    for name, estimator in estimators.items():
        with problems.caught():
            if isinstance(estimator, JabbaSelect):
                estimators[name] = with_select_files(("estimators", name), estimator, data, files)
    settings = settings.model_copy(update={"estimators": estimators})
    if calendar:
        base = document.values["operating_model"]
        scenarios = build_scenarios(settings, base, data, calendar, document.overridden, problems)
    if calendar and not settings.simtest:
        check_procedures(settings, data, calendar, problems)
        check_criteria(settings, calendar.history, problems)
        for name, target in settings.targets.items():
            with problems.caught():
                check_target(("targets", name), target, settings)
    functions = load_functions(settings, document.functions, files, problems)
    check_priors(settings, data, problems)
    used = {procedure.estimator for procedure in settings.procedures.values()} if calendar else set()
    histories = {getattr(cell.model.history, "estimator", None) for cells in scenarios.values() for cell in cells}
    spare = available  # one that nothing uses yet may be meant for the real data, or for a simulated index
    if calendar and not settings.simtest:
        spare = available._replace(
            index_years=known_at_first_decision(settings, data, calendar) | dict(available.index_years)
        )
    for name, own in estimators.items():
        if name in histories or name not in used:
            check_estimators({name: own}, available if name in histories else spare, problems)
    problems.stop_if_any()
    check_life_histories(settings, data, problems)
    problems.stop_if_any()
    notices = problems.notices + management_warnings(settings, data, calendar)
    return Study(document, settings, data, scenarios, notices, functions, calendar)


def parse_settings(values: dict[str, Any], problems: Problems) -> StudyFile:
    settings = validate(TypeAdapter(StudyFile), values)
    for mistake in settings if isinstance(settings, list) else []:
        problems.add(mistake.keys, mistake.message)
    problems.stop_if_any()
    assert isinstance(settings, StudyFile)
    settings = with_statistic_sets(settings, values.get("statistic_sets", {}), problems)
    problems.stop_if_any()
    return settings


def _calendar(settings: StudyFile, data: Data) -> Calendar | None:
    if settings.operating_model is None:
        return None
    if settings.last_year is None or settings.management is None or data.catch.empty:
        parts = {
            "last_year": settings.last_year,
            "management": settings.management,
            "data.catch": settings.data.catch,
        }
        missing = " and ".join(f"'{name}'" for name, part in parts.items() if part is None)
        raise Mistake(("operating_model",), f"a study with an operating model also needs {missing}. Add that.")
    return make_calendar(data.history, settings.last_year, settings.management)


def simtest_cells(study: Study) -> list[tuple[dict[str, str], Study]]:
    """Every cell is checked before any is run."""
    assert study.settings.simtest
    factors, cells = study.settings.simtest.factors, []
    for combination in itertools.product(*factors.values()):
        levels = dict(zip(factors, combination, strict=True))
        changes = {key: value for factor, level in levels.items() for key, value in factors[factor][level].items()}
        try:
            cells.append((levels, changed_study(study, changes)))
        except InputError as error:
            where = ", ".join(f"{factor} = {level}" for factor, level in levels.items())
            raise study.error(("simtest", "factors"), f"with {where}: {error}") from None
    return cells
