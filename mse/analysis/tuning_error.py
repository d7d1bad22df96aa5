"""How the Monte Carlo error of a tuned value moves every statistic of its procedure.

Tuning makes the simulated statistic T meet its target, so an error e(T) in T becomes an error in the tuned value. Any
other statistic S then has the error

    e(S) − (ΔS/ΔT)·(e(T) + m)

where ΔS and ΔT are the changes between two nearby values of the parameter, on the same replicates, and m is the amount
by which the search may miss. This is the delta method. It describes how S would vary if the whole study, tuning
included, were repeated with other seeds.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mse.analysis.noise import Error, Independent, Sampled
from mse.statistics.settings import Statistic
from mse.statistics.summary import summarise
from operating_models.arrays import Bools

Key = tuple[str, str, str]  # the names of a procedure, a scenario and a statistic


class NearbyOutcomes(NamedTuple):
    """The outcomes of a statistic in the first replicates, with a tuned value moved down and moved up."""

    low: np.ndarray
    high: np.ndarray

    def change(self, statistic: Statistic, chosen: Bools | None = None) -> float:
        """ΔS, the statistic at the high value minus the statistic at the low value.

        It is taken over the chosen replicates. If none of those is among the first replicates, it is taken over all.
        """
        rows: Bools | slice = slice(None)
        if chosen is not None:
            chosen_among_first = chosen[: len(self.low)]
            if chosen_among_first.any():
                rows = chosen_among_first
        return summarise(statistic, self.high[rows]).value - summarise(statistic, self.low[rows]).value


def tuned_value_error(tuned: Sampled, target: float, nearby: NearbyOutcomes, inherited: Error) -> Error | None:
    """The error of a tuned value, in units of the distance between the nearby values.

        error = −(e(T) + inherited + m)/ΔT
        sd(m) = √(miss² + step²/2)

    `inherited` is what the tuned members of an average add to the error of T. The result is None if T does not change
    between the nearby values.
    """
    change = nearby.change(tuned.statistic)
    if not math.isfinite(change) or change == 0:
        return None
    miss = summarise(tuned.statistic, tuned.outcomes).value - target
    # A count of replicates moves in steps, and the search may stop anywhere on a step.
    is_count = np.isin(tuned.outcomes, (0, 1)).all()
    step = 1 / len(tuned.outcomes) if is_count else 0.0
    search_error = Independent(sd=math.hypot(miss, step / math.sqrt(2)))
    return (Error.of(tuned) + inherited + Error.of(search_error)) * (-1 / change)


@dataclass(frozen=True)
class TuningErrors:
    """What is needed to add the errors of tuned values to any statistic. A tuning has the name of its procedure."""

    of_values: Mapping[str, Error] = field(default_factory=dict)  # from `tuned_value_error`, by tuning
    # For each statistic of a procedure in a scenario, its outcomes by each tuning that the procedure depends on.
    nearby: Mapping[Key, Mapping[str, NearbyOutcomes]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)  # about the tuned values whose error is not known

    def added_to(self, key: Key, statistic: Statistic, chosen: Bools | None = None) -> Error:
        """The error that tuning adds to a statistic: Σ over tunings of (error of the tuned value)·ΔS."""
        error = Error()
        for tuning, nearby in self.nearby.get(key, {}).items():
            if tuning in self.of_values:
                error += self.of_values[tuning] * nearby.change(statistic, chosen)
        return error


NOTHING_TUNED = TuningErrors()  # with this, each statistic has only its sampling error
