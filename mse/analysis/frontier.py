"""Varies a rule's other parameters, retunes each point, and finds those that no other point beats."""

import itertools
from collections.abc import Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.candidates import Candidates
from mse.analysis.comparison import meets
from mse.analysis.trials import Trials
from mse.analysis.tuning import tune
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.results.tunings import FRONTIER_COLUMNS, ROLES
from mse.study.criteria import criteria
from mse.study.schema.study import StudyFile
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


def _search(candidates: Candidates, name: str, target: str) -> list[Row]:
    settings, workers = candidates.study.settings, candidates.workers
    grid, base = settings.procedures[name].frontier_values, candidates.untuned[name]
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    found = []
    with workers.progress.stage(f"Searching the frontier of {name}@{target}", len(points)) as done:
        for point in workers.direct(partial(_retune, candidates.trials, name, target, base), points):
            found.append(point)
            done()
    judged = criteria(settings)
    directions = [judged.statistics[getattr(judged, role)].direction for role in ROLES]
    allowed = [(row, procedure) for row, procedure in found if row["allowed"]]
    best = unbeaten(np.array([[row[role] for role in ROLES] for row, _ in allowed]).reshape(-1, 3) * directions)
    for row, procedure in itertools.compress(allowed, best):
        row["best"] = True
        try:
            measures, allowed_again = _measure(candidates.fresh, procedure, target)
            row |= {f"fresh_{key}": value for key, value in measures.items()}
            row["problem"] = None if allowed_again else "it misses a constraint on the fresh replicates."
        except ProcedureError as error:
            row["problem"] = str(error)
    return [row for row, _ in found]


def _retune(
    trials: Trials, name: str, target: str, base: Procedure, point: Mapping[str, float]
) -> tuple[Row, Procedure]:
    procedure = reduce(lambda own, setting: own.with_value(*setting), point.items(), base)
    row: Row = {
        "settings": ", ".join(f"{key} {value:g}" for key, value in point.items()),
        "allowed": False,
        "best": False,
    }
    try:
        tuning = tune(trials, name, target, procedure, lambda: None, with_error=False)
        row |= {"parameter": tuning.parameter, "value": tuning.value, "problem": tuning.problem}
        if not tuning.problem:
            procedure = procedure.with_value(tuning.parameter, tuning.value)
            measures, row["allowed"] = _measure(trials, procedure, target)
            row |= measures
    except ProcedureError as error:
        row["problem"] = str(error)
    return row, procedure


def _measure(trials: Trials, procedure: Procedure, target: str) -> tuple[Row, bool]:
    """Its statistics, and whether it meets every constraint."""
    settings: StudyFile = trials.study.settings
    judged, constraints = criteria(settings), settings.comparison.constraints
    names = {"achieved": settings.targets[target].statistic} | {role: getattr(judged, role) for role in ROLES}
    wanted = list(dict.fromkeys([*names.values(), *constraints]))
    summaries = trials.evaluate(procedure, [judged.statistics[name] for name in wanted]).summaries
    found = dict(zip(wanted, summaries, strict=True))
    row = {key: found[name].value for key, name in names.items()} | {f"{k}_se": found[n].se for k, n in names.items()}
    return row, all(
        meets(name, found[name].value, constraint, settings.targets[target]) for name, constraint in constraints.items()
    )
