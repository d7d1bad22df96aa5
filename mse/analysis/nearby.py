"""Values on each side of a tuned one. Simulating them shows how its error moves the statistics; see `tuning_error`."""

import math
from typing import NamedTuple

from mse.analysis.candidates import Candidates
from mse.analysis.tuning import search_range
from mse.loop.procedure import Procedure
from mse.results.tunings import Nearby, Tuning
from mse.study.study import Study

MAX_REPLICATES = 500  # that are stored at each nearby value; a slope needs less precision than a statistic
REACH = 3.5  # each way, in standard errors of a value that was tuned on that many replicates


class NearbyRun(NamedTuple):
    record: Nearby
    low: Procedure
    high: Procedure


def nearby_values(study: Study, tuning: Tuning, replicates: int) -> tuple[float, float] | None:
    """Far enough apart that many of `replicates` change between them. None if the value has no standard error."""
    if not math.isfinite(tuning.value_se):
        return None
    allowed = search_range(study, study.settings.candidates[tuning.procedure])
    reach = REACH * tuning.value_se * math.sqrt(study.settings.replicates / replicates)
    if allowed.whole:
        reach = math.ceil(reach)
        return max(tuning.value - reach, allowed.lowest), min(tuning.value + reach, allowed.highest)
    # A rule may have no meaning at the very end of its range.
    down = min(reach, 0.9 * (tuning.value - allowed.lowest))
    up = min(reach, 0.9 * (allowed.highest - tuning.value))
    return tuning.value - down, tuning.value + up


def nearby_runs(candidates: Candidates, replicates: int) -> list[NearbyRun]:
    """One for each tuned value that a procedure rests on: its own, and those of the members of an average."""
    tunings = {tuning.procedure: tuning for tuning in candidates.tunings if not tuning.problem}
    runs = []
    for name, procedure in candidates.ready.items():
        parameters = {
            member: f"{member}.{tunings[member].parameter}" for member in procedure.members if member in tunings
        }
        if name in tunings:
            tuned = tunings[name].parameter  # which may replace a member's value
            parameters = {member: key for member, key in parameters.items() if key != tuned} | {name: tuned}
        for source, parameter in parameters.items():
            if values := nearby_values(candidates.study, tunings[source], replicates):
                low, high = (procedure.with_value(parameter, value) for value in values)
                runs.append(NearbyRun(Nearby(name, source, *values), low, high))
    return runs
