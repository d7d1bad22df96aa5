"""The report's tables of tuned values, of conditions, and of the gains from optimisation."""

import math
from collections.abc import Iterable

from mse.analysis.findings import Findings
from mse.report.content import Block, Table, Text
from mse.report.statistics import constraint_in_words, scale, shown, shown_with_error, unit
from mse.report.words import number, with_error
from mse.results.conditions import ConditionResult, Optimum, Standing
from mse.results.tuning_summary import is_confirmed, remarks, settings_in_words
from mse.results.tunings import Tuning
from mse.statistics.comparison import Condition, Constraint
from mse.study.study_file import StudyFile

LEFT_OUT = -1  # in place of the index of a procedure that was not run
MARKS = {Standing.MET: "", Standing.MISSED_WITHIN_ERROR: " (missed within noise)", Standing.FAILED: " (✗ fails)"}


def tuning_blocks(findings: Findings) -> list[Block]:
    confirmed = [tuning for tuning in findings.tunings if is_confirmed(tuning)]
    with_conditions = [tuning for tuning in confirmed if tuning.conditions]
    optimised = [tuning for tuning in confirmed if tuning.optimum]
    blocks: list[Block] = [_tuned_values_table(findings)]
    if with_conditions:
        blocks.append(_conditions_table(findings, with_conditions))
    if optimised:
        blocks.append(_gains_table(findings, optimised))
    for tuning in confirmed:
        sentences = remarks(tuning)
        if tuning.optimum:
            sentences.append(f"The default settings are {settings_in_words(tuning.optimum.default_values)}.")
        if sentences:
            blocks.append(Text(" ".join(sentences), lead=f"{tuning.procedure}:"))
    return blocks


def bound_in_words(condition: Condition, settings: StudyFile) -> str:
    """The bound of a condition, such as "at most 5%"."""
    constraint = Constraint.model_validate({condition.side: condition.bound})
    return constraint_in_words(settings.statistics[condition.statistic], constraint, settings.units)


def condition_in_words(condition: Condition, settings: StudyFile) -> str:
    return f"{condition.statistic} {bound_in_words(condition, settings)}"


def gain_in_words(optimum: Optimum, settings: StudyFile) -> str:
    """The gain with its unit and its 95% interval. The gain in a share is in percentage points."""
    statistic = settings.statistics[optimum.objective]
    suffix = unit(statistic, settings.units).replace("%", " points")
    gain = number(scale(statistic) * optimum.gain)
    if not math.isfinite(optimum.gain_se):
        return f"{gain}{suffix} (no interval)"
    lower = number(scale(statistic) * optimum.gain_lower)
    upper = number(scale(statistic) * optimum.gain_upper)
    return f"{gain}{suffix} (95% interval {lower} to {upper})"


def _indices(findings: Findings, rows: Iterable[list[str]]) -> list[int]:
    """The index of the procedure that each row begins with."""
    return [findings.procedures.index(row[0]) if row[0] in findings.procedures else LEFT_OUT for row in rows]


def _tuned_values_table(findings: Findings) -> Table:
    rows = []
    for tuning in findings.tunings:
        rows += _tuned_value_rows(tuning, findings.as_run)
    caption = (
        "Tuned on the reference set; ± is one standard error of simulation noise. The fresh replicates have histories "
        "and futures that tuning never saw, so chance alone makes their result differ from the tuned one."
    )
    if any(tuning.optimum for tuning in findings.tunings):
        caption += " An optimiser also favours settings that were lucky, so quote its results on fresh replicates."
    header = ["Procedure", "Target", "Parameter", "Tuned value", "Achieved", "On fresh replicates"]
    return Table(caption, header, rows, labels=3, procedures=_indices(findings, rows))


def _tuned_value_rows(tuning: Tuning, settings: StudyFile) -> list[list[str]]:
    """A row for each parameter. Only the first has the target and its results."""
    target = settings.targets[tuning.target]
    name = target.statistic_names[0]
    if target.aim:
        aim = f"{name} = {shown(settings.statistics[name], target.aim.value, settings.units)}"
    elif target.objective:
        aim = f"{'highest' if target.maximise else 'lowest'} {name}"
    elif tuning.binding:
        name = tuning.binding[0].statistic
        aim = f"{condition_in_words(tuning.binding[0].condition, settings)} (binds)"
    else:
        aim = "; ".join(condition_in_words(condition, settings) for condition in target.each_condition)
    achieved = shown_with_error(settings.statistics[name], tuning.achieved, tuning.achieved_se)
    validation = shown_with_error(settings.statistics[name], tuning.validation, tuning.validation_se)
    rows = []
    for parameter, value in tuning.values.items():
        tuned_value = f"{value:,.6g}" if tuning.optimum else with_error(value, tuning.value_se)
        tuned_value = "not reached" if tuning.problem else tuned_value
        rows.append([tuning.procedure, aim, parameter, tuned_value, achieved, validation])
        aim = achieved = validation = ""
    return rows


def _conditions_table(findings: Findings, tunings: list[Tuning]) -> Table:
    has_defaults = any(tuning.optimum for tuning in tunings)
    header = ["Procedure", "Condition", "Binds", "Achieved", "On fresh replicates"]
    if has_defaults:
        header.append("Default settings, on fresh replicates")
    rows = []
    for tuning in tunings:
        rows += [_condition_row(tuning, result, findings.as_run)[: len(header)] for result in tuning.conditions]
    caption = (
        "The conditions of tuning; ± is one standard error of simulation noise, and probabilities are in percent. A "
        "condition binds if it is what stops the search from going further. It fails if it is missed by more than 1.96 "
        "standard errors."
    )
    return Table(caption, header, rows, labels=3, procedures=_indices(findings, rows))


def _condition_row(tuning: Tuning, result: ConditionResult, settings: StudyFile) -> list[str]:
    statistic = settings.statistics[result.statistic]
    default = shown_with_error(statistic, result.default, result.default_se)
    return [
        tuning.procedure,
        condition_in_words(result.condition, settings),
        "yes" if result.binds else "no",
        shown_with_error(statistic, result.achieved, result.achieved_se),
        shown_with_error(statistic, result.validation, result.validation_se) + MARKS[result.fresh_standing],
        default + MARKS[result.default_standing] if tuning.optimum else "–",
    ]


def _gains_table(findings: Findings, tunings: list[Tuning]) -> Table:
    settings = findings.as_run
    rows = []
    for tuning in tunings:
        optimum = tuning.optimum
        assert optimum
        statistic = settings.statistics[optimum.objective]
        rows.append(
            [
                tuning.procedure,
                optimum.objective,
                shown_with_error(statistic, optimum.default, optimum.default_se),
                shown_with_error(statistic, tuning.validation, tuning.validation_se),
                gain_in_words(optimum, settings),
            ]
        )
    caption = (
        "The gain over the default settings, which are those of the study file. Both are run on the same fresh "
        "replicates. A negative gain is a loss, which may be the price of meeting a condition that the defaults miss."
    )
    header = ["Procedure", "Statistic", "Default settings", "Optimised", "Gain"]
    return Table(caption, header, rows, labels=2, procedures=_indices(findings, rows))
