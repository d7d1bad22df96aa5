"""A question is one of the study's procedures, with some of its settings changed."""

from collections.abc import Mapping
from dataclasses import dataclass

from mse.errors import InputError
from mse.language import _, joined
from mse.study.study import Study
from mse.web.fields import Group, Value, fields_of


@dataclass(frozen=True)
class Question:
    candidate: str  # the procedure, by the name that it has in the results of the study
    changes: Mapping[str, Value]  # by the key of the field; a value that is as in the study file is left out

    def changes_to(self, group: Group) -> dict[str, Value]:
        """The changes in one group of fields, by the name of the field."""
        prefix = f"{group}."
        return {key.removeprefix(prefix): value for key, value in self.changes.items() if key.startswith(prefix)}

    def sets_tuned_parameter(self, study: Study) -> bool:
        """Whether it gives a value in the place of tuning."""
        tune = study.settings.procedure_of(self.candidate).tune
        return tune is not None and tune.varied[0] in self.changes_to("rule")

    def interval(self, study: Study) -> int:
        return int(self.changes.get("management.interval") or study.calendar.management.interval)


def read_question(study: Study, candidate: str, entries: Mapping[str, str]) -> Question:
    """The question that a user has typed. Raises `InputError` for anything that the page does not offer."""
    if candidate not in study.settings.candidates:
        raise InputError(_("The study has no procedure called {name}.", name=candidate))
    fields = fields_of(study, candidate)
    for key in entries:
        if key not in fields:
            raise InputError(_("The page cannot change {name}.", name=key))
    values = {key: field.read(entries[key]) for key, field in fields.items() if key in entries}
    return Question(candidate, {key: value for key, value in values.items() if value != fields[key].default})


def entries_of(study: Study, question: Question) -> dict[str, str]:
    """The texts from which `read_question` makes this question."""
    fields = fields_of(study, question.candidate)
    return {key: fields[key].text(value) for key, value in question.changes.items()}


def changes_in_words(study: Study, question: Question) -> str:
    fields = fields_of(study, question.candidate)
    changes = [
        f"{fields[key].label} = {fields[key].text(value) or fields[key].if_empty}"
        for key, value in question.changes.items()
    ]
    return joined(changes, "; ")
