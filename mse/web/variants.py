"""Turns questions into a study file. The page answers from that study, and saves it, so the two cannot differ."""

import copy
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from mse.core.calendar import make_calendar
from mse.errors import InputError
from mse.inputs.fields import Settings
from mse.inputs.problems import Problems
from mse.language import _
from mse.report.labels import Labels
from mse.report.statistics import exactly, label
from mse.rules.base import Rule
from mse.statistics.settings import Statistic
from mse.study.cautions import management_warnings
from mse.study.closure_checks import check_closures
from mse.study.criteria import check_criteria, check_targets, criteria
from mse.study.length_checks import check_lengths
from mse.study.load import parse_settings
from mse.study.procedure_checks import check_procedures
from mse.study.scale_checks import warn_of_scales
from mse.study.study import Study
from mse.web.fields import LIMIT_LABELS, fields_of, target_name_of
from mse.web.questions import Question

Values = dict[str, Any]  # a section of a study file, as YAML gives it

MAX_ALSO = 6  # the most that `comparison.also` takes


def unused_name(name: str, taken: Container[str]) -> str:
    number = 1
    unused = name
    while unused in taken:
        number += 1
        unused = f"{name}_{number}"
    return unused


def study_values(study: Study, questions: Mapping[str, Question]) -> Values:
    """The study with one procedure for each question, under these names. The questions must have one interval."""
    [interval] = {question.interval(study) for question in questions.values()}
    variant = _Variant(study)
    variant.values["management"]["interval"] = interval
    for name, question in questions.items():
        variant.add(name, question)
    return variant.finished()


def study_for(study: Study, question: Question) -> Study:
    """The study of one question, checked as a file would be. It keeps the data and the estimators that are in memory.

    The procedure has the name that it has in the study. The notices are only those that the question adds.
    """
    name = study.settings.candidates[question.candidate]
    values = study_values(study, {name: question})
    problems = Problems(lambda keys: ".".join(map(str, keys)))
    settings = parse_settings(values, problems).model_copy(update={"estimators": study.settings.estimators})
    assert settings.management and settings.last_year
    calendar = make_calendar(study.data.history, settings.last_year, settings.management)
    check_procedures(settings, study.data, calendar, problems)
    check_criteria(settings, calendar.history, study.data.fleets, problems)
    check_targets(settings, problems)
    check_lengths(settings, study.scenarios, study.data, calendar, problems)
    check_closures(settings, study.scenarios, study.data, problems)
    warn_of_scales(settings, study.data, problems)
    problems.stop_if_any()
    notices = [*problems.notices, *management_warnings(settings, study.data, calendar)]
    added = [notice for notice in notices if question.changes and notice not in study.notices]
    return replace(study, settings=settings, notices=added, _calendar=calendar)


def _plain(settings: Settings) -> Values:
    return settings.model_dump(mode="json", exclude_unset=True, by_alias=True)


class _Variant:
    """The values of a study file, to which procedures are added one at a time."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.settings = study.settings
        self.values = copy.deepcopy(study.document.values)
        self.procedures: Values = {}
        self.targets: Values = {name: _plain(target) for name, target in self.settings.targets.items()}
        self.criteria = criteria(self.settings)
        self.statistics = dict(self.criteria.statistics)
        self.procedure_labels: dict[str, str] = {}
        self.target_labels = dict(self.settings.report.labels.targets)
        self.descriptions: dict[str, str] = {}

    def add(self, name: str, question: Question) -> None:
        original_name = self.settings.candidates[question.candidate]
        original = self.settings.procedures[original_name]
        for member in original.rule.members:
            self._add_member(member)
        procedure = self._copy_of(original_name)
        if question.changes_to("rule"):
            procedure["rule"] = _plain(_changed_rule(original.rule, question))
        if question.changes_to("limits"):
            procedure["limits"] = self._changed_limits(question)
        if original.tune and question.sets_tuned_parameter(self.study):
            if question.changes_to("target"):
                message = _("To tune to a new target, leave {name} empty.", name=original.tune.varied[0])
                raise InputError(message)
            del procedure["tune"]
        elif original.tune:
            procedure["tune"]["targets"] = [self._target(question)]
        self.procedures[name] = procedure
        self.procedure_labels[name] = procedure_label(self.study, question) + name.removeprefix(original_name)
        if original_name in self.settings.report.descriptions and not question.changes:
            self.descriptions[name] = self.settings.report.descriptions[original_name]

    def _copy_of(self, name: str) -> Values:
        procedure = copy.deepcopy(self.study.document.values["procedures"][name])
        procedure.pop("frontier", None)
        if procedure.get("tune"):
            procedure["tune"]["targets"] = []
        return procedure

    def _add_member(self, member: str) -> None:
        name = self.settings.candidates[member]
        procedure = self.procedures.setdefault(name, self._copy_of(name))
        self.procedure_labels[name] = procedure_label(self.study, Question(member, {}))
        target_name = target_name_of(self.settings, member)
        if target_name and target_name not in procedure["tune"]["targets"]:
            procedure["tune"]["targets"].append(target_name)

    def _changed_limits(self, question: Question) -> Values:
        procedure = self.settings.procedure_of(question.candidate)
        limits = _plain(procedure.limits_under(self.study.calendar.management))
        limits |= {"min_change": {}, "max_change": {}}
        fields = fields_of(self.study, question.candidate)
        for name in LIMIT_LABELS:
            key, direction = name.split(".")
            size = question.changes_to("limits").get(name, fields[f"limits.{name}"].default)
            if size is not None:
                limits[key][direction] = size
        return {key: value for key, value in limits.items() if value != {}}

    def _target(self, question: Question) -> str:
        """The name of the question's target. Questions that have the same target share it."""
        original_name = target_name_of(self.settings, question.candidate)
        assert original_name
        changes: Values = question.changes_to("target")
        aim = self.settings.targets[original_name].aim
        if not (changes and aim):
            return original_name
        statistic_name = self._statistic(aim.statistic, changes)
        value = round(changes["percent"] / 100, 12) if "percent" in changes else changes.get("value", aim.value)
        target = {"statistic": statistic_name, "value": value}
        for name, existing in self.targets.items():
            if existing == target:
                return name
        name = unused_name("new_target", self.targets)
        self.targets[name] = target
        self.target_labels[name] = aim_in_words(self.statistics[statistic_name], value, self.settings.units)
        return name

    def _statistic(self, original_name: str, changes: Values) -> str:
        """The name of the statistic with the new level and years. The study's label would be untrue of a new one."""
        original = self.statistics[original_name]
        update: Values = {}
        if "level" in changes:
            update["at_least" if original.below is None else "below"] = changes["level"]
        if "year" in changes:
            update["years"] = [int(changes["year"])]
        if "first_year" in changes or "last_year" in changes:
            first_year = int(changes.get("first_year", original.years[0]))
            last_year = int(changes.get("last_year", original.years[-1]))
            if last_year < first_year:
                raise InputError(_("The first year must not be after the last year."))
            update["years"] = list(range(first_year, last_year + 1))
        if not update:
            return original_name
        statistic = original.model_copy(update=update | {"label": None})
        for name, existing in self.statistics.items():
            if existing.model_copy(update={"label": None}) == statistic:
                return name
        name = unused_name("new_statistic", self.statistics)
        self.statistics[name] = statistic
        return name

    def finished(self) -> Values:
        tunes = [procedure["tune"] for procedure in self.procedures.values() if procedure.get("tune")]
        for tune in tunes:
            if not any(self.targets[name].get(key) for name in tune["targets"] for key in ("maximise", "minimise")):
                tune.pop("evaluations", None)
        targets = {name: self.targets[name] for tune in tunes for name in tune["targets"]}
        return self.values | {
            "procedures": self.procedures,
            "statistics": self._statistics(),
            "targets": targets,
            "comparison": self._comparison(targets),
            "report": self._report(targets),
        }

    def _statistics(self) -> Values:
        """The key statistics and those of targets are written out, so that they mean the same with any interval."""
        written = self.values.get("statistics", {})
        of_targets = [name for target in self.settings.targets.values() for name in target.statistic_names]
        new = [name for name in self.statistics if name not in self.settings.statistics]
        needed = [*self.criteria.key, *of_targets, *new]
        return written | {name: _plain(self.statistics[name]) for name in needed if name not in written}

    def _comparison(self, targets: Values) -> Values:
        """The key statistics are named, because a new statistic could otherwise take the place of one."""
        roles = {"catch": self.criteria.catch, "stability": self.criteria.stability, "risk": self.criteria.risk}
        tuned = [target["statistic"] for target in targets.values() if target.get("statistic")]
        also = [name for name in dict.fromkeys([*tuned, *self.criteria.key]) if name not in roles.values()]
        comparison = self.values.get("comparison", {}) | roles | {"also": also[:MAX_ALSO]}
        comparison.pop("baseline", None)
        return comparison

    def _report(self, targets: Values) -> Values:
        report = self.values.get("report", {})
        labels = report.get("labels", {}) | {
            "procedures": self.procedure_labels,
            "targets": {name: text for name, text in self.target_labels.items() if name in targets},
        }
        return report | {"labels": labels, "descriptions": self.descriptions}


def procedure_label(study: Study, question: Question) -> str:
    """The label has no target in it, because the question may have changed the target."""
    name = study.settings.candidates[question.candidate]
    return str(Labels(study.settings).procedure(name))


def aim_in_words(statistic: Statistic, value: float, units: str) -> str:
    return str(_("{name}: {value}", name=label(statistic, units), value=exactly(statistic, value, units)))


def _changed_rule(rule: Rule, question: Question) -> Rule:
    """A whole number stays one, because a user's function may count with it."""
    controls = rule.controls()
    changes: Values = question.changes_to("rule")
    for name, value in changes.items():
        is_whole = isinstance(controls[name].value, int) and float(value).is_integer()
        rule = rule.with_value(name, int(value) if is_whole else value)
        if rule.controls().keys() != controls.keys():  # as when two levels of a response become one
            raise InputError(_("{name} cannot have this value with the other parameters.", name=name))
    return rule
