"""Varies a rule's other parameters, retunes each point, and finds the points that no other point beats."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.candidates import Candidates
from mse.analysis.comparison import meets
from mse.analysis.conditions import with_values
from mse.analysis.nearby import nearby_values
from mse.analysis.noise import Error, Sampled
from mse.analysis.trials import Trials
from mse.analysis.tuning import tune
from mse.analysis.tuning_error import NearbyOutcomes, tuned_value_error
from mse.errors import ProcedureError
from mse.language import _
from mse.loop.procedure import Procedure
from mse.results.tunings import FRONTIER_COLUMNS, ROLES, Tuning
from mse.statistics.summary import WithError, summarise
from mse.study.criteria import criteria
from mse.study.study_file import StudyFile
from operating_models.arrays import Bools, Floats


@dataclass
class Point:
    """One combination of a rule's other parameters, retuned. Statistics go by their columns in `frontier.csv`."""

    values: Mapping[str, float]  # of those parameters
    procedure: Procedure
    tuning: Tuning | None = None  # None if the procedure failed during tuning
    statistics: dict[str, WithError] = field(default_factory=dict)  # on the replicates that it was tuned on
    fresh_statistics: dict[str, WithError] = field(default_factory=dict)  # only for a point that is among the best
    tuning_errors: dict[str, Error] = field(default_factory=dict)  # what the error of the tuned value adds to each
    is_allowed: bool = False  # whether it meets its target and every constraint
    is_best: bool = False  # whether it is allowed, and no other allowed point beats it
    problem: str | None = None

    def row(self, procedure_name: str) -> dict[str, Any]:
        """The point's row of `frontier.csv`, without the columns that it has no value for."""
        row: dict[str, Any] = {
            "procedure": procedure_name,
            "settings": ", ".join(f"{parameter} {value:g}" for parameter, value in self.values.items()),
            "allowed": self.is_allowed,
            "best": self.is_best,
            "problem": self.problem,
        }
        if self.tuning:
            row["parameter"] = self.tuning.parameter
            row["value"] = self.tuning.value
        for prefix, statistics in {"": self.statistics, "fresh_": self.fresh_statistics}.items():
            for column, statistic in statistics.items():
                row[f"{prefix}{column}"] = statistic.value
                row[f"{prefix}{column}_se"] = statistic.se
        return row


class Measurement(NamedTuple):
    samples: dict[str, Sampled]  # the outcomes of each statistic, by its column
    meets_constraints: bool


def unbeaten(scores: Floats) -> Bools:
    """For each row of `scores` (points, criteria), whether no other row dominates it. Higher scores are better.

    One row dominates another if it is at least as high in every column, and higher in at least one.
    """
    is_unbeaten = np.zeros(len(scores), dtype=bool)
    for i, row in enumerate(scores):
        no_worse = (scores >= row).all(axis=1)
        better_somewhere = (scores > row).any(axis=1)
        is_unbeaten[i] = not (no_worse & better_somewhere).any()
    return is_unbeaten


def search_frontiers(candidates: Candidates) -> pd.DataFrame:
    """Search the frontier of each procedure that has one, and return the table of `frontier.csv`.

    The problems of its points are added to `candidates` too, because a table need not keep them translatable.
    """
    settings = candidates.study.settings
    rows = []
    for name, procedure in settings.procedures.items():
        if not procedure.frontier:
            continue
        for tuned_name, target_name in settings.tunings(name).items():
            if tuned_name not in candidates.failures:
                points = _search(candidates, name, target_name)
                rows += [point.row(tuned_name) for point in points]
                candidates.frontier_problems += [point.problem for point in points if point.problem]
    return pd.DataFrame(rows, columns=FRONTIER_COLUMNS)


def _search(candidates: Candidates, name: str, target_name: str) -> list[Point]:
    settings = candidates.study.settings
    workers = candidates.workers
    grid = settings.procedures[name].frontier_values
    combinations = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    retune = partial(_retune, candidates.trials, name, target_name, candidates.untuned[name])
    points = []
    with workers.progress.stage(f"Searching the frontier of {name}@{target_name}", len(combinations)) as done:
        for point in workers.map_nested(retune, combinations):
            points.append(point)
            done()
    for point in _best_points(points, settings):
        point.is_best = True
        try:
            _confirm(candidates.fresh, point, target_name)
        except ProcedureError as error:
            point.problem = error.reason
    return points


def _best_points(points: Sequence[Point], settings: StudyFile) -> list[Point]:
    """The allowed points that no other allowed point beats on catch, stability and risk."""
    study_criteria = criteria(settings)
    allowed = [point for point in points if point.is_allowed]
    scores = np.zeros((len(allowed), len(ROLES)))
    for column, role in enumerate(ROLES):
        statistic = study_criteria.statistics[getattr(study_criteria, role)]
        scores[:, column] = [statistic.direction * point.statistics[role].value for point in allowed]
    return list(itertools.compress(allowed, unbeaten(scores)))


def _retune(trials: Trials, name: str, target_name: str, procedure: Procedure, values: Mapping[str, float]) -> Point:
    """Give the procedure these values, tune it, and measure its statistics."""
    procedure = with_values(procedure, values)
    point = Point(values=values, procedure=procedure)
    try:
        tuning = tune(trials, name, target_name, procedure, step_done=lambda: None)
        point.tuning = tuning
        point.problem = tuning.problem
        if not tuning.problem:
            point.procedure = procedure.with_value(tuning.parameter, tuning.value)
            _add_statistics(trials, point, tuning)
    except ProcedureError as error:
        point.problem = error.reason
    return point


def _add_statistics(trials: Trials, point: Point, tuning: Tuning) -> None:
    """Add the point's results on the replicates that it was tuned on."""
    measurement = _measure(trials, point.procedure, tuning.target)
    point.tuning_errors = _tuning_errors(trials, point.procedure, tuning, measurement.samples)
    for column, sampled in measurement.samples.items():
        summary = summarise(sampled.statistic, sampled.outcomes)
        se = (Error.of(sampled) + point.tuning_errors[column]).se if point.tuning_errors else summary.se
        point.statistics[column] = WithError(value=summary.value, se=se)
    point.is_allowed = measurement.meets_constraints


def _confirm(fresh: Trials, point: Point, target_name: str) -> None:
    """Add the point's results on the fresh replicates. Their errors are independent of that of the tuned value, so

    se = √(se on the fresh replicates² + se from the tuned value²)
    """
    measurement = _measure(fresh, point.procedure, target_name)
    for column, sampled in measurement.samples.items():
        summary = summarise(sampled.statistic, sampled.outcomes)
        tuning_se = point.tuning_errors.get(column, Error()).se
        point.fresh_statistics[column] = WithError(value=summary.value, se=math.hypot(summary.se, tuning_se))
    if not measurement.meets_constraints:
        point.problem = _("this point misses a constraint on the fresh replicates.")


def _measure(trials: Trials, procedure: Procedure, target_name: str) -> Measurement:
    """Simulate the statistics of the frontier's columns, and those that have a constraint."""
    settings: StudyFile = trials.study.settings
    study_criteria = criteria(settings)
    statistics = study_criteria.statistics
    constraints = settings.comparison.constraints
    target = settings.targets[target_name].aim
    assert target
    name_by_column = {"achieved": target.statistic} | {role: getattr(study_criteria, role) for role in ROLES}
    names = list(dict.fromkeys([*name_by_column.values(), *constraints]))

    evaluation = trials.evaluate(procedure, [statistics[name] for name in names])
    summaries = dict(zip(names, evaluation.summaries, strict=True))
    outcomes = dict(zip(names, evaluation.outcomes, strict=True))
    is_met = [meets(name, summaries[name].value, constraint, target) for name, constraint in constraints.items()]
    return Measurement(
        samples={column: Sampled(statistics[name], outcomes[name]) for column, name in name_by_column.items()},
        meets_constraints=all(is_met),
    )


def _tuning_errors(
    trials: Trials, procedure: Procedure, tuning: Tuning, samples: Mapping[str, Sampled]
) -> dict[str, Error]:
    """What the error of the tuned value adds to each statistic, by its column.

    The result is empty if the target's statistic has no error, or no slope.
    """
    settings = trials.study.settings
    values = nearby_values(trials.study, tuning, settings.replicates)
    if values is None:
        return {}
    statistics = [sampled.statistic for sampled in samples.values()]
    at_low = trials.evaluate(procedure.with_value(tuning.parameter, values.low), statistics)
    at_high = trials.evaluate(procedure.with_value(tuning.parameter, values.high), statistics)
    nearby = {
        column: NearbyOutcomes(low=at_low.outcomes[i], high=at_high.outcomes[i]) for i, column in enumerate(samples)
    }
    target = settings.targets[tuning.target].aim
    assert target
    value_error = tuned_value_error(samples["achieved"], target.value, nearby["achieved"], inherited=Error())
    if value_error is None:
        return {}
    return {column: value_error * nearby[column].change(sampled.statistic) for column, sampled in samples.items()}
