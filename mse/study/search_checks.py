"""Checks of how a procedure is tuned, and of its frontier."""

import math

from mse.inputs.problems import Keys, Mistake, require_name
from mse.rules.base import Parameter
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile

MAX_FRONTIER_POINTS = 2000
A_PARAMETER = "a numeric parameter of the rule"


def check_search(keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]) -> None:
    """Check a procedure's `tune` and `frontier`. `parameters` are the numbers of its rule that they may vary."""
    if procedure.tune is None:
        if procedure.frontier:
            raise Mistake((*keys, "frontier"), "each point is retuned to the target. Add tune: {parameter: ...}.")
        return
    _check_tuning((*keys, "tune"), procedure, settings, parameters)
    _check_frontier((*keys, "frontier"), procedure, parameters)


def _check_tuning(keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]) -> None:
    tune = procedure.tune
    assert tune
    require_name((*keys, "parameter"), tune.parameter, parameters, A_PARAMETER)
    if not settings.targets:
        raise Mistake(keys, "there is nothing to tune to. Add a 'targets' section.")
    for i, target in enumerate(tune.targets or []):
        require_name((*keys, "targets", i), target, settings.targets, "a target")
    parameter = parameters[tune.parameter]
    if tune.range and not parameter.lowest <= tune.range[0] < tune.range[1] <= parameter.highest:
        message = (
            "this range is not allowed. "
            f"Give a lower and then a higher value, from {parameter.lowest:g} to {parameter.highest:g}."
        )
        raise Mistake((*keys, "range"), message)


def _check_frontier(keys: Keys, procedure: Procedure, parameters: dict[str, Parameter]) -> None:
    assert procedure.tune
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
