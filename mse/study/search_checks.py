"""Checks of how a procedure is tuned, and of its frontier."""

import math

from mse.inputs.problems import Keys, Mistake, require_name
from mse.rules.base import Parameter
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile

MAX_FRONTIER_POINTS = 2000


def check_search(keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]) -> None:
    tune, what = procedure.tune, "a numeric parameter of the rule"
    if tune is None:
        if procedure.frontier:
            raise Mistake((*keys, "frontier"), "each point is retuned to the target. Add tune: {parameter: ...}.")
        return
    require_name((*keys, "tune", "parameter"), tune.parameter, parameters, what)
    if not settings.targets:
        raise Mistake((*keys, "tune"), "there is nothing to tune to. Add a 'targets' section.")
    for i, target in enumerate(tune.targets or []):
        require_name((*keys, "tune", "targets", i), target, settings.targets, "a target")
    _, lowest, highest, _ = parameters[tune.parameter]
    if tune.range and not lowest <= tune.range[0] < tune.range[1] <= highest:
        raise Mistake(
            (*keys, "tune", "range"), f"give a lower and then a higher value, from {lowest:g} to {highest:g}."
        )
    grid = procedure.frontier_values
    for name, values in grid.items():
        require_name((*keys, "frontier", name), name, parameters, what)
        _, lowest, highest, whole = parameters[name]
        if name == tune.parameter:
            raise Mistake((*keys, "frontier", name), "this one is retuned at each point. Vary another.")
        if not all(lowest <= value <= highest and not (whole and value % 1) for value in values):
            kind = "whole numbers" if whole else "values"
            raise Mistake((*keys, "frontier", name), f"give {kind} from {lowest:g} to {highest:g}.")
    if (points := math.prod(map(len, grid.values()))) > MAX_FRONTIER_POINTS:
        raise Mistake((*keys, "frontier"), f"this makes {points:,} points. Give {MAX_FRONTIER_POINTS:,} at most.")
    procedure.rule.check_frontier((*keys, "frontier"), grid)
