"""The procedures that advice is given for, with their tuned values."""

from typing import NamedTuple

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.loop.procedure import Procedure, build_procedure, members_first
from mse.results.adopted import Adopted
from mse.study.study import Study
from mse.study.study_file import StudyFile


class ChosenProcedures(NamedTuple):
    names: list[str]  # to give advice for: NAME@TARGET if there is a tuned value, and otherwise NAME
    needed: list[str]  # those procedures and their members, by their names in the study


def name_in_study(name: str) -> str:
    """The name of a procedure, without any @TARGET."""
    return name.partition("@")[0]


def chosen_procedures(study: Study, chosen: str | None, adopted: Adopted) -> ChosenProcedures:
    """The procedure that the user chose, or else all of them. Any that needs the simulated truth is left out."""
    settings = study.settings
    names = [candidate if candidate in adopted.tuned else name for candidate, name in settings.candidates.items()]
    if chosen is not None:
        _check_chosen(study, chosen, adopted)
        names = [name for name in names if chosen in (name, name_in_study(name))]
    seeing_truth = {
        name
        for name, procedure in settings.procedures.items()
        if procedure.estimator and not settings.estimators[procedure.estimator].gives_advice(study.data)
    }
    names = [name for name in dict.fromkeys(names) if seeing_truth.isdisjoint(_with_members(settings, name))]
    if not names:
        message = (
            "a procedure that is told the simulated truth cannot give advice. Choose another procedure. "
            "The one exception is shortcut_at_age, if you give it data.assessment or data.forecast."
        )
        raise study.error(("procedures",), message)
    needed = []
    for name in names:
        needed += _with_members(settings, name)
    return ChosenProcedures(names=names, needed=list(dict.fromkeys(needed)))


def _check_chosen(study: Study, chosen: str, adopted: Adopted) -> None:
    settings = study.settings
    if chosen not in settings.candidates and chosen not in settings.procedures:
        raise InputError(f"{study.document.name} has no procedure '{chosen}'. {suggest(chosen, settings.candidates)}")
    if "@" in chosen and chosen not in adopted.tuned:
        raise InputError(
            f"There is no tuned value for '{chosen}'. Give --results with a folder in which that procedure was tuned."
        )


def _with_members(settings: StudyFile, name: str) -> list[str]:
    """A procedure and its members, by their names in the study."""
    rule = settings.procedures[name_in_study(name)].rule
    return [name_in_study(part) for part in (name, *rule.members)]


def adopted_procedures(study: Study, names: list[str], adopted: Adopted) -> dict[str, Procedure]:
    """Build these procedures. Under NAME, each is as the study has it. Under NAME@TARGET, it has any tuned value."""
    ready: dict[str, Procedure] = {}
    for name in members_first(study):
        if name not in names:
            continue
        procedure = build_procedure(study, name, ready)
        ready[name] = procedure
        for candidate in study.settings.tunings(name):
            ready[candidate] = _with_tuned_value(study, candidate, procedure, adopted)
    return ready


def _with_tuned_value(study: Study, candidate: str, procedure: Procedure, adopted: Adopted) -> Procedure:
    """The procedure with the value that was tuned for `candidate`. If there is no such value, it is unchanged."""
    if candidate not in adopted.tuned:
        return procedure
    values = adopted.tuned[candidate].values
    name = study.settings.candidates[candidate]
    tune = study.settings.procedures[name].tune
    if tune and set(values) != set(tune.varied):
        message = f"{adopted.location} tuned {', '.join(values)}, not {', '.join(tune.varied)}. Run the study again."
        raise study.error(("procedures", name, "tune"), message)
    for parameter, value in values.items():
        control = procedure.controls().get(parameter)
        if control is None or not control.lowest <= value <= control.highest:
            message = (
                f"{adopted.location} tuned {parameter} to {value:.6g}, which this rule does not allow. "
                "Restore the rule that was tested, or run the study again."
            )
            raise study.error(("procedures", name, "rule"), message)
        procedure = procedure.with_value(parameter, value)
    return procedure
