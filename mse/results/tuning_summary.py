"""What tuning to conditions and optimisation found, in sentences and in tables."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mse.language import N_, _, joined, ngettext
from mse.notices import Notice, warning
from mse.results.conditions import ConditionResult, Optimum, Standing
from mse.results.tunings import Tuning, tuning_table
from mse.statistics.comparison import Condition
from mse.wording import all_of, formatted

CONDITIONS_FILE = "conditions.csv"
CONDITION_COLUMNS = [
    "procedure",
    "statistic",
    "side",
    "bound",
    "binds",
    "achieved",
    "achieved_se",
    "validation",
    "validation_se",
    "validation_standing",
    "default",
    "default_se",
    "default_standing",
]
MEANING_OF_ERROR = "± is one standard error of the simulation"
GAIN_COLUMNS = ["default", "gain", "gain_se", "gain_lower", "gain_upper"]


def is_confirmed(tuning: Tuning) -> bool:
    """Whether the tuning has conditions or an optimum, and has results on the fresh replicates."""
    return bool(tuning.conditions or tuning.optimum) and math.isfinite(tuning.validation)


# Tables


def full_tuning_table(tunings: Sequence[Tuning]) -> pd.DataFrame:
    """The `tuning_table`, with further columns if any target has conditions or is optimised."""
    table = tuning_table(tunings)
    if not any(tuning.conditions or tuning.optimum for tuning in tunings):
        return table
    rows = []
    for tuning in tunings:
        row = {
            "procedure": tuning.procedure,
            "binding": "; ".join(str(result.condition) for result in tuning.binding),
            **{column: getattr(tuning.optimum, column, math.nan) for column in GAIN_COLUMNS},
            "summary": str(summary_in_words(tuning)),
            "caution": str(caution_in_words(tuning)),
        }
        rows.append(row)
    return table.merge(pd.DataFrame(rows), on="procedure", how="left")


def condition_rows(tunings: Sequence[Tuning]) -> list[dict[str, Any]]:
    """The rows of `conditions.csv`."""
    rows = []
    for tuning in filter(is_confirmed, tunings):
        for result in tuning.conditions:
            cells = vars(result) | {
                "procedure": tuning.procedure,
                "validation_standing": result.fresh_standing.value,
                "default_standing": result.default_standing.value if tuning.optimum else "",
            }
            rows.append({column: cells[column] for column in CONDITION_COLUMNS})
    return rows


def condition_table(tunings: Sequence[Tuning]) -> pd.DataFrame:
    return pd.DataFrame(condition_rows(tunings), columns=CONDITION_COLUMNS)


# Sentences


def amount(value: float) -> str:
    """A value to four significant digits, or as a whole number if it is 1,000 or more."""
    return formatted(value, ",.0f" if abs(value) >= 1000 else ".4g")


def _with_error(value: float, se: float) -> str:
    if not math.isfinite(se):
        return _("{value} (its error is not known)", value=amount(value))
    return joined([amount(value), amount(float(f"{se:.2g}"))], " ± ")


def settings_in_words(values: Mapping[str, float]) -> str:
    return joined((joined([parameter, formatted(value, ",.6g")], " = ") for parameter, value in values.items()), ", ")


def condition_in_words(condition: Condition) -> str:
    if condition.side == "at_least":
        return _("{statistic} at least {bound:,g}", statistic=condition.statistic, bound=condition.bound)
    return _("{statistic} at most {bound:,g}", statistic=condition.statistic, bound=condition.bound)


def summary_in_words(tuning: Tuning) -> str:
    """The `sentences` as one text."""
    return joined(sentences(tuning))


def caution_in_words(tuning: Tuning) -> str:
    """The `fresh_warnings` as one text."""
    return joined(notice.sentence for notice in fresh_warnings([tuning]))


def summary_lines(tunings: Iterable[Tuning]) -> list[str]:
    """The `sentences` of each tuning under its name, for the console."""
    lines = []
    for tuning in filter(is_confirmed, tunings):
        lines.append(f"{tuning.procedure} ({MEANING_OF_ERROR}):")
        lines += [f"  {sentence}" for sentence in sentences(tuning)]
    return lines


def sentences(tuning: Tuning) -> list[str]:
    """All that was found. There are none for a target with `statistic` and `value`, or for one that was missed."""
    if not is_confirmed(tuning):
        return []
    of_conditions = [*_binding(tuning), *map(_condition, tuning.conditions)]
    optimum = tuning.optimum
    if optimum is None:
        return [*of_conditions, *remarks(tuning)]
    if optimum.is_maximised:
        message = N_("{objective} was maximised: it is {achieved} in the search, and {fresh} on fresh replicates.")
    else:
        message = N_("{objective} was minimised: it is {achieved} in the search, and {fresh} on fresh replicates.")
    objective = _(
        message,
        objective=optimum.objective,
        achieved=_with_error(tuning.achieved, tuning.achieved_se),
        fresh=_with_error(tuning.validation, tuning.validation_se),
    )
    return [objective, *of_conditions, _gain(optimum), *_default_standing(tuning), *remarks(tuning)]


def _binding(tuning: Tuning) -> Iterator[str]:
    binding = [condition_in_words(result.condition) for result in tuning.binding]
    if binding:
        yield ngettext(
            "The condition that binds is {conditions}.",
            "The conditions that bind are {conditions}.",
            len(binding),
            conditions=all_of(binding),
        )
    elif tuning.conditions:
        yield _("No condition binds.")


def _condition(result: ConditionResult) -> str:
    messages = {
        Standing.MET: N_("{condition}: it is {achieved} in the search, and {fresh} on fresh replicates."),
        Standing.MISSED_WITHIN_ERROR: N_(
            "{condition}: it is {achieved} in the search, and {fresh} on fresh replicates, which misses the "
            "condition by no more than simulation noise."
        ),
        Standing.FAILED: N_(
            "{condition}: it is {achieved} in the search, and {fresh} on fresh replicates, which FAILS the condition."
        ),
    }
    return _(
        messages[result.fresh_standing],
        condition=condition_in_words(result.condition),
        achieved=_with_error(result.achieved, result.achieved_se),
        fresh=_with_error(result.validation, result.validation_se),
    )


def _gain(optimum: Optimum) -> str:
    default = _(
        "With the default settings ({settings}), {objective} is {value} on the fresh replicates.",
        settings=settings_in_words(optimum.default_values),
        objective=optimum.objective,
        value=_with_error(optimum.default, optimum.default_se),
    )
    gain = amount(optimum.gain)
    if not math.isfinite(optimum.gain_se):
        return joined([default, _("The gain over them is {gain}; this statistic has no interval.", gain=gain)])
    if optimum.gain_upper < 0:
        message = N_("The gain over them is {gain}, with a 95% interval from {lower} to {upper}, so it is a loss.")
    elif optimum.gain_lower <= 0:
        message = N_(
            "The gain over them is {gain}, with a 95% interval from {lower} to {upper}, so the true gain may be zero."
        )
    else:
        message = N_("The gain over them is {gain}, with a 95% interval from {lower} to {upper}.")
    return joined([default, _(message, gain=gain, lower=amount(optimum.gain_lower), upper=amount(optimum.gain_upper))])


def _default_standing(tuning: Tuning) -> list[str]:
    """Sentences on whether the default settings of an optimised procedure meet the conditions."""
    missed = [result for result in tuning.conditions if result.default_standing != Standing.MET]
    if tuning.conditions and not missed:
        return [_("The default settings meet the conditions.")]
    texts: list[str] = []
    for result in missed:
        if result.default_standing == Standing.FAILED:
            message = N_("The default settings fail the condition {condition}: it is {estimate}.")
        else:
            message = N_(
                "The default settings miss the condition {condition} by no more than simulation noise: "
                "it is {estimate}."
            )
        estimate = _with_error(result.default, result.default_se)
        texts.append(_(message, condition=condition_in_words(result.condition), estimate=estimate))
    return texts


def remarks(tuning: Tuning) -> list[str]:
    """Sentences on how the search ended, where that limits what its answer means."""
    short_of_bound = [result.statistic for result in tuning.binding if not result.is_met_exactly]
    if tuning.optimum:
        message = N_("The statistic {statistic} is not at its bound, but it rules out other settings that do better.")
    else:
        message = N_(
            "The statistic {statistic} is not at its bound, because it jumps over it at the next value of {parameter}."
        )
    texts: list[str] = [_(message, statistic=statistic, parameter=tuning.parameter) for statistic in short_of_bound]
    return [*texts, *_remarks_on_optimum(tuning.optimum)] if tuning.optimum else texts


def _remarks_on_optimum(optimum: Optimum) -> Iterator[str]:
    if optimum.has_converged:
        yield _(
            "The search converged after {count:,} of the {budget:,} evaluations that it was allowed.",
            count=len(optimum.tried_objective),
            budget=optimum.budget,
        )
    else:
        yield _(
            "The budget of {budget:,} evaluations ran out before the search converged, so there may be "
            "better settings. To look for them, raise tune.evaluations.",
            budget=optimum.budget,
        )
    for parameter, bound in optimum.near_bounds.items():
        if optimum.values[parameter] == bound:
            position = _("The parameter {parameter} lies on its bound of {bound:,g}", parameter=parameter, bound=bound)
        else:
            position = _(
                "The parameter {parameter} lies near its bound of {bound:,g}", parameter=parameter, bound=bound
            )
        if parameter in optimum.at_limit_of_rule:
            yield _("{clause}, and the rule allows nothing beyond that bound.", clause=position)
        else:
            yield _("{clause}, so there may be better settings beyond that bound.", clause=position)
    for parameter in optimum.without_effect:
        yield _(
            "The parameter {parameter} changes nothing at these settings, so its value is arbitrary.",
            parameter=parameter,
        )


def fresh_warnings(tunings: Iterable[Tuning]) -> list[Notice]:
    """A warning for each condition that fails on the fresh replicates."""
    warnings = []
    for tuning in filter(is_confirmed, tunings):
        for result in tuning.conditions:
            if result.fresh_standing != Standing.FAILED:
                continue
            if math.isfinite(result.validation_se):
                message = N_(
                    "on fresh replicates, {procedure} FAILS the condition {condition}, by more than simulation "
                    "noise: it is {value}."
                )
            else:
                message = N_("on fresh replicates, {procedure} FAILS the condition {condition}: it is {value}.")
            failure = _(
                message,
                procedure=tuning.procedure,
                condition=condition_in_words(result.condition),
                value=_with_error(result.validation, result.validation_se),
            )
            remedy = _("Do not take that condition as met. Tune again with more replicates, or with a stricter bound.")
            warnings.append(warning(joined([failure, remedy])))
    return warnings
