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

Key = tuple[str, str, str]  # a procedure, a scenario and a statistic


class NearbyOutcomes(NamedTuple):
    """Those of the first replicates, with a tuned value moved down and up."""

    low: np.ndarray
    high: np.ndarray

    def change(self, statistic: Statistic, chosen: Bools | None = None) -> float:
        """Over the chosen replicates; or over all, if none of those is among the first."""
        rows = slice(None) if chosen is None or not chosen[: len(self.low)].any() else chosen[: len(self.low)]
        return summarise(statistic, self.high[rows]).value - summarise(statistic, self.low[rows]).value


def tuned_value_error(tuned: Sampled, target: float, nearby: NearbyOutcomes, inherited: Error) -> Error | None:
    """In units of the distance between the nearby values. None if the statistic does not change between them.

    `inherited` is what the tuned members of an average add to the error of its statistic.
    """
    change = nearby.change(tuned.statistic)
    if not (math.isfinite(change) and change):
        return None
    miss = summarise(tuned.statistic, tuned.outcomes).value - target
    # A count of replicates moves in steps, and the search may stop anywhere on one.
    step = 1 / len(tuned.outcomes) if np.isin(tuned.outcomes, (0, 1)).all() else 0.0
    search = Independent(math.hypot(miss, step / math.sqrt(2)))
    return (Error.of(tuned) + inherited + Error.of(search)) * (-1 / change)


@dataclass(frozen=True)
class TuningErrors:
    """Tunings go by the names of their procedures. With none, every statistic has only its own error."""

    of_values: Mapping[str, Error] = field(default_factory=dict)  # from `tuned_value_error`
    nearby: Mapping[Key, Mapping[str, NearbyOutcomes]] = field(default_factory=dict)  # by each tuning that it rests on
    cautions: list[str] = field(default_factory=list)  # about those whose error is not known

    def added_to(self, key: Key, statistic: Statistic, chosen: Bools | None = None) -> Error:
        error = Error()
        for tuning, nearby in self.nearby.get(key, {}).items():
            if tuning in self.of_values:
                error += self.of_values[tuning] * nearby.change(statistic, chosen)
        return error
