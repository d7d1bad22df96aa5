"""Tunes one parameter of a rule to the least cautious value at which all the conditions of a target hold."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from mse.analysis.boundary import BoundarySearch, Reading
from mse.analysis.conditions import Measured, condition_result, explain_none_allowed, is_met_exactly, measure
from mse.analysis.missed_target import changes_nothing, explain_no_effect
from mse.analysis.search import Search
from mse.analysis.trials import Trials
from mse.analysis.tuning import se_of_tuned_value, search_range
from mse.loop.procedure import Procedure
from mse.results.tuning_summary import amount
from mse.results.tunings import Tuning
from mse.statistics.comparison import Condition, Target
from mse.statistics.settings import Statistic
from mse.study.study_file import StudyFile


def tune_to_conditions(
    trials: Trials, name: str, target_name: str, procedure: Procedure, step_done: Callable[[], None]
) -> Tuning:
    """Tune a procedure to a target that has conditions, and nothing to maximise or minimise."""
    settings = trials.study.settings
    target = settings.targets[target_name]
    conditions = target.each_condition
    tune = settings.procedures[name].tune
    assert tune and tune.parameter
    parameter_name = tune.parameter
    parameter = search_range(trials.study, name)
    caution = _measure_of_caution(target, settings)
    tried: dict[float, Measured] = {}

    def measured_at(value: float) -> Measured:
        tried[value] = measure(trials, target, procedure, {parameter_name: value}, further=[caution])
        step_done()
        return tried[value]

    search = BoundarySearch(lambda value: _reading(measured_at(value), conditions, settings), parameter)
    bracket = search.run()
    tuning = Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter=parameter_name,
        value=math.nan,
        value_se=math.nan,
        achieved=math.nan,
        achieved_se=math.nan,
        tried=[],
        problem=None,
    )
    answer = None
    binding = None
    if bracket is None:
        tuning = replace(tuning, problem=_explain(parameter_name, conditions, tried, search))
    else:
        answer = tried[bracket.allowed]
        binding = _binding(conditions, answer, tried[bracket.refused])
        achieved = answer.summaries[binding.statistic]
        along_binding = Search(
            function=lambda value: measured_at(value).summaries[binding.statistic].value,
            parameter=parameter,
            target=binding.bound,
            tolerance=0,
            is_probability=settings.statistics[binding.statistic].is_probability,
            tried=dict(_curve(binding, tried)),
        )
        is_exact = is_met_exactly(binding, answer, settings)
        value_se = se_of_tuned_value(along_binding, bracket.allowed, achieved) if is_exact else math.nan
        tuning = replace(
            tuning,
            value=bracket.allowed,
            value_se=value_se,
            achieved=achieved.value,
            achieved_se=achieved.se,
            tried=_curve(binding, tried),
        )
    results = [
        replace(condition_result(condition, answer, condition == binding, settings), tried=_curve(condition, tried))
        for condition in conditions
    ]
    return replace(tuning, conditions=results)


def _measure_of_caution(target: Target, settings: StudyFile) -> Statistic:
    """The mean spawning biomass, from the first TAC to the last year of the conditions.

    The catch would not do: a rule that fishes too hard can catch less in the end. The period has at least two years,
    if the projection allows, because a TAC may not show in the spawning biomass until the next year.
    """
    first_year = settings.tac_years.start
    last_of_conditions = max(settings.statistics[name].last_year for name in target.statistic_names)
    last_year = min(last_of_conditions + 1, settings.tac_years.stop - 1)
    return Statistic(of="ssb", years=list(range(first_year, last_year + 1)))


def _reading(measured: Measured, conditions: Sequence[Condition], settings: StudyFile) -> Reading:
    failed = measured.failed(conditions)
    met_exactly = [condition for condition in conditions if is_met_exactly(condition, measured, settings)]
    return Reading(
        failed=frozenset(map(conditions.index, failed)),
        met_exactly=frozenset(map(conditions.index, met_exactly)),
        shortfall=sum(-measured.margin(condition) / (abs(condition.bound) or 1) for condition in failed),
        caution=measured.evaluation.summaries[-1].value,
    )


def _binding(conditions: Sequence[Condition], allowed: Measured, refused: Measured) -> Condition:
    """The condition that fails just beyond the tuned value. Of several, it is the one that would fail first.

    share of the step that the condition allows = margin(allowed)/(margin(allowed) − margin(refused))
    """

    def share_allowed(condition: Condition) -> float:
        return allowed.margin(condition) / (allowed.margin(condition) - refused.margin(condition))

    return min(refused.failed(conditions), key=share_allowed)


def _curve(condition: Condition, tried: Mapping[float, Measured]) -> list[tuple[float, float]]:
    return [(value, measured.summaries[condition.statistic].value) for value, measured in tried.items()]


def _explain(
    parameter: str, conditions: Sequence[Condition], tried: Mapping[float, Measured], search: BoundarySearch
) -> str:
    """Why the search has no answer."""
    searched = f"with {parameter} from {min(tried):g} to {max(tried):g}"
    evaluations = [measured.evaluation for measured in tried.values()]
    if changes_nothing(evaluations):
        return explain_no_effect(parameter, searched, evaluations[0])
    if not search.allowed:
        return explain_none_allowed(conditions, list(tried.values()), searched)
    least_cautious = min(search.allowed, key=lambda value: search.tried[value].caution)
    summaries = tried[least_cautious].summaries
    results = [f"{condition} (it is {amount(summaries[condition.statistic].value)})" for condition in conditions]
    return (
        f"no condition binds {searched}. They all hold at {least_cautious:g}, the least cautious value: "
        f"{' and '.join(results)}. First check the status of the stock, and whether the limits on the TAC hold the "
        "rule back. Then widen any tune.range, add a stricter condition on the stock, or remove 'tune' and set the "
        "value yourself."
    )
