"""Maximises or minimises a statistic over several parameters of a rule, subject to the conditions of a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from mse.analysis.conditions import Measured, condition_result, explain_conflict, explain_out_of_reach, measure
from mse.analysis.missed_target import changes_nothing, explain_no_effect, searched_in_words
from mse.analysis.optimiser import Optimiser, Point, Score
from mse.analysis.trials import Trials
from mse.errors import ProcedureError
from mse.language import _, joined
from mse.loop.procedure import Procedure
from mse.results.conditions import Optimum
from mse.results.tunings import Tuning
from mse.rules.base import Parameter
from mse.statistics.comparison import Condition
from mse.study.procedures import Tune
from mse.wording import any_of

NEAR_BOUND = 0.05  # a value is near a bound if it is within this share of its range


def optimise(
    trials: Trials, name: str, target_name: str, procedure: Procedure, step_done: Callable[[], None]
) -> Tuning:
    """Tune a procedure to a target that has `maximise` or `minimise`. Every evaluation has the same replicates."""
    settings = trials.study.settings
    target = settings.targets[target_name]
    conditions = target.each_condition
    objective = target.objective
    tune = settings.procedures[name].tune
    assert tune and objective
    parameters = _parameters(tune, procedure)
    tried: dict[Point, Measured] = {}

    def score_at(point: Point) -> Score:
        measured = measure(trials, target, procedure, dict(zip(parameters, point, strict=True)))
        tried[point] = measured
        step_done()
        result = measured.summaries[objective].value
        return Score(cost=-result if target.maximise else result, margins=tuple(map(measured.margin, conditions)))

    optimiser = Optimiser(score_at, list(parameters.values()), budget=tune.budget, seed=settings.seed)
    optimiser.run()
    problem = _problem(optimiser, parameters, conditions, list(tried.values()))
    best = None if problem else optimiser.best
    optimum = Optimum(
        objective=objective,
        is_maximised=bool(target.maximise),
        values=dict.fromkeys(parameters, math.nan),
        default_values={key: parameter.value for key, parameter in parameters.items()},
        budget=tune.budget,
        has_converged=optimiser.has_converged,
        tried_values={key: [measured.values[key] for measured in tried.values()] for key in parameters},
        tried_objective=[measured.summaries[objective].value for measured in tried.values()],
        tried_is_allowed=[score.is_allowed for score in optimiser.tried.values()],
    )
    answer = None
    binding: set[Condition] = set()
    if best is not None:
        answer = tried[best]
        better = [tried[point] for point, score in optimiser.tried.items() if score.cost < optimiser.tried[best].cost]
        binding = _binding(conditions, better)
        without_effect = [
            key
            for number, key in enumerate(parameters)
            if changes_nothing([tried[point].evaluation for point in optimiser.probes[number]])
        ]
        optimum = replace(optimum, values=dict(answer.values), without_effect=without_effect)
        optimum = _with_bounds_reached(optimum, parameters, procedure.controls())
    return Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter="",
        value=math.nan,
        value_se=math.nan,
        achieved=answer.summaries[objective].value if answer else math.nan,
        achieved_se=answer.summaries[objective].se if answer else math.nan,
        tried=[],
        problem=problem,
        conditions=[condition_result(condition, answer, condition in binding, settings) for condition in conditions],
        optimum=optimum,
    )


def _parameters(tune: Tune, procedure: Procedure) -> dict[str, Parameter]:
    """The parameters to vary, each with its default value and its range."""
    controls = procedure.controls()
    parameters = {}
    for name, (low, high) in tune.ranges.items():
        control = controls[name]
        if low < control.lowest or high > control.highest:  # the study's checks could not know a member's tuned value
            raise ProcedureError(
                _(
                    "with the tuned values of the members, {parameter} can only be from {low:g} to {high:g}. "
                    "Narrow its range.",
                    parameter=name,
                    low=control.lowest,
                    high=control.highest,
                )
            )
        parameters[name] = control._replace(lowest=low, highest=high)
    return parameters


def _problem(
    optimiser: Optimiser, parameters: Mapping[str, Parameter], conditions: Sequence[Condition], tried: list[Measured]
) -> str | None:
    """Why the search has no answer, or None if it has one."""
    searched = searched_in_words({name: (each.lowest, each.highest) for name, each in parameters.items()})
    evaluations = [measured.evaluation for measured in tried]
    if changes_nothing(evaluations):
        return explain_no_effect(any_of(parameters), searched, evaluations[0])
    if optimiser.best is not None:
        return None
    reason = explain_out_of_reach(conditions, tried, searched) or explain_conflict(conditions, tried, searched)
    if optimiser.has_converged:
        return reason
    caveat = _(
        "The search tried {count:,} settings, and may have missed some that meet the conditions.", count=len(tried)
    )
    return joined([reason, caveat])


def _binding(conditions: Sequence[Condition], better: Sequence[Measured]) -> set[Condition]:
    """The conditions that rule out better settings.

    Settings that fail only one condition show that it binds. If there are none, those that fail the fewest are used.
    """
    failures = [measured.failed(conditions) for measured in better]
    fewest = min(map(len, failures), default=0)
    return {condition for failed in failures if len(failed) == fewest for condition in failed}


def _with_bounds_reached(
    optimum: Optimum, parameters: Mapping[str, Parameter], controls: Mapping[str, Parameter]
) -> Optimum:
    """Note each value that is near an end of its range. `controls` have the bounds of the rule itself."""
    near = {}
    for name, parameter in parameters.items():
        reach = NEAR_BOUND * (parameter.highest - parameter.lowest)
        for bound in parameter.lowest, parameter.highest:
            if abs(optimum.values[name] - bound) <= reach and name not in optimum.without_effect:
                near[name] = bound
    at_limit = [name for name, bound in near.items() if bound in (controls[name].lowest, controls[name].highest)]
    return replace(optimum, near_bounds=near, at_limit_of_rule=at_limit)
