"""What tuning to conditions and optimisation found, in sentences and in tables."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mse.notices import Notice, warning
from mse.results.conditions import ConditionResult, Optimum, Standing
from mse.results.tunings import Tuning, tuning_table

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
MEANING_OF_ERROR = "± is one standard error of simulation noise"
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
            "summary": " ".join(sentences(tuning)),
            "caution": " ".join(notice.sentence for notice in fresh_warnings([tuning])),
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
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _with_error(value: float, se: float) -> str:
    if not math.isfinite(se):
        return f"{amount(value)} (its error is not known)"
    return f"{amount(value)} ± {amount(float(f'{se:.2g}'))}"


def settings_in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{parameter} = {value:,.6g}" for parameter, value in values.items())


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
    objective = (
        f"{optimum.objective} was {'maximised' if optimum.is_maximised else 'minimised'}: it is "
        f"{_with_error(tuning.achieved, tuning.achieved_se)} in the search, and "
        f"{_with_error(tuning.validation, tuning.validation_se)} on fresh replicates."
    )
    return [objective, *of_conditions, _gain(optimum), *_default_standing(tuning), *remarks(tuning)]


def _binding(tuning: Tuning) -> Iterator[str]:
    binding = [str(result.condition) for result in tuning.binding]
    if len(binding) == 1:
        yield f"The condition that binds is {binding[0]}."
    elif binding:
        yield f"The conditions that bind are {' and '.join(binding)}."
    elif tuning.conditions:
        yield "No condition binds."


def _condition(result: ConditionResult) -> str:
    standings = {
        Standing.MET: "",
        Standing.MISSED_WITHIN_ERROR: ", which misses the condition by no more than simulation noise",
        Standing.FAILED: ", which FAILS the condition",
    }
    return (
        f"{result.condition}: it is {_with_error(result.achieved, result.achieved_se)} in the search, and "
        f"{_with_error(result.validation, result.validation_se)} on fresh replicates"
        f"{standings[result.fresh_standing]}."
    )


def _gain(optimum: Optimum) -> str:
    opening = (
        f"With the default settings ({settings_in_words(optimum.default_values)}), {optimum.objective} is "
        f"{_with_error(optimum.default, optimum.default_se)} on the fresh replicates. "
        f"The gain over them is {amount(optimum.gain)}"
    )
    if not math.isfinite(optimum.gain_se):
        return f"{opening}; this statistic has no interval."
    interval = f"{opening}, with a 95% interval from {amount(optimum.gain_lower)} to {amount(optimum.gain_upper)}"
    if optimum.gain_upper < 0:
        return f"{interval}, so it is a loss."
    if optimum.gain_lower <= 0:
        return f"{interval}, which includes no gain at all."
    return f"{interval}."


def _default_standing(tuning: Tuning) -> list[str]:
    """Sentences on whether the default settings of an optimised procedure meet the conditions."""
    missed = [result for result in tuning.conditions if result.default_standing != Standing.MET]
    if tuning.conditions and not missed:
        return ["The default settings meet the conditions."]
    texts = []
    for result in missed:
        estimate = _with_error(result.default, result.default_se)
        if result.default_standing == Standing.FAILED:
            texts.append(f"The default settings fail the condition {result.condition}: it is {estimate}.")
        else:
            texts.append(
                f"The default settings miss the condition {result.condition} by no more than simulation noise: "
                f"it is {estimate}."
            )
    return texts


def remarks(tuning: Tuning) -> list[str]:
    """Sentences on how the search ended, where that limits what its answer means."""
    short_of_bound = [result.statistic for result in tuning.binding if not result.is_met_exactly]
    if tuning.optimum:
        reason = "but it rules out other settings that do better"
    else:
        reason = f"because it jumps over it at the next value of {tuning.parameter}"
    texts = [f"The statistic {statistic} is not at its bound, {reason}." for statistic in short_of_bound]
    return [*texts, *_remarks_on_optimum(tuning.optimum)] if tuning.optimum else texts


def _remarks_on_optimum(optimum: Optimum) -> Iterator[str]:
    count = len(optimum.tried_objective)
    if optimum.has_converged:
        yield f"The search converged after {count:,} of the {optimum.budget:,} evaluations that it was allowed."
    else:
        yield (
            f"The budget of {optimum.budget:,} evaluations ran out before the search converged, so there may be "
            "better settings. To look for them, raise tune.evaluations."
        )
    for parameter, bound in optimum.near_bounds.items():
        where = "on" if optimum.values[parameter] == bound else "near"
        is_final = parameter in optimum.at_limit_of_rule
        beyond = "and the rule allows nothing" if is_final else "so there may be better settings"
        yield f"The parameter {parameter} lies {where} its bound of {bound:,g}, {beyond} beyond that bound."
    for parameter in optimum.without_effect:
        yield f"The parameter {parameter} changes nothing at these settings, so its value is arbitrary."


def fresh_warnings(tunings: Iterable[Tuning]) -> list[Notice]:
    """A warning for each condition that fails on the fresh replicates."""
    warnings = []
    for tuning in filter(is_confirmed, tunings):
        for result in tuning.conditions:
            if result.fresh_standing != Standing.FAILED:
                continue
            extent = ", by more than simulation noise" if math.isfinite(result.validation_se) else ""
            text = (
                f"on fresh replicates, {tuning.procedure} FAILS the condition {result.condition}{extent}: it is "
                f"{_with_error(result.validation, result.validation_se)}. Do not take that condition as met. "
                "Tune again with more replicates, or with a stricter bound."
            )
            warnings.append(warning(text))
    return warnings
