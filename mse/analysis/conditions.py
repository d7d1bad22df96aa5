"""Measures a procedure against the conditions of a target, and says why no settings met them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mse.analysis.trials import Evaluation, Trials
from mse.analysis.tuning import PROBABILITY_TOLERANCE, RELATIVE_TOLERANCE
from mse.errors import ProcedureError
from mse.language import _, joined
from mse.loop.procedure import Procedure
from mse.results.conditions import ConditionResult
from mse.results.tuning_summary import amount, condition_in_words, settings_in_words
from mse.statistics.comparison import Condition, Target
from mse.statistics.settings import Statistic
from mse.statistics.summary import ROUNDING, Summary
from mse.study.study_file import StudyFile
from mse.wording import all_of


class Measured(NamedTuple):
    """How a procedure did with some values of its parameters."""

    values: Mapping[str, float]  # by parameter
    summaries: dict[str, Summary]  # by statistic
    evaluation: Evaluation  # of the target's `statistic_names` in their order, and then of any further statistics

    def margin(self, condition: Condition) -> float:
        return condition.margin(self.summaries[condition.statistic].value)

    def failed(self, conditions: Sequence[Condition]) -> list[Condition]:
        return [condition for condition in conditions if self.margin(condition) < 0]


def with_values(procedure: Procedure, values: Mapping[str, float]) -> Procedure:
    for parameter, value in values.items():
        procedure = procedure.with_value(parameter, value)
    return procedure


def measure(
    trials: Trials, target: Target, procedure: Procedure, values: Mapping[str, float], further: Sequence[Statistic] = ()
) -> Measured:
    """Simulate the statistics of the target, and any further ones, with these values of the parameters."""
    names = target.statistic_names
    statistics = [trials.study.settings.statistics[name] for name in names]
    evaluation = trials.evaluate(with_values(procedure, values), [*statistics, *further])
    summaries = dict(zip(names, evaluation.summaries, strict=False))
    for name, summary in summaries.items():
        if not math.isfinite(summary.value):
            raise ProcedureError(
                _(
                    "{statistic} has no value at {settings}. Check its relative_to years.",
                    statistic=name,
                    settings=settings_in_words(values),
                )
            )
    return Measured(values=values, summaries=summaries, evaluation=evaluation)


def is_met_exactly(condition: Condition, measured: Measured, settings: StudyFile) -> bool:
    """Whether a condition holds, with its statistic at the bound to within the tolerance of tuning."""
    if settings.statistics[condition.statistic].is_probability:
        tolerance = max(PROBABILITY_TOLERANCE, 1 / settings.replicates) + ROUNDING
    else:
        tolerance = RELATIVE_TOLERANCE * abs(condition.bound)
    return 0 <= measured.margin(condition) <= tolerance


def condition_result(
    condition: Condition, answer: Measured | None, binds: bool, settings: StudyFile
) -> ConditionResult:
    """The record of a condition at the answer of a search. It has no numbers if there is no answer."""
    if answer is None:
        return ConditionResult(**condition._asdict())
    summary = answer.summaries[condition.statistic]
    return ConditionResult(
        **condition._asdict(),
        binds=binds,
        is_met_exactly=is_met_exactly(condition, answer, settings),
        achieved=summary.value,
        achieved_se=summary.se,
    )


def explain_out_of_reach(conditions: Sequence[Condition], tried: Sequence[Measured], searched: str) -> str | None:
    """A message about the conditions that were never met, if there are any. `searched` says what was tried."""
    sentences = []
    for condition in conditions:
        closest = _closest(condition, tried)
        if closest.margin(condition) < 0:
            sentences.append(
                _(
                    "Nothing meets the condition {condition}: {at_best}.",
                    condition=condition_in_words(condition),
                    at_best=_at_best(condition, closest),
                )
            )
    if not sentences:
        return None
    return _(
        "the conditions cannot be met {searched}. {reasons} Check the status of the stock and the "
        "limits on the TAC. Then relax the condition, widen the search, or tune another parameter.",
        searched=searched,
        reasons=joined(sentences),
    )


def explain_conflict(conflicting: Sequence[Condition], tried: Sequence[Measured], searched: str) -> str:
    """A message about conditions that were each met, but never together."""
    sentences = [
        _(
            "the conditions {conditions} conflict: each can be met {searched}, but not together.",
            conditions=all_of(map(condition_in_words, conflicting)),
            searched=searched,
        )
    ]
    for condition in conflicting:
        others = [other for other in conflicting if other != condition]
        meeting_others = [measured for measured in tried if not measured.failed(others)]
        if meeting_others:
            at_best = _at_best(condition, _closest(condition, meeting_others))
            sentences.append(
                _("With {conditions}, {at_best}.", conditions=all_of(map(condition_in_words, others)), at_best=at_best)
            )
    return joined([*sentences, _("Relax one of them, or change the rule.")])


def _closest(condition: Condition, tried: Sequence[Measured]) -> Measured:
    return max(tried, key=lambda measured: measured.margin(condition))


def _at_best(condition: Condition, closest: Measured) -> str:
    result = amount(closest.summaries[condition.statistic].value)
    return _(
        "the best {statistic} that was found is {result}, at {settings}",
        statistic=condition.statistic,
        result=result,
        settings=settings_in_words(closest.values),
    )
