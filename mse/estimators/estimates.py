"""What every estimator returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.observations import Observations
from operating_models.arrays import Bools, Floats, Ints


class Status(IntEnum):
    """How a decision went. Anything but OK triggers the fallback. Results store these numbers."""

    OK = 0
    NOT_CONVERGED = 1
    INVALID_TAC = 2  # the rule gave a negative number, or none


@dataclass(frozen=True)
class Estimates:
    """Estimates for a block of replicates. `estimates["biomass"]` is (replicates, years), or (replicates,)."""

    years: Ints
    values: Mapping[str, Floats]
    status: NDArray[np.int8]  # (replicates,)
    reference_years: Mapping[str, Bools] = field(default_factory=dict)  # (years,) those that MP1 compares with
    start: Any = None  # whatever helps the next decision's fit

    def __getitem__(self, quantity: str) -> Floats:
        return self.values[quantity]


# The second argument is the result of the previous decision, if there was one.
Estimator = Callable[[Observations, Estimates | None], Estimates]
