"""Values on each side of a tuned value, which show how its error moves the statistics. See `tuning_error`."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mse.analysis.candidates import Candidates
from mse.analysis.tuning import search_range
from mse.loop.procedure import Procedure
from mse.results.tunings import Nearby, Tuning
from mse.study.study import Study

MAX_REPLICATES = 500  # that are stored at each nearby value; a slope needs less precision than a statistic
DISTANCE_IN_SE = 3.5  # each way, in standard errors of a value that was tuned on that many replicates
MAX_SHARE_TO_BOUND = 0.9  # a rule may have no meaning at the very end of its range


class NearbyValues(NamedTuple):
    low: float
    high: float


class NearbyRun(NamedTuple):
    """A procedure with one tuned value moved down, and moved up."""

    record: Nearby
    low: Procedure
    high: Procedure


def nearby_values(study: Study, tuning: Tuning, replicates: int) -> NearbyValues | None:
    """Two values that are far enough apart for many of `replicates` to change between them.

        distance = 3.5·se(value)·√(replicates of the study/replicates)

    The result is None if the tuned value has no standard error.
    """
    if not math.isfinite(tuning.value_se):
        return None
    allowed = search_range(study, study.settings.candidates[tuning.procedure])
    distance = DISTANCE_IN_SE * tuning.value_se * math.sqrt(study.settings.replicates / replicates)
    if allowed.whole:
        distance = math.ceil(distance)
        return NearbyValues(
            low=max(tuning.value - distance, allowed.lowest), high=min(tuning.value + distance, allowed.highest)
        )
    down = min(distance, MAX_SHARE_TO_BOUND * (tuning.value - allowed.lowest))
    up = min(distance, MAX_SHARE_TO_BOUND * (allowed.highest - tuning.value))
    return NearbyValues(low=tuning.value - down, high=tuning.value + up)


def nearby_runs(candidates: Candidates, replicates: int) -> list[NearbyRun]:
    """A pair of procedures for each tuned value that each candidate depends on."""
    tunings = {tuning.procedure: tuning for tuning in candidates.tunings if not tuning.problem}
    runs = []
    for name, procedure in candidates.ready.items():
        for tuning_name, parameter in _tuned_parameters(name, procedure, tunings).items():
            values = nearby_values(candidates.study, tunings[tuning_name], replicates)
            if values is None:
                continue
            run = NearbyRun(
                record=Nearby(procedure=name, tuning=tuning_name, low=values.low, high=values.high),
                low=procedure.with_value(parameter, values.low),
                high=procedure.with_value(parameter, values.high),
            )
            runs.append(run)
    return runs


def _tuned_parameters(name: str, procedure: Procedure, tunings: Mapping[str, Tuning]) -> dict[str, str]:
    """The tuned parameters of a procedure and of its members, by the name of the tuning that set each."""
    parameters = {member: f"{member}.{tunings[member].parameter}" for member in procedure.members if member in tunings}
    if name in tunings:
        # An average may be tuned by a parameter of a member. Its value then replaces the member's tuned value.
        tuning = tunings[name]
        parameters = {member: parameter for member, parameter in parameters.items() if parameter not in tuning.values}
        parameters[name] = tuning.parameter
    return parameters
