"""Checks of how a procedure is tuned, and of its frontier."""

import math

from mse.inputs.problems import Keys, Mistake, require_name
from mse.rules.base import Parameter
from mse.statistics.comparison import Target
from mse.study.procedures import Procedure, Tune
from mse.study.study_file import StudyFile

MAX_FRONTIER_POINTS = 2000
MIN_EVALUATIONS_PER_PARAMETER = 20
A_PARAMETER = "a numeric parameter of the rule"


def check_search(keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]) -> None:
    """Check a procedure's `tune` and `frontier`. `parameters` are the numbers of its rule that they may vary."""
    if procedure.tune is None:
        if procedure.frontier:
            raise Mistake((*keys, "frontier"), "each point is retuned to the target. Add tune: {parameter: ...}.")
        return
    tune = procedure.tune
    _check_parameters((*keys, "tune"), tune, parameters)
    targets = _targets((*keys, "tune"), tune, settings)
    for name, target in targets.items():
        _check_suits_target((*keys, "tune"), tune, name, target)
        if procedure.frontier and not target.aim:
            message = (
                f"a frontier needs a target with statistic and value, and '{name}' has none. Remove 'frontier', or "
                "leave that target out of tune.targets. To find the best settings under conditions, use a target "
                "with maximise."
            )
            raise Mistake((*keys, "frontier"), message)
    if any(target.objective for target in targets.values()):
        _check_optimisation((*keys, "tune"), procedure, settings, parameters)
    elif tune.evaluations:
        message = "this key is only for a target that has maximise or minimise. Remove it."
        raise Mistake((*keys, "tune", "evaluations"), message)
    if procedure.frontier:
        _check_frontier((*keys, "frontier"), procedure, parameters)


def _range_keys(keys: Keys, tune: Tune, name: str) -> Keys:
    return (*keys, "range") if tune.parameter else (*keys, "parameters", name)


def _check_parameters(keys: Keys, tune: Tune, parameters: dict[str, Parameter]) -> None:
    for name in tune.varied:
        name_keys = (*keys, "parameter") if tune.parameter else (*keys, "parameters", name)
        require_name(name_keys, name, parameters, A_PARAMETER)
    for name, (low, high) in tune.ranges.items():
        parameter = parameters[name]
        if not parameter.lowest <= low < high <= parameter.highest:
            message = (
                "this range is not allowed. "
                f"Give a lower and then a higher value, from {parameter.lowest:g} to {parameter.highest:g}."
            )
            raise Mistake(_range_keys(keys, tune, name), message)


def _targets(keys: Keys, tune: Tune, settings: StudyFile) -> dict[str, Target]:
    """The targets that a procedure is tuned to, by name. They must exist."""
    if not settings.targets:
        raise Mistake(keys, "there is nothing to tune to. Add a 'targets' section.")
    for i, target in enumerate(tune.targets or []):
        require_name((*keys, "targets", i), target, settings.targets, "a target")
    return {name: settings.targets[name] for name in tune.targets or settings.targets}


def _check_suits_target(keys: Keys, tune: Tune, name: str, target: Target) -> None:
    choose_targets = "or list only the other targets under tune.targets"
    if target.objective and not tune.ranges:
        message = f"the target '{name}' is optimised within bounds. Add range: [lowest, highest], {choose_targets}."
        raise Mistake(keys, message)
    if tune.parameters and not target.objective:
        message = (
            f"the target '{name}' has no maximise or minimise, so it can set only one parameter. "
            f"Give that target one of those keys, or use 'parameter' here, {choose_targets}."
        )
        raise Mistake((*keys, "parameters"), message)


def _check_optimisation(
    keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]
) -> None:
    tune = procedure.tune
    assert tune
    for name, ends in tune.ranges.items():
        _check_values(_range_keys(keys, tune, name), ends, parameters[name])
    fewest = MIN_EVALUATIONS_PER_PARAMETER * len(tune.varied)
    if tune.budget < fewest:
        message = f"the optimiser needs {MIN_EVALUATIONS_PER_PARAMETER} for each parameter. Give {fewest} or more."
        raise Mistake((*keys, "evaluations"), message)
    # Every combination within the ranges must be a possible rule, as on a frontier that has no retuned parameter.
    procedure.rule.check_search((*keys, "parameters"), "", tune.ranges)
    for member in procedure.rule.members:
        prefix = f"{member}."
        ranges = {name.removeprefix(prefix): ends for name, ends in tune.ranges.items() if name.startswith(prefix)}
        settings.procedure_of(member).rule.check_search((*keys, "parameters"), "", ranges)


def _check_frontier(keys: Keys, procedure: Procedure, parameters: dict[str, Parameter]) -> None:
    assert procedure.tune and procedure.tune.parameter
    grid = procedure.frontier_values
    for name, values in grid.items():
        require_name((*keys, name), name, parameters, A_PARAMETER)
        if name == procedure.tune.parameter:
            raise Mistake((*keys, name), "this parameter is retuned at each point. Vary another parameter.")
        _check_values((*keys, name), values, parameters[name])
    points = math.prod(len(values) for values in grid.values())
    if points > MAX_FRONTIER_POINTS:
        raise Mistake(keys, f"this grid makes {points:,} points. Give {MAX_FRONTIER_POINTS:,} points at most.")
    procedure.rule.check_search(keys, procedure.tune.parameter, grid)


def _check_values(keys: Keys, values: list[float], parameter: Parameter) -> None:
    are_in_range = all(parameter.lowest <= value <= parameter.highest for value in values)
    has_fractions = any(value % 1 for value in values)
    if not are_in_range or (parameter.whole and has_fractions):
        kind = "whole numbers" if parameter.whole else "values"
        raise Mistake(keys, f"give {kind} from {parameter.lowest:g} to {parameter.highest:g}.")
