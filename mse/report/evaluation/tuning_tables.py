"""The report's tables of tuned values, of conditions, and of the gains from optimisation."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from mse.analysis.findings import Findings
from mse.language import N_, _, joined, localised, translated
from mse.report.content import Block, Table, Text
from mse.report.labels import Labels
from mse.report.rounding import Column
from mse.report.statistics import constraint_in_words, scale, shown, unit
from mse.report.words import number
from mse.results.conditions import Optimum, Standing
from mse.results.tuning_summary import is_confirmed, remarks, settings_in_words
from mse.results.tunings import Tuning
from mse.statistics.comparison import Condition, Constraint
from mse.statistics.settings import Statistic
from mse.study.study_file import StudyFile

LEFT_OUT = -1  # in place of the index of a procedure that was not run
MAX_DECIMALS = 8
MARKS = {
    Standing.MISSED_WITHIN_ERROR: N_("{value} (missed within simulation error)"),
    Standing.FAILED: N_("{value} (✗ fails)"),
}


class Estimate(NamedTuple):
    """A value and its standard error, for a column of a table."""

    quantity: Hashable  # values of one quantity are rounded alike
    value: float
    se: float
    statistic: Statistic | None = None  # a parameter has none

    @property
    def factor(self) -> float:
        return scale(self.statistic) if self.statistic else 1

    @property
    def has_error(self) -> bool:
        return math.isfinite(self.value + self.se) and self.se > 1e-9 * abs(self.value)


def column_with_errors(estimates: Sequence[Estimate]) -> list[str]:
    """Each value ± its standard error. The values of a quantity all end at the first digit of its largest error."""
    largest: dict[Hashable, float] = {}
    for estimate in estimates:
        if estimate.has_error:
            largest[estimate.quantity] = max(largest.get(estimate.quantity, 0), estimate.factor * estimate.se)
    return [_rounded(estimate, largest.get(estimate.quantity)) for estimate in estimates]


def _rounded(estimate: Estimate, largest_error: float | None) -> str:
    if largest_error is None or not math.isfinite(estimate.value):
        return shown(estimate.statistic, estimate.value) if estimate.statistic else number(estimate.value)
    is_percent = estimate.factor == 100
    exponent = int(f"{largest_error:.0e}".partition("e")[2])
    value, se = estimate.factor * estimate.value, estimate.factor * estimate.se
    if estimate.statistic and not is_percent and estimate.has_error and exponent > 0:
        column = Column.of(estimate.statistic, [estimate.value], [largest_error])
        return column.with_error(estimate.value, estimate.se)
    decimals = min(max(0, -exponent), 1 if is_percent else MAX_DECIMALS)
    step = 10.0**-decimals
    text = f"{value:,.{decimals}f}"
    if is_percent and 0 < value <= step / 2:  # 0 and 100 would mean never and always
        text = f"<{step:.{decimals}f}"
    elif is_percent and 100 - step / 2 <= value < 100:
        text = f">{100 - step:.{decimals}f}"
    if estimate.has_error:
        text += f" ± {se:,.{decimals}f}" if se > step / 2 else f" ± <{step:.{decimals}f}"
    return localised(text)


def tuning_blocks(findings: Findings) -> list[Block]:
    confirmed = [tuning for tuning in findings.tunings if is_confirmed(tuning)]
    with_conditions = [tuning for tuning in confirmed if tuning.conditions]
    optimised = [tuning for tuning in confirmed if tuning.optimum]
    blocks: list[Block] = [_tuned_values_table(findings)]
    if with_conditions:
        blocks.append(_conditions_table(findings, with_conditions))
    if optimised:
        blocks.append(_gains_table(findings, optimised))
    labels = Labels(findings.settings)
    for tuning in confirmed:
        sentences = [translated(sentence) for sentence in remarks(tuning)]
        if tuning.optimum:
            defaults = settings_in_words(tuning.optimum.default_values)
            sentences.append(_("The default settings are {settings}.", settings=defaults))
        if sentences:
            blocks.append(Text(joined(sentences), lead=_("{name}:", name=labels.procedure(tuning.procedure))))
    return blocks


def bound_in_words(condition: Condition, settings: StudyFile) -> str:
    """The bound of a condition, such as "at most 5%"."""
    constraint = Constraint.model_validate({condition.side: condition.bound})
    return constraint_in_words(settings.statistics[condition.statistic], constraint, settings.units)


def condition_in_words(condition: Condition, settings: StudyFile) -> str:
    return joined([condition.statistic, bound_in_words(condition, settings)])


def gain_in_words(optimum: Optimum, settings: StudyFile) -> str:
    """The gain with its unit and its 95% interval. The gain in a share is in percentage points."""
    statistic = settings.statistics[optimum.objective]
    suffix = unit(statistic, settings.units)
    size = number(scale(statistic) * optimum.gain)
    gain = _("{gain} points", gain=size) if suffix.strip() in ("%", "％") else f"{size}{suffix}"
    if not math.isfinite(optimum.gain_se):
        return _("{gain} (no interval)", gain=gain)
    lower = number(scale(statistic) * optimum.gain_lower)
    upper = number(scale(statistic) * optimum.gain_upper)
    return _("{gain} (95% interval {lower} to {upper})", gain=gain, lower=lower, upper=upper)


def _indices(findings: Findings, tunings: Iterable[Tuning]) -> list[int]:
    """The index of the procedure of each tuning."""
    names = findings.procedures
    return [names.index(tuning.procedure) if tuning.procedure in names else LEFT_OUT for tuning in tunings]


def _statistics_column(settings: StudyFile, results: Iterable[tuple[str, float, float]]) -> list[str]:
    """Each of the `results` is the name of a statistic, its value and its standard error."""
    return column_with_errors([Estimate(name, value, se, settings.statistics[name]) for name, value, se in results])


def _marked(value: str, standing: Standing) -> str:
    return _(MARKS[standing], value=value) if standing in MARKS else value


def _tuned_values_table(findings: Findings) -> Table:
    """A row for each parameter. Only the first row of a procedure has the target and its results."""
    settings = findings.as_run
    labels = Labels(findings.settings)
    tunings = findings.tunings
    named = [(_statistic_reported(tuning, settings), tuning) for tuning in tunings]
    achieved = _statistics_column(settings, [(name, each.achieved, each.achieved_se) for name, each in named])
    fresh = _statistics_column(settings, [(name, each.validation, each.validation_se) for name, each in named])
    searched = _searched_values(tunings)
    rows = []
    for tuning, *results in zip(tunings, achieved, fresh, strict=True):
        aim: str = _("{target}: {aim}", target=labels.target(tuning.target), aim=_aim_in_words(tuning, settings))
        for parameter, value in tuning.values.items():
            tuned_value = searched.get(tuning.procedure) or localised(f"{value:,.6g}")
            tuned_value = _("not reached") if tuning.problem else tuned_value
            rows.append([labels.procedure(tuning.procedure), aim, parameter, tuned_value, *results])
            aim, results = "", ["", ""]
    caption = _(
        "Tuned on the reference set; ± is one standard error of the simulation. The fresh replicates are new ones that "
        "tuning never saw, so chance alone makes their result differ from the tuned one."
    )
    if any(tuning.optimum for tuning in tunings):
        note = _("An optimiser also favours settings that were lucky, so quote its results on fresh replicates.")
        caption = joined([caption, note])
    header = [_("Procedure"), _("Target"), _("Parameter"), _("Tuned value"), _("Achieved"), _("On fresh replicates")]
    procedures = _indices(findings, (tuning for tuning in tunings for _parameter in tuning.values))
    return Table(caption, header, rows, labels=3, procedures=procedures)


def _searched_values(tunings: Sequence[Tuning]) -> dict[str, str]:
    """The tuned value and its error, for each procedure that reached its target by a search of one parameter.

    Parameters of one name are rounded alike, except those so small that the error of another would round them away.
    """
    searched = [tuning for tuning in tunings if tuning.values and not (tuning.optimum or tuning.problem)]
    estimates = []
    for tuning in searched:
        is_small = any(each.value_se > abs(tuning.value) for each in searched if each.parameter == tuning.parameter)
        estimates.append(Estimate((tuning.parameter, is_small), tuning.value, tuning.value_se))
    return dict(zip([tuning.procedure for tuning in searched], column_with_errors(estimates), strict=True))


def _statistic_reported(tuning: Tuning, settings: StudyFile) -> str:
    """The name of the statistic whose value the tuning reports as achieved."""
    target = settings.targets[tuning.target]
    if tuning.binding and not (target.aim or target.objective):
        return tuning.binding[0].statistic
    return target.statistic_names[0]


def _aim_in_words(tuning: Tuning, settings: StudyFile) -> str:
    target = settings.targets[tuning.target]
    name = target.statistic_names[0]
    if target.aim:
        return f"{name} = {shown(settings.statistics[name], target.aim.value, settings.units)}"
    if target.objective:
        return _("highest {statistic}", statistic=name) if target.maximise else _("lowest {statistic}", statistic=name)
    if tuning.binding:
        return _("{condition} (binds)", condition=condition_in_words(tuning.binding[0].condition, settings))
    return joined((condition_in_words(condition, settings) for condition in target.each_condition), "; ")


def _conditions_table(findings: Findings, tunings: list[Tuning]) -> Table:
    settings = findings.as_run
    labels = Labels(findings.settings)
    header = [_("Procedure"), _("Condition"), _("Binds"), _("Achieved"), _("On fresh replicates")]
    if any(tuning.optimum for tuning in tunings):
        header.append(_("Default settings, on fresh replicates"))
    owners = [tuning for tuning in tunings for _result in tuning.conditions]
    results = [result for tuning in tunings for result in tuning.conditions]
    achieved = _statistics_column(settings, [(each.statistic, each.achieved, each.achieved_se) for each in results])
    fresh = _statistics_column(settings, [(each.statistic, each.validation, each.validation_se) for each in results])
    default = _statistics_column(settings, [(each.statistic, each.default, each.default_se) for each in results])
    rows = []
    for position, (tuning, result) in enumerate(zip(owners, results, strict=True)):
        row = [
            labels.procedure(tuning.procedure),
            condition_in_words(result.condition, settings),
            _("yes") if result.binds else _("no"),
            achieved[position],
            _marked(fresh[position], result.fresh_standing),
            _marked(default[position], result.default_standing) if tuning.optimum else "–",
        ]
        rows.append(row[: len(header)])
    caption = _(
        "The conditions of tuning; ± is one standard error of the simulation, and probabilities are in percent. A "
        "condition binds if it is what stops the search from going further. It fails if it is missed by more than 1.96 "
        "standard errors."
    )
    return Table(caption, header, rows, labels=3, procedures=_indices(findings, owners))


def _gains_table(findings: Findings, tunings: list[Tuning]) -> Table:
    settings = findings.as_run
    labels = Labels(findings.settings)
    optima = [tuning.optimum for tuning in tunings if tuning.optimum]
    pairs = list(zip(tunings, optima, strict=True))
    defaults = _statistics_column(settings, [(each.objective, each.default, each.default_se) for each in optima])
    optimised = _statistics_column(
        settings, [(optimum.objective, tuning.validation, tuning.validation_se) for tuning, optimum in pairs]
    )
    rows = [
        [labels.procedure(tuning.procedure), optimum.objective, default, best, gain_in_words(optimum, settings)]
        for (tuning, optimum), default, best in zip(pairs, defaults, optimised, strict=True)
    ]
    caption = _(
        "The gain over the default settings, which are those of the study file. Both are run on the same fresh "
        "replicates. A negative gain is a loss, which may be the price of meeting a condition that the defaults miss."
    )
    header = [_("Procedure"), _("Statistic"), _("Default settings"), _("Optimised"), _("Gain")]
    return Table(caption, header, rows, labels=2, procedures=_indices(findings, tunings))
