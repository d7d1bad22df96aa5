"""The procedures that advice is given for, with their tuned values."""

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.loop.procedure import Procedure, build_procedure, members_first
from mse.results.adopted import Adopted
from mse.study.study import Study
from mse.study.study_file import StudyFile


def chosen_procedures(study: Study, chosen: str | None, adopted: Adopted) -> tuple[list[str], list[str]]:
    """The names to give advice for, and those of the study's procedures that they need."""
    settings = study.settings
    names = [final if final in adopted.tuned else name for final, name in settings.candidates.items()]
    if chosen is not None:
        if chosen not in settings.candidates and chosen not in settings.procedures:
            raise InputError(
                f"{study.document.name} has no procedure '{chosen}'. {suggest(chosen, settings.candidates)}"
            )
        if "@" in chosen and chosen not in adopted.tuned:
            raise InputError(f"There is no tuned value for '{chosen}'. Give --results, a folder in which it was tuned.")
        names = [name for name in names if chosen in (name, name.partition("@")[0])]
    told = {
        name
        for name, procedure in settings.procedures.items()
        if procedure.estimator and settings.estimators[procedure.estimator].sees_truth
    }
    names = [name for name in dict.fromkeys(names) if told.isdisjoint(_parts(settings, name))]
    if not names:
        raise study.error(("procedures",), "one that is told the simulated truth cannot give advice. Choose another.")
    return names, list(dict.fromkeys(part for name in names for part in _parts(settings, name)))


def _parts(settings: StudyFile, name: str) -> list[str]:
    """A procedure and its members, by their names in the study."""
    rule = settings.procedures[name.partition("@")[0]].rule
    return [own.partition("@")[0] for own in (name, *rule.members)]


def adopted_procedures(study: Study, names: list[str], adopted: Adopted) -> dict[str, Procedure]:
    """With tuned values where there are any. Each is also there under its plain name, as the study has it."""
    ready: dict[str, Procedure] = {}
    for name in (name for name in members_first(study) if name in names):
        ready[name] = procedure = build_procedure(study, name, ready)
        for final in study.settings.tunings(name):
            parameter, value = adopted.tuned.get(final, (None, 0))
            tune = study.settings.procedures[name].tune
            if tune and parameter not in (None, tune.parameter):
                message = f"{adopted.location} tuned {parameter}, not {tune.parameter}. Run the study again."
                raise study.error(("procedures", name, "tune"), message)
            ready[final] = procedure.with_value(parameter, value) if parameter else procedure
    return ready
