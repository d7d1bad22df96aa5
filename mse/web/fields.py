"""The settings that the page may change. A setting that has no field here cannot be reached from the page."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from mse.core.limits import Limits, UpAndDown
from mse.errors import InputError
from mse.language import N_, _, localised
from mse.report.statistics import is_share, label, unit
from mse.report.words import limits_in_words
from mse.statistics.comparison import Target
from mse.study.procedure_checks import tunable
from mse.study.study import Study
from mse.study.study_file import StudyFile

Value = float | str | None  # text is a percentage, such as "15%", and None is an empty field
Group = Literal["target", "rule", "limits", "management"]

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00")  # such as 50.000, whose zeros would be needless as decimals
LIMIT_LABELS = {
    "max_change.up": N_("Largest rise"),
    "max_change.down": N_("Largest cut"),
    "min_change.up": N_("Smallest rise"),
    "min_change.down": N_("Smallest cut"),
}


@dataclass(frozen=True)
class Field:
    group: Group
    name: str
    label: str
    default: Value  # as the study file has it
    lowest: float = -math.inf
    highest: float = math.inf
    whole: bool = False
    takes_percentage: bool = False
    if_empty: str = ""  # what an empty field means; without this, it may not be empty

    @property
    def key(self) -> str:
        return f"{self.group}.{self.name}"

    def text(self, value: Value) -> str:
        """The value as it is typed: with the decimal mark of the language, and no mark between thousands."""
        if value is None:
            return ""
        return localised(value if isinstance(value, str) else f"{value:.15g}")

    def read(self, typed: str) -> Value:
        """Raises `InputError` unless the text is a value that this field allows."""
        text = unicodedata.normalize("NFKC", typed).strip()  # a Japanese keyboard gives wide digits
        if text == self.text(self.default):
            return self.default
        if not text and self.if_empty:
            return None
        if self.takes_percentage and text.endswith("%"):
            percent = self._number(text.removesuffix("%").strip())
            return f"{percent:.15g}%"
        return self._number(text.removesuffix("%").strip() if self.name == "percent" else text)

    def _number(self, text: str) -> float:
        """A mark between thousands is refused, because 3,000 and 3.000 each mean 3 in some language."""
        decimal_mark = localised(".")
        has_other_mark = bool((set(text) & {",", "."}) - {decimal_mark})
        plain = text.replace(decimal_mark, ".")
        if (
            has_other_mark
            or LIKE_THOUSANDS.fullmatch(plain)
            or not NUMBER.fullmatch(plain)
            or not math.isfinite(float(plain))
        ):
            example = localised("1234.5")
            raise InputError(_("{field}: give a number, written like {example}.", field=self.label, example=example))
        number = float(plain)
        if self.whole and not number.is_integer():
            raise InputError(_("{field}: give a whole number.", field=self.label))
        if number < self.lowest:
            raise InputError(_("{field}: give {bound} or more.", field=self.label, bound=self.text(self.lowest)))
        if number > self.highest:
            raise InputError(_("{field}: give {bound} or less.", field=self.label, bound=self.text(self.highest)))
        return number


def target_name_of(settings: StudyFile, candidate: str) -> str | None:
    return settings.tunings(settings.candidates[candidate]).get(candidate)


def target_of(settings: StudyFile, candidate: str) -> Target | None:
    name = target_name_of(settings, candidate)
    return settings.targets[name] if name else None


def fields_of(study: Study, candidate: str) -> dict[str, Field]:
    """The fields of a procedure, by their keys. `candidate` is its name in results."""
    interval = Field(
        group="management",
        name="interval",
        label=_("Years between decisions"),
        default=study.calendar.management.interval,
        lowest=1,
        highest=len(study.calendar.projection),
        whole=True,
    )
    fields = [
        *_target_fields(study, candidate),
        *_limit_fields(study, candidate),
        interval,
        *_rule_fields(study, candidate),
    ]
    return {field.key: field for field in fields}


def _target_fields(study: Study, candidate: str) -> list[Field]:
    settings = study.settings
    target = target_of(settings, candidate)
    if not (target and target.aim):
        return []
    statistic = settings.statistics[target.aim.statistic]
    if is_share(statistic):
        percent = round(100 * target.aim.value, 10)
        fields = [Field("target", "percent", _("Probability (%)"), percent, lowest=0, highest=100)]
    else:
        with_unit = f"{_('Value')} {unit(statistic, settings.units).strip()}".strip()
        fields = [Field("target", "value", with_unit, target.aim.value)]
    if statistic.level is not None:
        level = _("Level of {quantity}", quantity=_(statistic.quantity.definition))
        fields.append(Field("target", "level", level, statistic.level, lowest=0))

    def year_field(name: str, text: str, year: int) -> Field:
        years = study.calendar.years
        return Field("target", name, text, year, lowest=years[0], highest=years[-1], whole=True)

    first_year = statistic.years[0]
    last_year = statistic.years[-1]
    if first_year == last_year:
        fields.append(year_field("year", _("Year"), last_year))
    elif len(statistic.years) == last_year - first_year + 1:
        fields.append(year_field("first_year", _("First year"), first_year))
        fields.append(year_field("last_year", _("Last year"), last_year))
    return fields


def _limit_fields(study: Study, candidate: str) -> list[Field]:
    procedure = study.settings.procedure_of(candidate)
    if procedure.rule.is_benchmark:
        return []
    limits = procedure.limits_under(study.calendar.management)
    fields = []
    for name, text in LIMIT_LABELS.items():
        key, direction = name.split(".")
        change = getattr(limits, key)
        size = getattr(change, direction) if isinstance(change, UpAndDown) else change
        fields.append(Field("limits", name, _(text), size, lowest=0, takes_percentage=True, if_empty=_("none")))
    return fields


def _rule_fields(study: Study, candidate: str) -> list[Field]:
    """The field of a tuned parameter is empty. A value in it takes the place of tuning."""
    procedure = study.settings.procedure_of(candidate)
    tuned = procedure.tune.varied if procedure.tune else []
    parameters = tunable(procedure, study.settings, study.data, study.calendar)
    fields = []
    for name in procedure.rule.controls():
        if name not in parameters or (name in tuned and len(tuned) > 1):
            continue
        parameter = parameters[name]
        field = Field(
            group="rule",
            name=name,
            label=name,
            default=None if name in tuned else parameter.value,
            lowest=parameter.lowest,
            highest=parameter.highest,
            whole=parameter.whole,
            if_empty=_("tuned") if name in tuned else "",
        )
        fields.append(field)
    return sorted(fields, key=lambda field: field.name not in tuned)


def conditional_limits_in_words(limits: Limits) -> str:
    conditional = limits_in_words(Limits().model_copy(update={"when": limits.when}))
    return _("These limits of the study file take precedence: {limits}.", limits=conditional)


def notes_on(study: Study, candidate: str) -> dict[Group, list[str]]:
    """Sentences that explain each group of fields, and that say what cannot be changed."""
    settings = study.settings
    procedure = settings.procedure_of(candidate)
    rule = procedure.rule
    target = target_of(settings, candidate)
    notes: dict[Group, list[str]] = {"target": [], "limits": [], "management": [], "rule": []}
    if target is None:
        notes["target"].append(_("This procedure is not tuned, so it has no target to change."))
    elif target.aim is None:
        notes["target"].append(_("This target has conditions or an objective. Change those in the study file."))
    else:
        statistic = label(settings.statistics[target.aim.statistic], settings.units)
        notes["target"].append(_("In the study file: {statistic}.", statistic=statistic))
    if rule.is_benchmark:
        notes["limits"].append(_("This procedure has no limits."))
    elif rule.controlled == "tac":
        notes["limits"].append(_("Give an amount in {units}, or a percentage such as 15%.", units=settings.units))
    else:
        notes["limits"].append(_("This rule sets F or effort, and no TAC. The limits apply to what it sets."))
    if (limits := procedure.limits_under(study.calendar.management)).when:
        notes["limits"].append(conditional_limits_in_words(limits))
    if rule.members:
        notes["rule"].append(_("The members of this average keep their own parameters and targets."))
    if rule.user_function:
        notes["rule"].append(_("Only the numeric parameters of this Python rule can be changed."))
    if procedure.tune and len(procedure.tune.varied) > 1:
        notes["rule"].append(_("The optimiser sets {names}.", names=", ".join(procedure.tune.varied)))
    return notes
