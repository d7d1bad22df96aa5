"""Reads a study and checks all of it."""

import contextlib
import copy
import itertools
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mse.core.available import Available, real_data
from mse.core.calendar import Calendar, make_calendar
from mse.core.cells import Cell
from mse.core.data import Data
from mse.errors import InputError
from mse.inputs.document import Document, read_document
from mse.inputs.files import Files
from mse.inputs.functions import FunctionUse, load_functions
from mse.inputs.problems import Mistake, Problems
from mse.inputs.validation import validate
from mse.language import _, joined
from mse.notices import Notice, warning
from mse.priors.base import PriorInput
from mse.priors.checks import check_life_histories, check_priors
from mse.priors.inputs import read_prior_input
from mse.study.cautions import management_warnings
from mse.study.closure_checks import check_closures
from mse.study.criteria import check_criteria, check_targets, with_statistic_sets
from mse.study.guesses import unchanged_guesses
from mse.study.length_checks import check_lengths
from mse.study.procedure_checks import check_procedures, known_at_first_decision
from mse.study.read_data import read_data
from mse.study.recorded import what_to_record
from mse.study.report_checks import check_labels
from mse.study.scale_checks import warn_of_scales
from mse.study.scenarios import build_scenarios
from mse.study.simtest_checks import prepare_simtest
from mse.study.size import check_size
from mse.study.study import Study
from mse.study.study_file import StudyFile


def load_study(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None, *, for_advice: bool = False
) -> Study:
    """Read and check a study file and its data. Raises `InputError`, with all that is wrong.

    `overrides` replaces values by dotted key, as in `{"management.interval": 2}`; None removes a key.
    With `for_advice`, the catch may run into the years that the procedures manage; nothing can then be simulated.
    """
    study = _checked(read_document(Path(path), overrides or {}), for_advice)
    return study.with_notices([*_warnings_of_levels(study), *unchanged_guesses(study.document)])


def changed_study(study: Study, changes: Mapping[str, Any]) -> Study:
    """The study with more values replaced, checked afresh."""
    document = copy.deepcopy(study.document)
    document.replace(changes)
    return _checked(document)


def _warnings_of_levels(study: Study) -> list[Notice]:
    """The warnings that a level of a simulation test adds, for example by giving a curve that few fish reach."""
    factors = study.settings.simtest.factors if study.settings.simtest else {}
    warnings: dict[Notice, Notice] = {}
    for factor, levels in factors.items():
        for level, changes in levels.items():
            with contextlib.suppress(InputError):  # `simtest_cells` reports it, unless another factor puts it right
                for notice in changed_study(study, changes).notices:
                    if notice.is_warning and notice not in study.notices:
                        scope = _("This warning applies with {factor} = {level}.", factor=factor, level=str(level))
                        warnings.setdefault(notice, warning(joined([notice.text, scope])))
    return list(warnings.values())


def _checked(document: Document, for_advice: bool = False) -> Study:
    """Each stage reports all its mistakes together, and relies on the earlier stages having found none."""
    problems = Problems(document.describe)
    problems.notices.extend(document.notices)
    settings = parse_settings(document.values, problems)

    files = Files(document.folder, problems, document.values)
    data = read_data(settings, files)
    prior_inputs = _read_prior_inputs(settings, files)
    problems.stop_if_any()

    calendar = None
    available = real_data(data, settings.operating_model)
    with problems.caught():
        if settings.simtest:
            calendar, available = prepare_simtest(settings, data)
            data = available.data
        elif not (for_advice and _catch_covers_first_tac(settings, data)):
            calendar = _calendar(settings, data)
        if calendar:
            check_size(settings, data)
    problems.stop_if_any()

    settings = _with_estimator_files(settings, data, files)
    scenarios = build_scenarios(settings, document, data, calendar, problems) if calendar else {}
    if calendar and not (settings.simtest or settings.is_only_for_equilibrium):
        check_procedures(settings, data, calendar, problems)
        check_criteria(settings, calendar.history, data.fleets, problems)
        check_targets(settings, problems)
    if calendar:
        check_lengths(settings, scenarios, data, calendar, problems)
        check_closures(settings, scenarios, data, problems)
    functions = load_functions(_function_uses(settings), document.functions, files)
    check_priors(settings.priors, data, problems)
    warn_of_scales(settings, data, problems)
    _check_estimators(settings, scenarios, available, calendar, problems)
    problems.stop_if_any()

    check_life_histories(settings.priors, prior_inputs, problems)
    problems.stop_if_any()
    return Study(
        document=document,
        settings=settings,
        data=data,
        prior_inputs=prior_inputs,
        scenarios=scenarios,
        notices=[*problems.notices, *management_warnings(settings, data, calendar)],
        functions=functions,
        recorded=what_to_record(settings, scenarios),
        _calendar=calendar,
    )


def _catch_covers_first_tac(settings: StudyFile, data: Data) -> bool:
    return settings.management is not None and settings.management.first_tac_year in data.catch.index


def _read_prior_inputs(settings: StudyFile, files: Files) -> dict[str, PriorInput]:
    inputs = {}
    for name, prior in settings.priors.items():
        with files.problems.caught():
            inputs[name] = read_prior_input(("priors", name), prior, files)
    return inputs


def _with_estimator_files(settings: StudyFile, data: Data, files: Files) -> StudyFile:
    estimators = dict(settings.estimators)
    for name, estimator in settings.estimators.items():
        with files.problems.caught():
            estimators[name] = estimator.with_files(("estimators", name), data, files)
    return settings.model_copy(update={"estimators": estimators})


def _function_uses(settings: StudyFile) -> list[FunctionUse]:
    uses = []
    for name, estimator in settings.estimators.items():
        if estimator.user_function:
            uses.append(FunctionUse(("estimators", name), estimator.user_function, ["observations"]))
    for name, procedure in settings.procedures.items():
        if procedure.rule.user_function:
            keys = ("procedures", name, "rule")
            uses.append(FunctionUse(keys, procedure.rule.user_function, ["observations", "estimates"]))
    return uses


def _check_estimators(
    settings: StudyFile,
    scenarios: dict[str, list[Cell]],
    available: Available,
    calendar: Calendar | None,
    problems: Problems,
) -> None:
    """`check_procedures` has already checked that the estimators of procedures will have their data."""
    for name, estimator in settings.estimators.items():
        with problems.caught():
            estimator.check_built_priors(("estimators", name), settings.priors, problems)

    in_procedures = {procedure.estimator for procedure in settings.procedures.values()} if calendar else set()
    in_histories = {cell.model.history.estimator_name for cells in scenarios.values() for cell in cells}
    # An estimator that nothing uses yet may be meant for the real data, or for a simulated index.
    real_or_simulated = available
    if calendar and not settings.simtest:
        simulated_years = known_at_first_decision(settings, available.data, calendar)
        real_or_simulated = available._replace(index_years=simulated_years | dict(available.index_years))
    for name, estimator in settings.estimators.items():
        with problems.caught():
            if name in in_histories:
                estimator.check(("estimators", name), available, problems)
            elif name not in in_procedures:
                estimator.check(("estimators", name), real_or_simulated, problems)


def parse_settings(values: dict[str, Any], problems: Problems) -> StudyFile:
    settings = validate(TypeAdapter(StudyFile), values)
    for mistake in settings if isinstance(settings, list) else []:
        problems.add(mistake.keys, mistake.message)
    problems.stop_if_any()
    assert isinstance(settings, StudyFile)
    settings = with_statistic_sets(settings, values.get("statistic_sets", {}), problems)
    check_labels(settings, problems)
    problems.stop_if_any()
    return settings


def _calendar(settings: StudyFile, data: Data) -> Calendar | None:
    if settings.operating_model is None:
        return None
    if settings.is_only_for_equilibrium and not data.catch.empty:
        assert settings.equilibrium
        return settings.equilibrium.calendar(data.history, settings.management)
    if settings.last_year is None or settings.management is None or data.catch.empty:
        parts = {
            "last_year": settings.last_year,
            "management": settings.management,
            "data.catch": None if data.catch.empty else data.catch,
        }
        missing = " and ".join(f"'{name}'" for name, part in parts.items() if part is None)
        raise Mistake(
            ("operating_model",), f"a study with an operating model also needs {missing}. Add what is missing."
        )
    return make_calendar(data.history, settings.last_year, settings.management)


def simtest_cells(study: Study) -> list[tuple[dict[str, str], Study]]:
    """Every cell is checked before any is run."""
    assert study.settings.simtest
    factors = study.settings.simtest.factors
    cells = []
    for combination in itertools.product(*factors.values()):
        levels = dict(zip(factors, combination, strict=True))
        changes = {key: value for factor, level in levels.items() for key, value in factors[factor][level].items()}
        try:
            cells.append((levels, changed_study(study, changes)))
        except InputError as error:
            where = ", ".join(f"{factor} = {level}" for factor, level in levels.items())
            raise study.error(("simtest", "factors"), f"with {where}: {error}") from None
    return cells
