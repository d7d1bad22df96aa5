"""Varies a rule's other parameters, retunes each point, and finds those that no other point beats."""

import itertools
import math
from collections.abc import Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.candidates import Candidates
from mse.analysis.comparison import meets
from mse.analysis.nearby import nearby_values
from mse.analysis.noise import Error, Sampled
from mse.analysis.trials import Trials
from mse.analysis.tuning import tune
from mse.analysis.tuning_error import NearbyOutcomes, tuned_value_error
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.results.tunings import FRONTIER_COLUMNS, ROLES, Tuning
from mse.statistics.summary import summarise
from mse.study.criteria import criteria
from mse.study.study_file import StudyFile
from operating_models.arrays import Bools, Floats

Row = dict[str, Any]


def unbeaten(scores: Floats) -> Bools:
    """The rows of (points, criteria) that no other row dominates. More is better."""
    return np.array(
        [not ((scores >= own).all(axis=1) & (scores > own).any(axis=1)).any() for own in scores], dtype=bool
    )


def search_frontiers(candidates: Candidates) -> pd.DataFrame:
    """The rows of `frontier.csv`."""
    settings, rows = candidates.study.settings, []
    for name, procedure in settings.procedures.items():
        for final, target in settings.tunings(name).items() if procedure.frontier else []:
            if final not in candidates.failures:
                rows += [{"procedure": final, **row} for row in _search(candidates, name, target)]
    return pd.DataFrame(rows, columns=FRONTIER_COLUMNS)


class Point(NamedTuple):
    """One setting of the rule, retuned."""

    row: Row
    procedure: Procedure
    tuning_errors: dict[str, Error]  # what the error of the tuned value adds to each statistic, by its column


def _search(candidates: Candidates, name: str, target: str) -> list[Row]:
    settings, workers = candidates.study.settings, candidates.workers
    grid, base = settings.procedures[name].frontier_values, candidates.untuned[name]
    combinations = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    points = []
    with workers.progress.stage(f"Searching the frontier of {name}@{target}", len(combinations)) as done:
        for point in workers.map_nested(partial(_retune, candidates.trials, name, target, base), combinations):
            points.append(point)
            done()
    judged = criteria(settings)
    directions = [judged.statistics[getattr(judged, role)].direction for role in ROLES]
    allowed = [point for point in points if point.row["allowed"]]
    best = unbeaten(np.array([[point.row[role] for role in ROLES] for point in allowed]).reshape(-1, 3) * directions)
    for point in itertools.compress(allowed, best):
        point.row["best"] = True
        try:
            _confirm(candidates.fresh, point, target)
        except ProcedureError as error:
            point.row["problem"] = str(error)
    return [point.row for point in points]


def _retune(trials: Trials, name: str, target: str, base: Procedure, values: Mapping[str, float]) -> Point:
    procedure = reduce(lambda own, setting: own.with_value(*setting), values.items(), base)
    row: Row = {
        "settings": ", ".join(f"{key} {value:g}" for key, value in values.items()),
        "allowed": False,
        "best": False,
    }
    added: dict[str, Error] = {}
    try:
        tuning = tune(trials, name, target, procedure, lambda: None)
        row |= {"parameter": tuning.parameter, "value": tuning.value, "problem": tuning.problem}
        if not tuning.problem:
            procedure = procedure.with_value(tuning.parameter, tuning.value)
            measured, row["allowed"] = _measure(trials, procedure, target)
            added = _tuning_errors(trials, procedure, tuning, measured)
            for column, sampled in measured.items():
                summary = summarise(sampled.statistic, sampled.outcomes)
                row[column] = summary.value
                row[f"{column}_se"] = (Error.of(sampled) + added[column]).se if added else summary.se
    except ProcedureError as error:
        row["problem"] = str(error)
    return Point(row, procedure, added)


def _confirm(fresh: Trials, point: Point, target: str) -> None:
    """Add its results on the fresh replicates, whose errors are independent of that of the tuned value."""
    measured, allowed = _measure(fresh, point.procedure, target)
    for column, sampled in measured.items():
        summary = summarise(sampled.statistic, sampled.outcomes)
        point.row[f"fresh_{column}"] = summary.value
        point.row[f"fresh_{column}_se"] = math.hypot(summary.se, point.tuning_errors.get(column, Error()).se)
    point.row["problem"] = None if allowed else "it misses a constraint on the fresh replicates."


def _measure(trials: Trials, procedure: Procedure, target: str) -> tuple[dict[str, Sampled], bool]:
    """Its statistics by their columns, and whether it meets every constraint."""
    settings: StudyFile = trials.study.settings
    judged, constraints = criteria(settings), settings.comparison.constraints
    names = {"achieved": settings.targets[target].statistic} | {role: getattr(judged, role) for role in ROLES}
    wanted = list(dict.fromkeys([*names.values(), *constraints]))
    evaluation = trials.evaluate(procedure, [judged.statistics[name] for name in wanted])
    summaries = dict(zip(wanted, evaluation.summaries, strict=True))
    outcomes = dict(zip(wanted, evaluation.outcomes, strict=True))
    allowed = all(
        meets(name, summaries[name].value, constraint, settings.targets[target])
        for name, constraint in constraints.items()
    )
    return {column: Sampled(judged.statistics[name], outcomes[name]) for column, name in names.items()}, allowed


def _tuning_errors(
    trials: Trials, procedure: Procedure, tuning: Tuning, measured: Mapping[str, Sampled]
) -> dict[str, Error]:
    """Empty if the target's statistic has no error, or no slope."""
    settings = trials.study.settings
    values = nearby_values(trials.study, tuning, settings.replicates)
    if values is None:
        return {}
    statistics = [sampled.statistic for sampled in measured.values()]
    low, high = (trials.evaluate(procedure.with_value(tuning.parameter, value), statistics) for value in values)
    nearby = dict(zip(measured, map(NearbyOutcomes, low.outcomes, high.outcomes), strict=True))
    error = tuned_value_error(measured["achieved"], settings.targets[tuning.target].value, nearby["achieved"], Error())
    if error is None:
        return {}
    return {column: error * nearby[column].change(sampled.statistic) for column, sampled in measured.items()}
